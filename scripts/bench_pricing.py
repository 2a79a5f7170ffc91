#!/usr/bin/env python3
"""Measure the speed, the revenue and the memory of `price`.

    bench_pricing.py QPRICE [PART ...] [--data DIR] [--world world.sql]        (needs scipy)

Prints a Markdown table of each figure beside its target, and exits with status 1 if one is missed.
The hypergraphs are the four presets at the paper's sizes. They are made on first use, and kept as
PRESET.qph in the --data folder.
"""

import argparse
import csv
import functools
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
COVER_TARGETS = {"world-skewed": 88, "world-uniform": 73, "ssb": 88}
SEEDS = range(5)


class Bench:
    """Makes each input, and takes each measurement, the first time that a part asks for it."""

    def __init__(self, args: argparse.Namespace, scratch: Path) -> None:
        self.args = args
        self.scratch = scratch
        self.data: Path = args.data or scratch
        self.data.mkdir(parents=True, exist_ok=True)
        self.runs: dict[tuple[str, str, int], Run] = {}
        self.card = Scorecard()

    def graph(self, preset: str) -> Path:
        path, out = self.data / f"{preset}.qph", self.scratch / preset
        if not path.exists():
            dump = ["--from", self.args.world] if self.args.world else []
            source = dump if preset.startswith("world") else ["--scale", "1"]
            run(self.args.qprice, "run", preset, *source, "--algorithm", "ubp", "--out", out)
            shutil.move(next(out.glob("*.qph")), path)
            shutil.rmtree(out)
        return path

    def price_all(self, preset: str, model: str, seed: int = 0) -> Run:
        if (preset, model, seed) not in self.runs:
            command = ["price", str(self.graph(preset)), "--model", model, "--seed", str(seed)]
            self.runs[preset, model, seed] = run(self.args.qprice, *command, "--json")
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
    for preset, target in COVER_TARGETS.items():
        mean = statistics.mean(
            shares(bench.price_all(preset, MODELS[0], s))["cover"] for s in SEEDS
        )
        name = f"{preset}: cover under {MODELS[0]}, % of the valuations over {len(SEEDS)} seeds"
        bench.card.figure(name, mean, (">=", target), f"{mean:.1f}")
    draws = [shares(bench.price_all(preset, model)) for preset in PRESETS for model in MODELS]
    behind = sum(any(draw[rival] > draw["cover"] for rival in RIVALS) for draw in draws)
    name = f"of {len(draws)} pairs of workload and model, those where cover is behind"
    bench.card.figure(name, behind, ("<=", 0))


def large(bench: Bench) -> None:
    """Edge sizes are spread evenly in logarithm, so that large edges cover many small ones."""
    edges, items, rng = 10_000, 1_000_000, random.Random(0)
    graph = bench.scratch / "large.hgr"
    with graph.open("w", encoding="ascii") as file:
        print(edges, items, file=file)
        for _ in range(edges):
            print(*rng.sample(range(1, items + 1), int(10_000 ** rng.random())), file=file)
    priced = run(bench.args.qprice, "price", graph, "--model", MODELS[0], "--json")
    earned = f"{priced.seconds:.0f} s, cover {shares(priced)['cover']:.1f}%"
    name = f"{edges:,} edges over {items:,} items ({earned}): peak memory, MB"
    bench.card.figure(name, priced.megabytes, ("<", 4000))


def print_revenue_table(bench: Bench) -> None:
    """The mean over the seeds under the first model, and one draw under each of the others."""
    names = (*RIVALS, "cover", "upper_bound", "subadditive_lp")
    print(f"\n| workload | model | {' | '.join(names)} |\n|---|---|{'--:|' * len(names)}")
    for preset in PRESETS:
        for model in MODELS:
            seeds = SEEDS if model == MODELS[0] else SEEDS[:1]
            draws = [shares(bench.price_all(preset, model, seed)) for seed in seeds]
            means = (f"{statistics.mean(draw[name] for draw in draws):.1f}" for name in names)
            print(f"| {preset} | {model} | {' | '.join(means)} |", flush=True)


PARTS = {"highs": against_highs, "all": all_algorithms, "large": large, "revenue": revenue}


def main() -> None:
    parser = benchmark_parser(__doc__, PARTS)
    parser.add_argument("--thresholds", type=int, default=25, help="that HiGHS solves (25)")
    args = parser.parse_intermixed_args()

    with tempfile.TemporaryDirectory() as scratch:
        bench, parts = Bench(args, Path(scratch)), args.parts or PARTS
        for part in parts:
            PARTS[part](bench)
        if "revenue" in parts:
            print_revenue_table(bench)
    sys.exit(bench.card.missed > 0)


if __name__ == "__main__":
    main()
