#!/usr/bin/env python3
"""Measure `conflicts` and `support --for` on TPC-DS's 99 queries, under the default limits.

    bench_tpcds.py QPRICE [PART ...] [--data DIR]        (needs requirements-tpcds.txt)

Prints a Markdown table of each figure beside its target, and exits with status 1 if one is missed.
"""

import json
import sys
import tempfile
from pathlib import Path

import tpcds
from baselines import apart
from measure import Scorecard, benchmark_parser, run


def main() -> None:
    parser = benchmark_parser(__doc__, ["conflicts", "chosen"])
    parser.add_argument("--scale", type=float, default=1, help="of the data (1)")
    parser.add_argument("--size", type=int, default=100_000, help="of the support (100,000)")
    args = parser.parse_intermixed_args()

    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        data: Path = args.data or scratch
        data.mkdir(parents=True, exist_ok=True)
        database, workload = data / f"tpcds-{args.scale:g}.db", scratch / "tpcds.sql"
        theirs = apart(tpcds.prepare, args.scale, database, workload)
        support = scratch / "support.jsonl"
        draw = (args.qprice, "support", "--db", database, f"--size={args.size}", "-o", support)
        run(*draw)
        ours = run(
            *(args.qprice, "conflicts", "--db", database, "--workload", workload),
            *("--support", support, "-o", scratch / "tpcds.qph", "--json"),
        )

        card = Scorecard()
        if not args.parts or "conflicts" in args.parts:
            rerun = json.loads(ours.output)["queries"]["rerun"]
            card.ratio("tpcds: conflicts / DuckDB's pass, CPU", ours.cpu_seconds, theirs, ("<=", 5))
            card.figure("tpcds: peak memory, MB", ours.megabytes, ("<", 4000))
            card.figure("tpcds: queries on the rerun engine", rerun, ("<=", 0))
        if not args.parts or "chosen" in args.parts:
            chosen = run(*draw, "--for", workload).seconds
            card.ratio("tpcds: support --for / conflicts", chosen, ours.seconds, ("<=", 10))
    sys.exit(card.missed > 0)


if __name__ == "__main__":
    main()
