"""Hypergraphs of conflict sets, and valuations of their edges."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy
import scipy.sparse
from numpy.typing import ArrayLike, NDArray

from qprice import _native
from qprice._messages import Error, guarded
from qprice._options import StrPath, seed_number, whole_number

Floats = NDArray[numpy.float64]
Values = ArrayLike | Mapping[str, float]

MAX_ITEMS = 2**32 - 1


class Label(NamedTuple):
    """What an item changes. All three are `None` for a listed neighbour that changes nothing."""

    table: str | None
    column: str | None
    """`None` for an insert or a delete."""
    kind: str | None
    """`update`, `swap`, `insert` or `delete`."""


class Hypergraph:
    """The conflict sets of a workload: an edge for each buyer, and an item for each neighbour.

    `Database.conflicts` computes one, `read_hypergraph` reads one, and `from_edges` and
    `from_matrix` make one of your own.
    """

    def __init__(self, handle: _native.Hypergraph) -> None:
        self._handle = handle

    @staticmethod
    @guarded
    def from_edges(edges: Mapping[str, Iterable[int]], items: int = 0) -> "Hypergraph":
        """Make one from each edge's name and items, over at least `items` items."""
        items = whole_number(items, "items", range(MAX_ITEMS + 1))
        sets = [(name, item_bytes(edge, MAX_ITEMS)) for name, edge in edges.items()]
        return Hypergraph(_native.Hypergraph(items, sets))

    @staticmethod
    @guarded
    def from_matrix(matrix: Any, names: Sequence[str] | None = None) -> "Hypergraph":
        """Make one from the nonzeros of a dense or sparse matrix of edges by items."""
        rows = scipy.sparse.csr_array(scipy.sparse.csr_array(matrix) != 0)
        edges, items = rows.shape
        names = [f"q{edge + 1}" for edge in range(edges)] if names is None else names
        if len(set(names)) != edges or len(names) != edges:
            raise Error(f"names must hold {edges} different names, one for each row")
        sets = numpy.split(rows.indices, rows.indptr[1:-1])
        return Hypergraph.from_edges(dict(zip(names, sets, strict=False)), items)

    def __repr__(self) -> str:
        return f"<qprice.Hypergraph of {self.shape[0]:,} edges and {self.shape[1]:,} items>"

    def __reduce__(self) -> tuple[object, ...]:
        return _unpickle, (self._handle.to_bytes(),)

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of edges and of items."""
        return self._handle.shape()

    @property
    def names(self) -> list[str]:
        """The name of each edge."""
        return self._handle.names()

    @property
    def sql(self) -> list[list[str]]:
        """The statements of each edge: one for a query, several for a bundle, none if unknown."""
        return self._handle.sql()

    @cached_property
    def labels(self) -> list[Label] | None:
        """The label of each item, or `None` if it has none, as one from another tool may."""
        distinct = [Label(None, None, None), *map(Label._make, self._handle.labels())]
        if len(distinct) == 1:
            return None
        return [distinct[number] for number in memoryview(self._handle.label_numbers()).cast("I")]

    @guarded
    def matrix(self) -> scipy.sparse.csr_array:
        """Return a new array of edges by items, with 1.0 where the item is in the edge."""
        starts = numpy.cumsum([0, *self._handle.sizes()])
        items = numpy.frombuffer(self._handle.incidence(), numpy.uint32)
        if max(starts[-1], self.shape[1]) < 2**31:
            arrays = numpy.ones(len(items)), items.view(numpy.int32), starts.astype(numpy.int32)
            return scipy.sparse.csr_array(arrays, self.shape)
        wide = numpy.ones(len(items)), items.astype(numpy.int64), starts
        return scipy.sparse.csr_array(wide, self.shape)

    @guarded
    def stats(self) -> dict[str, float]:
        """Return its size, its degrees and its edge sizes, as `qprice stats --json` does."""
        return self._handle.stats()

    @guarded
    def restrict(self, items: int) -> "Hypergraph":
        """Return the hypergraph over the first `items` items, as a smaller support would give."""
        items = whole_number(items, "items", range(MAX_ITEMS + 1))
        return Hypergraph(self._handle.restrict(items))

    @guarded
    def sample(self, items: int, seed: int = 0) -> "Hypergraph":
        """Return the hypergraph over that many items, drawn at random."""
        items = whole_number(items, "items", range(MAX_ITEMS + 1))
        return Hypergraph(self._handle.sample(items, seed_number(seed)))

    @guarded
    def merged(self) -> tuple["Hypergraph", NDArray[numpy.uint32]]:
        """Merge the items that have the same edges and label, and say how many each stands for."""
        handle, multiplicities = self._handle.merged()
        return Hypergraph(handle), numpy.frombuffer(multiplicities, numpy.uint32)

    @guarded
    def valuations(self, model: str | None = None, seed: int = 0) -> Floats:
        """Draw a valuation for each edge from a model such as `uniform:k=100` or `zipf:a=2`.

        With no model, return the values that the edges carry from their `-- value:` tags.
        """
        if model is None:
            return numpy.array(self._handle.tagged_values())
        return numpy.array(self._handle.draw_values(model, seed_number(seed)))

    @guarded
    def read_valuations(self, path: StrPath) -> Floats:
        """Read a CSV file with the columns `name` and `value` into the order of the edges."""
        return numpy.array(self._handle.read_values(path))

    @guarded
    def save_valuations(self, path: StrPath, values: Values) -> None:
        """Write the CSV file that `read_valuations` and the command line take."""
        self._handle.write_values(path, in_order(values, self.names))

    @guarded
    def save(self, path: StrPath) -> None:
        """Write a `.qph` file."""
        self._handle.write(path)

    @guarded
    def export(
        self,
        path: StrPath,
        format: Literal["json", "hif", "mtx", "hmetis", "cats"],
        values: Values | None = None,
        *,
        merged: bool = False,
    ) -> None:
        """Write a file for other tools, and warn of what the format cannot hold."""
        ordered = None if values is None else in_order(values, self.names)
        self._handle.export(path, format, ordered, merged)


@guarded
def read_hypergraph(path: StrPath) -> Hypergraph:
    """Read a `.qph` file, or any format that `Hypergraph.export` writes."""
    return Hypergraph(_native.Hypergraph.read(path))


@guarded
def merge(paths: Iterable[StrPath]) -> Hypergraph:
    """Join the files that the command `qprice conflicts --shard` wrote."""
    return Hypergraph(_native.Hypergraph.merge(list(paths)))


def _unpickle(data: bytes) -> Hypergraph:
    return Hypergraph(_native.Hypergraph.from_bytes(data))


def in_order(values: Any, names: list[str]) -> list[float]:
    """Return a valuation for each name, from a sequence, a mapping or a Series indexed by name."""
    if hasattr(values, "keys") and any(isinstance(key, str) for key in values.keys()):  # noqa: SIM118
        given, wanted = Counter(list(values.keys())), Counter(names)
        for extra, problem in [
            (wanted - given, "values has no value for"),
            (given - wanted, "values has one too many, or no edge is called,"),
        ]:
            if extra:
                raise Error(f"{problem} {', '.join(map(repr, list(extra)[:5]))}")
        values = [values[name] for name in names]
    array = numpy.asarray(values, dtype=numpy.float64)
    if array.shape != (len(names),):
        raise Error(
            f"values must have one number for each of {len(names)} edges, not {array.shape}"
        )
    return list(map(float, array))


def item_bytes(items: Iterable[int], limit: int) -> bytes:
    """Return numbers of items below `limit`, as the native module takes them."""
    array = items if isinstance(items, numpy.ndarray) else numpy.array(list(items))
    if array.size and (array.ndim != 1 or array.dtype.kind not in "iu"):
        raise Error("items must be a flat list of whole numbers")
    if array.size and not 0 <= array.min() <= array.max() < limit:
        wrong = array.min() if array.min() < 0 else array.max()
        raise Error(f"there is no item {wrong}; the {limit} items are numbered from 0")
    return array.astype(numpy.uint32).tobytes()
