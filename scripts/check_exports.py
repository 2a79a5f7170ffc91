#!/usr/bin/env python3
"""Check that other tools find the same edges in qprice's files as qprice does.

    check_exports.py QPRICE GRAPH.qph        (needs scipy, xgi and pyroaring)

SciPy reads the Matrix Market export, XGI the HIF export and pyroaring the bitmaps of the .qph
file. Then SciPy and XGI write what they read, and qprice reads that. All must agree with the
JSON export. The exit status is 1 if any does not.
"""

import argparse
import io
import json
import struct
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import pyroaring
import scipy.io  # type: ignore[import-untyped, unused-ignore]
import xgi


class Graph(NamedTuple):
    """The number of items, and the sorted items of each edge."""

    items: int
    edges: list[list[int]]


def read_qph(path: Path) -> Graph:
    """Follow the layout in docs/formats.md."""
    file = io.BytesIO(path.read_bytes())

    def number() -> int:
        return int(struct.unpack("<I", file.read(4))[0])

    def blocks(count: int) -> list[bytes]:
        return [file.read(number()) for _ in range(count)]

    if file.read(4) != b"\x89QPH" or number() not in (1, 2):
        sys.exit(f"{path} is not a .qph file of version 1 or 2")
    file.read(8)  # the file's length
    items = number()
    blocks(2 * file.read(1)[0])  # the fingerprints
    edges = []
    for _ in range(number()):
        blocks(1)  # the name
        file.read(8 * file.read(1)[0])  # the valuation
        blocks(number())  # the SQL
        edges.append(list(pyroaring.BitMap.deserialize(blocks(1)[0])))
    return Graph(items, edges)


def read_json(path: Path) -> tuple[Graph, list[str]]:
    """Return the hypergraph and its edges' names."""
    document = json.loads(path.read_text(encoding="utf-8"))
    edges = document["edges"]
    return Graph(document["items"], [edge["items"] for edge in edges]), [e["name"] for e in edges]


def readings(
    source: Path, names: list[str], export: Callable[[Path, str], Path], folder: Path
) -> dict[str, Graph]:
    """Return what each reader finds, with the edges in the order of `names`."""
    matrix = scipy.io.mmread(export(source, "mtx"))
    scipy.io.mmwrite(folder / "scipy.mtx", matrix)
    network = xgi.read_hif(export(source, "hif"))  # type: ignore[no-untyped-call]
    xgi.write_hif(network, folder / "xgi.hif")  # type: ignore[no-untyped-call]
    members = network.edges.members(dtype=dict)
    from_xgi, order = read_json(export(folder / "xgi.hif", "json"))
    by_name = dict(zip(order, from_xgi.edges, strict=True))
    return {
        "pyroaring reads .qph": read_qph(source),
        "SciPy reads Matrix Market": Graph(matrix.shape[1], list(matrix.tolil().rows)),
        "XGI reads HIF": Graph(network.num_nodes, [sorted(members[name]) for name in names]),
        "qprice reads SciPy's file": read_json(export(folder / "scipy.mtx", "json"))[0],
        "qprice reads XGI's file": Graph(from_xgi.items, [by_name[name] for name in names]),
    }


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("qprice", help="the executable")
    parser.add_argument("graph", type=Path, help="a .qph file")
    args = parser.parse_args()

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)

        def export(source: Path, file_format: str) -> Path:
            target = folder / f"export.{file_format}"
            command = [args.qprice, "export", source, "--format", file_format, "-o", target]
            done = subprocess.run(command, capture_output=True, text=True, check=False)
            if done.returncode != 0:
                sys.exit(done.stderr)
            return target

        expected, names = read_json(export(args.graph, "json"))
        found = readings(args.graph, names, export, folder)

    incidences = sum(map(len, expected.edges))
    print(f"{len(names)} edges, {expected.items} items, {incidences} incidences")
    for reader, graph in found.items():
        print(f"{reader}: {'the same edges' if graph == expected else 'DIFFERENT EDGES'}")
    sys.exit(any(graph != expected for graph in found.values()))


if __name__ == "__main__":
    main()
