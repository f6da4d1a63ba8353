PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --constraint constraints.txt
# uv installs in a quarter of pip's time. It does not read pip's settings, so pip takes over where it fails.
install = $(BIN)/uv pip install --quiet --system-certs --python $(BIN)/python --constraint constraints.txt --editable $(1) \
	|| $(PIP) --editable $(1)
# One worker more than a small machine has cores, since many tests wait for a limit or a server.
PYTEST := $(BIN)/python -m pytest -q -p no:cacheprovider --numprocesses 3 --dist loadgroup --no-loadscope-reorder
# Python then compiles a module when it first needs it, and must be allowed to keep that.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: reproduce test test-all lint pytest

reproduce: .venv/installed
	$(BIN)/tregion reproduce $(ARGS)

test: .venv/installed-dev
	$(MAKE) --no-print-directory --jobs 2 lint pytest

# The slow tests too, and then the library's again, on kernels that are compiled as a user's are.
test-all: lint
	$(PYTEST)
	NUMBA_OPT=3 NUMBA_BOUNDSCHECK=0 $(PYTEST) tests/library

pytest: .venv/installed-dev
	$(PYTEST) -m "not slow"

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

.venv/installed: pyproject.toml constraints.txt | $(BIN)/uv
	$(call install,.)
	touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/uv
	$(call install,'.[dev]')
	touch .venv/installed $@

$(BIN)/uv:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "tregion needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(PIP) uv
