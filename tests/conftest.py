import os

import pytest
from hypothesis import HealthCheck, settings

# Kernels do not check their subscripts, so the tests have Numba do it. `make test-all` also runs them as they ship.
os.environ.setdefault("NUMBA_BOUNDSCHECK", "1")
os.environ.setdefault("NUMBA_OPT", "1")  # Compiling is most of the tests' time.

# These take longest, so they start first.
SLOWEST = ["library", "test_reproduce", "test_workflow", "test_interruptions"]
SLOW_FIXTURES = {"wheel", "compared", "page", "folder"}

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=100, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A file's tests share their fixtures, and the library's their kernels, so each has one worker."""
    groups = {item: "library" if item.path.parent.name == "library" else item.path.stem for item in items}
    for item, group in groups.items():
        if SLOW_FIXTURES & {*item.fixturenames}:
            item.add_marker(pytest.mark.slow)
        item.add_marker(pytest.mark.xdist_group(group))
    items.sort(key=lambda item: [*SLOWEST, groups[item]].index(groups[item]))
