.mode column
PRAGMA foreign_keys = ON;
PRAGMA journal_mode = WAL;
BEGIN TRANSACTION;
CREATE TABLE [a;b] (id INTEGER PRIMARY KEY AUTOINCREMENT, "x;y", cost NUMERIC); -- it's a table;
CREATE TABLE log (id REFERENCES [a;b] ON DELETE CASCADE, what TEXT);
CREATE TRIGGER logs AFTER INSERT ON [a;b] BEGIN
  INSERT INTO log VALUES (new.id, CASE WHEN new.cost > 1 THEN 'dear' END);
  /* END; */ SELECT 1;
END;
INSERT INTO [a;b] VALUES (NULL, 'd:\new;
.it''s', 19.99); INSERT INTO [a;b] VALUES (NULL, x'00', 7 / 2);
COMMIT;
DELETE FROM [a;b] WHERE id = 2;
SELECT * FROM nowhere;
VACUUM;
.import more.csv log
CREATE VIEW dear AS SELECT id FROM log WHERE what = 'dear'
