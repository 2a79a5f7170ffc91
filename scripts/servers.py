"""Throwaway PostgreSQL and MariaDB servers on the loopback address, to check qprice against.

    with postgres() as server:
        server.run("CREATE TABLE t (x int); INSERT INTO t VALUES (1), (NULL)")
        assert server.rows("SELECT x FROM t") == [("1",), (None,)]

A server listens on a free port, takes a random password, keeps its data in a temporary folder, and
is stopped and removed when the block ends. It needs the Debian packages in `PACKAGES` and no Python
driver. Under root it runs as `nobody`.
"""

import os
import pwd
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

PACKAGES = ("postgresql", "mariadb-server")
HOST = "127.0.0.1"
USER = "qprice"
DATABASE = "scratch"
STARTUP_SECONDS = 120

Row = tuple[str | None, ...]


class ServerError(Exception):
    """A server refused a statement, or one of its programs failed."""


@dataclass(frozen=True)
class Server(ABC):
    """A running server. Every call is a new connection, so a SET lasts for that call only."""

    port: int
    password: str
    database: str = DATABASE

    @abstractmethod
    def run(self, script: str | bytes) -> None:
        """Run statements, and raise `ServerError` at the first that fails."""

    @abstractmethod
    def rows(self, query: str) -> list[Row]:
        """Return a query's rows as the server prints them, with `None` for NULL."""

    @abstractmethod
    def dump(self, path: Path, *options: str) -> None:
        """Write the database to `path` with the server's own dump program."""


class Postgres(Server):
    """PostgreSQL, in UTF-8 and the C locale."""

    def run(self, script: str | bytes) -> None:
        self._psql(script)

    def rows(self, query: str) -> list[Row]:
        null, field, record = (secrets.token_hex(8) for _ in range(3))
        layout = ("-At", "-P", f"null={null}", "-F", field, "-R", record)
        output = self._psql(query, *layout)
        records = output.removesuffix("\n").split(record) if output else []
        return [tuple(None if v == null else v for v in row.split(field)) for row in records]

    def dump(self, path: Path, *options: str) -> None:
        self._client("pg_dump", "--file", str(path), *options)

    def _psql(self, script: str | bytes, *options: str) -> str:
        return self._client("psql", "-Xq", "-v", "ON_ERROR_STOP=1", *options, stdin=script)

    def _client(self, program: str, *options: str, stdin: str | bytes = b"") -> str:
        address = ("-h", HOST, "-p", str(self.port), "-U", USER, "-d", self.database)
        settings = {"PGPASSWORD": self.password, "PGCLIENTENCODING": "UTF8"}
        return _call(_find(program), *address, *options, stdin=stdin, settings=settings)


class Mariadb(Server):
    """MariaDB, in utf8mb4 with its default collation and SQL mode."""

    def run(self, script: str | bytes) -> None:
        self._client("mariadb", "--binary-mode", "--local-infile", stdin=script)

    def rows(self, query: str) -> list[Row]:
        # Only the XML output tells NULL from 'NULL'. A bare CR would be read back as LF.
        output = self._client("mariadb", "--xml", stdin=query).replace("\r", "&#13;")
        nil = "{http://www.w3.org/2001/XMLSchema-instance}nil"
        return [
            tuple(None if field.get(nil) else field.text or "" for field in row)
            for row in ElementTree.fromstring(output)
        ]

    def dump(self, path: Path, *options: str) -> None:
        self._client("mariadb-dump", f"--result-file={path}", *options)

    def _client(self, program: str, *options: str, stdin: str | bytes = b"") -> str:
        address = ("--protocol=tcp", "-h", HOST, "-P", str(self.port), "-u", USER)
        command = (_find(program), "--no-defaults", *address, "--default-character-set=utf8mb4")
        settings = {"MYSQL_PWD": self.password}
        return _call(*command, *options, self.database, stdin=stdin, settings=settings)


@contextmanager
def postgres() -> Iterator[Postgres]:
    """Start PostgreSQL with an empty database."""
    server = Postgres(_free_port(), secrets.token_hex(16), database="postgres")
    with _scratch_folder() as folder:
        data, password = folder / "data", folder / "password"
        password.write_text(server.password)
        account = ("-U", USER, "--auth=scram-sha-256", f"--pwfile={password}")
        locale = ("--encoding=UTF8", "--locale=C")
        _call(_find("initdb"), "-D", str(data), "--no-sync", *account, *locale, **_owner(folder))
        address = ("-h", HOST, "-p", str(server.port), "-k", "")
        command = (_find("postgres"), "-D", str(data), *address, "-F", "--timezone=UTC")
        with _running(server, command, folder, stop=signal.SIGINT):
            yield server


@contextmanager
def mariadb() -> Iterator[Mariadb]:
    """Start MariaDB with an empty database."""
    server = Mariadb(_free_port(), secrets.token_hex(16))
    with _scratch_folder() as folder:
        setup = folder / "setup.sql"
        setup.write_text(
            f"CREATE DATABASE {DATABASE};\n"
            f"GRANT ALL ON *.* TO {USER}@'{HOST}' IDENTIFIED BY '{server.password}';\n"
        )
        storage = ("--no-defaults", f"--datadir={folder / 'data'}", "--innodb-log-file-size=16M")
        _call(_find("mariadb-install-db"), *storage, "--skip-test-db", **_owner(folder))
        command = (
            _find("mariadbd"),
            *storage,
            f"--bind-address={HOST}",
            f"--port={server.port}",
            f"--socket={folder / 'socket'}",
            f"--init-file={setup}",
            "--skip-name-resolve",
            "--character-set-server=utf8mb4",
            "--default-time-zone=+00:00",
            "--innodb-flush-log-at-trx-commit=0",
        )
        with _running(server, command, folder, stop=signal.SIGTERM):
            yield server


@contextmanager
def _running(server: Server, command: tuple[str, ...], folder: Path, stop: int) -> Iterator[None]:
    """Run `command` for the length of the block, which starts once `server` answers."""
    log = folder / "log"
    with log.open("wb") as output:
        process = subprocess.Popen(command, stdout=output, stderr=output, **_owner(folder))
    try:
        deadline = time.monotonic() + STARTUP_SECONDS
        while not _answers(server):
            if process.poll() is not None or time.monotonic() > deadline:
                raise ServerError(f"{command[0]} did not start:\n{log.read_text()}")
            time.sleep(0.1)
        yield
    finally:
        process.send_signal(stop)
        try:
            process.wait(STARTUP_SECONDS)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def _answers(server: Server) -> bool:
    try:
        server.run("SELECT 1")
    except ServerError:
        return False
    return True


@contextmanager
def _scratch_folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="qprice-server-") as name:
        if os.geteuid() == 0:
            shutil.chown(name, "nobody")
        yield Path(name)


def _owner(folder: Path) -> dict[str, Any]:
    """Return the `subprocess` arguments for a server's program. Neither server runs as root."""
    if os.geteuid() != 0:
        return {"cwd": folder}
    nobody = pwd.getpwnam("nobody")
    return {"cwd": folder, "user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}


def _free_port() -> int:
    with socket.socket() as probe:
        probe.bind((HOST, 0))
        return int(probe.getsockname()[1])


def _find(program: str) -> str:
    """Return the path of a program. Debian keeps the servers' off a user's PATH."""
    versions = Path("/usr/lib/postgresql").glob("*/bin")
    newest_first = sorted(versions, key=lambda path: float(path.parent.name), reverse=True)
    folders = [*map(str, newest_first), *os.get_exec_path(), "/usr/sbin"]
    path = shutil.which(program, path=os.pathsep.join(folders))
    return path or sys.exit(f"{program} is missing: apt-get install {' '.join(PACKAGES)}")


def _call(
    *command: str, stdin: str | bytes = b"", settings: dict[str, str] | None = None, **how: Any
) -> str:
    """Return a program's output. It sees none of the caller's PG* or MYSQL* variables."""
    environment = {"PATH": os.environ.get("PATH", os.defpath), **(settings or {})}
    data = stdin.encode() if isinstance(stdin, str) else stdin
    done = subprocess.run(command, input=data, capture_output=True, env=environment, **how)
    if done.returncode != 0:
        raise ServerError((done.stderr or done.stdout).decode(errors="replace").strip())
    return str(done.stdout, "utf-8")
