"""Noticing which of the user's files an algorithm loads, so that a change to one makes its times stale."""

import os
import sys
import sysconfig
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from tregion.experiments.measuring.code_identity import meaning_of
from tregion.system.cache_folder import cache_folder
from tregion.system.fingerprint import INSTALL_FOLDERS, OWN_FOLDER

_SYSTEM = ["/bin", "/dev", "/etc", "/lib", "/lib64", "/proc", "/run", "/sbin", "/sys", "/usr/bin", "/usr/lib"]
_SYSTEM += ["/usr/lib64", "/usr/libexec", "/usr/sbin", "/usr/share"]
_INSTALLED = {*INSTALL_FOLDERS, "__pycache__"}
_LOADING = {"open", "ctypes.dlopen", "sqlite3.connect", "subprocess.Popen"}
_READ = b"r"
_WRITTEN = b"w"


class LoadedFiles:
    """Records which files an algorithm's process loads.

    The record is made before that process starts. The process writes down each path at once, since it may yet crash.
    """

    def __init__(self) -> None:
        self._notes = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        self._since = time.time()
        self._work = Path("work").absolute()
        self._known: set[bytes] = set()
        self._is_watching = False

    def watch(self) -> None:
        """Start noting the files that Python opens. Call this in the algorithm's process, before importing it."""
        self._known = {_READ + os.fsencode(path) for path in _held_files()}
        self._is_watching = True
        sys.addaudithook(self._on_event)

    def look(self) -> None:
        """Note the files that compiled code has mapped or opened in this process, which Python does not see."""
        for path in _held_files() if self._is_watching else ():
            self._note(_READ, path)

    def checksums(self) -> dict[str, str]:
        """Return the checksum of each of the user's files that the algorithm read, by its path.

        Call this after the algorithm has run. Files that changed meanwhile are its own scratch, and are left out.
        """
        self._notes.seek(0)
        notes = set(self._notes.read().split(b"\0"))
        read = {Path(os.fsdecode(note[1:])) for note in notes if note[:1] == _READ and _WRITTEN + note[1:] not in notes}
        files = sorted(file for file in read if self._is_the_users(file) and os.access(file, os.R_OK))
        return {str(file): meaning_of(file) for file in files if file.is_file() and file.stat().st_ctime < self._since}

    def _on_event(self, event: str, arguments: tuple[Any, ...]) -> None:
        """Note the path of an audit event, if the event opens, loads or runs a file."""
        if event in _LOADING and isinstance(arguments[0], str | bytes | os.PathLike):
            is_written = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
            self._note(_WRITTEN if is_written else _READ, arguments[0])

    def _note(self, use: bytes, path: Any) -> None:
        """Write down once that a path was read or written."""
        with suppress(OSError, ValueError):
            if (note := use + os.fsencode(Path(os.fsdecode(path)).absolute())) not in self._known:
                self._known.add(note)
                self._notes.write(note + b"\0")

    def _is_the_users(self, file: Path) -> bool:
        """Tell whether a file is the user's own, and not part of the system, a package, a cache or this run."""
        others = [*map(Path, [*_SYSTEM, sysconfig.get_path("stdlib")]), cache_folder(), self._work, OWN_FOLDER]
        is_installed = _INSTALLED.intersection(file.parts) or file.parent.suffix in (".dist-info", ".egg-info")
        return not is_installed and not any(file.is_relative_to(folder) for folder in others)


def have_changed(checksums: dict[str, str], known: dict[str, str]) -> list[str]:
    """List the files that no longer have these checksums, or are gone.

    `known` keeps their present checksums from one call to the next.
    """
    for file in checksums.keys() - known.keys():
        known[file] = meaning_of(Path(file)) if Path(file).is_file() and os.access(file, os.R_OK) else ""
    return [file for file, then in checksums.items() if known[file] != then]


def _held_files() -> set[str]:
    """Return the paths of the files that this process has imported, mapped or open for reading."""
    paths = {getattr(module, "__dict__", {}).get("__file__") for module in list(sys.modules.values())}
    with suppress(OSError):
        mappings = (line.split(maxsplit=5) for line in os.fsdecode(Path("/proc/self/maps").read_bytes()).splitlines())
        paths |= {fields[5] for fields in mappings if len(fields) == 6}
    with suppress(psutil.Error):
        paths |= {file.path for file in psutil.Process().open_files() if getattr(file, "mode", "r") == "r"}
    return {path for path in paths if isinstance(path, str) and path.startswith("/")}
