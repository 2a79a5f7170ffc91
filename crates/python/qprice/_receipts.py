"""What a broker returns."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy
from numpy.typing import NDArray

from qprice import _native
from qprice._messages import in_python_terms


class Line(NamedTuple):
    """One query of an order, priced by itself."""

    name: str
    conflicts: int
    price: float


class Source(NamedTuple):
    """The part of a price that comes from one column, or with none, from which rows a table has."""

    table: str
    column: str | None
    conflicts: int
    price: float


class Answer(NamedTuple):
    """The rows of one query: in its own order if it has one, and otherwise sorted."""

    name: str
    columns: list[str]
    rows: list[tuple[int | float | str | bytes | None, ...]]


@dataclass(frozen=True, eq=False)
class Quote:
    """What an order costs."""

    price: float
    """What this buyer pays, for what it adds to their holdings."""
    list_price: float
    """What a new buyer pays."""
    paid_before: float
    units: int | None
    """`price` as a whole number of the broker's `round_to`, if it has one."""
    conflicts: int
    """The size of the conflict set."""
    warnings: list[str]
    """For the seller: where the price may not suit what the order reveals."""
    queries: list[Line] = field(repr=False)
    sources: list[Source] = field(repr=False)
    _bitmap: bytes = field(repr=False)

    @cached_property
    def items(self) -> NDArray[numpy.uint32]:
        """The conflict set."""
        return numpy.frombuffer(_native.Broker.items(self._bitmap), numpy.uint32)


@dataclass(frozen=True, eq=False)
class Purchase(Quote):
    """A quote whose `price` has been charged, with an answer for each query."""

    answers: list[Answer] = field(repr=False)


class Kept(NamedTuple):
    """How many queries and items one buyer held before a carry, and holds after it."""

    name: str
    paid: float
    queries_before: int
    queries: int
    items_before: int
    items: int


def fields(receipt: dict[str, Any]) -> dict[str, Any]:
    """Return the library's receipt as the fields of a `Quote`."""
    return receipt | {
        "queries": [Line(*line) for line in receipt["queries"]],
        "sources": [Source(*source) for source in receipt["sources"]],
        "warnings": list(map(in_python_terms, receipt["warnings"])),
    }
