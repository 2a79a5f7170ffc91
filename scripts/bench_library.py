#!/usr/bin/env python3
"""Measure quotes on one `Broker`, `matrix()` and a Dask cluster against baselines in the same run.

    bench_library.py QPRICE [PART ...] [--data DIR]      (needs the package qprice, and dask)

Prints a Markdown table of each figure beside its target, and exits with status 1 if one is missed.
The targets are for the default scale and size; smaller ones only try the script out.
"""

import argparse
import multiprocessing
import random
import re
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import cached_property, partial
from pathlib import Path
from typing import Any, TypeVar

import distributed
import psutil

import qprice
from measure import ROUNDS, Scorecard, benchmark_parser, run

T = TypeVar("T")


class Bench:
    """SSB with its support and its hypergraph, each made when a part first asks for it."""

    def __init__(self, args: argparse.Namespace, scratch: Path) -> None:
        self.args = args
        self.scratch = scratch
        self.card = Scorecard()
        data: Path = args.data or scratch
        data.mkdir(parents=True, exist_ok=True)
        path = data / f"ssb-{args.scale:g}.db"
        self.db = qprice.Database(path) if path.exists() else qprice.ssb(path, args.scale)
        self.workload = self.db.workload("ssb")

    @cached_property
    def support(self) -> qprice.Support:
        return self.db.support(self.args.size)

    @cached_property
    def conflicts(self) -> tuple[float, qprice.Hypergraph]:
        support = self.support
        return timed(lambda: self.db.conflicts(self.workload, support))


def timed(work: Callable[[], T]) -> tuple[float, T]:
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def distinct_queries(graph: qprice.Hypergraph, count: int) -> list[str]:
    """Return the workload's queries in random order, each with a condition that no other has."""
    dice = random.Random(0)
    thresholds = dice.sample(range(100_000, 3_000_000), count)
    return [
        re.sub(r"(?i)\bwhere\b", f"where lo_revenue > {threshold} and", sql, count=1)
        for threshold, [sql] in zip(thresholds, dice.choices(graph.sql, k=count), strict=True)
    ]


def quotes(bench: Bench) -> None:
    graph, support, book = bench.conflicts[1], bench.scratch / "s.jsonl", bench.scratch / "b.book"
    bench.support.save(support)
    qprice.price(graph, graph.valuations("uniform:k=100"), "cover").best.book.save(book)
    queries = distinct_queries(graph, bench.args.quotes)
    command = [bench.args.qprice, "quote", "--db", bench.db.path, "--support", support]
    process = statistics.median(run(*command, "--book", book, sql).seconds for sql in queries[:15])

    # In a process of its own, whose memory is the broker's alone.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as apart:
        median, early, late = apart.submit(serve, bench.db.path, support, book, queries).result()
    first, total = f"{len(queries) // 10:,}", f"{len(queries):,}"
    shown = f"{1000 * median:.1f} ms / {1000 * process:,.0f} ms = {median / process:.3g}"
    name = f"median of {first} quotes on one broker / a `qprice quote` process"
    bench.card.figure(name, median / process, ("<=", 0.1), shown)
    bench.card.ratio(f"memory after {total} quotes / after {first}", late, early, ("<=", 1.1), "MB")


def serve(db: Path, support: Path, book: Path, queries: list[str]) -> tuple[float, float, float]:
    """Return the median time of the first tenth, and the megabytes held after it and after all."""
    broker, first = qprice.Broker(db, support, book), len(queries) // 10
    seconds = [timed(partial(broker.quote, sql))[0] for sql in queries[:first]]
    early = psutil.Process().memory_info().rss / 1e6
    for sql in queries[first:]:
        broker.quote(sql)
    return statistics.median(seconds), early, psutil.Process().memory_info().rss / 1e6


def matrix(bench: Bench) -> None:
    conflict_seconds, graph = bench.conflicts
    seconds, _ = timed(graph.matrix)
    shown = f"{1000 * seconds:.1f} ms / {conflict_seconds:.2f} s = {seconds / conflict_seconds:.2g}"
    bench.card.figure("`matrix()` / conflict sets", seconds / conflict_seconds, ("<", 0.1), shown)


def dask(bench: Bench) -> None:
    rounds, pairs = [], list[tuple[object, object]]()
    for _ in range(ROUNDS):
        (one, alone), (two, shared) = (sweep(bench, workers) for workers in (1, 2))
        rounds.append((one, two))
        pairs.extend(zip(alone, shared, strict=True))
    bench.card.median_ratio("a sweep on one Dask worker / on two", rounds, (">=", 1.6))
    differing = sum(a != b for a, b in pairs)
    bench.card.figure(f"of their {len(pairs)} results, those that differ", differing, ("<=", 0))


def sweep(bench: Bench, workers: int) -> tuple[float, list[dict[str, Any]]]:
    """Time a study of support size on workers of one thread each, and return its rows."""
    sizes = [bench.args.size // part for part in (50, 20, 10, 5)]
    settings = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        distributed.LocalCluster(n_workers=workers, **settings) as cluster,
        distributed.Client(cluster) as client,
    ):
        client.run(qprice.set_threads, 1)
        study = partial(qprice.study_support_size, bench.db, bench.workload, sizes, seeds=4)
        seconds, report = timed(partial(study, executor=client.get_executor()))
    return seconds, [row | {"seconds": None} for row in report.table()]


PARTS = {"matrix": matrix, "quotes": quotes, "dask": dask}


def main() -> None:
    parser = benchmark_parser(__doc__, PARTS)
    parser.add_argument("--scale", type=float, default=1.0, help="of ssb (1)")
    parser.add_argument("--size", type=int, default=100_000, help="of the support (100000)")
    parser.add_argument("--quotes", type=int, default=10_000, help="how many in all (10000)")
    args = parser.parse_intermixed_args()
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(args, Path(scratch))
        for part in args.parts or PARTS:
            PARTS[part](bench)
    sys.exit(1 if bench.card.missed else 0)


if __name__ == "__main__":
    main()
