"""Databases, supports and hypergraphs."""

import json
import pickle
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import numpy
import pandas
import pytest
import scipy.sparse

import qprice
from shop import QUERIES, saved


def test_the_matrix_is_what_sqlite_finds_by_rerunning(
    db: qprice.Database, support: qprice.Support, graph: qprice.Hypergraph, tmp_path: Path
) -> None:
    neighbours = map(json.loads, saved(support, tmp_path).splitlines()[1:])
    with closing(sqlite3.connect(db.path)) as connection:
        base, columns = [connection.execute(sql).fetchall() for sql in QUERIES], []
        for neighbour in neighbours:
            for change in neighbour["changes"]:
                [(column, value)] = change["set"].items()
                update = f"UPDATE sale SET {column} = ? WHERE id = ?"
                connection.execute(update, (value, change["key"]["id"]))
            answers = [connection.execute(sql).fetchall() for sql in QUERIES]
            columns.append([one != other for one, other in zip(answers, base, strict=True)])
            connection.rollback()
    matrix = graph.matrix()
    assert isinstance(matrix, scipy.sparse.csr_array) and matrix.nnz > 0
    assert matrix.toarray().T.tolist() == columns
    assert graph.names == [f"q{number}" for number in range(1, 9)]
    assert graph.sql == [[sql] for sql in QUERIES]


def test_items_are_labelled(db: qprice.Database) -> None:
    support = db.support(size=120, mix={"update": 1, "swap": 1, "insert": 1, "delete": 1})
    graph = db.conflicts(["SELECT count(*) FROM sale"], support)
    labels = pandas.DataFrame(graph.labels)
    assert set(labels.kind) == {"update", "swap", "insert", "delete"}
    assert labels.column.isna().tolist() == graph.matrix().toarray()[0].tolist()
    assert list(labels.index[labels.column == "town"]) == db.items_changing(support, "sale.town")
    assert set(map(len, db.changes(support, labels.index[labels.kind == "swap"]))) == {2}
    assert graph.restrict(7).labels == (graph.labels or [])[:7]


def test_a_complete_support_prices_every_cell(db: qprice.Database, tmp_path: Path) -> None:
    support = pickle.loads(pickle.dumps(db.support(complete=True, seed=1)))
    assert support.is_complete and {row["unvaried_cells"] for row in db.unvaried(support)} == {0}
    graph = db.conflicts(QUERIES, support)
    db.save_neighbours(support, tmp_path / "listed.jsonl")
    listed = db.conflicts(QUERIES, qprice.read_support(tmp_path / "listed.jsonl"))
    assert (graph.matrix() != listed.matrix()).nnz == 0 < graph.matrix().nnz
    with ThreadPoolExecutor(2) as executor:
        in_shards = db.conflicts(QUERIES, support, executor=executor, shards=3)
    assert saved(in_shards, tmp_path) == saved(graph, tmp_path)

    merged, multiplicities = graph.merged()
    assert (merged.matrix() @ multiplicities).tolist() == graph.matrix().sum(axis=1).tolist()
    assert graph.sample(10).shape == (len(QUERIES), 10)
    report = qprice.study_support_size(db, QUERIES, complete=True, algorithms="uip", holdout=0.5)
    assert max(row["size"] for row in report.table()) == len(support)
    assert all(0 <= row["holdout_share"] <= 1 for row in report.table())
    with pytest.raises(qprice.Error, match="give a size"):
        db.support(5, complete=True)


def test_a_workload_is_a_list_a_mapping_a_file_or_templates(
    db: qprice.Database, support: qprice.Support, graph: qprice.Hypergraph, tmp_path: Path
) -> None:
    path = tmp_path / "buyers.sql"
    path.write_text(";\n".join(QUERIES), encoding="utf-16")
    assert saved(db.conflicts(path, support), tmp_path) == saved(graph, tmp_path)
    assert db.conflicts({"a; b": QUERIES[0], "é": QUERIES[1]}, support).names == ["a; b", "é"]
    path.write_text("-- for: n in 1..3\n-- value: {n}\nSELECT town FROM sale WHERE id = {n}")
    assert db.conflicts(db.workload(path), support).valuations().tolist() == [1, 2, 3]


def test_another_dialect_is_translated(db: qprice.Database, support: qprice.Support) -> None:
    theirs = db.conflicts(["SELECT amount::text FROM sale"], support, dialect="postgres")
    ours = db.conflicts(["SELECT amount FROM sale"], support)
    assert (theirs.matrix() != ours.matrix()).nnz == 0 < ours.matrix().nnz
    with pytest.warns(UserWarning, match="DATE"):
        db.conflicts(["SELECT CAST(town AS DATE) FROM sale"], support)


def test_files_and_pickles_keep_everything(
    support: qprice.Support, graph: qprice.Hypergraph, tmp_path: Path
) -> None:
    graph.save(tmp_path / "g.qph")
    support.save(tmp_path / "s.jsonl")
    copy = pickle.loads(pickle.dumps(graph))
    for again in [qprice.read_hypergraph(tmp_path / "g.qph"), copy]:
        assert saved(again, tmp_path) == saved(graph, tmp_path)
    assert copy.labels == graph.labels
    for other in [qprice.read_support(tmp_path / "s.jsonl"), pickle.loads(pickle.dumps(support))]:
        assert saved(other, tmp_path) == saved(support, tmp_path)

    values = graph.valuations("zipf:a=2", seed=3)
    graph.save_valuations(tmp_path / "v.csv", values)
    assert graph.read_valuations(tmp_path / "v.csv").tolist() == values.tolist()
    graph.export(tmp_path / "g.json", "json", values)
    assert qprice.read_hypergraph(tmp_path / "g.json").valuations().tolist() == values.tolist()
    with pytest.warns(UserWarning, match="valuations are left out") as warnings:
        graph.export(tmp_path / "g.mtx", "mtx", values)
    assert warnings[0].filename == __file__


def test_a_hypergraph_can_be_made_by_hand() -> None:
    dense = numpy.array([[0, 2, 0, 0], [0, 0, 0, 0], [1, 1, 0, 0]])
    graph = qprice.Hypergraph.from_matrix(dense, ["a", "none", "b"])
    assert graph.matrix().toarray().tolist() == (dense != 0).tolist()
    assert graph.stats()["empty_edges"] == 1 and graph.labels is None
    assert qprice.Hypergraph.from_edges({"far": [2**31 + 5]}).matrix().indices == [2**31 + 5]
    assert qprice.Hypergraph.from_edges({}, items=3).matrix().shape == (0, 3)


def test_a_chosen_support_tells_queries_apart(db: qprice.Database) -> None:
    queries = [f"SELECT amount FROM sale WHERE id = {id}" for id in range(1, 6)]
    graph = db.conflicts(queries, db.support(size=5, chosen_for=queries))
    assert graph.stats()["edges_with_unique_item"] == 5


def test_csv_is_imported_with_options(tmp_path: Path) -> None:
    (tmp_path / "fruit.csv").write_text("name|price\nfig|1.250\npear|2.500\n")
    path = tmp_path / "fruit.db"
    db = qprice.import_data(tmp_path / "fruit.csv", path, decimal="comma", key={"fruit": "name"})
    assert db.tables == {"fruit": ["name", "price"]}
    assert db.unvaried(db.support(size=3))[0]["cells"] == 2
    with closing(sqlite3.connect(path)) as connection:
        assert connection.execute("SELECT sum(price) FROM fruit").fetchone() == (3750,)


def test_a_query_over_a_limit_can_be_left_out(db: qprice.Database, support: qprice.Support) -> None:
    queries = ["SELECT length(hex(zeroblob(9000000 + amount))) FROM sale", QUERIES[0]]
    with pytest.warns(UserWarning, match="left out query q1.*`memory_limit`"):
        graph = db.conflicts(queries, support, memory_limit=1, skip_over_limit=True)
    assert graph.names == ["q2"]
