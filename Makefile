# Each target makes the environment that it needs in .venv, from Python 3.11 to 3.14 and pip.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# The tested versions. `make CONSTRAINTS= test` takes the newest that pyproject.toml allows.
CONSTRAINTS ?= constraints.txt
INSTALL = $(BIN)/python -m pip install --quiet $(CONSTRAINTS:%=--constraint %) --editable
# pip compiles all that it installs, but for an editable package.
COMPILE = $(BIN)/python -m compileall -q hotelrm flows

.PHONY: demo test lint bench docs reference constraints

demo: $(VENV)/.has-hotelrm
	$(BIN)/hotelrm demo

test: $(VENV)/.has-dev
	$(BIN)/python -m pytest --numprocesses=auto --maxprocesses=4 --dist=loadfile

lint: $(VENV)/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	bash .ci/layers $(BIN)/lint-imports
	MYPYPATH=.ci/mypy $(BIN)/mypy --strict -p hotelrm -p hotelrm.flows -p docgen

bench: $(VENV)/.has-bench
	$(BIN)/python -m benchmarks.speed $(ARGS)

docs: $(VENV)/.has-docs
	$(BIN)/mkdocs build

reference: $(VENV)/.has-hotelrm
	$(BIN)/python -m docgen

# Pin what .venv has, after adding what it lacks. To move to newer versions, remove .venv first.
constraints: | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --editable '.[dev,bench,docs]'
	{ echo '# The versions that the tests ran on. `make constraints` writes this file.'; \
	  $(BIN)/python -m pip list --format=freeze --exclude hotelrm --exclude pip --exclude setuptools; \
	} > constraints.txt

$(VENV)/.has-hotelrm: pyproject.toml $(CONSTRAINTS) | $(BIN)/pip
	$(INSTALL) .
	@$(COMPILE)
	@touch $@

$(VENV)/.has-%: pyproject.toml $(CONSTRAINTS) | $(BIN)/pip
	$(INSTALL) '.[$*]'
	@$(COMPILE)
	@touch $@ $(VENV)/.has-hotelrm

# Debian's Python comes without ensurepip, and there the system's pip stands in for it.
$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(0 if (3, 11) <= sys.version_info < (3, 15) else "hotelrm needs Python 3.11 to 3.14: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV) || { $(PYTHON) -m venv --without-pip $(VENV) && $(PYTHON) -m pip --python $(BIN)/python install pip; }
