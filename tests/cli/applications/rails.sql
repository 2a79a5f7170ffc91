PRAGMA journal_mode = WAL;
CREATE TABLE "schema_migrations" ("version" varchar NOT NULL PRIMARY KEY);
CREATE TABLE "ar_internal_metadata" ("key" varchar NOT NULL PRIMARY KEY, "value" varchar,
  "created_at" datetime(6) NOT NULL, "updated_at" datetime(6) NOT NULL);
CREATE TABLE "posts" ("id" integer PRIMARY KEY AUTOINCREMENT NOT NULL, "slug" varchar COLLATE "NOCASE",
  "price" decimal(10,2) DEFAULT 0.0, "live" boolean DEFAULT FALSE NOT NULL, "settings" json DEFAULT '{}',
  "created_at" datetime(6) DEFAULT CURRENT_TIMESTAMP NOT NULL, CONSTRAINT price_check CHECK (price >= 0));
CREATE TABLE "comments" ("id" integer PRIMARY KEY AUTOINCREMENT NOT NULL, "post_id" integer NOT NULL,
  "parent_id" integer, "body" text, CONSTRAINT "fk_rails_2fd19c0db7"
FOREIGN KEY ("post_id")
  REFERENCES "posts" ("id")
 ON DELETE CASCADE);
CREATE UNIQUE INDEX "index_posts_on_slug" ON "posts" ("slug") WHERE live /*application='Blog'*/;
CREATE INDEX "index_comments_on_post_id" ON "comments" ("post_id") /*application='Blog'*/;

INSERT INTO schema_migrations VALUES ('20240102030405'), ('20240203040506');
INSERT INTO posts SELECT n, 'Post-' || n, n % 6 * 1.25, n % 2, '{}', datetime(n * 1e7, 'unixepoch') FROM n;
INSERT INTO comments SELECT n, 1 + n % 9, nullif(n / 3, 0), 'reply ' || (n % 4) FROM n;

-- Queries
SELECT "posts".* FROM "posts" WHERE "posts"."live" = TRUE ORDER BY "posts"."created_at" DESC LIMIT 3;
SELECT COUNT(*) AS "count_all", "slug" FROM "comments" INNER JOIN "posts" ON "posts"."id" = "post_id" GROUP BY "slug";
SELECT 1 AS one FROM "posts" WHERE "price" > 6 AND "id" NOT IN (SELECT "post_id" FROM "comments");
