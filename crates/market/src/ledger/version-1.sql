-- What the item numbers in `buyer.holds` refer to, by fingerprint. It has one row.
CREATE TABLE market (
    database TEXT NOT NULL,
    support  TEXT NOT NULL
) STRICT;

CREATE TABLE buyer (
    name  TEXT PRIMARY KEY,
    paid  REAL NOT NULL,  -- in all
    holds BLOB NOT NULL   -- the union of the conflict sets bought, as a portable Roaring bitmap
) STRICT;

CREATE TABLE purchase (
    id        INTEGER PRIMARY KEY,
    buyer     TEXT NOT NULL REFERENCES buyer,
    at        TEXT NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%SZ')),
    charged   REAL NOT NULL,
    conflicts INTEGER NOT NULL,
    algorithm TEXT NOT NULL
) STRICT;

CREATE INDEX purchase_by_buyer ON purchase (buyer);

CREATE TABLE query (
    purchase INTEGER NOT NULL REFERENCES purchase,
    position INTEGER NOT NULL,
    sql      TEXT NOT NULL,
    PRIMARY KEY (purchase, position)
) STRICT;
