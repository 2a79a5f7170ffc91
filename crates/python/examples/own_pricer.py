"""From TPC-H to a figure for a paper: a pricer of your own beside the built-in ones.

pip install matplotlib pandas
python own_pricer.py [SCALE] [NEIGHBOURS]      # writes tpch.db and revenue.pdf
"""

import sys

import matplotlib.pyplot as plt
import numpy
import pandas
from matplotlib.ticker import PercentFormatter
from numpy.typing import NDArray

import qprice


def median_bid(graph: qprice.Hypergraph, values: NDArray[numpy.float64]) -> NDArray[numpy.float64]:
    """Each buyer spreads their valuation over their items; an item costs half its median bid."""
    matrix = graph.matrix()
    bids = values / numpy.maximum(matrix.sum(axis=1), 1)
    buyers = matrix.tocsc()
    per_item = numpy.split(bids[buyers.indices], buyers.indptr[1:-1])
    return numpy.array([numpy.median(item) / 2 if len(item) else 0.0 for item in per_item])


def main(scale: str = "0.1", neighbours: str = "20000") -> None:
    db = qprice.tpch("tpch.db", scale=float(scale))
    graph = db.conflicts("tpch", db.support(size=int(neighbours), seed=1))
    report = qprice.study_valuations(
        graph, "exponential:k=0.25,0.5,1,1.5,2", algorithms=["ubp", "lpip", "cover", median_bid]
    )
    shares = pandas.DataFrame(report.table()).groupby(["algorithm", "parameter"], sort=False).share
    summary = shares.agg(["mean", "min", "max"])
    print(summary["mean"].unstack().round(3))

    # One column wide, with fonts that publishers accept and lines that differ in greyscale.
    plt.style.use("tableau-colorblind10")
    plt.rcParams.update({"font.family": "serif", "font.size": 8, "pdf.fonttype": 42})
    figure, axes = plt.subplots(figsize=(3.3, 2.4), layout="constrained")
    for name, marker in zip(summary.index.unique("algorithm"), "s^oD", strict=True):
        curve = summary.loc[name]
        axes.plot(curve.index, curve["mean"], marker=marker, markersize=3, lw=1, label=name)
        axes.fill_between(curve.index, curve["min"], curve["max"], alpha=0.15, lw=0)
    axes.set(
        xlabel="$k$ (mean valuation: $|e|^k$)", ylabel="revenue from known buyers", ylim=(0, 1)
    )
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper center", ncols=4, frameon=False, columnspacing=1)
    figure.savefig("revenue.pdf")


if __name__ == "__main__":
    main(*sys.argv[1:])
