"""Running the built-in algorithms and your own on one hypergraph."""

import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Unpack

import numpy
from numpy.typing import ArrayLike

from qprice import _native
from qprice._book import Book
from qprice._graph import Floats, Hypergraph, Values, in_order
from qprice._messages import Error, guarded, in_python_terms
from qprice._options import PricingOptions, of_class

ALGORITHMS = tuple(_native.algorithms())
"""The names of the built-in algorithms."""

Pricer = Callable[[Hypergraph, Floats], Book | ArrayLike]
"""A function of a hypergraph and its valuations that returns a weight for each item, or a book."""

Algorithms = str | Pricer | Iterable[str | Pricer | tuple[str, Pricer]]


@dataclass(frozen=True, eq=False)
class Outcome:
    """A book and what it earns. A buyer buys when the price is at most the valuation."""

    algorithm: str
    revenue: float
    sold: int
    seconds: float
    notes: list[str]
    """Where the algorithm cut its work short."""
    prices: Floats = field(repr=False)
    """The price of each edge."""
    book: Book = field(repr=False)


@dataclass(frozen=True, eq=False)
class Results(Mapping[str, Outcome]):
    """The outcome of each algorithm by its name, with the figures to hold them against."""

    _outcomes: dict[str, Outcome] = field(repr=False)
    best: Outcome
    """The outcome that earns most; `cover`'s, if it ties."""
    sum_of_valuations: float
    upper_bound: float
    """No arbitrage-free pricing earns more."""
    subadditive_lp: float
    """The paper's figure, which bounds only pricings that serve every buyer."""
    notes: list[str]
    """Which algorithms and bounds were left out or cut short, and why."""

    def __getitem__(self, algorithm: str) -> Outcome:
        return self._outcomes[algorithm]

    def __iter__(self) -> Iterator[str]:
        return iter(self._outcomes)

    def __len__(self) -> int:
        return len(self._outcomes)

    def table(self) -> list[dict[str, Any]]:
        """Return a row for each algorithm, as `pandas.DataFrame` takes them."""
        total = self.sum_of_valuations
        return [
            {
                "algorithm": outcome.algorithm,
                "revenue": outcome.revenue,
                "share": outcome.revenue / total if total else 0.0,
                "sold": outcome.sold,
                "seconds": outcome.seconds,
            }
            for outcome in self.values()
        ]


@guarded
def price(
    graph: Hypergraph,
    values: Values | None = None,
    algorithms: Algorithms = "all",
    **options: Unpack[PricingOptions],
) -> Results:
    """Run pricing algorithms, and score them all by the same rules.

    `values` has a valuation for each edge, in order or by name; by default the edges' own. Each of
    `algorithms` is a name from `ALGORITHMS`, `"all"` for those that suit the size, a `Pricer`, or a
    name paired with a `Pricer`.
    """
    of_class(graph, Hypergraph, "graph")
    numbers = in_order(graph.valuations() if values is None else values, graph.names)
    built_in, pricers = selection(algorithms)
    books, seconds = [], {}
    for name, pricer in pricers.items():
        start = time.perf_counter()
        books.append((name, run_pricer(name, pricer, graph, numbers)._handle))
        seconds[name] = time.perf_counter() - start
    found = _native.compare(graph._handle, numbers, built_in, books, dict(options))
    outcomes = {}
    for scored in found.pop("outcomes"):
        scored["seconds"] += seconds.get(scored["algorithm"], 0.0)
        scored |= {"prices": numpy.array(scored["prices"]), "book": Book(scored["book"])}
        outcomes[scored["algorithm"]] = Outcome(**scored)
    found |= {"best": outcomes[found["best"]], "notes": list(map(in_python_terms, found["notes"]))}
    return Results(outcomes, **found)


class Selection(NamedTuple):
    built_in: list[str]
    pricers: dict[str, Pricer]


def selection(algorithms: Algorithms) -> Selection:
    chosen = Selection([], {})
    if isinstance(algorithms, Mapping):
        algorithms = list(algorithms.items())
    for entry in (
        [algorithms] if isinstance(algorithms, str) or callable(algorithms) else algorithms
    ):
        if isinstance(entry, str):
            chosen.built_in.append(entry)
            continue
        name, pricer = entry if isinstance(entry, tuple) else (_name_of(entry), entry)
        if not callable(pricer):
            raise Error(f"an algorithm must be a name or a function, not {pricer!r}")
        if name in chosen.pricers or name in ALGORITHMS:
            raise Error(f"two algorithms are called {name!r}; pass yours as (name, function)")
        chosen.pricers[name] = pricer
    if not chosen.built_in and not chosen.pricers:
        raise Error("algorithms is empty; name at least one")
    return chosen


def run_pricer(name: str, pricer: Pricer, graph: Hypergraph, values: list[float]) -> Book:
    try:
        result = pricer(graph, numpy.array(values))
    except Exception as cause:
        raise Error(f"{name} failed: {cause!r}") from cause
    if isinstance(result, Book):
        return result
    try:
        return Book.additive(graph, result)
    except Error as cause:
        raise Error(f"{name} must return item weights or a Book: {cause}") from None


def _name_of(pricer: object) -> str:
    pricer = getattr(pricer, "func", pricer)  # Of a `functools.partial`.
    return getattr(pricer, "__name__", type(pricer).__name__)
