#!/usr/bin/env python3
"""Measure the speed, the revenue and the memory of `price`.

    bench_pricing.py QPRICE [PART ...] [--data DIR] [--world world.sql] [--chinook chinook.sqlite]

Prints a Markdown table of each figure beside its target, and exits with status 1 if one is missed.
The hypergraphs are the four presets at the paper's sizes. They are made on first use, and kept as
PRESET.qph in the --data folder. The part `highs` needs scipy.
"""

import argparse
import csv
import functools
import itertools
import json
import random
import shutil
import statistics
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path
from typing import Any

from baselines import apart
from measure import Run, Scorecard, benchmark_parser, run

PRESETS = ("world-skewed", "world-uniform", "ssb", "tpch")
MODELS = (
    "uniform:k=100",
    "zipf:a=2",
    "exponential:k=1",
    "normal:k=1",
    "additive-uniform:k=100",
    "additive-binomial:k=100",
)
RIVALS = ("ubp", "uip", "lpip", "cip", "layering", "xos", "ubp-refined")
REVENUE_TARGETS = (
    ("world-skewed", "cover", 88),
    ("world-uniform", "cover", 73),
    ("ssb", "cover", 88),
    ("tpch", "whole-cover", 86),
)
SEEDS = range(5)
NEW_BUYER_MODELS = (
    "uniform:k=100",
    "exponential:k=0.5",
    "exponential:k=1",
    "normal:k=0.5",
    "normal:k=1",
    "additive-uniform:k=100",
    "columns:a=0.7",
)
NEW_BUYER_SEEDS = range(8)


class Bench:
    """Makes each input, and takes each measurement, the first time that a part asks for it."""

    def __init__(self, args: argparse.Namespace, scratch: Path) -> None:
        self.args = args
        self.scratch = scratch
        self.data: Path = args.data or scratch
        self.data.mkdir(parents=True, exist_ok=True)
        self.runs: dict[tuple[str, str, int], Run] = {}
        self.card = Scorecard()
        self.tables: list[list[list[str]]] = []

    def graph(self, name: str) -> Path:
        """That of a preset, of `chinook`, or of a preset and `-complete`."""
        path, out = self.data / f"{name}.qph", self.scratch / name
        if not path.exists():
            quick = ["--algorithm", "ubp", "--no-bounds"]
            run(self.args.qprice, "run", *self.source(name), *quick, "--out", out)
            shutil.move(next(out.glob("*.qph")), path)
            shutil.rmtree(out)
        return path

    def source(self, name: str) -> list[str | Path]:
        if name == "chinook":
            workload = self.scratch / "chinook.sql"
            run(self.args.qprice, "workload", name, "--db", self.args.chinook, "-o", workload)
            return ["--db", self.args.chinook, "--workload", workload]
        if name.startswith("world"):
            return [name, "--from", self.args.world] if self.args.world else [name]
        preset = name.removesuffix("-complete")
        return [preset, "--scale", "1", *(["--complete"] if preset != name else [])]

    def price(self, graph: Path, model: str, algorithms: str, *more: str | Path) -> Run:
        command = ["price", str(graph), "--model", model, "--algorithm", algorithms, "--json"]
        return run(self.args.qprice, *command, *more)

    @functools.cached_property
    def large(self) -> Path:
        """Edge sizes are spread evenly in logarithm, so that large edges cover many small ones."""
        edges, items, rng = 10_000, 1_000_000, random.Random(0)
        graph = self.scratch / "large.hgr"
        with graph.open("w", encoding="ascii") as file:
            print(edges, items, file=file)
            for _ in range(edges):
                print(*rng.sample(range(1, items + 1), int(10_000 ** rng.random())), file=file)
        return graph

    def price_all(self, preset: str, model: str, seed: int = 0) -> Run:
        if (preset, model, seed) not in self.runs:
            graph = self.graph(preset)
            self.runs[preset, model, seed] = self.price(graph, model, "all", f"--seed={seed}")
        return self.runs[preset, model, seed]

    @functools.cached_property
    def lpip(self) -> tuple[float, float, float]:
        """On ssb: lpip's seconds, HiGHS's for every threshold, and their widest disagreement."""
        qprice, graph = self.args.qprice, self.graph("ssb")
        values, edges = self.scratch / "ssb.csv", self.scratch / "ssb.json"
        run(qprice, "valuations", graph, "--model", MODELS[0], "-o", values)
        run(qprice, "export", graph, "--format", "json", "-o", edges)
        ours = run(qprice, "price", graph, "--valuations", values, "--algorithm", "lpip", "--json")
        programs = json.loads(ours.output)["results"][0]["programs"]
        thresholds = set(read_values(values))
        if {program["parameter"] for program in programs} != thresholds:
            sys.exit("lpip did not solve every threshold")
        stride = max(1, len(programs) // self.args.thresholds)
        sample, errors = programs[stride // 2 :: stride], self.scratch / "errors.json"
        seconds = apart(highs, edges, values, sample, errors) / len(sample) * len(programs)
        return ours.seconds, seconds, max(json.loads(errors.read_text()))


def read_values(path: Path) -> list[float]:
    with path.open(encoding="utf-8", newline="") as file:
        return [float(row["value"]) for row in csv.DictReader(file)]


def highs(edges: Path, values: Path, programs: list[dict[str, float]], errors: Path) -> float:
    """Solve each threshold's LP afresh on merged items. Only the solver's own call is timed."""
    import numpy as np
    from scipy.optimize import linprog  # type: ignore[import-untyped, unused-ignore]
    from scipy.sparse import csr_matrix  # type: ignore[import-untyped, unused-ignore]

    holders = defaultdict(list)
    for row, edge in enumerate(json.loads(edges.read_text(encoding="utf-8"))["edges"]):
        for item in edge["items"]:
            holders[item].append(row)
    merged = sorted(set(map(tuple, holders.values())))
    rows = [row for column in merged for row in column]
    columns = [at for at, column in enumerate(merged) for _ in column]
    limits = np.array(read_values(values))
    matrix = csr_matrix((np.ones(len(rows)), (rows, columns)), shape=(len(limits), len(merged)))

    seconds, found = 0.0, []
    for program in programs:
        sold = np.flatnonzero(limits >= program["parameter"])
        part = matrix[sold]
        sales = np.asarray(part.sum(axis=0)).ravel()
        start = time.perf_counter()
        optimum = -linprog(-sales, A_ub=part, b_ub=limits[sold], method="highs").fun
        seconds += time.perf_counter() - start
        found.append(abs(program["objective"] - optimum) / max(optimum, 1))
    errors.write_text(json.dumps(found))
    return seconds


def against_highs(bench: Bench) -> None:
    ours, theirs, error = bench.lpip
    bench.card.ratio("ssb: HiGHS on every threshold / lpip", theirs, ours, (">=", 10))
    bench.card.figure(
        "ssb: relative gap between LP objectives", error, ("<=", 1e-6), f"{error:.1e}"
    )


def all_algorithms(bench: Bench) -> None:
    allowed = bench.lpip[1] / 10
    for preset in PRESETS:
        seconds, model = max((bench.price_all(preset, model).seconds, model) for model in MODELS)
        name = f"{preset}: `all` under its slowest model ({model}) / a tenth of HiGHS on ssb"
        bench.card.ratio(name, seconds, allowed, ("<=", 6 if preset == "world-uniform" else 3))


def shares(priced: Run) -> dict[str, float]:
    """Each algorithm's revenue, and the bounds, as percentages of the valuations."""
    output: dict[str, Any] = json.loads(priced.output)
    figures = {result["algorithm"]: result["revenue"] for result in output["results"]}
    figures |= {name: output[name] for name in ("upper_bound", "subadditive_lp")}
    return {name: 100 * figure / output["sum_of_valuations"] for name, figure in figures.items()}


def revenue(bench: Bench) -> None:
    for preset, algorithm, target in REVENUE_TARGETS:
        mean = mean_of([shares(bench.price_all(preset, MODELS[0], s)) for s in SEEDS], algorithm)
        name = f"{preset}: {algorithm} under {MODELS[0]}, % from known buyers, {len(SEEDS)} seeds"
        bench.card.figure(name, mean, (">=", target), f"{mean:.1f}")
    draws = [shares(bench.price_all(preset, model)) for preset in PRESETS for model in MODELS]
    behind = sum(any(draw[rival] > draw["cover"] for rival in RIVALS) for draw in draws)
    name = f"of {len(draws)} pairs of workload and model, those where cover is behind"
    bench.card.figure(name, behind, ("<=", 0))
    behind = sum(draw["cover"] > draw["whole-cover"] for draw in draws)
    bench.card.figure("those where whole-cover is behind cover", behind, ("<=", 0))
    bench.tables.append(revenue_table(bench))


def revenue_table(bench: Bench) -> list[list[str]]:
    """The mean over the seeds under the first model, and one draw under each of the others."""
    names = (*RIVALS, "cover", "whole-cover", "upper_bound", "subadditive_lp")
    table = [["workload", "model", *names]]
    for preset, model in itertools.product(PRESETS, MODELS):
        seeds = SEEDS if model == MODELS[0] else SEEDS[:1]
        draws = [shares(bench.price_all(preset, model, seed)) for seed in seeds]
        table.append([preset, model, *(f"{mean_of(draws, name):.1f}" for name in names)])
    return table


def mean_of(draws: list[dict[str, float]], name: str) -> float:
    return statistics.mean(draw[name] for draw in draws)


def holdout_shares(priced: Run) -> dict[str, float]:
    """What new buyers pay under each algorithm, and the ceiling, as percentages."""
    output: dict[str, Any] = json.loads(priced.output)
    figures = {result["algorithm"]: result["holdout_revenue"] for result in output["results"]}
    figures["ceiling"] = output["holdout_ceiling"]
    whole = output["holdout_sum_of_valuations"]
    return {name: 100 * figure / whole for name, figure in figures.items()}


def new_buyers(bench: Bench) -> None:
    names = ("ubp", "uip", "learned", "ceiling")
    workloads = [*PRESETS, *(["chinook"] if bench.args.chinook else [])]
    table, cells = [["workload", "model", *names]], []
    for workload, model in itertools.product(workloads, NEW_BUYER_MODELS):
        price = functools.partial(bench.price, bench.graph(workload), model, "ubp,uip,learned")
        runs = [price("--holdout=0.5", "--no-bounds", f"--seed={s}") for s in NEW_BUYER_SEEDS]
        cells.append({name: mean_of(list(map(holdout_shares, runs)), name) for name in names})
        table.append([workload, model, *(f"{cells[-1][name]:.1f}" for name in names)])
    bench.tables.append(table)
    mean = statistics.mean(cell["learned"] / cell["ceiling"] for cell in cells)
    name = f"learned / the ceiling, from new buyers, over {len(cells)} pairs of workload and model"
    bench.card.figure(name, mean, (">=", 0.95), f"{mean:.3f}")
    behind = max(max(cell["ubp"], cell["uip"]) - cell["learned"] for cell in cells)
    name = "the most points by which learned is behind ubp or uip"
    bench.card.figure(name, behind, ("<=", 3), f"{behind:.1f}")
    graphs, model = list(map(bench.graph, workloads)), NEW_BUYER_MODELS[-1]
    learned, cover = (
        sum(bench.price(graph, model, each, "--no-bounds").cpu_seconds for graph in graphs)
        for each in ("learned", "cover")
    )
    bench.card.ratio("CPU time of learned / cover, over these workloads", learned, cover, ("<=", 1))


def large(bench: Bench) -> None:
    priced = bench.price(bench.large, MODELS[0], "all")
    earned = f"{priced.seconds:.0f} s, cover {shares(priced)['cover']:.1f}%"
    name = f"10,000 edges over 1,000,000 items ({earned}): peak memory, MB"
    bench.card.figure(name, priced.megabytes, ("<", 4000))


def hard(bench: Bench) -> None:
    """Under zipf a dear edge is covered by hundreds of cheap ones, and every budget runs out."""
    for algorithm, figure, *more in [
        ("cover", "cover", "--no-bounds"),
        ("cip", "cip", "--no-bounds"),
        ("ubp", "subadditive_lp"),
    ]:
        priced = bench.price(bench.large, "zipf:a=2", algorithm, *more)
        notes = "; ".join(json.loads(priced.output)["notes"])
        found = f"{shares(priced)[figure]:.1f}% in {priced.cpu_seconds:.0f} CPU s; {notes}"
        name = f"10,000 edges under zipf: {figure} ({found}), s"
        bench.card.figure(name, priced.seconds, ("<=", 300))


def complete(bench: Bench) -> None:
    for name in ("ssb-complete", "tpch-complete"):
        book = bench.scratch / f"{name}.book"
        priced = bench.price(bench.graph(name), MODELS[0], "all", "-o", book)
        found = shares(priced)
        earned = ", ".join(
            f"{it} {found[it]:.1f}%" for it in ("lpip", "whole-cover", "upper_bound")
        )
        bench.card.figure(f"{name}: `all` ({earned}), CPU s", priced.cpu_seconds, ("<=", 400))
        bench.card.figure(f"{name}: its peak memory, MB", priced.megabytes, ("<", 6000))
        bench.card.figure(f"{name}: the best book, kB", book.stat().st_size / 1e3, ("<", 10_000))


def solvers(bench: Bench) -> None:
    """Each solver's CPU time on single programs, and on series that allow warm starts."""
    rng, runs = random.Random(0), bench.scratch / "runs.hgr"
    starts = [rng.randrange(1, 60_000) for _ in range(40_000)]
    lines = (" ".join(map(str, range(start, start + rng.randint(2, 6)))) for start in starts)
    runs.write_text("40000 60005\n" + "\n".join(lines) + "\n", encoding="ascii")
    cases = [(bench.graph(preset), "ubp-refined") for preset in PRESETS]
    cases += [(bench.graph(PRESETS[0]), "lpip"), (bench.graph(PRESETS[0]), "cip")]
    names, gaps = ["auto", *bench.args.solvers.split(",")], []
    table = [["hypergraph", "algorithm", *names]]
    for graph, algorithm in [*cases, (runs, "ubp-refined")]:
        price = functools.partial(bench.price, graph, MODELS[0], algorithm, "--no-bounds")
        priced = [price("--solver", name) for name in names]
        table.append([graph.stem, algorithm, *(f"{each.cpu_seconds:.2f}" for each in priced)])
        results = [json.loads(each.output)["results"][0] for each in priced]
        for programs in zip(*(result["programs"] for result in results), strict=True):
            objectives = [program["objective"] for program in programs]
            gaps.append((max(objectives) - min(objectives)) / max(*objectives, 1))
    bench.tables.append(table)
    name = f"the widest relative gap between the solvers, over {len(gaps):,} LPs"
    bench.card.figure(name, max(gaps), ("<=", 1e-5), f"{max(gaps):.1e}")


def print_table(header: list[str], *rows: list[str]) -> None:
    """The first two columns are words, and the rest are numbers."""
    print(f"\n| {' | '.join(header)} |\n|---|---|{'--:|' * (len(header) - 2)}")
    for row in rows:
        print(f"| {' | '.join(row)} |")


PARTS = {
    "highs": against_highs,
    "all": all_algorithms,
    "large": large,
    "hard": hard,
    "complete": complete,
    "solvers": solvers,
    "revenue": revenue,
    "new-buyers": new_buyers,
}


def main() -> None:
    parser = benchmark_parser(__doc__, PARTS)
    parser.add_argument("--thresholds", type=int, default=25, help="that HiGHS solves (25)")
    parser.add_argument("--chinook", type=Path, help="the Chinook database, for `new-buyers`")
    parser.add_argument("--solvers", default="simplex,microlp", help="that `solvers` compares")
    args = parser.parse_intermixed_args()

    with tempfile.TemporaryDirectory() as scratch:
        bench, parts = Bench(args, Path(scratch)), args.parts or PARTS
        for part in parts:
            PARTS[part](bench)
        for table in bench.tables:
            print_table(*table)
    sys.exit(bench.card.missed > 0)


if __name__ == "__main__":
    main()
