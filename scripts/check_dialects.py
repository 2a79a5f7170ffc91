#!/usr/bin/env python3
"""Check that translated queries give the answers of real PostgreSQL and MariaDB servers.

    scripts/check_dialects.py target/debug/qprice [--seed S] [--queries N] [--record]

Each server must give the rows recorded in crates/dialect/tests/cases, to which `cargo test` holds
the translations; `--record` writes its rows there instead. Then random queries run on the server,
and their translations in Python's own SQLite, which has none of qprice's functions.
"""

import argparse
import math
import random
import re
import sqlite3
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from random_queries import random_query
from servers import Row, Server, ServerError, mariadb, postgres

CASES = Path(__file__).resolve().parent.parent / "crates/dialect/tests/cases"
STATEMENT = re.compile(r"\(?(select|with|create|delete) ")
SQLITE_TYPES = {"DECIMAL(8,2)": "REAL", "TIMESTAMP(6)": "TEXT", "TIMESTAMP": "TEXT", "DATE": "TEXT"}
# MySQL would cut a quotient to four more places than its dividend has.
SETTINGS = {"postgres": "", "mysql": "SET div_precision_increment = 20;\n"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("qprice")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--queries", type=int, default=150, help="random ones, for each server")
    parser.add_argument("--record", action="store_true")
    arguments = parser.parse_args()
    tables = (CASES / "tables.sql").read_text()
    with postgres() as first, mariadb() as second, tempfile.TemporaryDirectory() as folder:
        first.run(tables)
        second.run(tables.replace("TIMESTAMP", "DATETIME"))
        servers: dict[str, Server] = {"postgres": first, "mysql": second}
        results = [
            passed
            for path in sorted(CASES.glob("*.txt"))
            for passed in check_cases(path, servers, record=arguments.record)
        ]
        database = Path(folder) / "cases.db"
        for old, new in SQLITE_TYPES.items():
            tables = tables.replace(old, new)
        with closing(sqlite3.connect(database)) as connection:
            connection.executescript(tables)
            for dialect, server in servers.items():
                dice = random.Random(arguments.seed)
                queries = [random_query(dice, dialect) for _ in range(arguments.queries)]
                translations = translate(arguments.qprice, database, dialect, queries)
                for query, translation in zip(queries, translations, strict=True):
                    expected = server.rows(SETTINGS[dialect] + query)
                    found = connection.execute(translation).fetchall()
                    results.append(compare(f"{dialect}: {query}\n{translation}", expected, found))
    print(f"dialects: {sum(results)} passed, {results.count(False)} failed")
    sys.exit(not all(results))


def check_cases(path: Path, servers: dict[str, Server], *, record: bool) -> list[bool]:
    """Return whether each recorded answer in a file is still the server's."""
    results, blocks = [], []
    for block in path.read_text().strip().split("\n\n"):
        sql, *lines = block.split("\n")
        recorded = dict(line.strip().partition(":")[::2] for line in lines)
        query = sql if STATEMENT.match(sql) else f"select {sql}\nfrom t order by id"
        answers = {}
        for dialect, server in servers.items():
            if (expected := recorded.get(dialect, recorded.get("both"))) is not None:
                answers[dialect] = answer(server, SETTINGS[dialect] + query)
                results.append(record or answers[dialect] == expected.strip())
                if not results[-1]:
                    print(f"{path.name}: {sql}\n  {dialect}: {answers[dialect]}")
        if len(answers) == 2 and len(set(answers.values())) == 1:
            answers = {"both": answers["mysql"]}
        refusals = [line for line in lines if line.partition(":")[0].endswith(" refused")]
        blocks.append("\n".join([sql, *(f"  {k}: {v}" for k, v in answers.items()), *refusals]))
    if record:
        path.write_text("\n\n".join(blocks) + "\n")
    return results


def answer(server: Server, query: str) -> str:
    """Return a query's rows as the case files have them."""
    try:
        return " / ".join("|".join(map(shown, row)) for row in server.rows(query))
    except ServerError as error:
        return "error: " + " ".join(str(error).split())


def shown(cell: str | None) -> str:
    if cell is None:
        return "NULL"
    if re.fullmatch(r"-?\d+\.\d{7,}", cell):
        return f"{float(cell):.12g}"
    return cell if cell and cell == cell.strip() and "/" not in cell[:1] else f'"{cell}"'


def translate(qprice: str, database: Path, dialect: str, queries: Sequence[str]) -> list[str]:
    source, output = database.with_name("source.sql"), database.with_name("translation.sql")
    source.write_text("".join(f"-- name: q\n{query};\n" for query in queries))
    command = [qprice, "workload", source, "--dialect", dialect, "--db", database, "-o", output]
    subprocess.run(list(map(str, command)), check=True, stdout=subprocess.DEVNULL)
    return re.split(r"(?m)^-- name: .*\n", output.read_text())[1:]


def compare(subject: str, expected: Sequence[Row], found: Sequence[Sequence[object]]) -> bool:
    """Return whether SQLite's rows are the server's, and print the first cell that is not."""
    if [len(row) for row in expected] != [len(row) for row in found]:
        print(f"{subject}\nexpected {expected}, found {found}\n")
        return False
    for number, (theirs, ours) in enumerate(zip(expected, found, strict=True), 1):
        for column, (cell, value) in enumerate(zip(theirs, ours, strict=True), 1):
            if not is_shown_as(value, cell):
                print(f"{subject}\nrow {number}, column {column}: {value!r} is not {cell!r}\n")
                return False
    return True


def is_shown_as(value: object, cell: str | None) -> bool:
    if isinstance(value, int | float) and cell is not None:
        number = float({"t": "1", "f": "0"}.get(cell, cell))
        return math.isclose(value, number, rel_tol=1e-9, abs_tol=1e-9)
    return value == cell


if __name__ == "__main__":
    main()
