"""What the benchmarks share: their arguments, timing a command, and printing a figure."""

import argparse
import operator
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Collection
from pathlib import Path
from typing import Literal, NamedTuple

ROUNDS = 5  # Of a comparison that is timed by turns, as a machine's speed drifts.


def benchmark_parser(description: str | None, parts: Collection[str]) -> argparse.ArgumentParser:
    """Return a parser of the arguments that every benchmark takes."""

    def part(name: str) -> str:
        if name not in parts:
            raise argparse.ArgumentTypeError(f"no part {name}; choose from {', '.join(parts)}")
        return name

    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("qprice", help="the executable, built with --release")
    parser.add_argument(
        "parts", nargs="*", type=part, metavar="PART", help=f"of {', '.join(parts)} (every one)"
    )
    parser.add_argument("--data", type=Path, help="where to keep generated inputs between runs")
    parser.add_argument("--world", help="MySQL's world.sql (downloaded if not given)")
    return parser


class Run(NamedTuple):
    """What one run of a command cost, and what it printed."""

    seconds: float
    cpu_seconds: float
    megabytes: float
    output: str


def run(*command: str | Path) -> Run:
    """Run a command, and exit if it fails.

    The system counts the caller's peak memory as the command's too, so the caller must stay small.
    """
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=output, stderr=errors)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        if process.returncode != 0:
            sys.exit(f"{' '.join(map(str, command))} failed:\n{errors.read()}")
        unit = 1 if sys.platform == "darwin" else 1024
        cpu_seconds = usage.ru_utime + usage.ru_stime
        return Run(seconds, cpu_seconds, usage.ru_maxrss * unit / 1e6, output.read())


def median_run(repeats: int, *command: str | Path) -> Run:
    """Return the median time of several runs, with the highest peak memory of any."""
    runs = sorted(run(*command) for _ in range(repeats))
    return runs[len(runs) // 2]._replace(megabytes=max(each.megabytes for each in runs))


RELATIONS = {"<": operator.lt, "<=": operator.le, ">=": operator.ge}
Target = tuple[Literal["<", "<=", ">="], float]


class Scorecard:
    """Prints a Markdown table, a row as each figure comes in."""

    def __init__(self) -> None:
        self.missed = 0
        print("| figure | measured | target | |\n|---|---|---|---|", flush=True)

    def figure(self, name: str, value: float, target: Target, shown: str = "") -> None:
        relation, bound = target
        is_met = RELATIONS[relation](value, bound)
        self.missed += not is_met
        verdict = "met" if is_met else "MISSED"
        shown = shown or f"{value:,.0f}"
        print(f"| {name} | {shown} | {relation} {bound:,g} | {verdict} |", flush=True)

    def ratio(self, name: str, top: float, bottom: float, target: Target, unit: str = "s") -> None:
        places = 2 if unit == "s" else 0
        shown = f"{top:,.{places}f} {unit} / {bottom:,.{places}f} {unit} = {top / bottom:.3g}"
        self.figure(name, top / bottom, target, shown)

    def median_ratio(self, name: str, rounds: list[tuple[float, float]], target: Target) -> None:
        """Print the pair of times with the median ratio, and the range of all the ratios."""
        rounds = sorted(rounds, key=lambda pair: pair[0] / pair[1])
        low, high = (top / bottom for top, bottom in (rounds[0], rounds[-1]))
        spread = f"{low:.3g} to {high:.3g} in {len(rounds)} rounds"
        self.ratio(f"{name} ({spread})", *rounds[len(rounds) // 2], target)
