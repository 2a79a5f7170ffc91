"""Buyers' SQL, in each of the forms that it may be given in."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from qprice import _native
from qprice._messages import Error, guarded
from qprice._options import Dialect, StrPath


@dataclass(frozen=True)
class Workload:
    """Statements ended by `;`, which comments may tag with a `name`, a `value` and a `bundle`."""

    sql: str = field(repr=False)
    name: str = "workload"
    """What messages and reports call it."""
    dialect: Dialect | None = None
    """Its dialect, whatever that of the call which it is given to."""


@guarded
def read_workload(path: StrPath) -> Workload:
    """Read a workload's file, in any common encoding."""
    return Workload(_native.read_text(path), os.fspath(path))


Statements = Workload | Iterable[str] | Mapping[str, str]


class Queries(NamedTuple):
    """SQL as the native module takes it: a script with its name, or else one query a text."""

    name: str | None
    texts: list[str]
    dialect: Dialect


def queries(statements: Statements, dialect: Dialect) -> Queries:
    if isinstance(statements, Workload):
        return Queries(statements.name, [statements.sql], statements.dialect or dialect)
    if isinstance(statements, Mapping):
        return Queries(
            None, [_named(name, _text(sql)) for name, sql in statements.items()], dialect
        )
    return Queries(None, [_text(sql) for sql in statements], dialect)


def _text(sql: object) -> str:
    if not isinstance(sql, str):
        raise Error(f"a query must be a str, not {type(sql).__name__}")
    return sql


def _named(name: object, sql: str) -> str:
    # The name goes into a comment, from which a line break would let it out.
    if not isinstance(name, str) or name.strip().splitlines() != [name]:
        raise Error(f"a query's name must be one line of text with no space around it: {name!r}")
    return f"-- name: {name}\n{sql}"
