"""Signals, threads, forks and Python's own SQLite."""

import multiprocessing
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

import qprice
from shop import ENDLESS, QUERIES

# The interrupt comes from another Python thread, which can run only if the work has let go of the
# GIL. Each piece of work would take hours, so the script ends only if it is cancelled.
INTERRUPTED = """
import os, signal, sys, threading, time
import numpy, qprice

db = qprice.Database("shop.db")
support = db.support(size=20)
random = numpy.random.default_rng(0)
hard = qprice.Hypergraph.from_matrix(random.random((1500, 3000)) < 0.02)

def sleeper(graph, values):
    time.sleep(36000)

threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT]).start()
try:
    {work}
except KeyboardInterrupt:
    print("interrupted")
while True:  # Until the work has really stopped.
    before = time.process_time()
    time.sleep(0.5)
    if time.process_time() - before < 0.005:
        break
print(db.conflicts(["SELECT 1"], support).shape, sorted(os.listdir()))
"""


@pytest.mark.parametrize(
    "work",
    [
        f"db.conflicts([{ENDLESS!r}], support, time_limit=36000, memory_limit=10**5)",
        "qprice.price(hard, hard.valuations('uniform:k=100'), 'cover', effort=1e6)",
        "qprice.study_valuations(hard, algorithms='cover', seeds=10000)",
        "qprice.study_valuations(hard.restrict(5), algorithms=sleeper)",
        "qprice.tpch('large.db', scale=100)",
    ],
    ids=["conflicts", "price", "study", "pricer", "dataset"],
)
def test_ctrl_c_cancels_the_work(shop_file: Path, work: str) -> None:
    done = subprocess.run(
        [sys.executable, "-c", INTERRUPTED.format(work=work)],
        cwd=shop_file.parent,
        capture_output=True,
        text=True,
        timeout=120,
        # A shell starts background jobs with the signal ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert (done.stdout, done.stderr) == ("interrupted\n(1, 20) ['shop.db']\n", "")


def buy(broker: qprice.Broker, sql: str) -> float:
    return broker.buy(sql, "ann").price


@pytest.mark.filterwarnings("ignore:This process .* is multi-threaded")
@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_processes_share_a_ledger(
    db: qprice.Database, support: qprice.Support, graph: qprice.Hypergraph, method: str
) -> None:
    book = qprice.Book.uniform_items(graph, 1)
    broker = qprice.Broker(db, support, book, ledger=db.path.with_name("ledger.db"))
    bundle = broker.quote(QUERIES).price
    with multiprocessing.get_context(method).Pool(2) as pool:
        charges = pool.starmap_async(buy, [(broker, sql) for sql in QUERIES]).get(120)
    assert sum(charges) == bundle and broker.quote(QUERIES, "ann").price == 0


@pytest.mark.filterwarnings("ignore:This process .* is multi-threaded")
def test_a_forked_child_goes_on_with_a_loaded_broker(
    db: qprice.Database, support: qprice.Support, graph: qprice.Hypergraph
) -> None:
    broker = qprice.Broker(db, support, qprice.Book.uniform_items(graph, 1), verify=5)
    broker.quote(QUERIES[0])
    context = multiprocessing.get_context("fork")
    prices = context.Queue()
    child = context.Process(target=lambda: prices.put([broker.quote(it).price for it in QUERIES]))
    child.start()
    assert prices.get(timeout=120) == graph.matrix().sum(axis=1).tolist()
    child.join()


def test_a_database_that_python_has_open_is_read_and_left_whole(shop_file: Path) -> None:
    with closing(sqlite3.connect(shop_file, isolation_level=None)) as connection:
        connection.execute("PRAGMA journal_mode = wal")
        connection.execute("UPDATE sale SET amount = -1 WHERE id = 1")
        db = qprice.Database(shop_file)
        support = db.support(size=50)
        book = qprice.Book.uniform(db.conflicts(QUERIES, support), 1)
        bought = qprice.Broker(db, support, book).buy("SELECT min(amount) FROM sale")
        assert bought.answers[0].rows == [(-1,)]
        connection.execute("UPDATE sale SET amount = -2 WHERE id = 2")
    with closing(sqlite3.connect(shop_file)) as connection:
        assert connection.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        assert connection.execute("SELECT sum(amount < 0) FROM sale").fetchone() == (2,)
