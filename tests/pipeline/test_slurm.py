"""Opt-in: a comparison through a real one-node Slurm on loopback, which this test starts and stops.

As root on Debian: apt-get install slurmctld slurmd slurm-client munge; pip install '.[slurm]'; then
TREGION_TEST_SLURM=1 pytest tests/pipeline/test_slurm.py
"""

import os
import re
import shutil
import signal
import socket
import subprocess
import tempfile
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.pipeline.commands import TREGION, installed, table
from tests.pipeline.plugins import write_plugin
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
NodeName={host} NodeAddr=127.0.0.1 CPUs=2 RealMemory=20000
PartitionName=main Nodes={host} Default=YES State=UP
PartitionName=site Nodes={host} State=UP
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


COMPARE = ["compare", "example", "--sweep", "k=1", "--heats", "1", "--seconds", "0.2", "--algorithms"]
IMPATIENT = ["--slurm-init-seconds-before-status-checks", "2", "--seconds-between-status-checks", "2"]
IMPATIENT += ["--slurm-status-command", "squeue", "--slurm-no-account"]
SITE = """
executor: slurm
jobs: 4
default-resources: {slurm_partition: site, runtime: 9, mem_mb_per_cpu: 1800, slurm_extra: "'--nice=7'"}
"""


def timing_jobs(output):
    jobs = output("scontrol", "--oneliner", "show", "jobs").splitlines()
    return [dict(re.findall(r"(\w+)=(\S*)", job)) for job in jobs if "rule_time" in job]


def with_site_profile(environment, folder):
    (folder / "site").mkdir()
    (folder / "site/config.yaml").write_text(SITE)
    return environment | {"SNAKEMAKE_PROFILE": str(folder / "site")}


def test_a_heat_gets_a_whole_node_its_memory_and_the_sites_defaults(cluster, tmp_path):
    environment, output = cluster
    command = [*COMPARE, "tregion", "--memory-limit", "16", "--slurm", "--", *IMPATIENT]
    installed(*command, cwd=tmp_path, env=with_site_profile(environment, tmp_path), timeout=400)
    assert list(table(tmp_path / "results/compare").status) == ["ok"]
    (job,) = timing_jobs(output)
    expected = {"OverSubscribe": "NO", "NumCPUs": "2", "MinMemoryNode": "16000M", "Partition": "site", "Nice": "7"}
    assert expected.items() < job.items()
    assert (
        "Nothing to do" in installed(*command[: -len(IMPATIENT) - 2], cwd=tmp_path).stderr
    )  # The node is this machine.


def test_a_site_profile_alone_keeps_the_node_and_ctrl_c_cancels(cluster, tmp_path):
    environment, output = cluster
    plugin = write_plugin(tmp_path, "slow", build="self.real and time.sleep(600)")
    with subprocess.Popen(
        [TREGION, *COMPARE, plugin, "--", *IMPATIENT, "--set-resources", "time:mem_mb=3000"],
        cwd=tmp_path,
        env=with_site_profile(environment, tmp_path),
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as run:
        try:
            wait_for(lambda: list(tmp_path.glob("results/compare/logs/slow*")))
        finally:
            run.send_signal(signal.SIGINT)
    wait_for(lambda: timing_jobs(output)[0]["JobState"] == "CANCELLED")
    assert {"OverSubscribe": "NO", "NumCPUs": "2", "MinMemoryNode": "3000M"}.items() < timing_jobs(output)[0].items()


def test_a_rejected_job_is_named(cluster, tmp_path):
    command = [*COMPARE, "brute-force", "--slurm", "--", *IMPATIENT, "--default-resources", "slurm_partition=nowhere"]
    done = installed(*command, cwd=tmp_path, env=cluster[0], status=1, timeout=400)
    assert re.search("Error: Slurm rejected a job: .*partition", done.stderr)
