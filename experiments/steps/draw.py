"""Draw the figures and tables from the results folder's tables."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from experiments.drawing.outputs import FORMATS, draw_all
from experiments.files import read_json, write_json
from experiments.results import Results


def run(files: Namespace, _settings: dict[str, Any]) -> None:
    folder, record = files.results, files.results / "work" / "drawn.json"
    drawn = draw_all(Results.load(folder), folder)
    written = [str(file.relative_to(folder)) for file in drawn.files]
    # What an earlier run drew, in any format, shows results that are no longer in the tables.
    for old in read_json(record)["files"] if record.exists() else []:
        for file in {old, *(str(Path(old).with_suffix(f".{suffix}")) for suffix in FORMATS)} - {*written}:
            (folder / file).unlink(missing_ok=True)
    write_json(record, {"files": written, "skipped": drawn.skipped})
