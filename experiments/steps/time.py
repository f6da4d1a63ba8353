"""Build one index and time all its cells."""

import sys
from pathlib import Path

from experiments.measuring.supervisor import time_index

if __name__ == "__main__":
    time_index(Path(sys.argv[1]))
