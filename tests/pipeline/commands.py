"""Running the installed command as a user would."""

import subprocess
import sys
from pathlib import Path

import pandas as pd

TREGION = str(Path(sys.executable).with_name("tregion"))


def tregion(*arguments, status=0, **options):
    done = subprocess.run([TREGION, *map(str, arguments)], capture_output=True, text=True, **options)
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


def table(folder, name="measurements"):
    return pd.read_csv(folder / f"{name}.csv", dtype={"options": str, "note": str}).fillna({"options": "", "note": ""})
