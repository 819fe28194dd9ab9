"""`make bench-binder`: how soon each chapter runs in a copy that is set up as Binder would do it.

`build` follows repo2docker's steps in a new virtual environment, without Docker. `time` then runs
the notebooks there, and needs an idle Linux machine. Each notebook is held to one core, and two run
at a time if there are two cores. Further arguments are the starts of the chapters' names.
"""

import json
import os
import shutil
import subprocess
import sys
import time
import venv
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import Queue
from pathlib import Path

from llvmlite import binding
from nbformat.v4 import new_code_cell

from publishing.baselines import PEAK_MEGABYTES
from publishing.pages import read_chapters
from publishing.reading import PICTURES, calls
from publishing.warm import read_notebook, run_all_cells

IMAGE = Path("_build/binder").resolve()
OUTPUT = Path("book/data/binder.json").resolve()
#: What the base environment of repo2docker 2026.4 holds of Jupyter.
BASE = (
    "jupyter-offlinenotebook==0.3.2",
    "jupyter-resource-usage==1.2.0",
    "jupyterhub==5.4.0",
    "jupyterlab==4.4.9",
    "notebook==7.4.7",
)
LIMITS = {"first figure, s": 10, "finished, s": 45, "peak, MB": 2048, "kernels compiled": 0}


def in_image(*command):
    inherited = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(("NUMBA_", "CHAOSBOOK_", "PYTHON", "JUPYTER"))
    }
    path = f"{IMAGE / 'env/bin'}:{os.environ['PATH']}"
    own = {"PATH": path, "PYTHONPATH": "book/_ext", "MPLCONFIGDIR": str(IMAGE / "matplotlib")}
    if subprocess.run(command, cwd=IMAGE / "repository", env=inherited | own).returncode:
        sys.exit(f"This failed in {IMAGE}: {' '.join(command)}")


def build():
    shutil.rmtree(IMAGE, ignore_errors=True)
    for name in subprocess.check_output(["git", "ls-files"], text=True).splitlines():
        (IMAGE / "repository" / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(name, IMAGE / "repository" / name)
    venv.create(IMAGE / "env", with_pip=True)
    # The warm-up compiles the modules that the chapters import.
    install = ("pip", "install", "--quiet", "--disable-pip-version-check", "--no-compile")
    in_image(*install, *BASE)
    in_image(*install, "-r", ".binder/requirements.txt")
    in_image("pip", "check")
    in_image(".binder/postBuild")


def time_notebook(name):
    """The clock starts before the kernel does."""
    notebook = read_notebook(name)
    notebook.cells.append(new_code_cell(PEAK_MEGABYTES))
    figures, kernels = [], set(Path("chaosbook_lib").rglob("*.nbc"))

    def after_cell(cell, **_):
        if calls([cell], PICTURES):
            figures.append(round(time.perf_counter() - start, 1))
        cell.metadata["ended"] = round(time.perf_counter() - start, 1)

    start = time.perf_counter()
    run_all_cells(notebook, after_cell)
    last = notebook.cells[-1]
    compiled = len(set(Path("chaosbook_lib").rglob("*.nbc")) - kernels)
    row = (min(figures, default=None), last.metadata["ended"], int(last.outputs[0].text), compiled)
    return dict(zip(LIMITS, row, strict=True))


def take_a_core(free):
    os.sched_setaffinity(0, [free.get()])


def measure(output, *prefixes):
    names = [page.name for page in read_chapters(Path()) if page.name.startswith(prefixes or "")]
    if not names:
        sys.exit(f"No chapter's name starts with {' or '.join(prefixes)}.")
    cores, free, rows = sorted(os.sched_getaffinity(0))[:2], Queue(), {}
    for core in cores:
        free.put(core)
    print(f"{'':28}" + "".join(f"{column:>18}" for column in LIMITS))
    with ProcessPoolExecutor(len(cores), initializer=take_a_core, initargs=[free]) as pool:
        for name, row in zip(names, pool.map(time_notebook, names), strict=True):
            missed = [column for column in LIMITS if (row[column] or 0) > LIMITS[column]]
            rows[name] = row
            values = "".join(f"{'-' if value is None else value:>18}" for value in row.values())
            print(f"{name:28}{values}  {'MISSED' if missed else 'met'}", flush=True)
    if not prefixes:
        saved = {"cpu": binding.get_host_cpu_name(), "rows": rows}
        Path(output).write_text(json.dumps(saved, indent=1) + "\n")


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["build"]:
            build()
        case ["time", *prefixes] if IMAGE.exists():
            script = "tests/benchmarks/binder.py"
            in_image(".binder/start", "python", script, "measure", str(OUTPUT), *prefixes)
        case ["measure", *arguments]:
            measure(*arguments)
        case _:
            sys.exit("Run this with `build`, and then with `time`.")
