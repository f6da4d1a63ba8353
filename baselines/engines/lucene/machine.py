"""Finding Lucene, compiling our Java against it, and starting the virtual machine."""

import hashlib
import os
import re
import shutil
import subprocess
import zipfile
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from tregion.system.cache_folder import cache_folder
from tregion.system.drafts import atomically

_JARS = ("core", "suggest", "analyzers-common")
_OLDEST, _NEWEST = (8, 7), (8, 11)  # The suggester's codec came with 8.7, and is only read from 9 on.
SOURCES = sorted(Path(__file__).parent.glob("*.java"))


def jars() -> list[Path]:
    """Of the newest version that works, from `TREGION_LUCENE` or where Debian puts them. Empty unless all are there."""
    for core in sorted(_cores(), key=_release, reverse=True):
        found = [core.with_name(core.name.replace("-core-", f"-{part}-")) for part in _JARS]
        if _OLDEST <= _release(core) <= _NEWEST and all(jar.is_file() for jar in found):
            return found
    return []


def version_of(jar: Path) -> str:
    """From its manifest, since Debian's 8.8.1 is in files named 8.7.0."""
    with suppress(OSError, KeyError, zipfile.BadZipFile), zipfile.ZipFile(jar) as archive:
        if found := re.search(rb"Specification-Version: (\d+\.\d+\S*)", archive.read("META-INF/MANIFEST.MF")):
            return found[1].decode()
    return "of an unknown version"


def refusal() -> str:
    """Why the folder that the user chose will not do. Installing a package would not help, since that folder wins."""
    if jars() or not os.environ.get("TREGION_LUCENE"):
        return ""
    versions = " and ".join(f"Lucene {version_of(core)}" for core in _cores()) or "no Lucene"
    return (
        f"needs the core, suggest and analyzers-common jars of Lucene 8.7 to 8.11. TREGION_LUCENE names {_folder()}, "
        f"which has {versions}, and not those three. Put them there, or unset it and `apt install liblucene8-java`"
    )


def missing_packages() -> str:
    return " ".join(["liblucene8-java"] * (not jars()) + ["default-jdk-headless"] * (not shutil.which("javac")))


def _folder() -> Path:
    return Path(os.environ.get("TREGION_LUCENE") or "/usr/share/java").absolute()


def _cores() -> list[Path]:
    return sorted(_folder().glob("lucene-core-*.jar"))


def _release(jar: Path) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", version_of(jar))[:2]))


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
        options = "-Xrs", "-XX:-UsePerfData", "-XX:+UseSerialGC"
        # Its heap would be a quarter of the memory. It may have all, and the run then limits it as it does any index.
        jpype.startJVM(*options, "-XX:MaxRAMPercentage=100", interrupt=False)
    return jpype


def _compiled() -> Path:
    digest = hashlib.sha256(b"".join(source.read_bytes() for source in SOURCES) + repr(jars()).encode())
    classes = cache_folder() / "java" / digest.hexdigest()[:16]
    if not _is_whole(classes):
        shutil.rmtree(classes, ignore_errors=True)
        with atomically(classes) as draft:
            command = ["javac", "--release", "11", "-cp", os.pathsep.join(map(str, jars())), "-d", str(draft)]
            done = subprocess.run([*command, *map(str, SOURCES)], capture_output=True, text=True)
            if done.returncode:
                raise RuntimeError(f"javac could not compile the helper for Lucene into {classes}: {done.stderr}")
            (draft / "checksum").write_bytes(_checksum(draft))
    return classes


def _is_whole(classes: Path) -> bool:
    return (classes / "checksum").is_file() and (classes / "checksum").read_bytes() == _checksum(classes)


def _checksum(classes: Path) -> bytes:
    return hashlib.sha256(b"".join(file.read_bytes() for file in sorted(classes.rglob("*.class")))).digest()
