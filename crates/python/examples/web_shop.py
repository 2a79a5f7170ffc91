"""Quotes and sales behind two web routes, as a WSGI application.

python web_shop.py MARKET LEDGER KEYS.json      # KEYS.json maps each secret key to its buyer
curl -H 'Authorization: Bearer KEY' -d '{"sql": "SELECT ..."}' localhost:8000/quote
curl -H 'Authorization: Bearer KEY' -d '{"sql": "SELECT ...", "max_price": 12.5}' localhost:8000/buy
"""

import json
import logging
import sys
from http import HTTPStatus
from pathlib import Path
from typing import Any
from wsgiref.simple_server import make_server
from wsgiref.types import StartResponse, WSGIEnvironment

import qprice

LONGEST_REQUEST = 100_000
BUYERS_FAULTS = {
    "query": HTTPStatus.BAD_REQUEST,
    "price": HTTPStatus.CONFLICT,
    "limit": HTTPStatus.UNPROCESSABLE_ENTITY,
}


class Shop:
    """Buyers see prices and their answers alone: the rest of a quote hints at the data."""

    def __init__(self, broker: qprice.Broker, keys: dict[str, str]) -> None:
        self.broker, self.keys = broker, keys

    def __call__(self, request: WSGIEnvironment, start: StartResponse) -> list[bytes]:
        status, reply = self.serve(request)
        start(f"{status.value} {status.phrase}", [("Content-Type", "application/json")])
        return [json.dumps(reply, default=lambda blob: {"hex": blob.hex()}).encode()]

    def serve(self, request: WSGIEnvironment) -> tuple[HTTPStatus, dict[str, Any]]:
        buyer = self.keys.get(request.get("HTTP_AUTHORIZATION", "").removeprefix("Bearer "))
        if buyer is None:
            return HTTPStatus.UNAUTHORIZED, {"error": "unknown key"}
        try:
            length = min(abs(int(request["CONTENT_LENGTH"])), LONGEST_REQUEST)
            order = json.loads(request["wsgi.input"].read(length))
        except (KeyError, ValueError):
            order = None
        try:
            match request["REQUEST_METHOD"], request["PATH_INFO"], order:
                case "POST", "/quote", {"sql": str(sql)}:
                    return HTTPStatus.OK, {"price": self.broker.quote(sql, buyer).price}
                case "POST", "/buy", {"sql": str(sql), "max_price": int() | float() as most}:
                    sale = self.broker.buy(sql, buyer, max_price=most)
                    [(_, columns, rows)] = sale.answers
                    return HTTPStatus.OK, {"price": sale.price, "columns": columns, "rows": rows}
        except qprice.Error as error:
            if error.kind in BUYERS_FAULTS:
                return BUYERS_FAULTS[error.kind], {"error": str(error), "kind": error.kind}
            if error.kind != "usage":
                # The message may name the seller's files, so it stays in the log.
                logging.exception("no sale to %s", buyer)
                return HTTPStatus.INTERNAL_SERVER_ERROR, {"error": "the shop cannot sell this"}
        return HTTPStatus.BAD_REQUEST, {"error": "POST sql to /quote, or sql and max_price to /buy"}


def main(market: str, ledger: str, keys: str) -> None:
    broker = qprice.Broker.from_folder(market, ledger=ledger, round_to="0.01", deadline=30)
    shop = Shop(broker, json.loads(Path(keys).read_text()))
    make_server("localhost", 8000, shop).serve_forever()


if __name__ == "__main__":
    main(*sys.argv[1:])
