#!/usr/bin/env python3
"""Check TPC-DS's 99 queries, unedited: each must stay on the delta engine and give DuckDB's answer.

    pip install -r scripts/requirements-tpcds.txt
    scripts/check_tpcds.py target/release/qprice [--scale 0.1]

DuckDB generates the data and has the queries. The answers are bought with `qprice quote --buy`.
"""

import argparse
import json
import math
import re
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path

import duckdb

import tpcds

Row = Sequence[object]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("qprice", type=Path)
    parser.add_argument("--scale", type=float, default=0.1)
    parser.add_argument("--db", type=Path, help="a SQLite copy of that data, made earlier")
    arguments = parser.parse_args()
    duck = tpcds.generate(arguments.scale)
    queries = tpcds.queries(duck)

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        database = arguments.db or folder / "tpcds.db"
        if not arguments.db:
            tpcds.write_database(duck, database)
        tpcds.write_workload(duck, folder / "w.sql")

        def qprice(line: str, *more: object) -> str:
            command = [str(arguments.qprice.resolve()), *line.split(), *map(str, more)]
            done = subprocess.run(command, cwd=folder, text=True, capture_output=True)
            return sys.exit(done.stderr) if done.returncode else done.stdout

        data = ("--db", database.resolve())
        flags = "--support s.jsonl --time-limit 3600 --json"
        common = (*data, *flags.split())
        qprice("support --size 1000 --mix update=2,swap=2,insert=1,delete=1 -o s.jsonl", *data)
        report = json.loads(qprice("conflicts --workload w.sql --verify 100 -o g.qph", *common))
        qprice("valuations g.qph --model uniform:k=100 -o v.csv")
        qprice("price g.qph --valuations v.csv --algorithm ubp -o p.book")
        sale = json.loads(qprice("quote --book p.book --file w.sql --buy --allow-free", *common))

    print(f"engines: {report['queries']}; pairs rerun: {report['rerun_pairs']}")
    failed = report["queries"]["rerun"]
    for answer in sale["answers"]:
        expected = official(duck, queries[answer["name"]], len(answer["columns"]))
        if fault := difference(expected, answer["rows"]):
            print(f"{answer['name']}: {fault}")
            failed += 1
    print(f"tpcds: {len(sale['answers']) - failed} passed, {failed} failed")
    sys.exit(failed > 0)


def official(duck: duckdb.DuckDBPyConnection, query: str, width: int) -> list[Row]:
    """Return DuckDB's answer, with ties broken by all columns as qprice breaks them."""
    ties = ", ".join(f"{column} NULLS FIRST" for column in range(1, width + 1))
    body = re.sub(r"(?i)\s+LIMIT\s+\d+\s*$", "", query)
    _, *clauses = re.split(r"(?i)ORDER\s+BY", body)
    has_order = clauses and clauses[-1].count("(") == clauses[-1].count(")")
    ordered = f"{body}\n{',' if has_order else 'ORDER BY'} {ties} {query[len(body) :]}"
    return list(duck.execute(ordered).fetchall())


def difference(expected: Sequence[Row], found: Sequence[Row]) -> str | None:
    """Describe the first difference between two answers that is more than rounding."""
    if len(expected) != len(found):
        return f"{len(found)} rows, not {len(expected)}"
    for theirs, ours in zip(expected, found, strict=True):
        if len(theirs) != len(ours) or not all(map(agree, theirs, ours)):
            return f"{ours} is not {theirs}"
    return None


def agree(expected: object, found: object) -> bool:
    if isinstance(expected, int | float | Decimal) and isinstance(found, int | float):
        return math.isclose(float(expected), found, rel_tol=1e-9, abs_tol=1e-9)
    return found == (expected if expected is None else str(expected))


if __name__ == "__main__":
    main()
