"""Files that the package reads: inside this package in a wheel, beside it in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
HOME = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent

WORKFLOWS = HOME / "workflows"
DATASETS = HOME / "datasets"
CASES = HOME / "tests" / "cases.json"
STORED_CLAIMS = HOME / "results" / "reference" / "claims.csv"
