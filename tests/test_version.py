"""The version has one source, `tregion.__version__`."""

from pathlib import Path

import yaml
from hatchling.builders.wheel import WheelBuilder
from typer.testing import CliRunner

import tregion
from tregion.experiments.cli import app

PROJECT = Path(__file__).parent.parent


def test_the_package_and_the_citation_have_the_librarys_version():
    assert WheelBuilder(str(PROJECT)).metadata.version == tregion.__version__
    assert yaml.safe_load((PROJECT / "CITATION.cff").read_text(encoding="utf-8"))["version"] == tregion.__version__


def test_the_command_prints_it():
    result = CliRunner().invoke(app, ["--version"])
    assert (result.exit_code, result.output) == (0, f"tregion {tregion.__version__}\n")
