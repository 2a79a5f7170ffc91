"""Quotes and sales."""

import os
from decimal import Decimal
from pathlib import Path
from typing import Any, Self, Unpack

from qprice import _native, _sql
from qprice._book import Book, read_book
from qprice._database import Database
from qprice._graph import Hypergraph
from qprice._messages import Error, guarded
from qprice._options import Dialect, EngineOptions, StrPath, of_class
from qprice._receipts import Answer, Kept, Purchase, Quote, fields
from qprice._sql import Queries, Statements
from qprice._support import Support, read_support


class Broker:
    """A database and a support. With a book it quotes and sells, and a ledger records each sale.

    It loads a column when a query first needs it, and keeps it. Any number of threads may share
    one, and any number of processes one ledger. `deadline` is the seconds that one call may take.
    `round_to`, such as "0.01", rounds prices up to a currency's unit, and records them exactly.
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
        round_to: str | Decimal | float | None = None,
        **options: Unpack[EngineOptions],
    ) -> None:
        self.database = database if isinstance(database, Database) else Database(database)
        self.support = support if isinstance(support, Support) else read_support(support)
        self.book = read_book(book) if isinstance(book, str | os.PathLike) else book
        self.ledger = None if ledger is None else Path(ledger).absolute()
        self._settings = deadline, dict(options), None if round_to is None else str(round_to)
        self._opened: _native.Broker | None = None
        self._open()

    @classmethod
    @guarded
    def from_folder(
        cls, folder: StrPath, database: Database | StrPath | None = None, **settings: Any
    ) -> Self:
        """Sell from the folder that `qprice run` wrote. `settings` are those of `Broker`."""
        recorded, support, book = _native.Broker.files(Path(folder))
        database = recorded if database is None else database
        if database is None:
            raise Error(f"{folder} does not say which database it was made for; give `database`")
        return cls(database, support, settings.pop("book", book), **settings)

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
        return Hypergraph(handle)

    @guarded
    def quote(
        self, sql: str | Statements, buyer: str | None = None, *, dialect: Dialect = "sqlite"
    ) -> Quote:
        """Price one query, or several as a bundle, for `buyer` or else for a new one."""
        receipt = self._open().quote(_order(sql, dialect), self._account(buyer))
        del receipt["answers"]
        return Quote(**fields(receipt))

    @guarded
    def buy(
        self,
        sql: str | Statements,
        buyer: str | None = None,
        *,
        dialect: Dialect = "sqlite",
        allow_free: bool = False,
        max_price: float | None = None,
    ) -> Purchase:
        """Charge `buyer` in the ledger, and return the answers. Buying them again is free.

        A query that only reads what the support never varies is refused, unless `allow_free`.
        So is a purchase that would cost this buyer more than `max_price`.
        """
        if self.ledger is not None and buyer is None:
            raise Error("the broker has a ledger, so a purchase needs a buyer")
        if max_price is not None and not max_price >= 0:
            raise Error(f"max_price must be 0 or more, not {max_price!r}")
        order, account = _order(sql, dialect), self._account(buyer)
        receipt = self._open().buy(order, account, allow_free, max_price)
        receipt["answers"] = [
            Answer(name, columns, list(map(tuple, rows)))
            for name, columns, rows in receipt["answers"]
        ]
        return Purchase(**fields(receipt))

    @guarded
    def carry(self, old: "Broker") -> list[Kept]:
        """Start this broker's ledger from that of `old`, and return what each buyer kept.

        They keep each query whose answer is the same, and under complete supports each cell.
        """
        old = of_class(old, Broker, "old")
        if old.ledger is None or self.ledger is None:
            raise Error("a carry goes from one ledger to another; give each Broker a ledger")
        return [Kept(*kept) for kept in self._open().carry(old._open(), old.ledger, self.ledger)]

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
