"""The arguments that several functions share. Each is named as its flag on the command line is."""

import operator
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, NamedTuple, TypedDict, TypeVar

from qprice import _native
from qprice._messages import Error, guarded

T = TypeVar("T")
StrPath = str | os.PathLike[str]
Mix = str | Mapping[str, float]
Dialect = Literal["sqlite", "postgres", "mysql"]

Spread = Literal["tables", "columns", "cells"]


class EngineOptions(TypedDict, total=False):
    """How conflict sets are computed. Limits are in seconds, megabytes and levels of brackets."""

    engine: Literal["auto", "rerun"]
    verify: int
    time_limit: float
    memory_limit: int
    depth_limit: int
    skip_over_limit: bool


class PricingOptions(TypedDict, total=False):
    """The settings of the pricing algorithms."""

    min_price: float
    epsilon: float
    effort: float
    total_price: float
    margin: float
    holdout: float
    bounds: bool
    solver: Literal["auto", "simplex", "microlp", "highs"]


class StudyOptions(EngineOptions, PricingOptions, total=False):
    """The settings of a study that computes its own hypergraphs."""


class ImportOptions(TypedDict, total=False):
    """What the importer is not to detect for itself."""

    encoding: str
    delimiter: str
    decimal: Literal["point", "comma"]
    dates: Literal["day-first", "month-first", "unchanged"]
    header_line: int
    no_header: bool
    quotes: Literal["doubled", "backslash", "none"]
    keep_rows: bool
    script_dialect: Dialect
    key: Mapping[str, str | Sequence[str]]


class Sampling(NamedTuple):
    """How to draw a support."""

    size: int
    seed: int
    tables: list[str]
    mix: str
    spread: str = "tables"
    complete: bool = False


def sampling(
    size: int | None, seed: int, tables: str | Iterable[str], mix: Mix | None, spread: Spread
) -> Sampling:
    """A support with no size is complete."""
    if mix is None:
        mix = "update=1,swap=1" + (",insert=1,delete=1" if size is None else "")
    elif not isinstance(mix, str):
        mix = ",".join(f"{kind}={weight}" for kind, weight in mix.items())
    drawn = 0 if size is None else count(size, "size")
    return Sampling(drawn, seed_number(seed), one_or_many(tables), mix, spread, size is None)


def count(value: int, name: str) -> int:
    return whole_number(value, name, range(1, 2**32))


def seed_number(value: int) -> int:
    return whole_number(value, "a seed", range(2**64))


def whole_number(value: int, name: str, allowed: range) -> int:
    if hasattr(value, "__index__") and operator.index(value) in allowed:
        return operator.index(value)
    bounds = f"from {allowed.start} to {allowed.stop - 1}"
    raise Error(f"{name} must be a whole number {bounds}, not {value!r}")


def one_or_many(texts: str | Iterable[str]) -> list[str]:
    return [texts] if isinstance(texts, str) else list(texts)


def of_class(value: object, kind: type[T], name: str) -> T:
    if not isinstance(value, kind):
        raise Error(f"{name} must be a qprice.{kind.__name__}, not {type(value).__name__}")
    return value


@guarded
def set_threads(threads: int | None) -> None:
    """Set how many threads each later call in this process works on. Results do not depend on it.

    `None`, the default, is the environment's `RAYON_NUM_THREADS`, or else one for each core.
    """
    _native.set_threads(None if threads is None else count(threads, "threads"))
