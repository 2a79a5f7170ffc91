"""TPC-DS's data and its 99 queries, from DuckDB's extension (see requirements-tpcds.txt)."""

import re
import sqlite3
import time
from contextlib import closing
from importlib import resources
from pathlib import Path

import duckdb

# The other tables' key is their first column.
KEYS = {
    "catalog_returns": ["cr_item_sk", "cr_order_number"],
    "catalog_sales": ["cs_item_sk", "cs_order_number"],
    "inventory": ["inv_date_sk", "inv_item_sk", "inv_warehouse_sk"],
    "store_returns": ["sr_item_sk", "sr_ticket_number"],
    "store_sales": ["ss_item_sk", "ss_ticket_number"],
    "web_returns": ["wr_item_sk", "wr_order_number"],
    "web_sales": ["ws_item_sk", "ws_order_number"],
}
INDEXED = re.compile(r"_(sk|number|id|seq|year|date|manufact)$")


def generate(scale: float) -> duckdb.DuckDBPyConnection:
    """Return a DuckDB that has the tables in memory."""
    duck = duckdb.connect(config={"autoinstall_known_extensions": False})
    package = Path(str(resources.files("duckdb_extension_tpcds")))
    duck.execute(f"LOAD '{next(package.rglob('tpcds.duckdb_extension'))}'")
    duck.execute("SET enable_progress_bar = false")
    duck.execute(f"CALL dsdgen(sf = {scale})")
    return duck


def queries(duck: duckdb.DuckDBPyConnection) -> dict[str, str]:
    """Return each query's text, which is in PostgreSQL's dialect, by its name."""
    texts = duck.execute("SELECT * FROM tpcds_queries()").fetchall()
    return {f"q{number}": text.strip().removesuffix(";") for number, text in texts}


def write_workload(duck: duckdb.DuckDBPyConnection, path: Path) -> None:
    statements = "".join(f"{text}\n;\n" for text in queries(duck).values())
    path.write_text(f"-- dialect: postgres\n{statements}", encoding="utf-8")


def write_database(duck: duckdb.DuckDBPyConnection, path: Path) -> None:
    """Write the tables to SQLite, with decimals as reals, dates as text, and the keys indexed."""
    unfinished = path.with_suffix(".part")
    unfinished.unlink(missing_ok=True)
    with closing(sqlite3.connect(unfinished)) as db:
        db.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF")
        for (table,) in duck.execute("SHOW TABLES").fetchall():
            copy_table(duck, table, db)
        db.execute("ANALYZE")
        db.commit()
    unfinished.rename(path)


def copy_table(duck: duckdb.DuckDBPyConnection, table: str, db: sqlite3.Connection) -> None:
    types = {
        name: "INTEGER" if "INT" in kind else "DOUBLE" if "DECIMAL" in kind else "TEXT"
        for name, kind, *_ in duck.execute(f"DESCRIBE {table}").fetchall()
    }
    key = KEYS.get(table, list(types)[:1])
    columns = (f"{name} {kind}{' NOT NULL' * (name in key)}" for name, kind in types.items())
    db.execute(f"CREATE TABLE {table} ({', '.join(columns)}, PRIMARY KEY ({', '.join(key)}))")
    casts = ", ".join(f"{name}::{kind}" for name, kind in types.items())
    rows = duck.execute(f"SELECT {casts} FROM {table}")
    while batch := rows.fetchmany(50_000):
        db.executemany(f"INSERT INTO {table} VALUES ({', '.join('?' * len(types))})", batch)
    for name in filter(INDEXED.search, types):
        if name != key[0]:
            db.execute(f"CREATE INDEX by_{name} ON {table} ({name})")


def prepare(scale: float, database: Path, workload: Path) -> float:
    """Write both files, and return the CPU time that DuckDB takes to answer each query once."""
    duck = generate(scale)
    write_workload(duck, workload)
    if not database.exists():
        write_database(duck, database)
    duck.execute("SET threads = 1")
    texts, start = queries(duck).values(), time.process_time()
    for text in texts:
        duck.execute(text).fetchall()
    return time.process_time() - start
