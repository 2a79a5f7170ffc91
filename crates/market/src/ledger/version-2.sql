-- From version 1 to version 2, which rounded prices and `ledger carry` need.

-- A rounded charge is exactly `units` times the decimal `unit`. Both are NULL for any other.
ALTER TABLE purchase ADD COLUMN units INTEGER;
ALTER TABLE purchase ADD COLUMN unit TEXT;

-- The part of `paid` that went on earlier data, and so buys nothing more.
ALTER TABLE buyer ADD COLUMN paid_earlier REAL NOT NULL DEFAULT 0;

-- 0 once a carry has found that the answer is no longer the one that was delivered.
ALTER TABLE query ADD COLUMN held INTEGER NOT NULL DEFAULT 1;

-- What `market` held before each carry, and how far the purchases had got.
CREATE TABLE earlier_market (
    id            INTEGER PRIMARY KEY,
    database      TEXT NOT NULL,
    support       TEXT NOT NULL,
    last_purchase INTEGER NOT NULL
) STRICT;

PRAGMA user_version = 2;
