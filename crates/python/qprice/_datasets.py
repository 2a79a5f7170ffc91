"""Making a SQLite database. Each function writes `path`, whole or not at all, and opens it."""

import os
from collections.abc import Iterable
from typing import Unpack

from qprice import _native
from qprice._database import Database
from qprice._messages import guarded
from qprice._options import ImportOptions, StrPath, one_or_many


@guarded
def tpch(path: StrPath, scale: float = 0.1) -> Database:
    """Generate TPC-H. Scale 1, the paper's, has six million rows in its largest table."""
    _native.generate("tpch", scale, path)
    return Database(path)


@guarded
def ssb(path: StrPath, scale: float = 0.1) -> Database:
    """Generate the Star Schema Benchmark."""
    _native.generate("ssb", scale, path)
    return Database(path)


@guarded
def world(path: StrPath, dump: StrPath | None = None) -> Database:
    """Import MySQL's world sample from `dump`, or else download it once."""
    _native.import_world(dump, path)
    return Database(path)


@guarded
def import_data(
    sources: StrPath | Iterable[StrPath], path: StrPath, **options: Unpack[ImportOptions]
) -> Database:
    """Import files, or folders of them, as `qprice dataset import` does.

    `key` maps the name of a table to the column or columns of its primary key.
    """
    paths = [sources] if isinstance(sources, str | os.PathLike) else list(sources)
    keys = [(table, one_or_many(key)) for table, key in (options.get("key") or {}).items()]
    _native.import_data(paths, path, {**options, "key": keys})
    return Database(path)
