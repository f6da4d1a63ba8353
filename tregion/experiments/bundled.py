"""The workflows, the catalogue and the conformance cases: inside this package in a wheel, beside it in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
_HOME = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parents[1]

WORKFLOWS = _HOME / "workflows"
DATASETS = _HOME / "datasets"
CASES = _HOME / "tests" / "cases.json"
