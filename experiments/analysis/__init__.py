"""The stored results of a run, in this format and older ones, and what can be read from them."""

from tregion.experiments.analysis.columns import FAILED, Row, write_csv
from tregion.experiments.analysis.results import Results

__all__ = ["FAILED", "Results", "Row", "write_csv"]
