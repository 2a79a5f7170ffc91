#!/usr/bin/env python3
"""Measure `conflicts` on TPC-DS's 99 queries, under the default limits, against DuckDB.

    bench_tpcds.py QPRICE [--data DIR]        (needs requirements-tpcds.txt)

Prints a Markdown table of each figure beside its target, and exits with status 1 if one is missed.
"""

import argparse
import json
import sys
import tempfile
from pathlib import Path

import tpcds
from baselines import apart
from measure import Scorecard, run


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("qprice", help="the executable, built with --release")
    parser.add_argument("--data", type=Path, help="where to keep the database between runs")
    parser.add_argument("--scale", type=float, default=1, help="of the data (1)")
    parser.add_argument("--size", type=int, default=100_000, help="of the support (100,000)")
    args = parser.parse_args()

    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        data: Path = args.data or scratch
        data.mkdir(parents=True, exist_ok=True)
        database, workload = data / f"tpcds-{args.scale:g}.db", scratch / "tpcds.sql"
        theirs = apart(tpcds.prepare, args.scale, database, workload)
        support = scratch / "support.jsonl"
        run(args.qprice, "support", "--db", database, f"--size={args.size}", "-o", support)
        ours = run(
            *(args.qprice, "conflicts", "--db", database, "--support", support, "--json"),
            *("--workload", workload, "--skip-over-limit"),
            *("-o", scratch / "tpcds.qph"),
        )

    card, summary = Scorecard(), json.loads(ours.output)
    card.ratio("tpcds: conflicts / DuckDB's pass, in CPU time", ours.cpu_seconds, theirs, ("<=", 5))
    card.figure("tpcds: peak memory, MB", ours.megabytes, ("<", 4000))
    card.figure("tpcds: queries on the rerun engine", summary["queries"]["rerun"], ("<=", 0))
    card.figure("tpcds: queries stopped at a limit", len(summary["left_out"]), ("<=", 0))
    sys.exit(card.missed > 0)


if __name__ == "__main__":
    main()
