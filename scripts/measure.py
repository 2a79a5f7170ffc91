"""Time a command, find its peak memory, and print a figure beside its target."""

import operator
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Literal, NamedTuple


class Run(NamedTuple):
    """What one run of a command cost, and what it printed."""

    seconds: float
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
        return Run(seconds, usage.ru_maxrss * unit / 1e6, output.read())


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
