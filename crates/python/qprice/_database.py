"""The seller's database: its workloads, its supports and their conflict sets."""

import functools
import os
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import Unpack

from qprice import _native, _options, _sql
from qprice._executors import Executor, Jobs
from qprice._graph import Hypergraph, item_bytes
from qprice._messages import Error, guarded
from qprice._options import Dialect, EngineOptions, Mix, Spread, StrPath, of_class
from qprice._sql import Queries, Statements, Workload, read_workload
from qprice._support import Support

# Every shard loads the columns anew, so more shards than workers waste time.
DEFAULT_SHARDS = 8


class Database:
    """A SQLite database as it stood when it was opened. It is never written.

    It is pickled as its absolute path and its fingerprint, so another process opens the same file
    and refuses it if it holds other data.
    """

    @guarded
    def __init__(self, path: StrPath) -> None:
        self.path = Path(path).absolute()
        self._handle = _native.Database(path)

    def __repr__(self) -> str:
        return f"qprice.Database({os.fspath(self.path)!r})"

    def __getstate__(self) -> dict[str, object]:
        return {"path": self.path, "fingerprint": self.fingerprint}

    @cached_property
    def _handle(self) -> _native.Database:
        """Open an unpickled database. A failure while unpickling would end a whole worker."""
        try:
            status = self.path.stat()
        except OSError as cause:
            raise Error(
                f"this process cannot read {self.path}: {cause.strerror}; "
                "put the database on a path that all workers share"
            ) from cause
        return _reopen(self.path, self.fingerprint, (status.st_size, status.st_mtime_ns))

    @cached_property
    def fingerprint(self) -> str:
        """A digest that any change to the schema or the data changes."""
        return self._handle.fingerprint()

    @property
    def tables(self) -> dict[str, list[str]]:
        """The names of each table's columns."""
        return dict(self._handle.tables())

    @guarded
    def workload(self, templates: StrPath, *, dialect: Dialect = "sqlite") -> Workload:
        """Expand a file of templates, or a built-in workload such as `"tpch"` or `"ssb"`.

        The result is in SQLite's dialect, so this also shows what a workload is translated to.
        """
        return Workload(self._handle.expand(templates, dialect), os.fspath(templates), "sqlite")

    @guarded
    def support(
        self,
        size: int | None = None,
        seed: int = 0,
        *,
        complete: bool = False,
        tables: str | Iterable[str] = (),
        mix: Mix | None = None,
        spread: Spread = "tables",
        chosen_for: StrPath | Statements | None = None,
        dialect: Dialect = "sqlite",
        **options: Unpack[EngineOptions],
    ) -> Support:
        """Draw `size` neighbours from `tables`, by default all, or make the `complete` support.

        `mix` has the odds of each kind: `update`, `swap`, `insert` and `delete`. By default a
        random support has the first two, and a complete one all. With `chosen_for`, a workload,
        neighbours that tell its queries apart come first. Only that takes `dialect` and `options`.
        """
        if (size is None) != bool(complete) or (complete and chosen_for is not None):
            raise Error("give a size, or else complete=True and no chosen_for")
        sampling = _options.sampling(size, seed, tables, mix, spread)
        if chosen_for is not None:
            queries = self._queries(chosen_for, dialect)
            return Support(self._handle.choose(sampling, queries, dict(options)))
        if options:
            raise Error(f"without chosen_for, Database.support takes no {', '.join(options)}")
        return Support(self._handle.draw(sampling))

    @guarded
    def conflicts(
        self,
        workload: StrPath | Statements,
        support: Support,
        *,
        dialect: Dialect = "sqlite",
        executor: Executor | None = None,
        shards: int = DEFAULT_SHARDS,
        **options: Unpack[EngineOptions],
    ) -> Hypergraph:
        """Compute the conflict set of each query over `support`.

        `workload` is a list of queries, a mapping from names to queries, a `Workload`, the path of
        a workload's file or the name of a built-in one. With an `executor`, the support is cut into
        `shards` jobs, and the result is the same to the byte.
        """
        queries = self._queries(workload, dialect)
        handle = of_class(support, Support, "support")._handle
        if executor is None:
            broker = _native.Broker(self._handle, handle, None, None, dict(options))
            return Hypergraph(broker.conflicts(queries))

        # A refusal should not have to wait in a cluster's queue.
        self._handle.check(handle, queries, dict(options))
        count = min(_options.count(shards, "shards"), max(len(support), 1))
        shared = (len(support), support.fingerprint), self, queries, dict(options)
        jobs = [(Support(handle.shard(n, count)), (n, count), *shared) for n in range(1, count + 1)]
        with Jobs(executor) as running:
            parts = [part._handle for part in running.start(_shard_conflicts, jobs)]
        return Hypergraph(_native.Hypergraph.side_by_side(parts))

    @guarded
    def changes(self, support: Support, items: Iterable[int]) -> list[list[str]]:
        """Describe how each of some neighbours differs from the database."""
        handle = of_class(support, Support, "support")._handle
        return self._handle.changes(handle, item_bytes(items, len(support)))

    @guarded
    def save_neighbours(
        self, support: Support, path: StrPath, items: Iterable[int] | None = None
    ) -> None:
        """Write `items`, by default all, as an ordinary support, as `qprice neighbours` does."""
        handle = of_class(support, Support, "support")._handle
        self._handle.write_listing(
            handle, None if items is None else item_bytes(items, len(support)), path
        )

    @guarded
    def unvaried(self, support: Support) -> list[dict[str, object]]:
        """Return for each `table` its `cells` and its `unvaried_cells`, which are free."""
        rows = self._handle.unvaried(of_class(support, Support, "support")._handle)
        return [dict(zip(("table", "cells", "unvaried_cells"), row, strict=True)) for row in rows]

    @guarded
    def items_changing(self, support: Support, name: str) -> list[int]:
        """Return the items that change a table or a column: `"city"` or `"city.Name"`."""
        return self._handle.items_changing(of_class(support, Support, "support")._handle, name)

    def _queries(self, workload: StrPath | Statements, dialect: Dialect) -> Queries:
        if not isinstance(workload, str | os.PathLike):
            return _sql.queries(workload, dialect)
        if os.path.isfile(workload):
            return _sql.queries(read_workload(workload), dialect)
        if os.fspath(workload).lower().lstrip().startswith(("select ", "with ")):
            raise Error("a str is the path or the name of a workload; put SQL in a list")
        return _sql.queries(self.workload(workload), dialect)


@functools.lru_cache(maxsize=8)
def _reopen(path: Path, fingerprint: str, _stamp: tuple[int, int]) -> _native.Database:
    """A worker gets many jobs on one database, and hashes its file once."""
    handle = _native.Database(path)
    if handle.fingerprint() != fingerprint:
        raise Error(
            f"{path} holds other data in this process than in the one that opened it; "
            "put the database on a path that all workers share, and leave it unchanged"
        )
    return handle


def _shard_conflicts(
    neighbours: Support,
    shard: tuple[int, int],
    whole: tuple[int, str],
    database: Database,
    queries: Queries,
    options: dict[str, object],
) -> Hypergraph:
    handle = neighbours._handle.shard_conflicts(shard, whole, database._handle, queries, options)
    return Hypergraph(handle)
