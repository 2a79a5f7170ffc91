"""A small shop with eight buyers, which most tests share."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import qprice
from shop import QUERIES


@pytest.fixture
def shop_file(tmp_path: Path) -> Path:
    path = tmp_path / "shop.db"
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.execute("CREATE TABLE sale (id INTEGER PRIMARY KEY, town TEXT, amount INT)")
        rows = [(id, f"town {id % 4}", 7 * id) for id in range(1, 41)]
        connection.executemany("INSERT INTO sale VALUES (?, ?, ?)", rows)
    return path


@pytest.fixture
def db(shop_file: Path) -> qprice.Database:
    return qprice.Database(shop_file)


@pytest.fixture
def support(db: qprice.Database) -> qprice.Support:
    return db.support(size=200, seed=1)


@pytest.fixture
def graph(db: qprice.Database, support: qprice.Support) -> qprice.Hypergraph:
    return db.conflicts(QUERIES, support)
