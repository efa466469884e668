# Each target makes .venv and installs into it when needed. See docs/development/README.md.

PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# Compiling every module ahead takes most of an install, and few of them are ever imported.
INSTALL := $(BIN)/python -m pip install --disable-pip-version-check --no-compile --editable
# The modules that are imported should then be compiled once, and not at every start.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run install test lint lowest format bench examples clean
.DELETE_ON_ERROR:

run: install
	$(BIN)/airkrige serve $(ARGS)

install: $(VENV)/.installed

test: $(VENV)/.installed-test
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder $(ARGS)

lint: $(VENV)/.installed-test node_modules/.installed
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/lint-imports
	$(BIN)/mypy
	npm run --silent lint

lowest: | $(BIN)/pip
	rm -rf $(VENV)/lowest
	$(BIN)/python scripts/lowest.py $(VENV)/lowest

format: $(VENV)/.installed-test
	$(BIN)/ruff check --fix-only
	$(BIN)/ruff format

bench: $(VENV)/.installed-bench
	$(BIN)/python -m benchmarks $(ARGS)

examples: install
	$(BIN)/python -m core.simulation assets/examples/city --years

clean:
	rm -rf .venv node_modules build dist .*_cache .hypothesis

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "AirKrige needs Python 3.11 or newer. Name one: make PYTHON=python3.12"; exit 1; }
	$(PYTHON) -m venv $(VENV)

node_modules/.installed: package.json
	@command -v npm >/dev/null || \
		{ echo "Checking the JavaScript needs Node.js 18.18 or newer, with npm."; exit 1; }
	npm install --silent
	touch $@

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	$(INSTALL) .
	touch $@

$(VENV)/.installed-%: pyproject.toml | $(BIN)/pip
	$(INSTALL) ".[$*]"
	touch $@ $(VENV)/.installed
