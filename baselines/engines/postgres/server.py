"""A cluster of our own, in a scratch folder. It listens only on a socket there, and no other server is touched."""

import ctypes
import os
import shutil
import stat
import subprocess
import sys
import time
import weakref
from pathlib import Path
from typing import Any

from tregion import ScratchFolder
from tregion.system import allowance
from tregion.system.once import building

_START_SECONDS = 60
_IPC_RMID = 0
_SETTINGS = {
    "listen_addresses": "",
    "work_mem": "64MB",
    "random_page_cost": 1.1,  # Everything is in memory.
    "dynamic_shared_memory_type": "mmap",  # As files in the scratch folder, so that they are deleted with it.
    "max_parallel_workers": 0,  # Every index has one core.
    "max_parallel_workers_per_gather": 0,
    "max_parallel_maintenance_workers": 0,
    "jit": "off",
    "autovacuum": "off",
    "fsync": "off",
}


def binaries() -> Path | None:
    """Return the folder of PostgreSQL's programs, or None if they are not installed.

    The programs on the PATH come first, and then the newest version in the folders where Debian and Red Hat put them.
    """
    on_path = shutil.which("initdb")
    packaged = [*Path("/usr/lib/postgresql").glob("*/bin/initdb"), *Path("/usr").glob("pgsql-*/bin/initdb")]
    packaged.sort(key=lambda file: [int(part) for part in file.parts[-3].split("-")[-1].split(".") if part.isdigit()])
    found = Path(on_path).resolve() if on_path else next(reversed(packaged), None)
    return found and found.parent


def version() -> str:
    """Return the version of the installed PostgreSQL server, such as "15.18"."""
    said = subprocess.check_output([Path(binaries() or "", "postgres"), "--version"], text=True)
    return said.split()[2]  # It says "postgres (PostgreSQL) 15.18", and then perhaps who built it.


def memory_settings() -> dict[str, str]:
    """Return the server's settings for its buffers and for building indexes, scaled to the memory that we may use.

    The buffers get a quarter of the memory, as PostgreSQL's manual advises, but no more than holds our largest tables.
    """
    megabytes = allowance.memory_bytes() >> 20
    return {
        "shared_buffers": f"{min(megabytes // 4, 4096)}MB",
        "maintenance_work_mem": f"{min(megabytes // 16, 512)}MB",
    }


class Server:
    """A private PostgreSQL server, which all the indexes of a process share.

    The server ends when the last of those indexes lets go of it.
    """

    _running: "weakref.WeakValueDictionary[int, Server]" = weakref.WeakValueDictionary()

    @classmethod
    def shared(cls) -> "Server":
        """Return this process's server, starting one if none is running."""
        with building(cls._running):
            server = cls._running[os.getpid()] = cls._running.get(os.getpid()) or cls()
            return server

    def __init__(self) -> None:
        self.users = 0
        self._scratch = ScratchFolder()
        self._data = self._scratch.path / "data"
        self._log = self._scratch.path / "log"
        initdb = self._run("initdb", "--username=tregion", "--auth=trust", "--encoding=UTF8", "--locale=C", "--no-sync")
        if initdb.wait():
            raise self._failure("could not make its cluster")
        settings = _SETTINGS | memory_settings() | {"unix_socket_directories": f'"{self._scratch.path}"'}
        server = self._run("postgres", "--port=5432", *(f"--{name}={value}" for name, value in settings.items()))
        deadline = time.monotonic() + _START_SECONDS
        lines = self._status_lines()
        while not lines or lines[-1].strip() != "ready":
            if server.poll() is not None or time.monotonic() > deadline:
                raise self._failure("did not start")
            time.sleep(0.01)
            lines = self._status_lines()
        if sys.platform == "linux":
            # Mark the server's System V memory segment for removal, so that it goes with the server's last process,
            # even after a SIGKILL.
            ctypes.CDLL(None).shmctl(int(lines[6].split()[1]), _IPC_RMID, None)
        with self.connect() as connection:
            connection.execute("CREATE EXTENSION fuzzystrmatch")

    def connect(self) -> Any:
        """Open a connection to this server through its socket.

        Every setting that could lead to another server is given, so that none comes from the environment.
        """
        import psycopg

        where: dict[str, Any] = {"host": str(self._scratch.path), "hostaddr": "", "port": 5432, "options": ""}
        try:
            return psycopg.connect(user="tregion", dbname="postgres", client_encoding="UTF8", autocommit=True, **where)
        except psycopg.OperationalError as error:
            if not self._data.exists():
                raise RuntimeError("the postgres index has been closed by the process that built it") from None
            if "too many clients" in str(error):
                cause = "each index needs one for each process and thread that asks it"
                raise RuntimeError(f"the private PostgreSQL server takes 100 connections, and {cause}") from None
            raise

    def stop(self) -> None:
        """End the server and delete its folder."""
        self._running.pop(os.getpid(), None)
        self._scratch.close()

    def _run(self, program: str, *arguments: str) -> "subprocess.Popen[bytes]":
        """Start one of PostgreSQL's programs on this cluster, writing to the log. Root starts it as `nobody`."""
        folder = binaries()
        account: dict[str, Any] = {}
        assert folder is not None
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root.
            import pwd  # Windows has no such module, and must still be able to list the algorithms.

            nobody = pwd.getpwnam("nobody")
            for step in (folder, *folder.parents):
                facts = step.stat()
                if facts.st_uid == nobody.pw_uid:
                    may_enter = stat.S_IXUSR
                elif facts.st_gid == nobody.pw_gid:
                    may_enter = stat.S_IXGRP
                else:
                    may_enter = stat.S_IXOTH
                if not facts.st_mode & may_enter:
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
        """Return the lines of `postmaster.pid`, which end with the server's status, or none if there is no file."""
        file = self._data / "postmaster.pid"
        try:
            return file.read_text(errors="replace").splitlines()
        except FileNotFoundError:
            return []

    def _failure(self, what: str) -> RuntimeError:
        """Delete the server's folder, and return an error that says what failed and quotes the end of the log."""
        said = " ".join(self._log.read_text(errors="replace").splitlines()[-4:])
        self._scratch.close()
        return RuntimeError(f"PostgreSQL {what} in {self._scratch.path.parent} (set TMPDIR for another place): {said}")
