"""Quotes, purchases and the ledger."""

import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest

import qprice
from shop import ENDLESS, QUERIES


@pytest.fixture
def broker(
    db: qprice.Database, support: qprice.Support, graph: qprice.Hypergraph, tmp_path: Path
) -> qprice.Broker:
    book = qprice.Book.uniform_items(graph, 1)
    return qprice.Broker(db, support, book, ledger=tmp_path / "ledger.db")


def test_threads_are_quoted_the_posted_prices(
    broker: qprice.Broker, graph: qprice.Hypergraph
) -> None:
    with ThreadPoolExecutor(4) as threads:
        quotes = list(threads.map(broker.quote, QUERIES * 3))
    matrix = graph.matrix()
    assert [quote.price for quote in quotes] == matrix.sum(axis=1).tolist() * 3
    assert quotes[0].items.tolist() == matrix[[0]].indices.tolist()
    assert [source[:2] for source in quotes[0].sources] == [("sale", "amount")]
    assert (broker.conflicts(QUERIES).matrix() != matrix).nnz == 0


def test_a_buyer_pays_for_nothing_twice(broker: qprice.Broker, tmp_path: Path) -> None:
    part, whole = "SELECT amount FROM sale WHERE id < 3", "SELECT id, amount FROM sale"
    first = broker.buy(part, "ann")
    assert first.answers == [qprice.Answer("q1", ["amount"], [(7,), (14,)])]
    assert broker.quote(whole, "ann").price == broker.quote(whole).price - first.price > 0
    second = broker.buy([whole, part], "ann")
    assert (second.paid_before, broker.buy(part, "ann").price) == (first.price, 0)
    with closing(sqlite3.connect(tmp_path / "ledger.db")) as ledger:
        assert ledger.execute("SELECT name, paid FROM buyer").fetchall() == [
            ("ann", second.list_price)
        ]


def test_answers_keep_their_types(broker: qprice.Broker) -> None:
    sql = "SELECT 1, 1.0, 'é', x'00ff', NULL, CAST(x'e9' AS TEXT)"
    [row] = broker.buy(sql, "ann").answers[0].rows
    assert list(map(repr, row)) == list(map(repr, [1, 1.0, "é", b"\0\xff", None, "\udce9"]))


def test_what_has_no_price_is_not_given_away_unasked(broker: qprice.Broker) -> None:
    count = "SELECT count(*) FROM sale"
    assert 'mix="update=2,swap=2,insert=1,delete=1"' in broker.quote(count).warnings[0]
    with pytest.raises(qprice.Error, match="add allow_free=True"):
        broker.buy(count, "ann")
    assert broker.buy(count, "ann", allow_free=True).answers[0].rows == [(40,)]


def test_the_deadline_is_for_each_call(broker: qprice.Broker, tmp_path: Path) -> None:
    assert broker.book is not None
    broker.book.save(tmp_path / "book")
    broker.support.save(tmp_path / "support")
    files = broker.database.path, tmp_path / "support", tmp_path / "book"
    hasty = qprice.Broker(*files, deadline=2)
    with pytest.raises(qprice.Error, match="deadline of 2 s; `deadline` raises"):
        hasty.quote(ENDLESS)
    assert hasty.quote(QUERIES[0]).price == broker.quote(QUERIES[0]).price


def test_a_database_that_changes_is_refused(broker: qprice.Broker) -> None:
    broker.quote(QUERIES[0])
    with closing(sqlite3.connect(broker.database.path)) as connection, connection:
        connection.execute("INSERT INTO sale SELECT id + 40, zeroblob(999), 0 FROM sale")
    with pytest.raises(qprice.Error, match="changed"):
        broker.quote(QUERIES[0])
