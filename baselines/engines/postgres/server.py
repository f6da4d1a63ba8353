"""A cluster of our own, in a scratch folder. It listens only on a socket there, and no other server is touched."""

import ctypes
import os
import shutil
import subprocess
import sys
import threading
import time
import weakref
from pathlib import Path
from typing import Any

from tregion import ScratchFolder
from tregion.system import allowance

_START_SECONDS = 60
_IPC_RMID = 0
_SETTINGS = {
    "listen_addresses": "",
    "work_mem": "64MB",
    "random_page_cost": 1.1,  # Everything is in memory.
    "dynamic_shared_memory_type": "mmap",  # In the folder, so that it goes with it.
    "max_parallel_workers": 0,  # Every index has one core.
    "max_parallel_workers_per_gather": 0,
    "max_parallel_maintenance_workers": 0,
    "jit": "off",
    "autovacuum": "off",
    "fsync": "off",
}


def binaries() -> Path | None:
    """The server's programs: those on the PATH, or else the newest where Debian and Red Hat put them."""
    on_path = shutil.which("initdb")
    packaged = [*Path("/usr/lib/postgresql").glob("*/bin/initdb"), *Path("/usr").glob("pgsql-*/bin/initdb")]
    packaged.sort(key=lambda file: [int(part) for part in file.parts[-3].split("-")[-1].split(".") if part.isdigit()])
    found = Path(on_path).resolve() if on_path else next(reversed(packaged), None)
    return found and found.parent


def version() -> str:
    said = subprocess.check_output([Path(binaries() or "", "postgres"), "--version"], text=True)
    return said.split()[2]  # It says "postgres (PostgreSQL) 15.18", and then perhaps who built it.


def memory_settings() -> dict[str, str]:
    """A quarter of the memory for buffers, as its manual advises, up to what holds our largest tables."""
    megabytes = allowance.memory_bytes() >> 20
    return {
        "shared_buffers": f"{min(megabytes // 4, 4096)}MB",
        "maintenance_work_mem": f"{min(megabytes // 16, 512)}MB",
    }


class Server:
    """One is shared by all the indexes of a process. It ends when the last of them lets go of it."""

    _running: "weakref.WeakValueDictionary[int, Server]" = weakref.WeakValueDictionary()
    _starting = threading.Lock()

    @classmethod
    def shared(cls) -> "Server":
        with cls._starting:
            server = cls._running[os.getpid()] = cls._running.get(os.getpid()) or cls()
            return server

    def __init__(self) -> None:
        self.users = 0
        self._scratch = ScratchFolder()
        self._data, self._log = self._scratch.path / "data", self._scratch.path / "log"
        initdb = self._run("initdb", "--username=tregion", "--auth=trust", "--encoding=UTF8", "--locale=C", "--no-sync")
        if initdb.wait():
            raise self._failure("could not make its cluster")
        settings = _SETTINGS | memory_settings() | {"unix_socket_directories": f'"{self._scratch.path}"'}
        server = self._run("postgres", "--port=5432", *(f"--{name}={value}" for name, value in settings.items()))
        deadline = time.monotonic() + _START_SECONDS
        while not (lines := self._status_lines()) or lines[-1].strip() != "ready":
            if server.poll() is not None or time.monotonic() > deadline:
                raise self._failure("did not start")
            time.sleep(0.01)
        if sys.platform == "linux":  # Its one System V segment then goes with its last process, even after a SIGKILL.
            ctypes.CDLL(None).shmctl(int(lines[6].split()[1]), _IPC_RMID, None)
        with self.connect() as connection:
            connection.execute("CREATE EXTENSION fuzzystrmatch")

    def connect(self) -> Any:
        """Every setting that could lead elsewhere is given, so that none comes from the environment."""
        import psycopg

        where: dict[str, Any] = {"host": str(self._scratch.path), "hostaddr": "", "port": 5432, "options": ""}
        return psycopg.connect(user="tregion", dbname="postgres", client_encoding="UTF8", autocommit=True, **where)

    def stop(self) -> None:
        self._running.pop(os.getpid(), None)
        self._scratch.close()

    def _run(self, program: str, *arguments: str) -> "subprocess.Popen[bytes]":
        folder, account = binaries(), dict[str, Any]()
        assert folder is not None
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root.
            import pwd  # Windows has none, and must still be able to list the algorithms.

            nobody = pwd.getpwnam("nobody")
            for step in (folder, *folder.parents):
                facts = step.stat()
                if not facts.st_mode & (
                    0o100 if facts.st_uid == nobody.pw_uid else 0o010 if facts.st_gid == nobody.pw_gid else 0o001
                ):
                    self._scratch.close()
                    raise RuntimeError(
                        f"PostgreSQL will not run as root, and the user nobody cannot reach {folder}, since {step} is "
                        "closed to it. Install PostgreSQL in a folder that all can read, or run as another user"
                    )
            os.chown(self._scratch.path, nobody.pw_uid, nobody.pw_gid)
            account = {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
        environment = {name: value for name, value in os.environ.items() if not name.startswith("PG")}
        with self._log.open("ab") as log:
            command = [folder / program, "-D", self._data, *arguments]
            return self._scratch.start(command, stdout=log, stderr=log, env=environment, process_group=0, **account)

    def _status_lines(self) -> list[str]:
        file = self._data / "postmaster.pid"
        try:
            return file.read_text(errors="replace").splitlines()
        except FileNotFoundError:
            return []

    def _failure(self, what: str) -> RuntimeError:
        said = " ".join(self._log.read_text(errors="replace").splitlines()[-4:])
        self._scratch.close()
        return RuntimeError(f"PostgreSQL {what} in {self._scratch.path.parent} (set TMPDIR for another place): {said}")
