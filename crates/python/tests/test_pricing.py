"""The algorithms, books, and pricers written in Python."""

import functools
import pickle
from pathlib import Path

import numpy
import pandas
import pytest

import qprice
from qprice import Book
from shop import Floats, broken, flat, saved

PAIR = qprice.Hypergraph.from_edges({"left": [0], "right": [1], "both": [0, 1]}, items=3)
VALUES = [6, 6, 8]


def test_every_algorithm_runs_and_earns_what_its_book_charges() -> None:
    results = qprice.price(PAIR, VALUES, qprice.ALGORITHMS)
    assert list(results) == list(qprice.ALGORITHMS)
    for outcome in results.values():
        assert outcome.book.prices(PAIR).tolist() == outcome.prices.tolist()
        assert outcome.revenue == outcome.prices[outcome.prices <= VALUES].sum()
    assert (results["lpip"].revenue, results.best.revenue, results.upper_bound) == (16, 20, 20)
    table = pandas.DataFrame(results.table()).set_index("algorithm")
    assert (table.share["cover"], table.sold["cover"]) == (1, 3)


def test_values_go_by_name_where_they_have_names() -> None:
    named = {"both": 8, "left": 6, "right": 5}
    for values in [named, pandas.Series(named), pandas.Series([6, 5, 8]), numpy.array([6, 5, 8])]:
        assert qprice.price(PAIR, values, "cover")["cover"].prices.tolist() == [6, 5, 8]


def test_a_pricer_returns_weights_or_any_form_of_book() -> None:
    def scaled(graph: qprice.Hypergraph, values: Floats, by: float) -> list[float]:
        values *= by  # Its own copy, so no other algorithm sees this.
        return [values[0], values[1], 0]

    offers = {"left": ([0], 6.0), "both": ([0, 1], 7.0)}
    books = {
        "uniform": (Book.uniform(PAIR, 5), [5, 5, 5]),
        "items": (Book.uniform_items(PAIR, 4), [4, 4, 8]),
        "offers": (Book.cover(PAIR, offers, reserve=9), [6, 7, 7]),
        "highest": (Book.additive(PAIR, [6, 0, 0]).max(Book.additive(PAIR, [0, 5, 0])), [6, 5, 6]),
        "floor": (Book.additive(PAIR, [1, 4, 0]).with_minimum(2), [2, 4, 5]),
        "shares": (Book.coverage(PAIR, 8, {"first": ([0], 0.5)}), [4, 2, 6]),
    }
    pricers = [(name, lambda *_, book=book: book) for name, (book, _) in books.items()]
    results = qprice.price(PAIR, VALUES, [functools.partial(scaled, by=0.5), *pricers])
    assert (results["scaled"].prices.tolist(), results["scaled"].revenue) == ([3, 3, 6], 12)
    for name, (_, prices) in books.items():
        assert results[name].prices.tolist() == prices, name
    assert (results["offers"].sold, results["offers"].book.price([2])) == (2, 9)


def test_options_apply_to_pricers_too() -> None:
    results = qprice.price(PAIR, VALUES, ["coverage", flat], min_price=2, total_price=9)
    assert results["flat"].prices.tolist() == [2, 2, 2]
    assert results["coverage"].prices.tolist() == [3, 3, 6]


def test_a_pricer_may_call_qprice_on_a_single_thread() -> None:
    def borrowed(graph: qprice.Hypergraph, values: Floats) -> Book:
        return qprice.price(graph, values, "lpip").best.book

    qprice.set_threads(1)
    try:
        report = qprice.study_valuations(PAIR, "zipf:a=2", algorithms=["lpip", borrowed])
    finally:
        qprice.set_threads(None)
    revenue = pandas.DataFrame(report.table()).pivot(index="seed", columns="algorithm").revenue
    assert revenue["borrowed"].tolist() == revenue["lpip"].tolist()


def test_a_book_survives_a_file_and_a_pickle(tmp_path: Path) -> None:
    book = qprice.price(PAIR, VALUES, "cover").best.book
    book.save(tmp_path / "prices.book")
    for again in [qprice.read_book(tmp_path / "prices.book"), pickle.loads(pickle.dumps(book))]:
        assert (again.algorithm, saved(again, tmp_path)) == ("cover", saved(book, tmp_path))


def test_a_failing_pricer_is_named_and_is_the_cause() -> None:
    for call in [
        qprice.price,
        lambda graph, _, own: qprice.study_valuations(graph, algorithms=own),
    ]:
        with pytest.raises(qprice.Error, match="broken failed") as raised:
            call(PAIR, VALUES, ["ubp", broken])
        assert isinstance(raised.value.__cause__, ZeroDivisionError)


@pytest.mark.parametrize(
    ("returned", "problem"),
    [
        ([1, 2], "one weight for each of 3 items"),
        (None, "one weight for each of 3 items"),
        ([1, -2, 0], "weight of 1"),
        ([1, 0, float("nan")], "weight of 2"),
        ("cheap", "item weights or a Book"),
        (Book.uniform(PAIR.restrict(2), 1), "another support"),
    ],
)
def test_what_is_no_pricing_is_refused(returned: Floats, problem: str) -> None:
    with pytest.raises(qprice.Error, match=problem):
        qprice.price(PAIR, VALUES, lambda graph, values: returned)


def test_a_holdout_is_kept_from_built_in_algorithms_and_from_pricers() -> None:
    graph = qprice.Hypergraph.from_edges({f"q{size}": range(size) for size in range(1, 41)})
    seen = []

    def watcher(known: qprice.Hypergraph, values: Floats) -> Book:
        seen.append(known.names)
        return Book.uniform_items(known, 10)

    values = [10 * size for size in range(1, 41)]
    results = qprice.price(graph, values, ["learned", watcher], holdout=0.25, margin=0.5, seed=3)
    held_out = [graph.names[edge] for edge in results.holdout_edges]
    assert (len(held_out), sorted(seen[1] + held_out)) == (10, sorted(seen[0]))
    shares = pandas.DataFrame(results.table()).holdout_share
    assert shares.tolist() == pytest.approx([0.5, 0.5], abs=0.005)
    learnt = results["learned"].learnt
    assert learnt and learnt.scale == pytest.approx(5, rel=0.01)


def test_a_model_gives_a_ceiling_and_a_saved_book_is_scored_as_it_is() -> None:
    book = qprice.price(PAIR, VALUES, "cover").best.book
    assert (book.is_fitted, book.was_fitted_to([0, 1]), book.was_fitted_to([2])) == (
        True,
        True,
        False,
    )
    results = qprice.price(PAIR, "additive-uniform", [], books={"old": book}, margin=0.5)
    assert (list(results), results["old"].prices.tolist()) == (["old"], VALUES)
    assert results.ceiling == results.sum_of_valuations
