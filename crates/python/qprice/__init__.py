"""Arbitrage-free, revenue-maximising prices for SQL queries.

    db = qprice.tpch("tpch.db", scale=0.1)
    graph = db.conflicts("tpch", db.support(size=10_000))
    results = qprice.price(graph, graph.valuations("uniform:k=100"), ["lpip", "cover", mine])

Every failure is a `qprice.Error`. Work is done without the GIL, and Ctrl-C cancels it. What is
skipped or assumed goes to the logger `qprice`, at the level INFO.
"""

from qprice import _native
from qprice._book import Book, read_book
from qprice._broker import Broker
from qprice._database import Database
from qprice._datasets import import_data, ssb, tpch, world
from qprice._graph import Hypergraph, Label, merge, read_hypergraph
from qprice._messages import Error
from qprice._options import set_threads
from qprice._pricing import ALGORITHMS, Outcome, Pricer, Results, Tariff, price
from qprice._receipts import Answer, Kept, Line, Purchase, Quote, Source
from qprice._sql import Workload, read_workload
from qprice._studies import Report, study_paper, study_support_size, study_valuations
from qprice._support import Support, read_support

__version__ = _native.VERSION

__all__ = [
    "ALGORITHMS",
    "Answer",
    "Book",
    "Broker",
    "Database",
    "Error",
    "Hypergraph",
    "Kept",
    "Label",
    "Line",
    "Outcome",
    "Pricer",
    "Purchase",
    "Quote",
    "Report",
    "Results",
    "Source",
    "Support",
    "Tariff",
    "Workload",
    "import_data",
    "merge",
    "price",
    "read_book",
    "read_hypergraph",
    "read_support",
    "read_workload",
    "set_threads",
    "ssb",
    "study_paper",
    "study_support_size",
    "study_valuations",
    "tpch",
    "world",
]
