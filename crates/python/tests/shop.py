"""What the tests share besides fixtures. Workers import it too."""

from pathlib import Path

import numpy
from numpy.typing import NDArray

import qprice

Floats = NDArray[numpy.float64]

ANSWERS = ["sum(amount)", "max(town)", "count(DISTINCT town), min(amount)"]
QUERIES = [f"SELECT {ANSWERS[at % 3]} FROM sale WHERE id > {4 * at}" for at in range(8)]
ENDLESS = "WITH RECURSIVE n(i) AS (SELECT 1 UNION SELECT i + 1 FROM n) SELECT count(*) FROM n, sale"


def flat(graph: qprice.Hypergraph, values: Floats) -> Floats:
    return numpy.full(graph.shape[1], 0.5)


def broken(graph: qprice.Hypergraph, values: Floats) -> Floats:
    raise ZeroDivisionError("no luck")


def saved(thing: qprice.Hypergraph | qprice.Support | qprice.Book, folder: Path) -> bytes:
    thing.save(folder / "saved")
    return (folder / "saved").read_bytes()


def results(folder: Path) -> dict[str, bytes]:
    """Return the files of a study that hold no times."""
    files = (path for path in folder.rglob("*") if path.is_file())
    named = {str(path.relative_to(folder)): path.read_bytes() for path in files}
    return {name: data for name, data in named.items() if not name.startswith(("cells", "timings"))}
