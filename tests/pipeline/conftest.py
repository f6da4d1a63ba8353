import os
import sysconfig
import venv
import zipfile
from pathlib import Path
from types import SimpleNamespace

import pytest


@pytest.fixture(scope="session")
def wheel(tmp_path_factory):
    """An install from a wheel, with its kernels compiled as a user's are.

    It borrows this environment's libraries. That runs none of their .pth files, so the checkout stays hidden.
    """
    from hatchling.builders.wheel import WheelBuilder

    folder = tmp_path_factory.mktemp("venv")
    venv.create(folder, symlinks=True)
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": folder}))
    built = next(WheelBuilder(str(Path(__file__).parents[2])).build(directory=str(folder), versions=["standard"]))
    with zipfile.ZipFile(built) as archive:
        archive.extractall(packages)
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    environment = os.environ | {"NUMBA_BOUNDSCHECK": "0", "NUMBA_OPT": "3"}
    return SimpleNamespace(folder=folder, python=folder / "bin/python", environment=environment)
