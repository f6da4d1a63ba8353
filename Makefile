PYTHON ?= python3
BIN := .venv/bin

PIPELINE := $(wildcard tests/pipeline/test_*.py)

.PHONY: reproduce test test-pipeline test-library lint $(PIPELINE)

reproduce: .venv/installed
	$(BIN)/tregion reproduce $(ARGS)

test: lint
	$(MAKE) --no-print-directory --jobs 2 --output-sync test-library test-pipeline

# A target for each file, so that make can keep two cores busy.
test-pipeline: $(PIPELINE)

$(PIPELINE): .venv/installed
	$(BIN)/python -m pytest -q -p no:cacheprovider $@

# Kernels do not check their subscripts, so the library's tests also run with Numba's checks on.
test-library: .venv/installed
	NUMBA_BOUNDSCHECK=1 $(BIN)/python -m pytest -q -p no:cacheprovider tests/library
	$(BIN)/python -m pytest -q -p no:cacheprovider --ignore tests/pipeline

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "tregion needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@
