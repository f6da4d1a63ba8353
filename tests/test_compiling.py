"""The two things that the kernels need from Numba and that it does not promise."""

import os
import subprocess
import sys

import numba
import numpy as np
import pytest

from tregion.kernels.jit import kernel


def test_kernels_run_without_the_reference_counting_runtime():
    @kernel
    def allocate(size):
        return np.zeros(size).sum()

    with pytest.raises(Exception, match="NRT required but not enabled"):
        numba.njit(lambda size: allocate(size))(3)


@pytest.mark.slow
def test_the_cache_notices_edits_and_settings_and_leaves_the_install_alone(tmp_path):
    source = tmp_path / "source"
    source.mkdir()
    (source / "outer.py").write_text(
        "from inner import value\nfrom tregion.kernels.jit import builder\n@builder\ndef call(): return value()\n"
    )

    def run(value, **settings):
        (source / "inner.py").write_text(f"from tregion.kernels.jit import kernel\nvalue = kernel(lambda: {value})")
        code = "import outer; print(outer.call(), len(outer.call.stats.cache_hits))"
        environment = os.environ | {"TREGION_CACHE": str(tmp_path / "cache")} | settings
        return subprocess.check_output([sys.executable, "-B", "-c", code], cwd=source, env=environment).split()

    assert [run(1), run(1), run(2)] == [[b"1", b"0"], [b"1", b"1"], [b"2", b"0"]]
    assert [run(2, NUMBA_OPT="0"), run(2, NUMBA_OPT="max"), run(2)] == [[b"2", b"0"], [b"2", b"0"], [b"2", b"1"]]
    assert sorted(file.name for file in source.iterdir()) == ["inner.py", "outer.py"]
