import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from llvmlite import binding

import chaosbook_lib
from chaosbook_lib.arithmetic import compiled

pytestmark = pytest.mark.slow
PROGRAM = """
import chaosbook_lib as cb
from numba.core import event
with event.install_recorder("numba:compile") as recorder:
    print(cb.orbit(cb.Logistic(), 0.25, 1)[1], len(recorder.buffer) > 0)
"""


def copy_of_library(folder):
    ignore = shutil.ignore_patterns("__pycache__")
    return shutil.copytree(
        Path(chaosbook_lib.__file__).parent, folder / "chaosbook_lib", ignore=ignore
    )


def run(folder, program=PROGRAM, **variables):
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"} | variables
    command = [sys.executable, "-c", program]
    return subprocess.check_output(command, cwd=folder, env=environment, text=True).split()


def kernels(folder):
    return set(folder.rglob("*.nbc"))


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_a_second_process_does_not_compile_even_for_another_formula(tmp_path):
    logistic = copy_of_library(tmp_path) / "systems" / "logistic.py"
    assert run(tmp_path) == ["0.75", "True"]
    assert run(tmp_path) == ["0.75", "False"]
    edit(logistic, "(1 - x)", "(0.75 - x)")
    assert run(tmp_path) == ["0.5", "False"]


def with_small_kernel(folder):
    """Add a kernel that compiles at once, and that reads a constant from another module."""
    library = copy_of_library(folder)
    (library / "constant.py").write_text(
        "from .arithmetic.compiled import inline\nVALUE = 1\nOTHER = 1\n"
        "@inline\ndef raised(x):\n    'Adds.'\n    return x + VALUE\n"
    )
    (library / "small.py").write_text(
        "from .arithmetic.compiled import kernel\nfrom .constant import raised\n"
        "@kernel\ndef small(x):\n    return raised(x)\n"
    )
    return library


SMALL = """
from chaosbook_lib.small import small
from numba.core import event
{}
with event.install_recorder("numba:compile") as recorder:
    print(small(0), len(recorder.buffer) > 0)
"""


def test_an_edit_recompiles_only_what_it_changes(tmp_path):
    module = with_small_kernel(tmp_path) / "constant.py"
    assert run(tmp_path, SMALL.format("")) == ["1", "True"]
    edit(module, "OTHER = 1", "# A comment.\nOTHER = 22")
    edit(module, "Adds.", "Adds a number.")
    assert run(tmp_path, SMALL.format("")) == ["1", "False"]
    for old, new, value in (("VALUE = 1", "VALUE = 33", "33"), ("x + VALUE", "x - (VALUE)", "-33")):
        before = kernels(tmp_path)
        edit(module, old, new)
        assert run(tmp_path, SMALL.format("")) == [value, "True"]
        assert len(kernels(tmp_path)) == 1 and not kernels(tmp_path) & before


def test_an_edit_between_import_and_first_call_is_not_mistaken_for_the_running_code(tmp_path):
    with_small_kernel(tmp_path)
    meanwhile = "open('chaosbook_lib/constant.py', 'a').write('VALUE = 22')"
    assert run(tmp_path, SMALL.format(meanwhile)) == ["1", "True"]
    assert run(tmp_path, SMALL.format("")) == ["22", "True"]


def test_a_full_disk_a_lock_file_and_a_damaged_kernel_do_no_harm(tmp_path):
    pytest.importorskip("resource")
    library = with_small_kernel(tmp_path)
    no_room = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))"
    assert run(tmp_path, SMALL.format(no_room)) == ["1", "True"] and not kernels(tmp_path)
    assert run(tmp_path, SMALL.format("")) == ["1", "True"]
    (library / ".#constant.py").symlink_to("nowhere")
    (library / "display" / "new.py").write_text("VALUE = 3")
    assert run(tmp_path, SMALL.format("")) == ["1", "False"]
    for path in kernels(tmp_path):
        path.write_bytes(b"")
    assert run(tmp_path, SMALL.format("")) == ["1", "True"] and not kernels(tmp_path)


def test_kernels_run_with_no_folder_to_cache_in(tmp_path):
    # A file in place of each folder stops even root from writing there.
    for module in list(copy_of_library(tmp_path).rglob("__init__.py")):
        (module.parent / "__pycache__").touch()
    (tmp_path / "home").touch()
    home = {"HOME": str(tmp_path / "home"), "XDG_CACHE_HOME": str(tmp_path / "home")}
    assert run(tmp_path, **home) == run(tmp_path, **home) == ["0.75", "True"]


@pytest.fixture
def compile_anew(tmp_path, monkeypatch):
    """Call a tiny kernel as a new process would. Return the files that this added to the cache."""
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))

    def call(x):
        before = kernels(tmp_path)
        assert compiled.kernel(lambda x: x)(x) == x
        return kernels(tmp_path) - before

    return call


def test_a_full_folder_loses_its_oldest_kernel(compile_anew, tmp_path, monkeypatch):
    (oldest,) = compile_anew(1)
    for path in oldest.parent.iterdir():
        os.utime(path, (0, 0))
    os.truncate(oldest, 1_000_000)
    newer = compile_anew(1.0)
    assert oldest.exists()
    monkeypatch.setattr(compiled, "_FOLDER_BYTES", 1_000_000)
    newest = compile_anew(True)
    assert kernels(tmp_path) == newer | newest
    assert compile_anew(1) == {oldest}


def test_two_cpus_of_one_model_with_other_features_share_no_file(compile_anew, monkeypatch):
    monkeypatch.setattr("numba.config.CPU_FEATURES", None)
    assert compile_anew(1) and not compile_anew(1)
    monkeypatch.setattr(binding, "get_host_cpu_features", binding.FeatureMap)
    assert compile_anew(1)


def test_with_numba_switched_off_the_error_names_the_variable(monkeypatch):
    monkeypatch.setattr("numba.config.DISABLE_JIT", 1)
    with pytest.raises(RuntimeError, match="unset NUMBA_DISABLE_JIT"):
        compiled.kernel(lambda x: x)(1)


def test_importing_loads_no_plotting_library():
    program = "import sys, chaosbook_lib; print(*sys.modules)"
    assert not {"matplotlib", "ipywidgets", "sphinx", "tqdm"} & set(run(Path.cwd(), program))
