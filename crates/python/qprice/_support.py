"""Supports: the neighbouring databases against which queries are priced."""

from functools import cached_property

from qprice import _native
from qprice._messages import guarded
from qprice._options import StrPath, count
from qprice._pickling import file_bytes, from_file_bytes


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

    @property
    def is_complete(self) -> bool:
        """Whether it has a position for every cell and row, and lists none of them."""
        return self._handle.is_complete()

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
