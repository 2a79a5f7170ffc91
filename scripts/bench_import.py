"""Measure the peak memory of `qprice dataset import` on a large file of each format.

Every file holds the same seeded rows. Writing the Parquet file needs pyarrow.
"""

import argparse
import multiprocessing
import random
import sys
import tempfile
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path

from measure import Scorecard, run

MAX_MEGABYTES = 500
BATCH_ROWS = 100_000
COLUMNS = ("id", "shop", "paid", "day", "note")
SCHEMA = (
    "CREATE TABLE sale (id bigint PRIMARY KEY, shop int, paid numeric(9,2), day date, note text);\n"
)
INSERT = "INSERT INTO sale VALUES ({}, {}, {}, '{}', '{}');\n"

Row = tuple[int, int, float, date, str]


def batches(megabytes: int) -> Iterator[list[Row]]:
    """Yield rows whose random notes alone take `megabytes`, so that no file is smaller."""
    draw, first_day, note_length = random.Random(0), date(2000, 1, 1), 400
    for start in range(0, megabytes * 10**6 // note_length, BATCH_ROWS):
        yield [
            (
                key,
                draw.randrange(1000),
                draw.randrange(10**6) / 100,
                first_day + timedelta(draw.randrange(9000)),
                "n" + draw.randbytes(note_length // 2).hex(),
            )
            for key in range(start, start + BATCH_ROWS)
        ]


def write_parquet(path: Path, megabytes: int) -> None:
    """Write one row group, which is the worst case for a reader that holds a group at a time."""
    import pyarrow  # type: ignore[import-untyped, import-not-found, unused-ignore]
    from pyarrow import parquet

    columns = (zip(*batch, strict=True) for batch in batches(megabytes))
    table = pyarrow.Table.from_batches(pyarrow.record_batch(list(it), COLUMNS) for it in columns)
    parquet.write_table(table, path, row_group_size=len(table))


# The name of each text file, what comes before and after its rows, and the form of a row.
TEXT = {
    "csv": ("sale.csv", ",".join(COLUMNS) + "\n", "", "{},{},{},{},{}\n"),
    "postgres-copy": ("d.sql", SCHEMA + "COPY sale FROM stdin;\n", "\\.\n", "{}\t{}\t{}\t{}\t{}\n"),
    "postgres-insert": ("d.sql", "SET client_encoding = 'UTF8';\n" + SCHEMA, "", INSERT),
    "sqlite": ("d.sql", "PRAGMA foreign_keys=OFF;\nBEGIN;\n" + SCHEMA, "COMMIT;\n", INSERT),
}
FORMATS = (*TEXT, "parquet")


def write(kind: str, folder: Path, megabytes: int) -> None:
    if kind not in TEXT:
        return write_parquet(folder / "sale.parquet", megabytes)
    name, head, tail, row = TEXT[kind]
    with (folder / name).open("w") as file:
        file.write(head)
        for batch in batches(megabytes):
            file.writelines(row.format(*values) for values in batch)
        file.write(tail)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("qprice", help="the executable, built with --release")
    parser.add_argument("--megabytes", type=int, default=1000)
    parser.add_argument("--formats", nargs="+", choices=FORMATS, default=FORMATS)
    arguments = parser.parse_args()
    card = Scorecard()
    for kind in arguments.formats:
        with tempfile.TemporaryDirectory() as name:
            # Another process writes the file, as this one's peak memory would count as qprice's.
            with multiprocessing.Pool(1) as pool:
                pool.apply(write, (kind, Path(name), arguments.megabytes))
            (source,) = Path(name).iterdir()
            cost = run(arguments.qprice, "dataset", "import", source, "-o", Path(name, "out.db"))
            size = source.stat().st_size / 1e6
            figure = f"{kind}: peak memory, of the file's size"
            shown = f"{cost.megabytes:.0f} MB / {size:,.0f} MB = {cost.megabytes / size:.2f}"
            card.figure(figure, cost.megabytes, ("<", MAX_MEGABYTES), shown)
    sys.exit(card.missed > 0)


if __name__ == "__main__":
    main()
