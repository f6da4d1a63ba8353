"""Fill the kernel cache for one algorithm, on a core that timing would leave idle."""

import sys
from pathlib import Path

from experiments.files import read_json
from experiments.measuring.supervisor import run_worker

if __name__ == "__main__":
    job_file = Path(sys.argv[1])
    run_worker(job_file, read_json(job_file)["limits"])  # A fault shows again, and is recorded, when timing.
