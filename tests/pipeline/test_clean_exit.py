"""A process that has run jobs ends with no file open and no child running."""

import subprocess
import sys
from pathlib import Path

import pytest

PROGRAM = """
import os, sys
import pytest
from tests.pipeline.commands import planned
from tregion.experiments import folder, jobs

plan = planned(sys.argv[1], data="example", only="fig6")
folder.claim(plan)
folder.claim(plan)
os.chdir(plan.folder)
jobs.in_fork(print, "work/job.log", "the job ran")
"""


@pytest.mark.slow
def test_the_lock_and_the_fork_servers_are_closed_at_exit(tmp_path):
    command = [sys.executable, "-W", "always::ResourceWarning", "-c", PROGRAM, tmp_path]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, "the job ran\n"), done.stderr
    assert "ResourceWarning" not in done.stderr
