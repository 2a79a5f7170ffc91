#!/usr/bin/env python3
"""Measure `conflicts`, `support` and `quote` against baselines in the same run.

    bench_conflicts.py QPRICE [PART ...] [--data DIR] [--world world.sql]        (needs duckdb)

Prints a Markdown table of each figure beside its target, and exits with status 1 if one is missed.
The targets are for the default scale and size; smaller ones only try the script out.
"""

import argparse
import json
import os
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from baselines import apart, duckdb_pass, sqlite_column_read, sqlite_pass, statements
from measure import ROUNDS, Run, Scorecard, benchmark_parser, median_run, run

BENCHMARKS = ("ssb", "tpch")
COMPLETE = 0  # As the size of a support.


class Job(NamedTuple):
    """The inputs of one `conflicts` command."""

    workload: str
    scale: float
    size: int
    threads: int
    engine: str = "auto"

    @property
    def dataset(self) -> str:
        return self.workload.split("-")[0]


class Bench:
    """Makes each input, and takes each measurement, the first time that a part asks for it."""

    def __init__(self, args: argparse.Namespace, scratch: Path) -> None:
        self.args = args
        self.scratch = scratch
        self.data: Path = args.data or scratch
        self.data.mkdir(parents=True, exist_ok=True)
        self.runs: dict[tuple[str | Path, ...], Run] = {}
        self.passes: dict[tuple[str, float], float] = {}
        self.card = Scorecard()

    def job(self, workload: str) -> Job:
        return Job(workload, self.args.scale, self.args.size, self.args.threads)

    def timed(self, *arguments: str | Path, repeats: int | None = None) -> Run:
        if arguments not in self.runs:
            repeats = repeats or self.args.repeats
            self.runs[arguments] = median_run(repeats, self.args.qprice, *arguments)
        return self.runs[arguments]

    def database(self, job: Job) -> Path:
        if job.dataset == "world":
            path = self.data / "world.db"
            options = ["--from", self.args.world] if self.args.world else []
        else:
            path = self.data / f"{job.dataset}-{job.scale:g}.db"
            options = ["--scale", f"{job.scale:g}"]
        if not path.exists():
            run(self.args.qprice, "dataset", job.dataset, *options, "-o", path)
        return path

    def workload(self, job: Job) -> Path:
        path = self.scratch / f"{job.workload}-{job.scale:g}.sql"
        self.timed("workload", job.workload, "--db", self.database(job), "-o", path, repeats=1)
        return path

    def support(self, job: Job) -> tuple[Path, Run]:
        path = self.scratch / f"{job.dataset}-{job.scale:g}-{job.size}.jsonl"
        size = "--complete" if job.size == COMPLETE else f"--size={job.size}"
        options = [size, f"--threads={self.args.threads}"]
        return path, self.timed("support", "--db", self.database(job), *options, "-o", path)

    def graph(self, job: Job) -> Path:
        return self.scratch / f"{'-'.join(map(str, job))}.qph"

    def conflicts_command(self, job: Job) -> tuple[str | Path, ...]:
        return (
            *("conflicts", "--db", self.database(job), "--workload", self.workload(job)),
            *("--support", self.support(job)[0], "-o", self.graph(job), "--json"),
            *(f"--engine={job.engine}", f"--threads={job.threads}"),
        )

    def conflicts(self, job: Job) -> Run:
        repeats = 1 if job.engine == "rerun" else None
        return self.timed(*self.conflicts_command(job), repeats=repeats)

    def duckdb_seconds(self, job: Job) -> float:
        key, queries = (job.workload, job.scale), statements(self.workload(job))
        if key not in self.passes:
            self.passes[key] = apart(duckdb_pass, self.database(job), queries, job.threads)
        return self.passes[key]

    def in_turns(self, job: Job) -> list[tuple[float, float]]:
        """Time `conflicts` and DuckDB's pass by turns. Other parts reuse the median round."""
        command, key, rounds = self.conflicts_command(job), (job.workload, job.scale), []
        for _ in range(ROUNDS):
            self.runs.pop(command, None)
            self.passes.pop(key, None)
            rounds.append((self.conflicts(job), self.duckdb_seconds(job)))
        rounds.sort(key=lambda pair: pair[0].seconds / pair[1])
        self.runs[command], self.passes[key] = rounds[ROUNDS // 2]
        return [(ours.seconds, theirs) for ours, theirs in rounds]

    def quote(self, job: Job, book: Path) -> tuple[Run, str]:
        """Quote SSB's Q2.1, and return that query too."""
        query = next(sql for sql in statements(self.workload(job)) if "q2.1-AMERICA" in sql)
        quoted = self.timed(
            *("quote", "--book", book, "--db", self.database(job)),
            *("--support", self.support(job)[0], f"--threads={job.threads}", "--", query),
        )
        return quoted, query

    def cover_book(self, job: Job) -> Path:
        book, pricing = self.graph(job).with_suffix(".book"), ["--model=uniform:k=100"]
        self.conflicts(job)
        self.timed("price", self.graph(job), *pricing, "--algorithm=cover", "-o", book, repeats=1)
        return book

    def sqlite_seconds(self, job: Job) -> float:
        return apart(sqlite_pass, self.database(job), statements(self.workload(job)))

    def rerun_figures(self, job: Job) -> int:
        """Check that the delta engine took every query, and return how many pairs it left."""
        summary = json.loads(self.conflicts(job).output)
        name = f"{job.workload}: queries on the rerun engine"
        self.card.figure(name, summary["queries"]["rerun"], ("<=", 0))
        return int(summary["rerun_pairs"])

    def growth(self, name: str, large: Job, small: Job) -> None:
        top, bottom = self.conflicts(large), self.conflicts(small)
        self.card.ratio(f"{name}, time", top.seconds, bottom.seconds, ("<=", 12))
        self.card.ratio(f"{name}, memory", top.megabytes, bottom.megabytes, ("<=", 12), "MB")


def against_duckdb(bench: Bench) -> None:
    for job in map(bench.job, BENCHMARKS):
        name, rounds = job.workload, bench.in_turns(job)
        bench.card.median_ratio(f"{name}: conflicts / DuckDB's pass", rounds, ("<=", 0.2))
        bench.card.figure(f"{name}: peak memory, MB", bench.conflicts(job).megabytes, ("<=", 1500))
        bench.rerun_figures(job)


def against_sqlite(bench: Bench) -> None:
    job = bench.job("ssb")
    ours, theirs = bench.conflicts(job).seconds, bench.sqlite_seconds(job)
    bench.card.ratio("ssb: conflicts / SQLite's pass", ours, theirs, ("<=", 0.2))


def all_of_tpch(bench: Bench) -> None:
    job = bench.job("tpch-all")
    ours, theirs = bench.conflicts(job).seconds, bench.sqlite_seconds(job)
    bench.card.ratio("tpch-all: conflicts / SQLite's pass", ours, theirs, ("<", 1))
    bench.card.figure("tpch-all: pairs rerun", bench.rerun_figures(job), ("<=", 20))


def against_rerun(bench: Bench) -> None:
    delta = bench.job("world-skewed")._replace(size=min(15_000, bench.args.size))
    rerun = delta._replace(engine="rerun")
    slow, fast = bench.conflicts(rerun).seconds, bench.conflicts(delta).seconds
    if bench.graph(rerun).read_bytes() != bench.graph(delta).read_bytes():
        sys.exit("the engines' hypergraphs of world-skewed differ")
    bench.card.ratio("world-skewed: rerun engine / delta engine", slow, fast, (">=", 30))


def thread_scaling(bench: Bench) -> None:
    for job in map(bench.job, BENCHMARKS):
        one, two = (bench.conflicts(job._replace(threads=count)).seconds for count in (1, 2))
        bench.card.ratio(f"{job.workload}: one thread / two", one, two, (">=", 1.5))


def support_scaling(bench: Bench) -> None:
    for job in map(bench.job, BENCHMARKS):
        bench.growth(f"{job.workload}: 10 x the support", job._replace(size=10 * job.size), job)


def data_scaling(bench: Bench) -> None:
    for job in map(bench.job, BENCHMARKS):
        bench.growth(f"{job.workload}: 10 x the data", job, job._replace(scale=job.scale / 10))


def sampling(bench: Bench) -> None:
    for job in map(bench.job, BENCHMARKS):
        drawing, deciding = bench.support(job)[1].seconds, bench.conflicts(job).seconds
        bench.card.ratio(f"{job.workload}: support / conflicts", drawing, deciding, ("<", 1))


def quote_latency(bench: Bench) -> None:
    job = bench.job("ssb")
    database, (ours, query) = bench.database(job), bench.quote(job, bench.cover_book(job))
    theirs = apart(sqlite_pass, database, [query]) + apart(sqlite_column_read, database, query)
    name = "ssb: quote of Q2.1 / SQLite's run of it and a read of its columns"
    bench.card.ratio(name, ours.seconds, theirs, ("<", 1))


def complete_conflicts(bench: Bench) -> None:
    for job, most in zip(map(bench.job, BENCHMARKS), (4, 12), strict=True):
        job = job._replace(size=COMPLETE)
        ours, theirs = bench.conflicts(job), bench.duckdb_seconds(job)
        name = f"{job.workload}, {json.loads(ours.output)['items']:,} items"
        bench.card.ratio(f"{name}: conflicts / DuckDB's pass", ours.seconds, theirs, ("<=", most))
        bench.card.figure(f"{name}: peak memory, MB", ours.megabytes, ("<=", 6000))
        bench.card.figure(f"{name}: pairs rerun", bench.rerun_figures(job), ("<=", 0))
        bench.growth(f"{name}: 10 x the data", job, job._replace(scale=job.scale / 10))


def complete_run(bench: Bench) -> None:
    random, out = bench.job("ssb"), bench.scratch / "complete"
    job, theirs = random._replace(size=COMPLETE), bench.duckdb_seconds(random)
    whole = bench.timed(
        *("run", "ssb", f"--scale={job.scale:g}", "--complete", f"--threads={job.threads}"),
        *("--data", bench.data, "--out", out),
        repeats=1,
    )
    name = f"ssb, complete, in {whole.megabytes:,.0f} MB: run / DuckDB's pass"
    bench.card.ratio(name, whole.seconds, theirs, ("<=", 30))
    large, _ = bench.quote(job, out / "prices.book")
    small, _ = bench.quote(random, bench.cover_book(random))
    name = f"ssb: quote of Q2.1, complete / {random.size:,} neighbours"
    bench.card.ratio(name, large.seconds, small.seconds, ("<=", 3))
    coverage = ["--model=uniform:k=100", "--algorithm=coverage", "--no-bounds"]
    bench.timed("price", out / "graph.qph", *coverage, "-o", out / "coverage.book", repeats=1)
    size = (out / "coverage.book").stat().st_size
    bench.card.figure("ssb, complete: bytes in a coverage book", size, ("<", 100_000))


PARTS = {
    "duckdb": against_duckdb,
    "sqlite": against_sqlite,
    "tpch-all": all_of_tpch,
    "rerun": against_rerun,
    "threads": thread_scaling,
    "more-support": support_scaling,
    "more-data": data_scaling,
    "support": sampling,
    "quote": quote_latency,
    "complete": complete_conflicts,
    "complete-run": complete_run,
}


def main() -> None:
    parser = benchmark_parser(__doc__, PARTS)
    parser.add_argument("--scale", type=float, default=1, help="of ssb and tpch (1)")
    parser.add_argument("--size", type=int, default=100_000, help="of the support (100,000)")
    parser.add_argument("--threads", type=int, default=os.cpu_count(), help="(one for each core)")
    parser.add_argument("--repeats", type=int, default=3, help="runs of qprice for a median (3)")
    args = parser.parse_intermixed_args()

    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(args, Path(scratch))
        for part in args.parts or PARTS:
            PARTS[part](bench)
    sys.exit(bench.card.missed > 0)


if __name__ == "__main__":
    main()
