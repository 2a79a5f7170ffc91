"""Sweeps over valuations and support sizes, in this process or on an executor."""

import functools
import os
import shlex
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple, Unpack

from qprice import _native, _options
from qprice._database import Database
from qprice._executors import Executor, Jobs
from qprice._graph import Hypergraph, Values, in_order
from qprice._messages import Error, guarded, in_python_terms
from qprice._options import (
    Dialect,
    EngineOptions,
    Mix,
    PricingOptions,
    Sampling,
    Spread,
    StrPath,
    StudyOptions,
    of_class,
    one_or_many,
)
from qprice._pricing import Algorithms, Pricer, Selection, run_pricer, selection
from qprice._sql import Queries, Statements


class Report:
    """What a study found. `print` shows its main tables."""

    def __init__(self, handle: _native.Report) -> None:
        self._handle = handle

    def __str__(self) -> str:
        return self._handle.text()

    @property
    def notes(self) -> list[str]:
        """What the algorithms and the bounds left out or cut short."""
        return list(map(in_python_terms, self._handle.notes()))

    def table(self) -> list[dict[str, Any]]:
        """Return the rows of `results.csv` with their `seconds`, for `pandas.DataFrame`."""
        return self._handle.rows()

    @guarded
    def save(self, folder: StrPath) -> Path:
        """Write the page, the CSV files, the figures and the index, and return the page's path."""
        return self._handle.write(folder, shlex.join(["python", *filter(None, sys.argv)]))


@guarded
def study_valuations(
    graph: Hypergraph,
    models: str | Iterable[str] = "uniform",
    *,
    algorithms: Algorithms = "all",
    seeds: int | Iterable[int] = 3,
    name: str = "graph",
    out: StrPath | None = None,
    executor: Executor | None = None,
    **options: Unpack[PricingOptions],
) -> Report:
    """Measure revenue against the parameter of each valuation model.

    A model is written `"zipf:a=1.5,2"`, or `"zipf"` for its usual range. `seeds` is the seeds, or
    how many from 0. With `out`, finished work is kept in that folder, so that the same call
    resumes, and the report is saved there. With an `executor`, each cell is a job.
    """
    handle = of_class(graph, Hypergraph, "graph")._handle
    plan = _Plan(selection(algorithms), dict(options), _seeds(seeds))
    models = one_or_many(models)
    return _conduct(plan, [], out, executor, lambda study: study.valuations(name, handle, models))


@guarded
def study_support_size(
    database: Database,
    workload: StrPath | Statements,
    sizes: Iterable[int] | None = None,
    *,
    complete: bool = False,
    values: str | Values = "uniform:k=100",
    chosen: bool = False,
    tables: str | Iterable[str] = (),
    mix: Mix | None = None,
    spread: Spread = "tables",
    dialect: Dialect = "sqlite",
    algorithms: Algorithms = "all",
    seeds: int | Iterable[int] = 3,
    out: StrPath | None = None,
    executor: Executor | None = None,
    **options: Unpack[StudyOptions],
) -> Report:
    """Measure revenue against the size of the support, as `qprice study support-size` does.

    `values` is a model, or a valuation for each edge. `chosen` adds supports that are chosen for
    the workload. With `complete`, the sizes are samples of the complete support, by default powers
    of ten. The other arguments are those of `Database.support` and `study_valuations`.
    """
    if chosen if complete else sizes is None:
        raise Error("give sizes, or else complete=True and not chosen")
    queries = of_class(database, Database, "database")._queries(workload, dialect)
    pricing, engine = _split(options)
    name = Path(queries.name or "workload").stem
    sampling = _options.sampling(None if complete else 1, 0, tables, mix, spread)
    subject = _Subject(name, database, queries, sampling, engine)
    plan = _Plan(selection(algorithms), pricing, _seeds(seeds))
    counts = None if sizes is None else [_options.count(size, "a size") for size in sizes]
    buyers = (
        values if isinstance(values, str) else in_order(values, database._handle.edges(queries))
    )

    def experiment(study: _native.Study) -> _native.Report:
        return study.support_size(subject.native(), counts, buyers, chosen)

    return _conduct(plan, [subject], out, executor, experiment)


@guarded
def study_paper(
    out: StrPath,
    *,
    quick: bool = False,
    dump: StrPath | None = None,
    data: StrPath | None = None,
    models: str | Iterable[str] | None = None,
    algorithms: Algorithms = "all",
    seeds: int | Iterable[int] | None = None,
    executor: Executor | None = None,
    **options: Unpack[StudyOptions],
) -> Report:
    """Repeat the paper's experiments in the folder `out`, as `qprice study paper` does.

    `dump` is MySQL's world sample, and `data` a folder in which generated databases are reused.
    Here `"all"` means the paper's algorithms and `cover`.
    """
    pricing, engine = _split(options)
    built_in, pricers = selection(algorithms)
    numbers = _seeds((1 if quick else 3) if seeds is None else seeds)
    workloads, usual_models, papers = _native.paper_setup(out, quick, dump, data, numbers[0])
    subjects = []
    for name, path, sampling in workloads:
        database = Database(path)
        queries = database._queries(database.workload(name), "sqlite")
        subjects.append(_Subject(name, database, queries, Sampling(*sampling), engine))
    built_in = [papers if name == "all" else name for name in built_in]
    plan = _Plan(Selection(built_in, pricers), pricing, numbers)
    wanted = usual_models if models is None else one_or_many(models)

    def experiment(study: _native.Study) -> _native.Report:
        return study.paper([subject.native() for subject in subjects], wanted)

    return _conduct(plan, subjects, out, executor, experiment)


class _Subject(NamedTuple):
    name: str
    database: Database
    queries: Queries
    sampling: Sampling
    options: dict[str, object]

    def native(self) -> "_native._Subject":
        return self.name, self.database._handle, self.queries, self.sampling, self.options


class _Plan(NamedTuple):
    """What the coordinator and every worker build the same study from."""

    algorithms: Selection
    options: dict[str, object]
    seeds: list[int]

    def study(
        self, keep_in: Path | None = None, start_jobs: "_native._StartJobs | None" = None
    ) -> _native.Study:
        built_in, own = self.algorithms
        pricers = [(name, functools.partial(self._book, name, own[name])) for name in own]
        return _native.Study(built_in, pricers, self.options, self.seeds, keep_in, start_jobs)

    def _book(
        self, name: str, pricer: Pricer, graph: _native.Hypergraph, values: list[float]
    ) -> _native.Book:
        return run_pricer(name, pricer, Hypergraph(graph), values)._handle


def _conduct(
    plan: _Plan,
    subjects: list[_Subject],
    out: StrPath | None,
    executor: Executor | None,
    experiment: Callable[[_native.Study], _native.Report],
) -> Report:
    named = {subject.name: subject for subject in subjects}

    def start_jobs(running: Jobs, jobs: list[tuple[str | None, bytes, bytes]]) -> Iterator[bytes]:
        work = [(plan, name and named[name], task, data) for name, task, data in jobs]
        return running.start(_work, work)

    with ExitStack() as stack:
        running = None if executor is None else stack.enter_context(Jobs(executor))
        keep_in = None if out is None else Path(os.fspath(out), "cells")
        start = None if running is None else functools.partial(start_jobs, running)
        report = Report(experiment(plan.study(keep_in, start)))
    if out is not None:
        report.save(out)
    return report


def _work(plan: _Plan, subject: _Subject | None, task: bytes, data: bytes) -> bytes:
    return plan.study().work(subject.native() if subject else None, task, data)


def _seeds(seeds: int | Iterable[int]) -> list[int]:
    if not isinstance(seeds, Iterable):
        seeds = range(_options.whole_number(seeds, "seeds", range(1, 2**16)))
    if numbers := [_options.seed_number(seed) for seed in seeds]:
        return numbers
    raise Error("seeds is empty; a study needs at least one")


def _split(options: Mapping[str, object]) -> tuple[dict[str, object], dict[str, object]]:
    """Return the options of pricing, and those of the conflict engines."""
    engine = {name: options[name] for name in options if name in EngineOptions.__annotations__}
    return {name: options[name] for name in options if name not in engine}, engine
