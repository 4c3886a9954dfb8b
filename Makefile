PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
LOWEST ?= .venv-lowest
TESTING := EWBACKTEST_OFFLINE=1 OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE=
TESTS ?= -q -rs -n auto --maxprocesses 4

.PHONY: demo test test-lowest lint results

demo: $(VENV)/.installed
	$(BIN)/ewbacktest run demo

test: $(VENV)/.installed-dev
	$(TESTING) $(BIN)/pytest $(TESTS)

# The same tests on the lowest version of each library that pyproject.toml allows.
test-lowest: $(LOWEST)/.installed
	$(TESTING) $(LOWEST)/bin/pytest $(TESTS)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Needs the publishers' files in EWBACKTEST_DATA; see results/README.md.
results: $(VENV)/.installed
	$(BIN)/python results/regenerate.py

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.installed-dev: $(VENV)/.installed
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@

$(LOWEST)/.installed: pyproject.toml
	$(PYTHON) -m venv --clear $(LOWEST)
	sed -n 's/^    "\([a-z0-9-]*\)[]a-z[]*>=\([0-9.]*\).*/\1==\2/p' pyproject.toml > $(LOWEST)/lowest.txt
	$(LOWEST)/bin/pip install --quiet --constraint $(LOWEST)/lowest.txt --editable ".[dev]"
	touch $@
