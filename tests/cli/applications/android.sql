PRAGMA auto_vacuum = FULL;
CREATE TABLE android_metadata (locale TEXT);
CREATE TABLE room_master_table (id INTEGER PRIMARY KEY,identity_hash TEXT);
CREATE TABLE `contacts` (`_id` INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, `name` TEXT COLLATE RTRIM,
  `starred` INTEGER NOT NULL DEFAULT 0, `photo` BLOB, `seen` LONG);
CREATE TABLE `calls` (`_id` INTEGER, `contact` INTEGER, `seconds` INTEGER NOT NULL, PRIMARY KEY(`_id`),
  FOREIGN KEY(`contact`) REFERENCES `contacts`(`_id`) ON UPDATE NO ACTION ON DELETE SET NULL );
CREATE INDEX by_name ON contacts (name);
CREATE VIRTUAL TABLE `search` USING FTS4(`name` TEXT, content=`contacts`);
CREATE TRIGGER sync AFTER INSERT ON `contacts` BEGIN INSERT INTO `search`(`docid`, `name`) VALUES (NEW.`rowid`, NEW.`name`); END;

INSERT INTO android_metadata VALUES ('en_US');
INSERT INTO contacts SELECT n, 'name ' || n, n % 2, unhex(printf('%04x', n)), n * 86400000000 FROM n;
INSERT INTO calls SELECT n, nullif(n % 8, 0), n * 13 % 50 FROM n;
-- Android registers this collation itself.
PRAGMA writable_schema = ON;
UPDATE sqlite_schema SET sql = replace(sql, 'RTRIM', 'LOCALIZED') WHERE name = 'contacts';

-- Queries
SELECT name, photo FROM contacts WHERE starred = 1;
SELECT starred, sum(seconds) FROM calls LEFT JOIN contacts ON contacts._id = contact GROUP BY starred;
SELECT max(datetime(seen / 1000, 'unixepoch')) FROM contacts;
