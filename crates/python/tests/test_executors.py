"""Work on other processes gives the bytes that one process gives."""

import os
import signal
import sqlite3
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from typing import Any

import distributed
import pytest
import submitit

import qprice
from shop import QUERIES, Floats, broken, flat, results, saved


@pytest.fixture(autouse=True, scope="module")
def workers_find_the_tests() -> Iterator[None]:
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(Path(__file__).parent), prepend=os.pathsep)
        yield


@pytest.fixture(scope="module")
def dask() -> Iterator[Any]:
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client.get_executor(pure=False)


@pytest.fixture
def processes() -> Iterator[Executor]:
    with ProcessPoolExecutor(2) as executor:
        yield executor


def sweep(db: qprice.Database, out: Path, pricer: qprice.Pricer, executor: Any) -> dict[str, bytes]:
    algorithms = ["lpip", "cover", ("own", pricer)]
    qprice.study_support_size(
        db, QUERIES, [9, 90], chosen=True, algorithms=algorithms, out=out, executor=executor
    )
    return results(out)


@pytest.mark.filterwarnings("ignore:This process .* is multi-threaded")
@pytest.mark.parametrize("kind", ["processes", "dask"])
def test_conflicts_and_studies(
    db: qprice.Database,
    support: qprice.Support,
    graph: qprice.Hypergraph,
    tmp_path: Path,
    kind: str,
    request: pytest.FixtureRequest,
) -> None:
    executor = request.getfixturevalue(kind)
    for shards in [1, 7]:
        merged = db.conflicts(QUERIES, support, executor=executor, shards=shards)
        assert saved(merged, tmp_path) == saved(graph, tmp_path) and merged.labels == graph.labels
    alone = sweep(db, tmp_path / "alone", flat, None)
    assert sweep(db, tmp_path / "shared", flat, executor) == alone and len(alone) > 20
    with pytest.raises(qprice.Error, match="broken failed: ZeroDivisionError"):
        qprice.study_valuations(graph, algorithms=broken, executor=executor)


def test_submitit(
    db: qprice.Database, support: qprice.Support, graph: qprice.Hypergraph, tmp_path: Path
) -> None:
    executor = submitit.LocalExecutor(tmp_path / "jobs")
    executor.update_parameters(timeout_min=10)
    merged = db.conflicts(QUERIES, support, executor=executor, shards=2)
    assert saved(merged, tmp_path) == saved(graph, tmp_path)


def die_once(marker: Path) -> None:
    """Kill the first process that gets here."""
    try:
        marker.touch(exist_ok=False)
    except FileExistsError:
        return
    os.kill(os.getpid(), signal.SIGKILL)


def test_a_dask_worker_is_killed_midway(
    db: qprice.Database,
    support: qprice.Support,
    graph: qprice.Hypergraph,
    tmp_path: Path,
    dask: Any,
) -> None:
    def fatal(graph: qprice.Hypergraph, values: Floats) -> Floats:
        if graph.shape[1] == 90:
            die_once(tmp_path / "in a cell")
        return flat(graph, values)

    assert sweep(db, tmp_path / "killed", fatal, dask) == sweep(db, tmp_path / "alone", flat, None)

    def work_and_die(function: Callable[..., object], *arguments: object) -> object:
        result = function(*arguments)
        die_once(tmp_path / "in a shard")
        return result

    class Fatal:
        def submit(self, function: Callable[..., object], /, *arguments: object) -> object:
            return dask.submit(work_and_die, function, *arguments)

    merged = db.conflicts(QUERIES, support, executor=Fatal())
    assert saved(merged, tmp_path) == saved(graph, tmp_path)
    assert (tmp_path / "in a cell").exists() and (tmp_path / "in a shard").exists()


@pytest.mark.filterwarnings("ignore:This process .* is multi-threaded")
def test_workers_refuse_another_database(
    db: qprice.Database, shop_file: Path, processes: Executor
) -> None:
    qprice.study_support_size(db, QUERIES, [9], algorithms="ubp", executor=processes)

    class Meddler:
        """The file is replaced after the coordinator has looked at it."""

        def submit(self, function: Callable[..., object], /, *arguments: object) -> object:
            with closing(sqlite3.connect(shop_file)) as connection, connection:
                connection.execute("UPDATE sale SET amount = 0")
            return processes.submit(function, *arguments)

    with pytest.raises(qprice.Error, match="holds other data in this process"):
        qprice.study_support_size(db, QUERIES, [9], algorithms="ubp", executor=Meddler())


def test_a_failure_cancels_the_jobs_that_wait(graph: qprice.Hypergraph) -> None:
    futures: list[Future[object]] = []

    class Stalled:
        def submit(self, function: Callable[..., object], /, *arguments: object) -> object:
            futures.append(Future())
            if len(futures) == 1:
                futures[0].set_exception(OSError("the node is down"))
            return futures[-1]

    with pytest.raises(qprice.Error, match="a worker failed: .*the node is down"):
        qprice.study_valuations(graph, "zipf:a=2", executor=Stalled())
    assert [future.cancelled() for future in futures] == [False, True, True]


def test_finished_cells_are_not_sent_again(graph: qprice.Hypergraph, tmp_path: Path) -> None:
    with ThreadPoolExecutor(2) as executor:
        first = qprice.study_valuations(graph, algorithms="lpip", out=tmp_path, executor=executor)
    # It has shut down, so it would refuse a job.
    again = qprice.study_valuations(graph, algorithms="lpip", out=tmp_path, executor=executor)
    assert again.table() == first.table()
