import os

import pytest
from hypothesis import HealthCheck, settings

# Kernels do not check their subscripts, so the tests have Numba do it. `make test-all` also runs them as they ship.
os.environ.setdefault("NUMBA_BOUNDSCHECK", "1")
os.environ.setdefault("NUMBA_OPT", "1")  # Compiling is most of the tests' time.

# These files compile most of the kernels. On one worker they do so once, and later tests load them from the cache.
COMPILING = {"test_bad_arguments", "test_batches", "test_conformance", "test_keywords"}
# Meanwhile the other workers begin with the long files that need few kernels.
FIRST = ["compiling", "test_workflow", "test_claims", "test_plotting", "test_published", "test_suites"]
FIRST += ["test_stored_formats", "test_staleness", "test_reproduce", "test_interruptions"]
SLOW_FIXTURES = {"wheel", "compared", "page", "folder"}

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=100, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A file's tests share their fixtures, so each file has one worker."""
    groups = {item: "compiling" if item.path.stem in COMPILING else item.path.stem for item in items}
    for item, group in groups.items():
        if SLOW_FIXTURES & {*item.fixturenames}:
            item.add_marker(pytest.mark.slow)
        item.add_marker(pytest.mark.xdist_group(group))
    # Among the rest, the library's come last, when their kernels are ready.
    items.sort(key=lambda item: ([*FIRST, groups[item]].index(groups[item]), item.path.parent.name == "library"))
