"""Quotes and sales."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, Unpack

import numpy
from numpy.typing import NDArray

from qprice import _native, _sql
from qprice._book import Book, read_book
from qprice._database import Database
from qprice._graph import Hypergraph
from qprice._messages import Error, guarded, in_python_terms
from qprice._options import Dialect, EngineOptions, StrPath, of_class
from qprice._sql import Queries, Statements
from qprice._support import Support, read_support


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
    """What this buyer pays, after what they have paid before."""
    list_price: float
    """What a new buyer pays."""
    paid_before: float
    conflicts: int
    """The size of the conflict set."""
    warnings: list[str]
    """For the seller: the queries that are not priced for what they reveal."""
    items: NDArray[numpy.uint32] = field(repr=False)
    """The conflict set."""
    queries: list[Line] = field(repr=False)
    sources: list[Source] = field(repr=False)


@dataclass(frozen=True, eq=False)
class Purchase(Quote):
    """A quote whose `price` has been charged, with an answer for each query."""

    answers: list[Answer] = field(repr=False)


class Broker:
    """A database and a support. With a book it quotes and sells, and a ledger records each sale.

    It loads a column when a query first needs it, and keeps it. Any number of threads may share
    one, and any number of processes one ledger. `deadline` is the seconds that one call may take.
    """

    @guarded
    def __init__(
        self,
        database: Database | StrPath,
        support: Support | StrPath,
        book: Book | StrPath | None = None,
        *,
        ledger: StrPath | None = None,
        deadline: float | None = None,
        **options: Unpack[EngineOptions],
    ) -> None:
        self.database = database if isinstance(database, Database) else Database(database)
        self.support = support if isinstance(support, Support) else read_support(support)
        self.book = read_book(book) if isinstance(book, str | os.PathLike) else book
        self.ledger = None if ledger is None else Path(ledger).absolute()
        self._settings = deadline, dict(options)
        self._opened: _native.Broker | None = None
        self._open()

    def __repr__(self) -> str:
        return f"<qprice.Broker of {self.database.path.name} and {len(self.support):,} neighbours>"

    def __getstate__(self) -> dict[str, object]:
        return {**self.__dict__, "_opened": None}

    @guarded
    def conflicts(
        self, workload: StrPath | Statements, *, dialect: Dialect = "sqlite"
    ) -> Hypergraph:
        """As `Database.conflicts`, with the columns that are already loaded."""
        handle = self._open().conflicts(self.database._queries(workload, dialect))
        return Hypergraph(handle, self.support._labels)

    @guarded
    def quote(
        self, sql: str | Statements, buyer: str | None = None, *, dialect: Dialect = "sqlite"
    ) -> Quote:
        """Price one query, or several as a bundle, for `buyer` or else for a new one."""
        receipt = self._open().quote(_order(sql, dialect), self._account(buyer))
        del receipt["answers"]
        return Quote(**_fields(receipt))

    @guarded
    def buy(
        self,
        sql: str | Statements,
        buyer: str | None = None,
        *,
        dialect: Dialect = "sqlite",
        allow_free: bool = False,
    ) -> Purchase:
        """Charge `buyer` in the ledger, and return the answers. Buying them again is free.

        A query that only reads what the support never varies is refused, unless `allow_free`.
        """
        if self.ledger is not None and buyer is None:
            raise Error("the broker has a ledger, so a purchase needs a buyer")
        receipt = self._open().buy(_order(sql, dialect), self._account(buyer), allow_free)
        receipt["answers"] = [
            Answer(name, columns, list(map(tuple, rows)))
            for name, columns, rows in receipt["answers"]
        ]
        return Purchase(**_fields(receipt))

    def _open(self) -> _native.Broker:
        if self._opened is None:
            book = None if self.book is None else of_class(self.book, Book, "book")._handle
            handles = self.database._handle, self.support._handle, book
            self._opened = _native.Broker(*handles, *self._settings)
        return self._opened

    def _account(self, buyer: str | None) -> tuple[Path, str] | None:
        if buyer is None:
            return None
        if self.ledger is None:
            raise Error("a buyer's purchases are kept in a ledger; give the Broker a ledger")
        if not isinstance(buyer, str) or not buyer:
            raise Error(f"buyer must be a name, not {buyer!r}")
        return self.ledger, buyer


def _order(sql: str | Statements, dialect: Dialect) -> Queries:
    return _sql.queries([sql] if isinstance(sql, str) else sql, dialect)


def _fields(receipt: dict[str, Any]) -> dict[str, Any]:
    items = numpy.frombuffer(receipt["items"], numpy.uint32)
    return receipt | {
        "items": items,
        "conflicts": len(items),
        "queries": [Line(*line) for line in receipt["queries"]],
        "sources": [Source(*source) for source in receipt["sources"]],
        "warnings": list(map(in_python_terms, receipt["warnings"])),
    }
