PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo app test lint types hooks docs platforms benchmarks

demo: $(VENV)/installed
	$(BIN)/casevac solve las-vegas

app: $(VENV)/installed
	$(BIN)/python -m pip install -q -e ".[app]"
	$(BIN)/casevac app

test: $(VENV)/developing
	$(BIN)/python -m pytest -q -n auto --maxprocesses 4

lint: types
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy and import-linter cannot see through the editable install, so they get the package as shipped.
types: $(VENV)/developing
	rm -rf build
	$(BIN)/python -m pip install -q --no-deps --target build/site .
	MYPYPATH=build/site $(BIN)/mypy -p casevac
	PYTHONPATH=build/site $(BIN)/lint-imports --no-cache

hooks: $(VENV)/developing
	$(BIN)/pre-commit install

platforms: $(VENV)/developing
	$(BIN)/python .ci/platforms.py

docs: $(VENV)/developing
	$(BIN)/sphinx-build -q -E -W --keep-going docs build/docs

benchmarks: $(VENV)/developing
	$(BIN)/python -m pip install -q -e ".[benchmarks]"
	$(BIN)/python -m benchmarks

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install -q -e .
	touch $@

$(VENV)/developing: $(VENV)/installed
	$(BIN)/python -m pip install -q -e ".[dev]"
	touch $@
