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

_OLDEST = 8, 7
_JAVA_FOR = {8: 11, 9: 11, 10: 21}  # Each major version of Lucene that we take, with the oldest Java that it runs on.
_HERE = Path(__file__).parent
_started_in: list[int] = []  # The process that started the virtual machine, once one has.


def jars() -> list[Path]:
    """Return the paths of the three Lucene jars that we need, or an empty list unless all three are there.

    The jars are of the newest version that works, in the folder `TREGION_LUCENE` or else where Debian puts them.
    """
    for core in sorted(_cores(), key=_release, reverse=True):
        release = _release(core)
        parts = "core", "suggest", "analyzers-common" if release < (9,) else "analysis-common"
        found = [core.with_name(core.name.replace("-core-", f"-{part}-")) for part in parts]
        if release >= _OLDEST and release[0] in _JAVA_FOR and all(jar.is_file() for jar in found):
            return found
    return []


def sources() -> list[Path]:
    """Return our Java files: those for every Lucene, and those for the major version that was found."""
    own = [file for core in jars()[:1] for file in _HERE.glob(f"lucene{_release(core)[0]}/*.java")]
    return sorted([*_HERE.glob("*.java"), *own])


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
        "needs the core, suggest and analysis-common jars (analyzers-common before 9) of Lucene 8.7 to 10. "
        f"TREGION_LUCENE names {_folder()}, "
        f"which has {versions}, and not those three. Put them there, or unset it and `apt install liblucene8-java`"
    )


def missing_packages() -> str:
    """Return the names of the Debian packages for Lucene and for javac that are missing, between spaces."""
    packages = []
    if not jars():
        packages.append("liblucene8-java")
    if not _javac():
        packages.append("default-jdk-headless")
    return " ".join(packages)


def is_usable() -> bool:
    """Tell whether this process can call Java: the virtual machine has not stopped, and is not a parent's."""
    return _started_in == [os.getpid()] and bool(_jpype().isJVMStarted())


def refuse_in_a_fork() -> None:
    """Raise `RuntimeError` in a fork of the process that started Java, where a call could hang for good."""
    if _started_in and _started_in != [os.getpid()]:
        raise RuntimeError(
            "Lucene cannot be used in a forked process, since Java's own threads are not copied into it. "
            'Use threads, or start the processes with multiprocessing.get_context("spawn")'
        )


def _javac() -> str | None:
    """Return the path of the Java compiler, or None. That of `JAVA_HOME` wins, since JPype runs that Java."""
    home = os.environ.get("JAVA_HOME")
    return (shutil.which("javac", path=Path(home, "bin")) if home else None) or shutil.which("javac")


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
    _started_in[:] = [os.getpid()]
    if jpype.getJVMVersion()[0] < _java_needed():
        raise _too_old_a_java()
    return jpype


def _java_needed() -> int:
    """Return the oldest version of Java on which the Lucene that was found can run."""
    return _JAVA_FOR[_release(jars()[0])[0]]


def _too_old_a_java() -> ValueError:
    """Return the error for a Java that cannot run the Lucene that was found."""
    lucene = version_of(jars()[0])
    return ValueError(f"Lucene {lucene} needs Java {_java_needed()} or later. Set JAVA_HOME to such a JDK")


def _compiled() -> Path:
    """Return the cache's folder of our compiled Java classes, first compiling them if they are missing or damaged."""
    digest = hashlib.sha256(b"".join(source.read_bytes() for source in sources()) + repr(jars()).encode())
    classes = cached_path(Path("java", digest.hexdigest()[:16]))
    if not _is_whole(classes):
        shutil.rmtree(classes, ignore_errors=True)
        with atomically(classes) as draft:
            java = _java_needed()
            command = [
                str(_javac()),
                "--release",
                str(java),
                "-cp",
                os.pathsep.join(map(str, jars())),
                "-d",
                str(draft),
            ]
            done = subprocess.run([*command, *map(str, sources())], capture_output=True, text=True)
            if f"release version {java} not supported" in done.stderr:
                raise _too_old_a_java()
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
