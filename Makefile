# Every target sets up what it needs in a local virtual environment.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test lint docs bench circuits notebooks

demo: $(VENV)/.core
	$(BIN)/qtsvd demo

test: $(VENV)/.test
	OMP_NUM_THREADS=1 $(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadgroup

lint: $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(VENV)/.docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs . build/site

bench: $(VENV)/.bench
	$(BIN)/python -m benchmarks $(ONLY)

circuits: $(VENV)/.ibm
	$(BIN)/python circuits/regenerate.py

notebooks: $(VENV)/.test
	PATH="$(abspath $(BIN)):$$PATH" QTSVD_PROGRESS=0 jupyter execute --inplace notebooks/*.ipynb
	$(BIN)/python docs/images/overview.py
	$(BIN)/python docs/images/introduction.py

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.core: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.test $(VENV)/.docs $(VENV)/.bench $(VENV)/.ibm: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
