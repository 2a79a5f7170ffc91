"""Check `qprice dataset import` against real PostgreSQL and MariaDB servers.

Seeded rows of every type are put into a server, dumped in several styles and imported. Each table
must then hold the server's rows, and each of many random views must give the server's answer or be
skipped by name. Scripts written by hand must end with the same rows in both.
"""

import argparse
import math
import random
import sqlite3
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path

from servers import Row, Server, ServerError, mariadb, postgres

ROWS = 40
VIEWS = 150


@dataclass(frozen=True)
class Column:
    name: str
    type: str
    literals: Sequence[str]
    printed: str = "{}"
    """The expression that has the server print a value as qprice is to store it."""


@dataclass(frozen=True)
class Suite:
    columns: Sequence[Column]
    dumps: Sequence[Sequence[str]]
    """The options of each dump."""
    script: str
    """Ends with the table `final`."""
    dialect: str


def strings(values: str) -> list[str]:
    return [f"'{value}'" for value in values.split("|")]


# The columns that views compute with. Their text is ASCII, as collations differ beyond that.
COMMON = (
    Column("n", "integer", ("0", "-7", "3", "1250")),
    Column("x", "decimal(8,2)", ("0.25", "-1.5", "3", "1250.75")),
    Column("word", "varchar(9)", strings("fig|Fig|pear|3|")),
    Column("born", "date", strings("2024-01-31|2024-02-29|1999-12-31")),
)
TEXTS = strings("it''s|a\tb\nc\r\n|\\\\N|NULL|São 表 🍐|; -- /* $$ \"| padded |\\\\.")
MOMENTS = strings("2024-01-31 00:00:00|2024-02-29 23:59:59|1999-12-31 09:05:01")

POSTGRES = Suite(
    columns=(
        *COMMON,
        Column("seen", "timestamp", (*MOMENTS, "'2024-01-31 08:00:00.25'")),
        Column("big", "bigint", ("9223372036854775807", "-9223372036854775807")),
        Column("exact", "numeric", ("19.99", "100", "-0.000001")),
        Column("single", "real", ("0.1", "-1e30")),
        Column("wide", "double precision", ("0.30000000000000004", "1e-300", "'-Infinity'")),
        Column("paid", "money", ("-1234.5", "0.07"), "{}::numeric"),
        Column("flag", "boolean", ("true", "false"), "{}::int"),
        Column("key", "text", TEXTS),
        Column("code", "char(4)", strings("a|abcd|"), "{}::text"),
        Column("zoned", "timestamptz", strings("2024-01-01 00:30+05:30"), "{} AT TIME ZONE 'UTC'"),
        Column("clock", "time", strings("9:30|23:59:59.5")),
        Column("span", "interval", strings("1 day 2 hours|-3 months")),
        Column("bytes", "bytea", strings("\\x00ff5c|\\x"), "encode({}, 'hex')"),
        Column("bits", "bit(3)", ("B'101'", "B'000'")),
        Column("list", "text[]", strings('{a,"b c",NULL}|{}')),
        Column("doc", "jsonb", strings('{"a": [1, "b\\n"]}|null')),
    ),
    dumps=(
        (),
        ("--inserts", "--clean", "--create"),
        ("--column-inserts", "--rows-per-insert=7", "--quote-all-identifiers"),
        ("--encoding=GB18030", "--no-owner"),
    ),
    script=r"""
        CREATE TABLE draft (name text, cost numeric(6,2), born date);
        INSERT INTO draft VALUES (E'a\\b', 19.995, '2024-1-5'), ('c\d', -0.005, NULL);
        CREATE TABLE next (id serial PRIMARY KEY, name text, cost numeric(6,1),
            sold bool DEFAULT 'y');
        INSERT INTO next (name, cost) SELECT name, cost * 1.075 FROM draft;
        INSERT INTO next DEFAULT VALUES;
        UPDATE next SET cost = cost + 0.05 WHERE name = 'a\b';
        DELETE FROM next WHERE cost = 0;
        ALTER TABLE next DROP COLUMN sold, ADD COLUMN stock integer DEFAULT 2.5;
        DROP TABLE draft;
        ALTER TABLE next RENAME TO final;
    """,
    dialect="postgres",
)

MARIADB = Suite(
    columns=(
        *COMMON,
        Column("seen", "datetime", MOMENTS),
        Column("big", "bigint", ("9223372036854775807", "-9223372036854775808")),
        Column("single", "float", ("0.1", "-1e30")),
        Column("wide", "double", ("0.30000000000000004", "1e-300")),
        Column("flag", "bit(9)", ("0", "b'100100111'", "92"), "{} + 0"),
        Column("note", "text", TEXTS),
        Column("legacy", "varchar(9) CHARACTER SET latin1", strings("São|€")),
        Column("code", "char(4)", strings("a |abcd|")),
        Column("stamp", "timestamp(3) NULL", strings("2024-01-31 08:00:00.25")),
        Column("clock", "time", strings("9:30|-838:59:59")),
        Column("since", "year", ("1999", "2024")),
        Column("size", "enum('s','it''s')", ("'S'", "2")),
        Column("sides", "set('l','r')", strings("r,l|")),
        Column("bytes", "blob", ("0x00ff5c27", "''"), "lower(hex({}))"),
        Column("doc", "json", strings('{"a": [1]}|null')),
    ),
    dumps=(
        (),
        ("--hex-blob", "--skip-extended-insert", "--complete-insert", "--databases"),
        ("--compact", "--replace"),
        ("--compatible=ansi", "--insert-ignore"),
    ),
    script=r"""
        CREATE TABLE draft (name text, cost decimal(6,2), born date, seen datetime(2));
        INSERT draft VALUES ('a\\b' 'c', 19.995, '2024/1/5', 20240105093000),
            ("d", -.005, NULL, NULL);
        CREATE TABLE next (id int AUTO_INCREMENT KEY, name char(9) UNIQUE, cost decimal(6,1),
            stock int DEFAULT 7, born date, seen datetime(2));
        INSERT INTO next SET id = 5, name = 'e', cost = 1 / 4;
        INSERT IGNORE INTO next (id, name) VALUES (6, 'E'), (7, 'f ');
        INSERT INTO next (name, cost, born, seen) SELECT name, cost * 1.075, born, seen FROM draft;
        UPDATE next SET cost = cost + 0.05, stock = stock / 2 WHERE name <> 'D';
        REPLACE INTO next (id, name) VALUES (7, 'g');
        DELETE FROM next WHERE born < '2024-1-5';
        DROP TABLE draft;
        RENAME TABLE next TO final;
    """,
    dialect="mysql",
)

OPERANDS = (
    *("n", "n", "x", "x", "word", "word", "born", "seen"),
    *("2", "-3", "0.5", "'fig'", "'3'", "'2024-01-31'", "NULL"),
)
FORMS = (
    *("({} + {})", "({} - {})", "({} * {})", "({} / 4)", "({} / 3)", "({} % 2)", "abs({})"),
    *("round({}, -1)", "coalesce({}, {})", "concat({}, {})", "length({})", "upper({})", "year({})"),
    *("CASE WHEN {} = {} THEN 1 ELSE 0 END", "{}", "{}", "{}", "{}", "{}"),
)
TESTS = ("{} = {}", "{} <> {}", "{} < {}", "{} IN ({}, {})", "{} BETWEEN {} AND {}", "{} LIKE 'f%'")
SELECTS = (
    "SELECT id, {value} AS a FROM sample",
    "SELECT id FROM sample WHERE {test}",
    "SELECT count(DISTINCT {value}) AS a FROM sample",
    "SELECT max({value}) AS a, sum(n) AS b FROM sample WHERE {test}",
)


def expression(draw: random.Random, depth: int, forms: Sequence[str] = FORMS) -> str:
    if depth == 0:
        return draw.choice(OPERANDS)
    form = draw.choice(forms)
    return form.format(*(expression(draw, depth - 1) for _ in range(form.count("{}"))))


def populate(server: Server, suite: Suite, draw: random.Random, count: int) -> dict[str, list[Row]]:
    """Make the table `sample` and up to `count` views, and return the rows of each by name."""
    definitions = ", ".join(f"{column.name} {column.type}" for column in suite.columns)
    rows = ", ".join(
        f"({row}, {', '.join(draw.choice([*it.literals, 'NULL']) for it in suite.columns)})"
        for row in range(ROWS)
    )
    server.run(
        f"CREATE TABLE sample (id int PRIMARY KEY, {definitions}); INSERT INTO sample VALUES {rows}"
    )
    printed = ", ".join(column.printed.format(column.name) for column in suite.columns)
    answers = {"sample": server.rows(f"SELECT id, {printed} FROM sample")}
    for name in (f"v{number}" for number in range(count)):
        value, test = (
            expression(draw, draw.randint(0, 2)),
            expression(draw, draw.randint(1, 2), TESTS),
        )
        select = draw.choice(SELECTS).format(value=value, test=test)
        # The server may refuse the operands' types.
        with suppress(ServerError):
            answers[name] = server.rows(f"CREATE VIEW {name} AS {select}; SELECT * FROM {name}")
    return answers


def is_same(printed: str | None, stored: object, tolerance: float) -> bool:
    if printed is None or stored is None:
        return printed is stored
    if isinstance(stored, bytes):
        return printed == stored.hex()
    if isinstance(stored, str):
        return printed == stored
    if isinstance(stored, int) and "." not in printed:
        return printed == str(stored)
    assert isinstance(stored, int | float)
    return math.isclose(float(printed), stored, rel_tol=tolerance)


def compare(qprice: str, source: Path, answers: dict[str, list[Row]], *flags: str) -> int:
    """Import `source`, exit unless it gives `answers`, and return how many were not skipped."""
    output, kept = source.with_suffix(".db"), 0
    command = (qprice, "dataset", "import", str(source), "-o", str(output), *flags)
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode != 0:
        sys.exit(done.stderr)
    with closing(sqlite3.connect(output)) as db:
        for name, expected in answers.items():
            if f"skipped the view `{name}`" in done.stderr:
                continue
            kept += 1
            kind, sql = db.execute(
                "SELECT type, sql FROM sqlite_schema WHERE name = ?", (name,)
            ).fetchone()
            found = db.execute(f"SELECT * FROM {name} ORDER BY 1").fetchall()
            # A view computes in reals, where the server has decimals.
            tolerance = 1e-12 if kind == "view" else 0
            ordered = sorted(expected, key=lambda row: int(row[0] or 0) if len(found) > 1 else 0)
            if len(found) != len(ordered):
                sys.exit(f"{sql}\nhas {len(found)} rows, and {len(ordered)} on the server")
            for theirs, ours in zip(ordered, found, strict=True):
                if not all(is_same(*pair, tolerance) for pair in zip(theirs, ours, strict=True)):
                    sys.exit(f"{sql}\nhas {ours}\nand the server {theirs}")
    return kept


def check(qprice: str, server: Server, suite: Suite, seed: int, views: int) -> None:
    answers = populate(server, suite, random.Random(seed), views)
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "dump.sql")
        for options in suite.dumps:
            server.dump(source, *options)
            kept = compare(qprice, source, answers) - 1
            print(
                f"{suite.dialect} dump {' '.join(options) or 'by default'}: the same rows, and "
                f"the same answers from {kept} views; {len(answers) - 1 - kept} skipped by name"
            )
            if kept < len(answers) // 10:
                sys.exit("too few views were kept")
        server.run(suite.script)
        source.write_text(suite.script)
        final = {"final": server.rows("SELECT * FROM final")}
        compare(qprice, source, final, "--script-dialect", suite.dialect)
        print(f"{suite.dialect} script: the same rows")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("qprice", help="the executable")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--views", type=int, default=VIEWS, help="how many to draw for each server")
    arguments = parser.parse_args()
    for start, suite in ((postgres, POSTGRES), (mariadb, MARIADB)):
        with start() as server:
            check(arguments.qprice, server, suite, arguments.seed, arguments.views)


if __name__ == "__main__":
    main()
