"""The first cell of a notebook, which lets it run on a host that has only Python and pip."""

import os
from pathlib import Path

import yaml

from .pages import Page

# The archive needs no git, and also holds the saved results that some chapters read.
SET_UP = '''def set_up(archive, files):
    """Fetch the library and the saved results, unless they are here."""
    import importlib.util
    import io
    import pathlib
    import shutil
    import subprocess
    import sys
    import tempfile
    import urllib.request
    import zipfile

    # After an uninstall, compiled kernels remain in a folder that Python would also import.
    found = importlib.util.find_spec("chaosbook_lib")
    installed = found and found.origin
    if installed and all(pathlib.Path("data", file).exists() for file in files):
        return
    if not archive:
        raise RuntimeError("Give set_up, below, the address of the repository's zip file.")
    with urllib.request.urlopen(archive) as download, tempfile.TemporaryDirectory() as folder:
        zipfile.ZipFile(io.BytesIO(download.read())).extractall(folder)
        (source,) = pathlib.Path(folder).iterdir()
        if not installed:
            pip = [sys.executable, "-m", "pip", "install", "--quiet", f"{{source}}[widgets]"]
            if (run := subprocess.run(pip, capture_output=True, text=True)).returncode:
                raise RuntimeError(f"pip could not install the library:\\n{{run.stderr}}")
        shutil.copytree(source / "book/data", "data", dirs_exist_ok=True)
    importlib.invalidate_caches()


set_up("{archive}", {files})'''


def archive_address(root: Path) -> str:
    """Return where GitHub offers the repository as a zip file, or "" if it has no address."""
    address = os.environ.get("CHAOSBOOK_REPOSITORY")
    branch = os.environ.get("CHAOSBOOK_BRANCH", "main")
    if not address and (config := root / "_config.yml").exists():
        settings = yaml.safe_load(config.read_text("utf-8"))["repository"]
        address, branch = settings["url"], settings["branch"]
    return f"{address.rstrip('/').removesuffix('.git')}/archive/{branch}.zip" if address else ""


def set_up_code(root: Path, page: Page) -> str:
    """Return the cell for a page. Where all is in place, it does nothing."""
    reads_data = any('"data/' in cell.source for cell in page.code_cells())
    files = sorted(path.name for path in root.glob("book/data/*")) if reads_data else []
    return SET_UP.format(archive=archive_address(root), files=files)
