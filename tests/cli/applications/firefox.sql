PRAGMA page_size = 32768;
PRAGMA auto_vacuum = INCREMENTAL;
PRAGMA journal_mode = WAL;
CREATE TABLE moz_origins ( id INTEGER PRIMARY KEY, prefix TEXT NOT NULL, host TEXT NOT NULL, UNIQUE (prefix, host) );
CREATE TABLE moz_places (   id INTEGER PRIMARY KEY, url LONGVARCHAR, visit_count INTEGER DEFAULT 0,
  frecency INTEGER DEFAULT -1 NOT NULL, guid TEXT, origin_id INTEGER REFERENCES moz_origins(id));
CREATE TABLE moz_historyvisits (  id INTEGER PRIMARY KEY, from_visit INTEGER, place_id INTEGER, visit_date INTEGER);
CREATE TABLE moz_inputhistory (  place_id INTEGER NOT NULL, input LONGVARCHAR NOT NULL, use_count INTEGER,
  PRIMARY KEY (place_id, input));
CREATE TABLE moz_meta (key TEXT PRIMARY KEY, value NOT NULL) WITHOUT ROWID ;
CREATE UNIQUE INDEX moz_places_guid_uniqueindex ON moz_places (guid);
CREATE INDEX moz_historyvisits_placedateindex ON moz_historyvisits (place_id, visit_date);

INSERT INTO moz_origins SELECT n, 'https://', n || '.example' FROM n WHERE n < 5;
INSERT INTO moz_places SELECT n, 'https://' || n || '.example/', n % 4, n * 37 % 11, hex(n), 1 + n % 4 FROM n;
INSERT INTO moz_historyvisits SELECT n, n - 1, 1 + n % 9, 1700000000000000 + n * 40000000000 FROM n;
INSERT INTO moz_meta VALUES ('origin_count', 4), ('sync', 'never');
ANALYZE;

-- Queries
SELECT url, datetime(visit_date / 1000000, 'unixepoch') FROM moz_places h JOIN moz_historyvisits v
  ON h.id = v.place_id ORDER BY visit_date DESC LIMIT 10;
SELECT host, total(frecency) FROM moz_origins o JOIN moz_places ON origin_id = o.id GROUP BY o.id;
SELECT value FROM moz_meta UNION ALL SELECT use_count FROM moz_inputhistory;
