PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
NATIVE := $(wildcard src/prophunt_hpc/native/*/*.?pp)
export PATH := $(BIN):$(PATH)

.PHONY: run test lint install

run: $(VENV)/with-mpich
	$(BIN)/mpirun -n 2 $(BIN)/prophunt-hpc inputs/quickstart.yaml

test: install
	$(BIN)/pytest -n 2

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

install: $(VENV)/with-test

# An editable install does not notice changed C++, so this does.
$(VENV)/with-%: pyproject.toml constraints.txt CMakeLists.txt $(NATIVE)
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[$*]'
	touch $@
