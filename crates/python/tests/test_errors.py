"""Every failure is a `qprice.Error` that speaks of Python's arguments."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pytest

import qprice
from qprice._messages import in_python_terms
from shop import QUERIES, flat

Call = Callable[[Any, Any, Any], object]

CASES: list[tuple[Call, str]] = [
    (lambda db, s, g: qprice.Database("missing.db"), "missing.db: there is no such file"),
    (lambda db, s, g: qprice.Database(__file__), "`qprice.import_data` makes one"),
    (lambda db, s, g: qprice.Database(3), "Database: .*int"),
    (lambda db, s, g: db.support(size=10**6), "lower `size`, or widen `tables` or `mix`"),
    (lambda db, s, g: db.support(size=-1), "size must be a whole number from 1"),
    (lambda db, s, g: db.support(size=1.5), "size must be a whole number"),
    (lambda db, s, g: db.support(5, seed=-1), "seed must be a whole number from 0"),
    (lambda db, s, g: db.support(5, mix="move=1"), "mix: .*`move`"),
    (lambda db, s, g: db.support(5, tables="sales"), "no table `sales`"),
    (lambda db, s, g: db.support(5, sead=1), "takes no sead"),
    (lambda db, s, g: db.conflicts(["SELECT 1", "SELECT nope"], s), "query q2 .*line 2.*nope"),
    (lambda db, s, g: db.conflicts(["DELETE FROM sale"], s), "query q1"),
    (lambda db, s, g: db.conflicts("SELECT 1", s), "put SQL in a list"),
    (lambda db, s, g: db.conflicts("missing.sql", s), "cannot read missing.sql"),
    (lambda db, s, g: db.conflicts([], s), "no SQL statement"),
    (lambda db, s, g: db.conflicts({"a\nSELECT 2;": "SELECT 1"}, s), "one line"),
    (lambda db, s, g: db.conflicts(QUERIES, "s.jsonl"), "support must be a qprice.Support"),
    (lambda db, s, g: db.conflicts(QUERIES, s, timelimit=1), "timelimit=1: there is no such"),
    (lambda db, s, g: db.conflicts(QUERIES, s, engine="fast"), "one of auto, rerun"),
    (lambda db, s, g: db.conflicts(["SELECT ((1))"], s, depth_limit=1), "`depth_limit` raises"),
    (lambda db, s, g: db.conflicts(QUERIES, s, executor=4), "executor must be"),
    (lambda db, s, g: g.valuations("gauss"), "gauss"),
    (lambda db, s, g: g.save("no/such/folder/g.qph"), "cannot write"),
    (lambda db, s, g: g.export("g", "xml"), "one of json, hif"),
    (lambda db, s, g: qprice.read_hypergraph(__file__), "from `Database.conflicts`"),
    (lambda db, s, g: qprice.merge([__file__]), "the command `qprice conflicts --shard`"),
    (lambda db, s, g: qprice.price(g), "no value is given"),
    (lambda db, s, g: qprice.price(g, [1, 2]), "one number for each of 8 edges"),
    (lambda db, s, g: qprice.price(g, {"q1": 1}), "no value for 'q2'"),
    (lambda db, s, g: qprice.price(g, [-1] * 8), "valuation 1"),
    (lambda db, s, g: qprice.price(g, [1] * 8, "best"), 'no algorithm "best"'),
    (lambda db, s, g: qprice.price(g, [1] * 8, []), "algorithms is empty"),
    (lambda db, s, g: qprice.price(g, [1] * 8, [flat, flat]), "two algorithms"),
    (lambda db, s, g: qprice.price(g, [1] * 8, min_price=-1), "min_price=-1"),
    (lambda db, s, g: qprice.Book.uniform(g, 1).price([200]), "no item 200"),
    (lambda db, s, g: qprice.Book.uniform(g, 1).prices(g.restrict(9)), "another support"),
    (lambda db, s, g: qprice.Broker(db, s).quote("SELECT 1"), "give it a book"),
    (lambda db, s, g: qprice.Broker(db, s).quote("SELECT 1", "ann"), "give the Broker a ledger"),
    (lambda db, s, g: qprice.Broker(db, s.prefix(9), qprice.Book.uniform(g, 1)), "`qprice.price`"),
    (lambda db, s, g: qprice.study_valuations(g, seeds=[]), "seeds is empty"),
    (lambda db, s, g: qprice.study_support_size(db, QUERIES, []), "at least one size"),
    (lambda db, s, g: qprice.tpch("t.db", scale=0), "scale must be"),
]


@pytest.mark.parametrize(("call", "problem"), CASES, ids=[problem for _, problem in CASES])
def test_bad_input(
    db: qprice.Database, support: qprice.Support, graph: qprice.Hypergraph, call: Call, problem: str
) -> None:
    with pytest.raises(qprice.Error, match=problem):
        call(db, support, graph)


def test_only_flags_are_reworded() -> None:
    untouched = 'cannot read a--size.db or --size.db; near "--size": --sizeable'
    assert in_python_terms(untouched) == untouched
    assert in_python_terms("try --engine rerun (or --from).") == 'try engine="rerun" (or `dump`).'


# Flags of other programs, which messages about their dumps name, and a property in CSS.
FOREIGN = {"--all-databases", "--compact", "--features", "--width"}


def test_every_flag_and_command_that_the_library_names_is_reworded() -> None:
    root, found = Path(__file__).parents[3], set()
    for source in [*root.glob("src/**/*.rs"), *root.glob("crates/*/src/**/*.rs")]:
        if "test" in source.name:
            continue
        code = re.sub(r"(?m)^\s*//.*", "", source.read_text().split("#[cfg(test)]")[0])
        code = re.sub(r"\\\n\s*", "", code)
        found.update(re.findall(r"`qprice [^`]*`|(?<![\w-])--[a-z][a-z-]+", code))
    assert "--size" in found
    assert {text for text in found if in_python_terms(text) == text} - FOREIGN - {
        "--shard"
    } == set()
