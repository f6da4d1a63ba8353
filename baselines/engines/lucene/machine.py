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

from tregion.system.cache_folder import cached_path
from tregion.system.drafts import atomically

_JARS = ("core", "suggest", "analyzers-common")
_OLDEST, _NEWEST = (8, 7), (8, 11)  # The suggester's codec came with 8.7, and is only read from 9 on.
SOURCES = sorted(Path(__file__).parent.glob("*.java"))


def jars() -> list[Path]:
    """Return the paths of the three Lucene jars that we need, or an empty list unless all three are there.

    The jars are of the newest version that works, in the folder `TREGION_LUCENE` or else where Debian puts them.
    """
    for core in sorted(_cores(), key=_release, reverse=True):
        found = [core.with_name(core.name.replace("-core-", f"-{part}-")) for part in _JARS]
        if _OLDEST <= _release(core) <= _NEWEST and all(jar.is_file() for jar in found):
            return found
    return []


def version_of(jar: Path) -> str:
    """Return the Lucene version in a jar's manifest, or "of an unknown version" if it cannot be read.

    The file's name will not do, since Debian's 8.8.1 is in files named 8.7.0.
    """
    with suppress(OSError, KeyError, zipfile.BadZipFile), zipfile.ZipFile(jar) as archive:
        found = re.search(rb"Specification-Version: (\d+\.\d+\S*)", archive.read("META-INF/MANIFEST.MF"))
        if found:
            return found[1].decode()
    return "of an unknown version"


def refusal() -> str:
    """Return a message on why the folder in `TREGION_LUCENE` will not do, or "" if it will or none is set.

    Installing a package would not help then, since that folder wins.
    """
    if jars() or not os.environ.get("TREGION_LUCENE"):
        return ""
    versions = " and ".join(f"Lucene {version_of(core)}" for core in _cores()) or "no Lucene"
    return (
        f"needs the core, suggest and analyzers-common jars of Lucene 8.7 to 8.11. TREGION_LUCENE names {_folder()}, "
        f"which has {versions}, and not those three. Put them there, or unset it and `apt install liblucene8-java`"
    )


def missing_packages() -> str:
    """Return the names of the Debian packages for Lucene and for javac that are missing, between spaces."""
    packages = []
    if not jars():
        packages.append("liblucene8-java")
    if not shutil.which("javac"):
        packages.append("default-jdk-headless")
    return " ".join(packages)


def _folder() -> Path:
    """Return the folder in which to look for Lucene's jars."""
    return Path(os.environ.get("TREGION_LUCENE") or "/usr/share/java").absolute()


def _cores() -> list[Path]:
    """Return the paths of the `lucene-core` jars of every version in the folder of jars."""
    return sorted(_folder().glob("lucene-core-*.jar"))


def _release(jar: Path) -> tuple[int, ...]:
    """Return the major and minor version of a Lucene jar, or an empty tuple if they are unknown."""
    return tuple(map(int, re.findall(r"\d+", version_of(jar))[:2]))


@cache
def java_class(name: str) -> Any:
    """Return the Java class with this name, starting the virtual machine if it is not running."""
    return _jpype().JClass(name)


def buffer_of(array: Any) -> Any:
    """Return a Java buffer over an array's own memory, or over a copy if the array is read-only."""
    return _jpype().nio.convertToDirectBuffer(array if array.flags.writeable else array.copy())


@cache
def _jpype() -> Any:
    """Return the `jpype` module, with its virtual machine started and our classes and Lucene on the class path."""
    import jpype
    import jpype.nio

    for entry in [_compiled(), *jars()]:
        jpype.addClassPath(entry)
    if not jpype.isJVMStarted():
        # Java must leave signals to Python, and no file of statistics behind.
        options = "-Xrs", "-XX:-UsePerfData", "-XX:+UseSerialGC"
        # Java's heap would be a quarter of the memory. We allow it all, and a run then limits it like any index.
        jpype.startJVM(*options, "-XX:MaxRAMPercentage=100", interrupt=False)
    return jpype


def _compiled() -> Path:
    """Return the cache's folder of our compiled Java classes, first compiling them if they are missing or damaged."""
    digest = hashlib.sha256(b"".join(source.read_bytes() for source in SOURCES) + repr(jars()).encode())
    classes = cached_path(Path("java", digest.hexdigest()[:16]))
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
    """Tell whether a folder of compiled classes has a stored checksum that its class files still match."""
    return (classes / "checksum").is_file() and (classes / "checksum").read_bytes() == _checksum(classes)


def _checksum(classes: Path) -> bytes:
    """Return the SHA-256 digest of all the class files in a folder."""
    return hashlib.sha256(b"".join(file.read_bytes() for file in sorted(classes.rglob("*.class")))).digest()
