"""Running the built-in algorithms and your own on one hypergraph."""

import functools
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Unpack

import numpy
from numpy.typing import ArrayLike

from qprice import _native
from qprice._book import Book
from qprice._graph import Floats, Hypergraph, Values, in_order
from qprice._messages import Error, guarded, in_python_terms
from qprice._options import PricingOptions, of_class, seed_number

ALGORITHMS = tuple(_native.algorithms())
"""The names of the built-in algorithms."""

Pricer = Callable[[Hypergraph, Floats], Book | ArrayLike]
"""A function of a hypergraph and its valuations that returns a weight for each item, or a book."""

Algorithms = str | Pricer | Iterable[str | Pricer | tuple[str, Pricer]]


@dataclass(frozen=True)
class Tariff:
    """What `learned` learnt: a query costs `max(floor, fee + scale * worth ** exponent)`."""

    rule: str
    """That, in words."""
    floor: float
    fee: float
    scale: float
    exponent: float
    columns: list[dict[str, Any]] = field(repr=False)
    """For each column, the `worth` of a cell and the price of one `cell` and of the `whole`."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """A book and what it earns. A buyer buys when the price is at most the valuation."""

    algorithm: str
    revenue: float
    """From the known buyers, for whom the book was made."""
    sold: int
    holdout_revenue: float | None
    """From the held-out buyers, when the algorithm has not seen them."""
    holdout_sold: int | None
    seconds: float
    notes: list[str]
    """Where the algorithm cut its work short."""
    prices: Floats = field(repr=False)
    """The price of each edge."""
    book: Book = field(repr=False)
    learnt: Tariff | None = field(repr=False)


@dataclass(frozen=True, eq=False)
class Results(Mapping[str, Outcome]):
    """The outcome of each algorithm by its name, with the figures to hold them against."""

    _outcomes: dict[str, Outcome] = field(repr=False)
    best: Outcome
    """The outcome that earns most from the known buyers; `cover`'s, if it ties."""
    sum_of_valuations: float
    upper_bound: float
    """No arbitrage-free pricing earns more."""
    subadditive_lp: float
    """The paper's figure, which bounds only pricings that serve every buyer."""
    ceiling: float | None
    """Under a model, what a seller earns who knows it, but not the draw, and ignores arbitrage."""
    holdout_sum_of_valuations: float | None
    holdout_ceiling: float | None
    holdout_edges: list[int] = field(repr=False)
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
        return [self._row(outcome) for outcome in self.values()]

    def _row(self, outcome: Outcome) -> dict[str, Any]:
        total, held_out = self.sum_of_valuations, self.holdout_sum_of_valuations
        row = {
            "algorithm": outcome.algorithm,
            "revenue": outcome.revenue,
            "share": outcome.revenue / total if total else 0.0,
            "sold": outcome.sold,
            "seconds": outcome.seconds,
        }
        if outcome.holdout_revenue is not None:
            row["holdout_revenue"] = outcome.holdout_revenue
            row["holdout_share"] = outcome.holdout_revenue / held_out if held_out else 0.0
        return row


@guarded
def price(
    graph: Hypergraph,
    values: Values | str | None = None,
    algorithms: Algorithms = "all",
    *,
    books: Mapping[str, Book] | None = None,
    seed: int = 0,
    **options: Unpack[PricingOptions],
) -> Results:
    """Run pricing algorithms, and score them all by the same rules.

    `values` has a valuation for each edge, in order or by name, or is a model to draw them from; by
    default they are the edges' own. Each of `algorithms` is a name from `ALGORITHMS`, `"all"` for
    those that suit the size, a `Pricer`, or a name paired with a `Pricer`. `books` are scored as
    they are, under their names. `seed` is for a model and for `holdout`.
    """
    of_class(graph, Hypergraph, "graph")
    values = graph.valuations() if values is None else values
    numbers = values if isinstance(values, str) else in_order(values, graph.names)
    built_in, pricers = Selection([], {}) if books and not algorithms else selection(algorithms)
    fixed = [(name, of_class(book, Book, name)._handle) for name, book in (books or {}).items()]
    for name, _ in fixed:
        if name in pricers or name in ALGORITHMS:
            raise Error(f"a book and an algorithm are both called {name!r}; rename the book")

    def call(name: str, seen: _native.Hypergraph, values: list[float]) -> _native.Book:
        return run_pricer(name, pricers[name], Hypergraph(seen), values)._handle

    calls = [(name, functools.partial(call, name)) for name in pricers]
    found = _native.compare(
        graph._handle, numbers, seed_number(seed), built_in, calls, fixed, dict(options)
    )
    outcomes = {}
    for scored in found.pop("outcomes"):
        scored |= {"prices": numpy.array(scored["prices"]), "book": Book(scored["book"])}
        scored["learnt"] = scored["learnt"] and Tariff(**scored["learnt"])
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
