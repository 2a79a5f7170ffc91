"""How long SQLite and DuckDB take to answer a workload once, with no neighbours at all."""

import csv
import multiprocessing
import re
import shutil
import sqlite3
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from pathlib import Path
from typing import ParamSpec

Arguments = ParamSpec("Arguments")


def apart(
    baseline: Callable[Arguments, float], *args: Arguments.args, **kwargs: Arguments.kwargs
) -> float:
    """Run a baseline in a process of its own, whose memory goes when it ends."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(baseline, *args, **kwargs).result()


def statements(workload: Path) -> list[str]:
    """Split a workload as `qprice workload` writes it: no two statements share a line."""
    found, pending = [], ""
    for line in workload.read_text(encoding="utf-8").splitlines(keepends=True):
        pending += line
        if sqlite3.complete_statement(pending):
            found.append(pending)
            pending = ""
    return found


def sqlite_pass(database: Path, queries: list[str]) -> float:
    """Answer each query once, from a memory-mapped file with a 1 GB page cache."""
    with closing(connect(database)) as connection:
        return seconds(lambda sql: connection.execute(sql).fetchall(), queries)


def sqlite_column_read(database: Path, query: str) -> float:
    """Scan each table that `query` names once, decoding the columns that it names."""
    words = set(re.findall(r"\w+", query.lower()))
    with closing(connect(database)) as connection:
        scans = []
        for table in words.intersection(tables(connection)):
            columns = connection.execute("SELECT name FROM pragma_table_info(?)", [table])
            reads = ", ".join(f"max({name})" for (name,) in columns if name in words)
            scans.append(f"SELECT count(*), {reads} FROM {table} NOT INDEXED")
    return sqlite_pass(database, scans)


def duckdb_pass(database: Path, queries: list[str], threads: int) -> float:
    """Answer each query once, on tables that are already in DuckDB's memory."""
    import duckdb

    duck = duckdb.connect(config={"threads": threads})
    for file in parquet_files(database):
        duck.execute(f'CREATE TABLE "{file.stem}" AS FROM read_parquet(?)', [str(file)])
    return seconds(lambda sql: duck.execute(sql).fetchall(), queries)


def parquet_files(database: Path) -> list[Path]:
    """Convert the tables once, into a folder beside the database. ISO dates become DATEs."""
    import duckdb

    folder = database.with_suffix(".parquet")
    if not folder.exists() or folder.stat().st_mtime < database.stat().st_mtime:
        with closing(connect(database)) as connection, tempfile.TemporaryDirectory() as scratch:
            text = Path(scratch) / "table.csv"
            for table in tables(connection):
                rows = connection.execute(f'SELECT * FROM "{table}"')
                with text.open("w", encoding="utf-8", newline="") as file:
                    csv.writer(file).writerow(column[0] for column in rows.description)
                    csv.writer(file).writerows(rows)
                loaded = duckdb.read_csv(str(text), header=True, sep=",", quotechar='"')
                loaded.write_parquet(str(Path(scratch) / f"{table}.parquet"))
            text.unlink()
            shutil.rmtree(folder, ignore_errors=True)
            shutil.copytree(scratch, folder)
    return sorted(folder.iterdir())


def connect(database: Path) -> sqlite3.Connection:
    connection = sqlite3.connect(f"{database.resolve().as_uri()}?mode=ro", uri=True)
    connection.executescript("PRAGMA mmap_size = 2000000000; PRAGMA cache_size = -1000000")
    return connection


def tables(connection: sqlite3.Connection) -> list[str]:
    listing = "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite%'"
    return [name for (name,) in connection.execute(listing)]


def seconds(answer: Callable[[str], object], queries: list[str]) -> float:
    start = time.perf_counter()
    for sql in queries:
        answer(sql)
    return time.perf_counter() - start
