"""Studies, and the example."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas
import pytest

import qprice
from shop import QUERIES, Floats, flat

SETTING = ["experiment", "workload", "support", "size", "model", "parameter", "seed"]


def test_the_table_is_results_csv_with_the_times(graph: qprice.Hypergraph, tmp_path: Path) -> None:
    def labelled(seen: qprice.Hypergraph, values: Floats) -> Floats:
        assert seen.labels == graph.labels
        return flat(seen, values)

    models = ["zipf:a=1.5,2", "uniform:k=9"]
    report = qprice.study_valuations(graph, models, algorithms=["uip", labelled], out=tmp_path)
    table = pandas.DataFrame(report.table())
    assert len(table) == 3 * 3 * 2 and (table.seconds > 0).all()
    assert table.ceiling.isna().any() and table.ceiling.notna().any()
    optional = [name for name in table if name == "ceiling" or name.startswith("holdout_")]
    empty = {name: [""] for name in optional}
    written = pandas.read_csv(tmp_path / "results.csv", keep_default_na=False, na_values=empty)
    table = table.drop(columns="seconds").astype(dict.fromkeys(optional, float))
    pandas.testing.assert_frame_equal(table, written, check_dtype=False)
    assert "labelled" in str(report) and "labelled" in (tmp_path / "report.html").read_text()


def test_the_index_lets_a_pricer_join_a_sweep_afterwards(
    db: qprice.Database, tmp_path: Path
) -> None:
    values = {f"q{number}": 10.0 * number for number in range(8, 0, -1)}
    qprice.study_support_size(
        db, QUERIES, [10, 100], values=values, chosen=True, algorithms=flat, seeds=[5], out=tmp_path
    )
    index, results = (pandas.read_csv(tmp_path / name) for name in ["index.csv", "results.csv"])
    rows = index.merge(results, on=SETTING).to_dict("records")
    assert len(rows) == 4
    for row in rows:
        graph = qprice.read_hypergraph(tmp_path / row["hypergraph"])
        read = graph.read_valuations(tmp_path / row["valuations"])
        assert read.tolist() == sorted(values.values())
        assert qprice.price(graph, read, flat).best.revenue == row["revenue"] > 0


def test_a_pricer_joins_the_papers_study_on_an_executor(
    tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    # With an empty cache and no address to download it from, world is skipped.
    monkeypatch.setenv("QPRICE_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("QPRICE_WORLD_URL", "no address")
    with ThreadPoolExecutor(2) as executor, pytest.warns(UserWarning, match="skipping world"):
        report = qprice.study_paper(
            tmp_path, quick=True, models="zipf:a=2", algorithms=["ubp", flat], executor=executor
        )
    table = pandas.DataFrame(report.table())
    own = table[table.algorithm == "flat"]
    assert len(own) * 2 == len(table) and set(own.workload) == {"ssb", "tpch"}
    assert set(own.experiment) == {"valuations", "support-size"}


def test_the_example_draws_its_figure(tmp_path: Path) -> None:
    example = Path(__file__).parents[1] / "examples" / "own_pricer.py"
    command = [sys.executable, str(example), "0.01", "2000"]
    printed = subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, text=True)
    shares = {line.split()[0]: line.split()[1:] for line in printed.stdout.splitlines()[2:]}
    pairs = zip(shares["median_bid"], shares["cover"], strict=True)
    assert all(0 < float(own) < float(cover) <= 1 for own, cover in pairs)
    figure = (tmp_path / "revenue.pdf").read_bytes()
    assert figure.startswith(b"%PDF") and b"/Type3" not in figure and b"/FontFile2" in figure
