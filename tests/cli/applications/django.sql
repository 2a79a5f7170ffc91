CREATE TABLE "django_migrations" ("id" integer NOT NULL PRIMARY KEY AUTOINCREMENT,
  "app" varchar(255) NOT NULL, "name" varchar(255) NOT NULL, "applied" datetime NOT NULL);
CREATE TABLE "django_session" ("session_key" varchar(40) NOT NULL PRIMARY KEY,
  "session_data" text NOT NULL, "expire_date" datetime NOT NULL);
CREATE TABLE "auth_user" ("id" integer NOT NULL PRIMARY KEY AUTOINCREMENT, "last_login" datetime NULL,
  "is_staff" bool NOT NULL, "username" varchar(150) NOT NULL UNIQUE);
CREATE TABLE "shop_order" ("id" char(32) NOT NULL PRIMARY KEY, "total" decimal NOT NULL,
  "units" smallint unsigned NOT NULL CHECK ("units" >= 0),
  "extra" text NULL CHECK ((JSON_VALID("extra") OR "extra" IS NULL)),
  "placed" datetime DEFAULT (STRFTIME('%Y-%m-%d %H:%M:%f', 'NOW')) NOT NULL,
  "user_id" integer NOT NULL REFERENCES "auth_user" ("id") DEFERRABLE INITIALLY DEFERRED,
  "each" decimal GENERATED ALWAYS AS ((CAST(("total" / "units") AS NUMERIC))) STORED);
CREATE INDEX "shop_order_user_id_00aba627" ON "shop_order" ("user_id");
CREATE UNIQUE INDEX "one_name" ON "auth_user" ((LOWER("username")));

INSERT INTO django_migrations VALUES (1, 'auth', '0001_initial', '2024-01-02 03:04:05.678901');
INSERT INTO auth_user SELECT n, iif(n % 4, datetime(n * 1e6, 'unixepoch'), NULL), n % 2, 'user' || n FROM n;
INSERT INTO shop_order SELECT printf('%032x', n * 7919), n * 2.5, n % 5, iif(n % 3, json_object('gift', n % 2), NULL),
  datetime(n * 1e7, 'unixepoch'), 1 + n % 7 FROM n;

-- Queries
SELECT "auth_user"."username", CAST(SUM("shop_order"."total") AS NUMERIC) AS "spent" FROM "auth_user"
  LEFT OUTER JOIN "shop_order" ON ("auth_user"."id" = "shop_order"."user_id") GROUP BY 1 ORDER BY 2 DESC LIMIT 5;
SELECT "placed", "each" FROM "shop_order" WHERE JSON_EXTRACT("extra", '$."gift"') = 1;
SELECT COUNT(*) FROM "auth_user" WHERE "is_staff" AND "username" LIKE '%1%' ESCAPE '\';
