# Each target makes the environment that it needs in .venv, from Python 3.11 or later and pip.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint bench tables

demo: $(VENV)/.has-hotelrm
	$(BIN)/hotelrm demo

test: $(VENV)/.has-dev
	$(BIN)/python -m pytest --numprocesses=auto --maxprocesses=4 --dist=loadfile

lint: $(VENV)/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	MYPYPATH=.ci/mypy $(BIN)/mypy --strict -p hotelrm -p hotelrm.flows

bench: $(VENV)/.has-bench
	$(BIN)/python -m benchmarks.speed

tables: $(VENV)/.has-hotelrm
	$(BIN)/python -m hotelrm.publish.dictionary docs/tables.md

$(VENV)/.has-hotelrm: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

$(VENV)/.has-%: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	@touch $@ $(VENV)/.has-hotelrm

# Debian's Python comes without ensurepip, and there the system's pip stands in for it.
$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "hotelrm needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV) || { $(PYTHON) -m venv --without-pip $(VENV) && $(PYTHON) -m pip --python $(BIN)/python install pip; }
