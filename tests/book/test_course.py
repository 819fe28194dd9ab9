"""What `make course` writes: for the sample book in detail, and for the real one."""

import re
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from publishing.blanks import blank
from publishing.changes import run
from publishing.course import write_course
from publishing.lab import write_lab
from publishing.pages import has_tag, read_pages
from publishing.plain_markdown import YOUR_ANSWER, to_plain
from publishing.references import References

ROOT = Path(__file__).parents[2]
MYST = re.compile(r"^:::|```\{|\{[\w:]+\}`|\)=$|\$\$ *\([\w-]+\)$", re.MULTILINE)


def text_of(path, cell_type):
    if path.suffix == ".md":
        return path.read_text("utf-8")
    cells = nbformat.read(path, as_version=4).cells
    return "\n\n".join(cell.source for cell in cells if cell.cell_type == cell_type)


def test_the_sample_course(tmp_path):
    write_course(Path(__file__).parent / "sample", tmp_path)
    files = {path.name for path in tmp_path.rglob("*.*")}
    assert files == {
        "index.ipynb",
        "widgets.ipynb",
        "exercises.ipynb",
        "sources.md",
        "tent.json",
    }

    prose = text_of(tmp_path / "exercises.ipynb", "markdown")
    assert "logarithm of (1.1) in [Widgets](widgets.ipynb)" in prose
    assert r"\lambda = \ln a \tag{2.1}" in prose
    assert "When is (2.1) positive? Ask your instructor." in prose
    assert "slopes above one" not in prose
    prose = text_of(tmp_path / "widgets.ipynb", "markdown")
    assert "[Ott](sources.md#ott)" in prose
    assert "[Ott (2002)](sources.md#ott2002)" in prose
    assert "[tent map](sources.md#term-tent-map)" in prose
    assert "[Figure 1.2](widgets.ipynb#slopes)" in prose
    prose = (tmp_path / "sources.md").read_text("utf-8")
    assert '<a id="ott2002"></a>Edward Ott, Chaos in Dynamical Systems' in prose
    assert '<a id="term-tent-map"></a>**tent map.** A map with' in prose

    code = text_of(tmp_path / "exercises.ipynb", "code")
    assert "math.log" not in code and "1.0986" not in code
    assert "exponent = ..." in code
    cells = nbformat.read(tmp_path / "exercises.ipynb", as_version=4).cells
    assert YOUR_ANSWER in [cell.source for cell in cells]


@pytest.mark.slow
def test_a_students_check_answers_in_one_line_and_never_with_the_value(tmp_path):
    write_course(Path(__file__).parent / "sample", tmp_path)
    notebook = nbformat.read(tmp_path / "exercises.ipynb", as_version=4)
    (check,) = (cell for cell in notebook.cells if has_tag(cell, "check"))
    replies = {
        "...": "Set exponent in the cell above, and run that cell.",
        "3": "Not yet: Take its logarithm.",
        "2": "Not yet: Think.",
        "None": "Not yet: exponent must be one finite number.",
        "[1, 2]": "Not yet: exponent must be one finite number.",
        "math.log(3)": "✓ exponent is right.\n",
    }
    tries = [
        new_code_cell(f"exponent = {a}\n{check.source}", metadata=check.metadata) for a in replies
    ]
    run(new_notebook(cells=[new_code_cell("import math"), *tries]), tmp_path)
    seen = [[out.get("text") or "".join(out.traceback) for out in cell.outputs] for cell in tries]
    assert seen == [[reply] for reply in replies.values()]


def test_no_page_for_students_leads_to_the_instructors():
    pages = (page for page in read_pages(ROOT) if not page.for_teachers)
    assert [page.name for page in pages if "instructor.md" in page.path.read_text("utf-8")] == []


def test_a_blank_names_what_the_check_reads_and_nothing_else():
    solution = "def rate(a, b=2):\n    return a * b\nhelper = 2\nlow, high = 1, rate(helper)"
    stub = blank(solution, "assert low < high < rate(3)")
    unindented = [line for line in stub.splitlines()[1:] if not line.startswith(" ")]
    assert unindented == ["def rate(a, b=2):", "high = ...", "low = ..."]
    assert "a * b" not in stub


@pytest.mark.parametrize("myst", ["```{figure} a.png\n```", "{kbd}`Enter`"])
def test_myst_without_a_plain_form_is_refused(myst):
    with pytest.raises(ValueError, match="no plain Markdown form"):
        to_plain(myst, References())


@pytest.mark.parametrize("write", [write_course, write_lab])
def test_the_real_notebooks_hold_no_myst_and_no_broken_link(write, tmp_path):
    write(ROOT, tmp_path)
    notebooks = list(tmp_path.glob("*.*"))
    assert notebooks
    for path in notebooks:
        prose = text_of(path, "markdown")
        assert not MYST.findall(prose), path.name
        assert write is write_lab or not re.search(r"(\*\*|>)Solution", prose), path.name
        for file in re.findall(r"\]\(([\w./-]+\.(?:md|ipynb))", prose):
            assert (tmp_path / file).exists(), f"{path.name} links to {file}"


def test_the_prose_that_cells_compute_has_its_references_resolved(tmp_path):
    write_lab(ROOT, tmp_path)
    code = {path.stem: text_of(path, "code") for path in tmp_path.glob("*.ipynb")}
    assert not [name for name in code if re.search(r"\{[a-z:]+\}+`[^`]+`", code[name])]
    assert "Figure 14.3" in code["14-many-maps"]
