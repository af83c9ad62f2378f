PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# A strict editable install links each file, so it is made again when a folder gains or loses one.
FOLDERS := $(shell find api cli engines games protocol ratings referee -type d -not -name __pycache__)
INSTALL = $(BIN)/pip install --quiet --disable-pip-version-check --no-compile --config-settings editable_mode=strict --editable
PYTEST = $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal --durations 10
# The tests start hundreds of processes, and without bytecode each would parse the sources again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-long lint

demo: $(VENV)/run.stamp
	$(BIN)/dmcts match treesplit:8 rootTree:1 --games 20 --db demo.db

test: $(VENV)/test.stamp
	$(BIN)/python tests/compile_all.py
	$(PYTEST) -m "not long" $(TESTS)

test-long: $(VENV)/test.stamp
	$(PYTEST) -m long $(TESTS)

lint: $(VENV)/lint.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p dmcts
	$(BIN)/lint-imports --no-cache

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/run.stamp: pyproject.toml $(FOLDERS) | $(BIN)/pip
	$(INSTALL) .
	touch $@

$(VENV)/test.stamp: pyproject.toml $(FOLDERS) | $(BIN)/pip
	$(INSTALL) '.[test]'
	touch $@ $(VENV)/run.stamp

# mypy reads the optional packages too.
$(VENV)/lint.stamp: pyproject.toml $(FOLDERS) | $(BIN)/pip
	$(INSTALL) '.[test,lint]'
	touch $@ $(VENV)/test.stamp $(VENV)/run.stamp
