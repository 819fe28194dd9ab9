# Every target sets up .venv first. CHAPTERS="02 05" names chapters by how their files start.
PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
OUTPUTS := $(CURDIR)/_build/outputs
SITE := _build/.built
SOURCES := _config.yml _toc.yml $(shell find book chaosbook_lib -type f -not -path '*/__pycache__/*' -not -path 'book/slides/*' -name '[[:alnum:]_]*[[:alnum:]]')
BUILD := $(BIN)/jupyter-book build . --all --keep-going
PUBLISHING := PYTHONPATH=book/_ext $(BIN)/python -m publishing
# Two workers, each taking whole files, since a notebook's cells share a kernel.
PYTEST := $(BIN)/pytest -n 2 --dist loadfile

.PHONY: book preview handout pdf slides test quick lint unit changes nbval portable site baselines stills lab course solutions bench bench-binder calibration gains deep clean
.NOTPARALLEL:

book: $(READY)
	rm -rf $(SITE) _build/html _build/.doctrees _build/jupyter_execute
	CHAOSBOOK_ONLY= $(BUILD) -W
	touch $(SITE)

# Every page, but with outputs only in CHAPTERS.
preview: $(READY)
	CHAOSBOOK_ONLY="$(or $(CHAPTERS),none)" $(BUILD) --path-output _build/preview

# The site with no solutions in it.
handout: $(READY)
	rm -rf _build/handout
	$(PUBLISHING).handout
	cd _build/handout && CHAOSBOOK_ONLY= CHAOSBOOK_REPOSITORY= ../../$(BUILD) -W

# These take their figures and numbers from the site, and build it first if it is out of date.
pdf: $(READY)
	@$(PUBLISHING).pdf --check
	@$(MAKE) --no-print-directory --silent $(SITE)
	$(PUBLISHING).pdf

slides: $(SITE)
	$(PUBLISHING).slides

$(SITE): $(READY) $(SOURCES)
	$(MAKE) book

# nbval leaves its outputs in OUTPUTS, and the build takes them, so each chapter runs once.
test: lint unit
	rm -rf "$(OUTPUTS)"
	CHAOSBOOK_OUTPUTS="$(OUTPUTS)" $(MAKE) nbval book CHAPTERS=
	$(MAKE) site

# For everyday edits: the tests that need no long run, no build and no browser.
quick: lint
	$(PYTEST) $(addprefix tests/,arithmetic flows/test_refusals.py orbits populations searches systems tracing display) \
		$(addprefix tests/estimators/test_,exact.py markov_maps.py released_formats.py) \
		$(addprefix tests/book/test_,baselines.py chapters.py course.py exercises.py glossary.py handout.py lab.py lessons.py portability.py) -m "not slow"

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/mypy

unit: $(READY)
	$(PYTEST) -m "not site and not each_change"

# Each change that a chapter suggests, alone and at full size. `make test` tries them together.
changes: $(READY)
	$(BIN)/pytest -n 2 -m each_change tests/book/test_changes.py

nbval: $(READY)
	$(PYTEST) --nbval --nbval-current-env $(if $(CHAPTERS),$(CHAPTERS:%=tests/baselines/%*.ipynb),tests/baselines)

# nbval again, with the last bits that another machine might give.
portable: $(READY)
	PYTHONPATH="$(CURDIR)/book/_ext" PYTEST_PLUGINS=publishing.other_machine $(MAKE) nbval

# Drives the site that `make book` left.
site: $(READY)
	$(BIN)/pytest -n 2 -m site tests/book

baselines: $(READY)
	$(PUBLISHING).baselines $(CHAPTERS)

stills: $(READY)
	$(BIN)/python tests/book/live_stills.py

lab: $(READY)
	$(BIN)/python book/_ext/open_lab.py $(LAB_OPTIONS)

course: $(READY)
	rm -rf _build/course
	$(PUBLISHING).course

# For instructors: the problems with their worked solutions, which nothing else publishes.
solutions: $(READY)
	rm -rf _build/solutions
	$(PUBLISHING).solutions

# pynamicalsys is GPL, so it gets an environment of its own and is only ever timed.
bench: $(READY)
	$(BIN)/python -m venv _build/rival
	_build/rival/bin/python -m pip install --quiet --disable-pip-version-check pynamicalsys==1.7.0
	PYTHONPATH=book/_ext:tests $(BIN)/python tests/benchmarks/run.py _build/rival/bin/python

bench-binder: $(READY)
	PYTHONPATH=book/_ext $(BIN)/python tests/benchmarks/binder.py build
	PYTHONPATH=book/_ext $(BIN)/python tests/benchmarks/binder.py time $(CHAPTERS)

calibration: $(READY)
	$(BIN)/python tests/benchmarks/calibration.py
	PYTHONPATH=tests $(BIN)/python tests/benchmarks/validation.py

gains: $(READY)
	$(BIN)/python tests/benchmarks/gains.py

# RUNS="disks gas-50" remakes only those.
deep: $(READY)
	PYTHONPATH=tests $(BIN)/python tests/benchmarks/deep.py $(RUNS)

# The __pycache__ folders hold numba's compiled code too.
clean:
	rm -rf _build build dist .hypothesis .mypy_cache .pytest_cache .ruff_cache
	find book chaosbook_lib tests -name __pycache__ -prune -exec rm -rf {} +

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 15) and "The pinned packages need Python 3.11 to 3.14: make PYTHON=python3.11")'
	@$(PYTHON) -c 'import platform as p, sys; sys.exit((p.system(), p.machine()) == ("Darwin", "x86_64") and "The pinned packages have no wheels for an Intel Mac. See Platforms in book/running.md")'
	$(PYTHON) -m venv .venv

$(READY): requirements.txt pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -r requirements.txt -e .
	touch $@
