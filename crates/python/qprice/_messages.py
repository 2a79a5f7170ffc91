"""Errors, warnings and notes. The library words its remedies for the command line; here they are
put in terms of Python's functions and arguments."""

import functools
import logging
import os
import re
import sys
import warnings
from collections.abc import Callable
from typing import ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")

LOG = logging.getLogger("qprice")


class Error(Exception):
    """Any failure of qprice. If a pricer or a worker failed, its exception is the `__cause__`."""

    __module__ = "qprice"

    kind: str = "usage"
    """One of `query`, `limit`, `price`, `unpriced`, `usage`, `cancelled` and `seller`."""


PHRASES = {
    "`qprice conflicts --shard`": "the command `qprice conflicts --shard`",
    "`qprice conflicts`": "`Database.conflicts`",
    "`qprice dataset import`": "`qprice.import_data`",
    "`qprice ledger carry`": "`Broker.carry`",
    "`qprice merge`": "`qprice.merge`",
    "`qprice neighbours`": "the command `qprice neighbours`",
    "`qprice price`": "`qprice.price`",
    "`qprice price -o`": "`Book.save`",
    "`qprice run`": "`Database.support` and `qprice.price`",
    "`qprice support`": "`Database.support`",
    "`qprice workload`": "`Database.workload`",
    "--db": "`database`",
    "--for": "`chosen_for`",
    "--from FILE": "`dump`",
    "--from": "`dump`",
    "--valuations": "`values`",
    "--threads": "`qprice.set_threads`",
}

# Flags whose argument has the same name, with the values that may follow each in a message.
ARGUMENTS = {
    "dates": "day-first|month-first|unchanged",
    "deadline": "",
    "decimal": "point|comma",
    "delimiter": "",
    "depth-limit": "",
    "dialect": "sqlite|postgres|mysql",
    "encoding": "",
    "engine": "auto|rerun",
    "header-line": r"\d+",
    "key": "",
    "max-price": "",
    "memory-limit": "",
    "min-price": "",
    "mix": r"(?:\w+=\d+(?:\.\d+)?,)*\w+=\d+(?:\.\d+)?",
    "model": "",
    "quotes": "doubled|backslash|none",
    "round-to": "",
    "scale": "",
    "script-dialect": "sqlite|postgres|mysql",
    "size": "",
    "tables": "",
    "time-limit": "",
}
SWITCHES = ["allow-free", "complete", "keep-rows", "no-header", "skip-over-limit"]


def _rules() -> dict[str, Callable[[str], str]]:
    """Return patterns, each with the function that rewords a match of it."""

    def argument(text: str) -> str:
        name, _, value = text[2:].partition(" ")
        name = name.replace("-", "_")
        if not value:
            return f"`{name}`"
        return f"{name}={value}" if value.isdigit() else f'{name}="{value}"'

    def switch(text: str) -> str:
        return f"{text[2:].replace('-', '_')}=True"

    rules: dict[str, Callable[[str], str]] = {re.escape(it): PHRASES.__getitem__ for it in PHRASES}
    for flag, values in ARGUMENTS.items():
        rules[f"--{flag}(?: (?:{values}))?" if values else f"--{flag}"] = argument
    return rules | {f"--{flag}": switch for flag in SWITCHES}


RULES = _rules()
REWORDERS = list(RULES.values())
# A flag stands between words, so that a file called `a--size.db` keeps its name.
PATTERN = re.compile(rf"(?<![^\s(`])(?:{'|'.join(f'({rule})' for rule in RULES)})(?![\w-]|\.\w)")


def in_python_terms(message: str) -> str:
    return PATTERN.sub(lambda match: REWORDERS[(match.lastindex or 1) - 1](match[0]), message)


def failure(message: str, kind: str) -> Error:
    error = Error(in_python_terms(message))
    error.kind = kind
    return error


def note(message: str) -> None:
    LOG.info(in_python_terms(message))


def warn(message: str) -> None:
    """Warn, naming the line that called into the package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and os.path.dirname(frame.f_code.co_filename) == os.path.dirname(__file__):
        frame, level = frame.f_back, level + 1
    warnings.warn(in_python_terms(message), stacklevel=level)


def guarded(function: Callable[P, T]) -> Callable[P, T]:
    """Make every failure of a public function an `Error`, such as an argument of the wrong type."""

    @functools.wraps(function)
    def call(*args: P.args, **kwargs: P.kwargs) -> T:
        try:
            return function(*args, **kwargs)
        except (Error, Warning):
            raise
        except Exception as cause:
            details = " ".join([str(cause) or repr(cause), *getattr(cause, "__notes__", [])])
            raise Error(f"{function.__qualname__.removesuffix('.__init__')}: {details}") from cause

    return call
