"""Price books: pricing functions that are free of arbitrage, whichever way they are built."""

from collections.abc import Iterable, Mapping

import numpy
from numpy.typing import ArrayLike

from qprice import _native
from qprice._graph import Floats, Hypergraph, item_bytes
from qprice._messages import Error, guarded
from qprice._options import StrPath, of_class
from qprice._pickling import file_bytes, from_file_bytes

Groups = Mapping[str, tuple[Iterable[int], float]]


class Book:
    """A monotone and subadditive price for every set of items.

    It is the highest of a floor, any number of item pricings and at most one cover pricing. Build
    each with a static method, and combine them with `max` and `with_minimum`.
    """

    def __init__(self, handle: _native.Book) -> None:
        self._handle = handle

    @staticmethod
    @guarded
    def uniform(graph: Hypergraph, price: float) -> "Book":
        """Every query costs `price`."""
        return Book(_native.Book.uniform(_handle(graph), price))

    @staticmethod
    @guarded
    def uniform_items(graph: Hypergraph, weight: float) -> "Book":
        """A query costs `weight` for each of its items."""
        return Book(_native.Book.uniform_items(_handle(graph), weight))

    @staticmethod
    @guarded
    def additive(graph: Hypergraph, weights: ArrayLike) -> "Book":
        """A query costs the sum of the weights of its items. There is one weight for each item."""
        handle, array = _handle(graph), numpy.asarray(weights, dtype=numpy.float64)
        if array.shape != graph.shape[1:]:
            raise Error(
                f"there must be one weight for each of {graph.shape[1]} items, "
                f"but the weights have the shape {array.shape}"
            )
        return Book(_native.Book.additive(handle, array.tobytes()))

    @staticmethod
    @guarded
    def cover(graph: Hypergraph, offers: Groups, reserve: float = 0.0) -> "Book":
        """A query costs its cheapest fractional cover by `offers`.

        Each offer is a name with items and a price. An item that is in no offer costs `reserve`.
        """
        return Book(_native.Book.cover(_handle(graph), _groups(graph, offers), reserve))

    @staticmethod
    @guarded
    def coverage(graph: Hypergraph, total_price: float, shares: Groups | None = None) -> "Book":
        """The whole database costs `total_price`, which is spread evenly over the items.

        Each of `shares` is a name with items, as from `Database.items_changing`, and the fraction
        of the total that they carry.
        """
        return Book(
            _native.Book.coverage(_handle(graph), total_price, _groups(graph, shares or {}))
        )

    def __repr__(self) -> str:
        return f"<qprice.Book of {self.algorithm} for {self._handle.items():,} items>"

    def __reduce__(self) -> tuple[object, ...]:
        return from_file_bytes, (read_book, file_bytes(self.save))

    @property
    def algorithm(self) -> str:
        """The name of the algorithm that made it; `custom` until `price` has scored it."""
        return self._handle.algorithm()

    @property
    def is_fitted(self) -> bool:
        """Whether its prices follow particular buyers' valuations, and so suit no new ones."""
        return self._handle.is_fitted()

    @guarded
    def was_fitted_to(self, items: Iterable[int]) -> bool | None:
        """Return whether a conflict set is one of those buyers', if the book records them."""
        return self._handle.was_fitted_to(item_bytes(items, self._handle.items()))

    @guarded
    def max(self, other: "Book") -> "Book":
        """Return the book that charges the higher of two prices, as XOS pricing does."""
        return Book(self._handle.max(of_class(other, Book, "other")._handle))

    @guarded
    def with_minimum(self, price: float) -> "Book":
        """Return the book in which nothing costs less than `price`."""
        return Book(self._handle.with_minimum(price))

    @guarded
    def price(self, items: Iterable[int]) -> float:
        """Return the price of a conflict set."""
        return self._handle.price(item_bytes(items, self._handle.items()))

    @guarded
    def prices(self, graph: Hypergraph) -> Floats:
        """Return the price of each edge of a hypergraph over the same support."""
        return numpy.array(self._handle.prices(_handle(graph)))

    @guarded
    def save(self, path: StrPath) -> None:
        """Write the file that `read_book` and `qprice quote` take."""
        self._handle.write(path)


@guarded
def read_book(path: StrPath) -> Book:
    """Read a saved book."""
    return Book(_native.Book.read(path))


def _handle(graph: Hypergraph) -> _native.Hypergraph:
    return of_class(graph, Hypergraph, "graph")._handle


def _groups(graph: Hypergraph, groups: Groups) -> list[tuple[str, bytes, float]]:
    limit = graph.shape[1]
    return [(name, item_bytes(items, limit), number) for name, (items, number) in groups.items()]
