//! Whatever a file holds, an import ends with a sound database or with a message that names the file.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use parquet::basic::Compression;
use qprice_db::Dialect;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::ImportOptions;
use super::trial::Trial;

const MYSQL: &str = include_str!("mysql/samples/mysqldump.sql");
const POSTGRES: &str = include_str!("postgres/samples/pg_dump.sql");
const SQLITE: &str = include_str!("sqlite/samples/script.sql");
const EDITS: &str = "create table t (a int auto_increment key, b decimal(4,1), c datetime(2), d time);
    insert into t set b = 1.25, c = '2024-01-31 09:30:00.5+00', d = '-9:30';
    create table u like t; insert into u select a, b * 2, c, d from t where a between 0 and 2;
    alter table u change b e int first, drop d, add unique (c); rename table u to v;
    update t x set b = (b + 1) / 2 where c is not null order by a limit 1; delete from v; drop table t;";
const SCHEMA: &str = "create table t (id int primary key, name text, paid numeric, day date);";
const CSV: &str = "Title\n\nid,name,paid,day\n1,\"Zoë, \"\"Z\"\"\n\",\"1,250.5\",31/01/24 9:05 PM\n\
                   2,b\\,3E2,1 Feb 2024\nTotal,,1550.5,\nSource: us\n";

/// What is spliced in, between bars.
const PIECES: &str = "|'|\"|`|\\|(|)|[|]|,|;|.|:|::|-|--|/*|*/|$$|\n|\r|\t|\0|é|表|0|0x|1e999|\
                      99999999999999999999|65535| null | default | values | select | as | key | end ";

/// How many damaged copies are made of each file. `QPRICE_FUZZ_ROUNDS` asks for more.
fn rounds() -> u64 {
    std::env::var("QPRICE_FUZZ_ROUNDS").ok().and_then(|it| it.parse().ok()).unwrap_or(150)
}

fn damage(file: &[u8], seed: u64, keeps_length: bool) -> Vec<u8> {
    let (mut random, mut file) = (ChaCha8Rng::seed_from_u64(seed), file.to_vec());
    let pieces: Vec<_> = PIECES.split('|').collect();
    for _ in 0..random.random_range(1..4) {
        let [start, from] = [(); 2].map(|()| random.random_range(0..file.len()));
        let piece = match random.random_range(0..5) {
            kind if keeps_length || kind == 0 => {
                file[start] = random.random();
                continue;
            }
            1 => file[from..file.len().min(from + 20)].to_vec(),
            _ => pieces.choose(&mut random).unwrap().as_bytes().to_vec(),
        };
        file.splice(start..file.len().min(start + random.random_range(0..8)), piece);
    }
    file
}

/// Imports damaged copies of `file`, with `others` as they are.
fn survive(name: &str, file: &[u8], others: &[(&str, &[u8])], script_dialect: Option<Dialect>) {
    let (options, mut accepted) = (ImportOptions { script_dialect, ..Default::default() }, 0);
    for seed in 0..rounds() {
        let damaged = damage(file, seed, name.ends_with("parquet"));
        match Trial::new(&[&[(name, &damaged[..])], others].concat(), &options) {
            Ok(_) => accepted += 1,
            Err(message) => assert!(message.contains(name), "seed {seed}: {message}"),
        }
    }
    assert!((1..rounds()).contains(&accepted), "{accepted} copies of {name} were accepted");
}

#[test]
fn mysql_dumps() {
    survive("t.sql", MYSQL.as_bytes(), &[], None);
}

#[test]
fn postgres_dumps() {
    survive("t.sql", POSTGRES.as_bytes(), &[], None);
}

#[test]
fn sqlite_scripts() {
    survive("t.sql", SQLITE.as_bytes(), &[], None);
}

#[test]
fn scripts_that_edit_their_rows() {
    survive("t.sql", EDITS.as_bytes(), &[], Some(Dialect::Mysql));
}

#[test]
fn csv_files() {
    survive("t.csv", CSV.as_bytes(), &[], None);
}

#[test]
fn data_files_with_a_schema() {
    let schema = [("s.sql", SCHEMA.as_bytes())];
    survive("t.csv", CSV.as_bytes(), &schema, None);
    survive("t.tbl", b"1|a b|2.50|2024-01-31|\n2||||\n", &schema, None);
}

#[test]
fn parquet_files() {
    let schema =
        "optional int32 a (DATE); optional binary b (STRING); optional int64 c (DECIMAL(9,2));";
    let file =
        super::parquet::tests::file(schema, &["1", "", "22", "1"], Compression::UNCOMPRESSED);
    survive("t.parquet", &file, &[], None);
}

#[test]
fn deep_nesting_does_not_exhaust_the_stack() {
    let nested = format!("{}1 + 1{}", "(".repeat(3000), ")".repeat(3000));
    let message =
        Trial::refusal("t.sql", format!("create table t (a int); insert into t values ({nested})"));
    assert!(message.contains("nested too deeply"), "{message}");
}

#[test]
fn a_cancelled_import_leaves_nothing() {
    let options =
        ImportOptions { cancel: Some(Arc::new(AtomicBool::new(true))), ..Default::default() };
    for (name, text) in [("t.sql", POSTGRES), ("t.sql", SQLITE), ("t.csv", CSV)] {
        assert_eq!(Trial::new(&[(name, text.as_bytes())], &options).err().unwrap(), "cancelled");
    }
}
