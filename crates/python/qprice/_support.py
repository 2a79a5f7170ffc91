"""Supports: the neighbouring databases against which queries are priced."""

from functools import cached_property
from typing import NamedTuple

import numpy

from qprice import _native
from qprice._messages import Error, guarded
from qprice._options import StrPath, count
from qprice._pickling import file_bytes, from_file_bytes


class Label(NamedTuple):
    """What an item changes. All three are `None` for a neighbour that changes nothing."""

    table: str | None
    column: str | None
    """`None` for an insert or a delete."""
    kind: str | None
    """`update`, `swap`, `insert` or `delete`."""


class Labels(NamedTuple):
    """A label for each item, held compactly."""

    distinct: list[Label]
    positions: bytes

    def first(self, items: int) -> list[Label]:
        positions = numpy.frombuffer(self.positions, numpy.uint32)[:items]
        return [self.distinct[position] for position in positions.tolist()]


class Support:
    """Neighbours of a database. Item `i` of a hypergraph is the `i`th of them.

    `Database.support` draws one, and `read_support` reads one.
    """

    def __init__(self, handle: _native.Support) -> None:
        self._handle = handle

    def __len__(self) -> int:
        return self._handle.size()

    def __repr__(self) -> str:
        return f"<qprice.Support of {len(self):,} neighbours>"

    def __reduce__(self) -> tuple[object, ...]:
        return from_file_bytes, (read_support, file_bytes(self.save))

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the neighbours and their order."""
        return self._handle.fingerprint()

    @cached_property
    def labels(self) -> list[Label]:
        """The table, the column and the kind of each item."""
        return self._labels.first(len(self))

    @cached_property
    def _labels(self) -> Labels:
        distinct, positions = self._handle.labels()
        return Labels([Label(*label or (None, None, None)) for label in distinct], positions)

    @guarded
    def changes(self, item: int) -> list[str]:
        """Describe how one neighbour differs from the database."""
        changes = self._handle.changes(item) if item >= 0 else None
        if changes is None:
            raise Error(f"there is no item {item}; the {len(self)} items are numbered from 0")
        return changes

    @guarded
    def prefix(self, size: int) -> "Support":
        """Return the first `size` neighbours, which is what the same seed draws at that size."""
        return Support(self._handle.prefix(count(size, "size")))

    @guarded
    def save(self, path: StrPath) -> None:
        """Write a `.jsonl` file."""
        self._handle.write(path)


@guarded
def read_support(path: StrPath) -> Support:
    """Read a `.jsonl` file, with or without its header line."""
    return Support(_native.Support.read(path))
