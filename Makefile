PYTHON ?= python3
BIN := .venv/bin

.PHONY: reproduce test test-all test-bounds lint

reproduce: .venv/installed
	$(BIN)/tregion reproduce $(ARGS)

test: lint
	$(MAKE) --no-print-directory --jobs 2 --output-sync test-all test-bounds

test-all: .venv/installed
	$(BIN)/python -m pytest -q

# Kernels do not check their subscripts, so the library's tests also run with Numba's checks on.
test-bounds: .venv/installed
	NUMBA_BOUNDSCHECK=1 $(BIN)/python -m pytest -q -p no:cacheprovider tests/library

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "tregion needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@
