-- The tables of the cases. For SQLite, DECIMAL(8,2) is replaced by REAL and the upper-case types of
-- times by TEXT, as the importers store them. MariaDB's DATETIME takes the place of TIMESTAMP.

CREATE TABLE t (
  id INTEGER PRIMARY KEY, n INTEGER, big BIGINT, price DECIMAL(8,2), cost NUMERIC(8,2),
  f DOUBLE PRECISION, s VARCHAR(40), d DATE, ts TIMESTAMP, fine TIMESTAMP(6), ok BOOLEAN
);
INSERT INTO t VALUES
  (1, 7, 7, 0.07, 3, 2.5, 'Apple pie', '2024-01-31', '2024-01-31 00:00:00', '2024-01-31 23:59:59.9996', true),
  (2, -7, 2, 5.35, 2.5, -0.5, 'apple', '2023-01-01', '2023-12-31 23:59:59', '2024-03-01 00:00:00', false),
  (3, 0, 4, 0.29, 0.75, 3.5, '50%_*[x]', '2020-02-29', '2024-02-29 12:30:45', '2020-02-29 10:00:00.5', true),
  (4, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
  (5, 2, 9, -2.50, 10, 0.001, 'Éclair', '2021-12-31', '2021-01-03 08:05:00', '2021-01-03 08:05:00.25', false);

CREATE TABLE sale (id INTEGER, shop VARCHAR(9), item VARCHAR(9), day date, units INTEGER, total DECIMAL(8,2));
INSERT INTO sale VALUES
  (1, 'north', 'fig', '2023-05-01', 2, 0.10),
  (2, 'north', 'fig', '2024-05-01', 3, 0.20),
  (3, 'north', NULL, '2024-06-01', 3, 4.00),
  (4, 'south', 'fig', '2024-05-01', NULL, 1.50),
  (6, 'south', 'lime', '2023-07-01', 5, NULL);

CREATE TABLE word (id INTEGER, w VARCHAR(9), pattern VARCHAR(9), said TIME);
INSERT INTO word VALUES (1, 'b', 'a%', '09:30:00'), (2, 'B', '_pple%', '10:00:00'),
  (3, 'a', '%*[x]', '23:59:59'), (7, 'C', '50%', NULL);
