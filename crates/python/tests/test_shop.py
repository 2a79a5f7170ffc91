"""What a shop needs: rounded prices, a maximum, kinds of error, new data, and the web example."""

import io
import json
import pickle
import runpy
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any

import pytest

import qprice
from shop import ENDLESS

SOME, ALL = "SELECT amount FROM sale WHERE id < 4", "SELECT * FROM sale"


@pytest.fixture
def broker(
    db: qprice.Database, support: qprice.Support, graph: qprice.Hypergraph, tmp_path: Path
) -> qprice.Broker:
    support.save(tmp_path / "support.jsonl")
    qprice.Book.uniform_items(graph, 1 / 7).save(tmp_path / "prices.book")
    ledger = tmp_path / "ledger.db"
    return qprice.Broker.from_folder(tmp_path, db, ledger=ledger, round_to="0.01", time_limit=0.5)


def test_a_purchase_costs_whole_cents_and_no_more_than_was_shown(broker: qprice.Broker) -> None:
    quote = pickle.loads(pickle.dumps(broker.quote(ALL)))
    assert (len(quote.items), quote.units, quote.price) == (200, 2858, 28.58)
    with pytest.raises(qprice.Error, match=r"more than the `max_price` of 28\.57") as refusal:
        broker.buy(ALL, "ann", max_price=28.57)
    assert pickle.loads(pickle.dumps(refusal.value)).kind == "price"
    assert broker.buy(ALL, "ann", max_price=28.58).price == 28.58


def test_a_carry_keeps_the_answers_that_are_the_same(broker: qprice.Broker, tmp_path: Path) -> None:
    broker.buy([SOME, ALL], "ann")
    path = shutil.copy(broker.database.path, tmp_path / "grown.db")
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.execute("INSERT INTO sale VALUES (41, 'town 1', 0)")
    db = qprice.Database(path)
    support = db.support(size=200)
    book = qprice.Book.uniform_items(db.conflicts([ALL], support), 1)
    new = qprice.Broker(db, support, book, ledger=tmp_path / "new.db")
    held = new.quote(SOME).conflicts
    assert new.carry(broker) == [qprice.Kept("ann", 28.58, 2, 1, 200, held)]
    assert (new.quote(SOME, "ann").price, new.quote(ALL, "ann").price) == (0, 200 - held)


def test_the_web_example_sells_and_tells_faults_apart(broker: qprice.Broker) -> None:
    example = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "web_shop.py"))
    shop = example["Shop"](broker, {"secret": "ann"})

    def post(route: str, key: str = "secret", **order: object) -> tuple[int, Any]:
        body, statuses = json.dumps(order).encode(), []
        request = {
            "REQUEST_METHOD": "POST",
            "PATH_INFO": route,
            "HTTP_AUTHORIZATION": f"Bearer {key}",
            "CONTENT_LENGTH": str(len(body)),
            "wsgi.input": io.BytesIO(body),
        }
        [reply] = shop(request, lambda status, _: statuses.append(status))
        return int(statuses[0][:3]), json.loads(reply)

    price = broker.quote(SOME).price
    assert price > 0 and post("/quote", sql=SOME) == (200, {"price": price})
    assert post("/buy", sql=SOME, max_price=price - 0.01)[0] == 409
    sold = {"price": price, "columns": ["amount"], "rows": [[7], [14], [21]]}
    assert post("/buy", sql=SOME, max_price=price) == (200, sold)
    assert post("/quote", sql=SOME) == (200, {"price": 0})

    assert post("/quote", "guess", sql=SOME)[0] == 401
    assert [post("/buy", sql=SOME, max_price=most)[0] for most in (None, "1", -1)] == [400] * 3
    assert post("/quote", sql="DROP TABLE sale")[1]["kind"] == "query"
    assert post("/quote", sql=ENDLESS)[1]["kind"] == "limit"
    assert broker.ledger is not None
    broker.ledger.write_text("not a ledger")
    assert post("/quote", sql=SOME) == (500, {"error": "the shop cannot sell this"})
