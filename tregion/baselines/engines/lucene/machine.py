"""Finding Lucene, compiling our Java against it, and starting the virtual machine."""

import hashlib
import os
import shutil
import subprocess
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from tregion.cache_folder import cache_folder

_JARS = ("core", "suggest", "analyzers-common")
SOURCES = sorted(Path(__file__).parent.glob("*.java"))


def jars() -> list[Path]:
    """Lucene 8's, from the folder `TREGION_LUCENE` or where Debian puts them. Empty unless all are there."""
    folder = Path(os.environ.get("TREGION_LUCENE") or "/usr/share/java").absolute()
    found = [max(folder.glob(f"lucene-{part}-8.*.jar"), default=None) for part in _JARS]
    return [jar for jar in found if jar] if all(found) else []


def missing_packages() -> str:
    return " ".join(["liblucene8-java"] * (not jars()) + ["default-jdk-headless"] * (not shutil.which("javac")))


@cache
def java_class(name: str) -> Any:
    return _jpype().JClass(name)


def buffer_of(array: Any) -> Any:
    """Java's view of an array's own memory."""
    return _jpype().nio.convertToDirectBuffer(array if array.flags.writeable else array.copy())


@cache
def _jpype() -> Any:
    import jpype
    import jpype.nio

    for entry in [_compiled(), *jars()]:
        jpype.addClassPath(entry)
    if not jpype.isJVMStarted():
        # Java must leave signals to Python, and no file of statistics behind.
        jpype.startJVM("-Xrs", "-XX:-UsePerfData", "-XX:+UseSerialGC", interrupt=False)
    return jpype


def _compiled() -> Path:
    digest = hashlib.sha256(b"".join(source.read_bytes() for source in SOURCES) + repr(jars()).encode())
    classes = cache_folder() / "java" / digest.hexdigest()[:16]
    if not classes.exists():
        classes.parent.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(dir=classes.parent, ignore_cleanup_errors=True) as draft:
            command = ["javac", "--release", "11", "-cp", os.pathsep.join(map(str, jars())), "-d", f"{draft}/classes"]
            done = subprocess.run([*command, *map(str, SOURCES)], capture_output=True, text=True)
            if done.returncode:
                raise RuntimeError(f"javac could not compile the helper for Lucene: {done.stderr}")
            with suppress(OSError):  # Another process was first.
                Path(draft, "classes").rename(classes)
    return classes
