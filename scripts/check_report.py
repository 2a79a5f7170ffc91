#!/usr/bin/env python3
"""Open reports in a real browser: sort and filter a price list, and fit the pages to a phone.

    check_report.py QPRICE [--browser PATH] [--screenshots DIR]      (needs playwright and Chromium)

Exits with status 1 at the first thing that is wrong.
"""

import argparse
import csv
import shutil
import sqlite3
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from measure import run

# A name that would set the page's title, if it ran.
HOSTILE = "</script><img/src=x/onerror=document.title=1>"
WIDTHS = (320, 390, 768, 1280)
OVERFLOWING = """[...document.querySelectorAll("html, .fit, .long")]
    .filter((box) => box.scrollWidth > box.clientWidth).map((box) => box.innerText.slice(0, 80))"""


def check(what: str, found: object, expected: object) -> None:
    if found != expected:
        sys.exit(f"{what}: found {found}, expected {expected}")


def make_reports(qprice: str, folder: Path) -> None:
    """Write a run and a study. The last buyer wants a count, which no neighbour changes."""
    database, workload = folder / "shop.db", folder / "buyers.sql"
    with closing(sqlite3.connect(database)) as connection, connection:
        connection.execute("CREATE TABLE sale (id INTEGER PRIMARY KEY, town TEXT, amount INT)")
        sales = [(f"town {sale % 12}", sale * 7) for sale in range(600)]
        connection.executemany("INSERT INTO sale (town, amount) VALUES (?, ?)", sales)
    queries = [f"SELECT sum(amount) FROM sale WHERE town = 'town {town}';" for town in range(12)]
    queries.append(f'-- name: {HOSTILE}\nSELECT count(*) AS "{HOSTILE}" FROM sale;')
    workload.write_text("\n".join(queries), encoding="utf-8")
    inputs = ("--db", str(database), "--workload", str(workload), "--model", "uniform:k=1000000")
    run(qprice, "run", *inputs, "--size", "99", "--algorithm", "uip", "--out", folder / "run")
    run(qprice, "study", "support-size", *inputs, "--sizes", "2,5,20", "--out", folder / "study")


def check_price_list(page: Page, rows: list[dict[str, str]]) -> None:
    """The first list on the page must follow its controls, as `rows` from prices.csv say."""
    table, filters = page.locator("table.sortable").first, page.locator(".filters").first

    def check_shown(what: str, expected: list[dict[str, str]]) -> None:
        shown = table.locator("td.name:visible").all_text_contents()
        check(what, shown, [row["name"] for row in expected])
        count = f"{len(expected)} of {len(rows)} queries"
        check(f"the count {what}", filters.locator("output").text_content(), count)

    for title, column in (("items", "items"), ("valuation", "value"), ("price", "price")):
        for sign in (-1, 1, 0):
            table.get_by_role("button", name=title).click()
            check_shown(f"by {title}", sorted(rows, key=lambda row: sign * float(row[column])))
    table.get_by_role("button", name="query").press("Enter")
    by_name = rows[-1:] + rows[:-1]
    check_shown("by name, with q2 before q10", by_name)
    page.keyboard.press("Enter")
    by_name.reverse()
    check_shown("after a second Enter", by_name)

    filters.get_by_role("searchbox").fill("SUM( 'town 11'")
    check_shown("with words of the SQL", [rows[11]])
    filters.get_by_role("searchbox").fill("")
    for kind, column, value in (("not sold", "sold", "false"), ("free", "price", "0")):
        filters.get_by_role("combobox").select_option(kind)
        expected = [row for row in by_name if row[column] == value]
        check(f"some queries are {kind}", bool(expected), True)
        check_shown(kind, expected)


def check_pages(page: Page, folder: Path, screenshots: Path | None) -> None:
    complaints: list[str] = []
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(error.message))
    with (folder / "run/prices.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    for width in WIDTHS:
        page.set_viewport_size({"width": width, "height": 800})
        for name in ("study/timings", "study/report", "run/report"):
            page.goto((folder / f"{name}.html").as_uri())
            if screenshots:
                path = screenshots / f"{name.replace('/', '-')}-{width}.png"
                page.screenshot(path=path, full_page=True)
            check(f"the console of {name}", complaints, [])
            check(f"what overflows {name} at {width} pixels", page.evaluate(OVERFLOWING), [])
        check("the title", page.title(), "Prices for buyers")
        check_price_list(page, rows)
    check("the console", complaints, [])


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("qprice", help="the executable")
    parser.add_argument("--browser", default=shutil.which("chromium"), help="(chromium on PATH)")
    parser.add_argument("--screenshots", type=Path, help="a folder for a picture of each page")
    args = parser.parse_args()
    if not args.browser:
        sys.exit("there is no chromium on PATH; install it, or name a browser with --browser")

    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        make_reports(args.qprice, Path(scratch))
        with closing(playwright.chromium.launch(executable_path=args.browser)) as browser:
            check_pages(browser.new_page(), Path(scratch), args.screenshots)
    print(f"the reports sort, filter and fit at widths of {', '.join(map(str, WIDTHS))} pixels")


if __name__ == "__main__":
    main()
