PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
NATIVE := $(wildcard src/prophunt_hpc/native/*/*.?pp)
KERNEL_TESTS := $(addprefix tests/,circuits native analysis/test_distance.py search/test_scores.py \
	search/test_hunt.py $(addprefix decoders/test_,relay.py joint_relay.py) \
	$(addprefix schedules/test_,error_model.py general_model.py schedules.py contraction.py rewrites.py))
export PATH := $(BIN):$(PATH)
# The install compiles nothing, and without a cache each test process would compile all its imports.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test coverage lint sanitize install

run: $(VENV)/with-mpich
	$(BIN)/mpirun -n 2 $(BIN)/prophunt-hpc inputs/quickstart.yaml

# A third worker uses the time in which others wait for ranks or for a time limit.
test: install
	$(BIN)/pytest -n 3 --dist worksteal

# Ranks and other subprocesses are not traced, so this understates what the tests reach.
coverage: install
	$(BIN)/pytest -n 2 --dist worksteal --cov --cov-report=term:skip-covered

# Python itself is not instrumented, so the runtime must be loaded first, and leaks are Python's own.
sanitize: install build/sanitized
	LD_PRELOAD="$$($(CXX) -print-file-name=libasan.so) $$($(CXX) -print-file-name=libstdc++.so)" \
		ASAN_OPTIONS=detect_leaks=0 $(BIN)/pytest -n 2 --dist worksteal --capture=sys --core build/sanitized \
		-m "not statistical" $(KERNEL_TESTS)

build/sanitized: CMakeLists.txt $(NATIVE) | $(BIN)/pip
	$(BIN)/pip install --quiet --no-deps --upgrade --target $@ \
		--config-settings build-dir=build/sanitizing --config-settings cmake.define.PROPHUNT_SANITIZE=ON .
	touch $@

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/clang-format --dry-run --Werror $(NATIVE)

install: $(VENV)/with-test

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

# An editable install does not notice changed C++, so this does.
$(VENV)/with-%: pyproject.toml constraints.txt CMakeLists.txt $(NATIVE) | $(BIN)/pip
	$(BIN)/pip install --quiet --no-compile --constraint constraints.txt --editable '.[$*]'
	touch $@
