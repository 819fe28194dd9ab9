"""`make lab`, in a form that any shell can run. Run from the root; options go to JupyterLab."""

import os
import sys
from pathlib import Path

from jupyterlab.labapp import main

from publishing.lab import FOLDER, write_lab

if __name__ == "__main__":
    write_lab(Path(), FOLDER)
    os.environ["JUPYTER_CONFIG_PATH"] = str(Path(".binder").resolve())
    main([*sys.argv[1:], str(FOLDER / "index.ipynb"), "--ServerApp.root_dir=."])
