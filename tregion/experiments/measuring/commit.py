"""The commit of the code that is running, where there is one."""

import importlib.metadata
import json
import subprocess
from contextlib import suppress
from pathlib import Path

_PROJECT = Path(__file__).parents[3]


def commit() -> str:
    """From a clone, or from an install made from a git address. It ends in "+" if the clone has edits."""
    if (_PROJECT / ".git").exists() and (_PROJECT / "pyproject.toml").exists():
        with suppress(OSError, subprocess.CalledProcessError):
            edits = _git("status", "--porcelain", "--", "tregion", "workflows")
            return _git("rev-parse", "HEAD") + "+" * bool(edits)
    origin = json.loads(importlib.metadata.distribution("tregion").read_text("direct_url.json") or "{}")
    return str(origin.get("vcs_info", {}).get("commit_id", ""))


def _git(*arguments: str) -> str:
    command = ["git", "--no-optional-locks", "-C", str(_PROJECT), *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()
