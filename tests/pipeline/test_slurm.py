"""Opt-in: a comparison through a real one-node Slurm on loopback, which this test starts and stops.

As root on Debian: apt-get install slurmctld slurmd slurm-client munge; pip install '.[slurm]'; then
TREGION_TEST_SLURM=1 pytest tests/pipeline/test_slurm.py
"""

import os
import re
import shutil
import socket
import subprocess
import tempfile
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.pipeline.commands import table, tregion
from tests.pipeline.test_interruptions import wait_for

pytestmark = pytest.mark.skipif(
    not os.environ.get("TREGION_TEST_SLURM"), reason="set TREGION_TEST_SLURM=1 to start Slurm"
)

CONFIGURATION = """
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort=16817
SlurmdPort=16818
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket={home}/munge.socket
StateSaveLocation={home}
SlurmdSpoolDir={home}
SlurmctldPidFile={home}/slurmctld.pid
SlurmdPidFile={home}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
MinJobAge=3600
NodeName={host} NodeAddr=127.0.0.1 CPUs=2 RealMemory=16000
PartitionName=main Nodes={host} Default=YES State=UP
"""


@pytest.fixture
def cluster():
    with ExitStack() as stack:
        home = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        home.chmod(0o755)
        (home / "slurm.conf").write_text(CONFIGURATION.format(host=socket.gethostname().split(".")[0], home=home))
        (home / "munge.key").write_bytes(os.urandom(128))
        (home / "munge.key").chmod(0o600)
        # Snakemake's plug-in drops every SLURM_ variable inside a job, so srun needs its configuration anew.
        (home / "srun").write_text(f'#!/bin/sh\nSLURM_CONF={home}/slurm.conf exec {shutil.which("srun")} "$@"\n')
        (home / "srun").chmod(0o755)
        environment = os.environ | {"SLURM_CONF": str(home / "slurm.conf"), "PATH": f"{home}:{os.environ['PATH']}"}

        def start(*command):
            daemon = stack.enter_context(subprocess.Popen(command, env=environment))
            stack.callback(daemon.terminate)

        def output(*command):
            return subprocess.run(command, env=environment, capture_output=True, text=True).stdout

        start(
            "munged",
            "-F",
            f"--socket={home}/munge.socket",
            *(f"--{f}-file={home}/munge.{f}" for f in ("key", "pid", "seed")),
        )
        wait_for((home / "munge.socket").exists)
        start("slurmctld", "-D")
        start("slurmd", "-D")
        wait_for(lambda: output("sinfo", "--noheader", "--format=%T").strip() == "idle")
        yield environment, output


def test_a_comparison_on_a_cluster(cluster, tmp_path):
    environment, output = cluster
    comparison = ["geonames", "--algorithms", "tregion", "--sweep", "size=0.1,1", "--seconds", "0.2", "--slurm"]
    impatient = ["--slurm-init-seconds-before-status-checks", "2", "--seconds-between-status-checks", "2"]
    no_accounting = ["--slurm-status-command", "squeue", "--slurm-no-account"]
    tregion("compare", *comparison, "--", *impatient, *no_accounting, cwd=tmp_path, env=environment, timeout=400)
    assert list(table(tmp_path / "results/compare").status) == ["ok", "ok"]
    timing_jobs = [job for job in output("scontrol", "--oneliner", "show", "jobs").splitlines() if "rule_time" in job]
    assert all("OverSubscribe=NO" in job and "NumCPUs=2" in job for job in timing_jobs)
    assert sorted(re.search(r"MinMemoryNode=(\w+)", job)[1] for job in timing_jobs) == ["2144M", "3443M"]
