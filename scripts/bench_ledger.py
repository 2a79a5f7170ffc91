#!/usr/bin/env python3
"""Measure `ledger carry` against computing its queries' conflict sets and answers on each database.

    bench_ledger.py QPRICE [PART ...] [--data DIR]

The ledger has 10,000 purchases of 1,000 distinct queries on TPC-H, and the new database has one
more order. The baseline is `qprice conflicts`, and SQLite answering each query, once on each
database. Times are of the processor. Prints a Markdown table of each figure beside its target, and
exits with status 1 if one is missed.
"""

import json
import random
import shutil
import sqlite3
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

from measure import Scorecard, benchmark_parser, run

PURCHASES, QUERIES, BUYERS = 10_000, 1_000, 500
NO_ITEMS = bytes.fromhex("3a30000000000000")
SUPPORTS = {"random": ["--size", "100000"], "complete": ["--complete"]}

# The new order changes the answers of the last template, and no others.
TEMPLATES = [
    "SELECT c_name, c_acctbal FROM customer WHERE c_custkey BETWEEN {n} AND {n} + 300",
    "SELECT p_brand, avg(p_retailprice) FROM part WHERE p_partkey > 10 * {n} GROUP BY p_brand",
    "SELECT l_shipmode, sum(l_quantity) FROM lineitem WHERE l_orderkey < 20 * {n} GROUP BY 1",
    "SELECT n_name, count(*) FROM supplier JOIN nation ON n_nationkey = s_nationkey"
    " WHERE s_acctbal > {n} GROUP BY n_name",
    "SELECT count(*), max(o_totalprice) FROM orders WHERE o_orderkey > 500 * {n}",
]

ONE_MORE_ORDER = """
    CREATE TEMP TABLE latest AS SELECT * FROM orders ORDER BY o_orderkey DESC LIMIT 1;
    UPDATE latest SET o_orderkey = o_orderkey + 1;
    INSERT INTO orders SELECT * FROM latest;"""


def fill_ledger(ledger: Path, queries: list[str]) -> None:
    """Replace the ledger's one purchase by all of them, as ten thousand commands take too long.

    The buyers are left holding no items, which a carry to the same market then works out.
    """
    dice = random.Random(0)
    bought = queries + dice.choices(queries, k=PURCHASES - len(queries))
    with closing(sqlite3.connect(ledger)) as connection, connection:
        connection.executescript("DELETE FROM query; DELETE FROM purchase; DELETE FROM buyer")
        buyers = [(f"buyer {number}", NO_ITEMS) for number in range(BUYERS)]
        connection.executemany("INSERT INTO buyer VALUES (?, 0, ?)", buyers)
        for number, sql in enumerate(bought, 1):
            connection.execute(
                "INSERT INTO purchase VALUES (?, ?, '2026-01-01T00:00:00Z', 0, 0, 'coverage')",
                (number, dice.choice(buyers)[0]),
            )
            connection.execute("INSERT INTO query VALUES (?, 1, ?)", (number, sql))


def seconds_to_answer(database: Path, queries: list[str]) -> float:
    start = time.process_time()
    with closing(sqlite3.connect(database)) as connection:
        for sql in queries:
            connection.execute(sql).fetchall()
    return time.process_time() - start


def measure(qprice: str, part: str, databases: list[Path], folder: Path, card: Scorecard) -> None:
    queries = [TEMPLATES[n % len(TEMPLATES)].format(n=n) for n in range(QUERIES)]
    workload, ledger, book = (folder / name for name in ("w.sql", "old.ledger", "old.book"))
    workload.write_text(";\n".join(queries))
    baseline, markets = 0.0, []
    for name, database in zip(("old", "new"), databases, strict=True):
        support, graph = folder / f"{name}.jsonl", folder / f"{name}.qph"
        run(qprice, "support", "--db", database, *SUPPORTS[part], "-o", support)
        markets.append(["--db", str(database), "--support", str(support)])
        conflicts = run(qprice, "conflicts", *markets[-1], "--workload", workload, "-o", graph)
        baseline += conflicts.cpu_seconds + seconds_to_answer(database, queries)

    old, new = markets
    run(qprice, "price", folder / "old.qph", "--algorithm", "coverage", "-o", book)
    first = folder / "first.ledger"
    run(
        qprice,
        "quote",
        *old,
        "--book",
        book,
        "--ledger",
        first,
        "--buyer",
        "a",
        "--buy",
        "SELECT 1",
    )
    fill_ledger(first, queries)
    command = [qprice, "ledger", "carry", "--old-db", old[1], "--old-support", old[3], "--json"]
    run(*command, "--ledger", first, *old, "-o", ledger)
    carry = run(*command, "--ledger", ledger, *new, "-o", folder / "new.ledger")

    buyers = json.loads(carry.output)["buyers"]
    kept = sum(it["queries"] for it in buyers) / sum(it["queries_before"] for it in buyers)
    name = f"{part}: carry, with {kept:.0%} of the queries kept, over conflict sets and answers"
    card.ratio(name, carry.cpu_seconds, baseline, ("<=", 3))


def main() -> None:
    parser = benchmark_parser(__doc__, SUPPORTS)
    parser.add_argument("--scale", default="0.1", help="of TPC-H (%(default)s)")
    args, card = parser.parse_args(), Scorecard()
    with tempfile.TemporaryDirectory() as scratch:
        data: Path = args.data or Path(scratch)
        data.mkdir(parents=True, exist_ok=True)
        old, new = data / f"tpch-{args.scale}.db", Path(scratch, "grown.db")
        if not old.exists():
            run(args.qprice, "dataset", "tpch", "--scale", args.scale, "-o", old)
        with closing(sqlite3.connect(shutil.copyfile(old, new))) as connection:
            connection.executescript(ONE_MORE_ORDER)
        for part in args.parts or SUPPORTS:
            folder = Path(scratch, part)
            folder.mkdir()
            measure(args.qprice, part, [old, new], folder, card)
    sys.exit(card.missed > 0)


if __name__ == "__main__":
    main()
