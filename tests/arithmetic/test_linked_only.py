import subprocess
import sys

import numba
import pytest

from chaosbook_lib.arithmetic.compiled import inline, subroutine


@inline
def doubled(x):
    if x < 0:
        raise ValueError("negative")
    return 2 * x


@subroutine
def from_python(x):
    with numba.objmode(length="int64"):
        length = len(repr(x))
    print("saw", x)
    return length


@inline
def both(x):
    return doubled(x) + from_python(x)


def test_a_helper_may_raise_print_and_call_back_into_python(capsys):
    run = numba.njit(lambda x: both(x))
    assert run(123) == 249 and capsys.readouterr().out == "saw 123\n"
    with pytest.raises(ValueError, match="negative"):
        run(-1)


def test_a_plain_helper_is_linked_and_not_loaded(monkeypatch):
    numba.njit(lambda: 0)()  # loads numba's own runtime
    loaded, load = [], numba.core.codegen.JITCodeLibrary._finalize_specific

    def note(library):
        loaded.append(library.name)
        load(library)

    monkeypatch.setattr(numba.core.codegen.JITCodeLibrary, "_finalize_specific", note)
    assert numba.njit(lambda x: doubled(x))(1.5) == 3.0
    assert loaded and "helper" not in loaded


A_LATER_NUMBA = """
import sys, numba.core.codegen, numba.core.compiler
numba.version_info = numba.version_info._replace(short=(9, 0))
del numba.core.codegen.JITCodeLibrary, numba.core.compiler.Compiler
sys.modules.update({f"numba.cpython.unsafe.{name}": None for name in ("tuple", "numbers")})
import chaosbook_lib
"""


def test_the_library_imports_after_numba_renames_its_private_parts():
    subprocess.run([sys.executable, "-c", A_LATER_NUMBA], check=True)
