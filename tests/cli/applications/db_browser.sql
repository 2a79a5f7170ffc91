CREATE TABLE "Stock List" (
	"Item No."	INTEGER NOT NULL UNIQUE,
	"Größe"	NUMERIC,
	"order"	TEXT DEFAULT "none",
	"field4"	,
	"Added"	TEXT DEFAULT CURRENT_DATE,
	PRIMARY KEY("Item No." AUTOINCREMENT)
);
CREATE TABLE `Sales 2024` (
	`item`	INTEGER,
	[Price (€)]	REAL CHECK("Price (€)" > 0),
	FOREIGN KEY(`item`) REFERENCES "Stock List"
);
CREATE TABLE "Notes" ("item" INTEGER, "text" TEXT, FOREIGN KEY("item") REFERENCES "sqlb_temp_table_1"("Item No."));
CREATE VIEW "Best Sellers" AS SELECT item, SUM("Price (€)") FROM "Sales 2024" GROUP BY item;

INSERT INTO "Stock List" SELECT n, iif(n % 5, n % 4 * 1.5, 'n/a'), 'o' || (n % 3), iif(n % 2, n, ''), date(n * 1e7, 'unixepoch') FROM n;
INSERT INTO "Sales 2024" SELECT 1 + n % 6, n % 7 + 0.99 FROM n;
INSERT INTO Notes SELECT n, 'note ' || n FROM n WHERE n < 4;

-- Queries
SELECT * FROM "Best Sellers";
SELECT "order", avg("Größe"), min("Added"), count(field4) FROM "Stock List" GROUP BY "order";
SELECT "text", "Größe" FROM Notes JOIN "Stock List" ON item = "Item No.";
