//! Supports that are chosen for a workload.

use qprice_conflict::{Options, hypergraph};
use qprice_db::{Database, Workload};
use qprice_hypergraph::Hypergraph;
use qprice_study::{Chosen, choose_support};
use qprice_support::{Change, Sampling, Support, apply, sample};

/// Large enough that the random pool misses any given row.
const LIBRARY: &str = "
    CREATE TABLE author (author INTEGER PRIMARY KEY, name TEXT NOT NULL, born INT CHECK (born < 2020));
    CREATE TABLE book (id INTEGER PRIMARY KEY, author INT REFERENCES author, title TEXT, pages INT, shelf INT);
    CREATE INDEX by_author ON book (author);
    CREATE VIEW catalogue AS SELECT id, title, name FROM book JOIN author USING (author);
    WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 3000)
    INSERT INTO author SELECT i, 'author ' || i, 1900 + i % 100 FROM n;
    INSERT INTO book SELECT author, author % 2900 + 1, 'book ' || author, 50 + author * 7 % 400, 0 FROM author;";

struct Library {
    _folder: tempfile::TempDir,
    database: Database,
}

impl Library {
    fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("library.db");
        rusqlite::Connection::open(&path).unwrap().execute_batch(LIBRARY).unwrap();
        Self { database: Database::open(path).unwrap(), _folder: folder }
    }

    fn choose(&self, queries: &[&str], sampling: &Sampling) -> Chosen {
        choose_support(&self.database, &workload(queries), sampling, &Options::default(), &())
            .unwrap()
    }

    fn graph(&self, queries: &[&str], support: &Support) -> Hypergraph {
        let (workload, options) = (workload(queries), Options::default());
        let queries = workload.check(&self.database, &options.limits).unwrap();
        hypergraph(&self.database, &workload, &queries, support, &options, &()).unwrap().0
    }
}

fn workload(queries: &[&str]) -> Workload {
    Workload::parse("test", &queries.join(";\n")).unwrap()
}

/// Selective queries, queries with no rows, and queries that only an extreme value moves.
const HARD: &[&str] = &[
    "SELECT title FROM book WHERE id = 1234",
    "SELECT pages FROM book WHERE id = 1234",
    "SELECT name FROM catalogue WHERE id = 77",
    "WITH b AS (SELECT * FROM book) SELECT (SELECT pages FROM b WHERE id = 501)",
    "SELECT b.id FROM author a NATURAL JOIN book b WHERE a.author = 2999",
    "SELECT id FROM book WHERE title LIKE 'Zen%' AND pages > 900 AND pages < 902",
    "SELECT id FROM book b, author a WHERE b.author = a.author AND a.name = \"Nobody\" AND pages = -1",
    "SELECT max(shelf) FROM book WHERE id BETWEEN 10 AND 20",
    "SELECT min(born) FROM author WHERE author < 300",
];

#[test]
fn every_query_gets_an_item_of_its_own_and_the_constraints_hold() {
    let library = Library::new();
    let choice = library.choose(HARD, &Sampling::new(40));
    assert!(choice.empty.is_empty() && choice.crowded_out.is_empty(), "{:?}", choice.empty);
    assert_eq!((choice.chosen, choice.support.len()), (HARD.len(), 40));
    let stats = library.graph(HARD, &choice.support.prefix(HARD.len())).stats();
    assert_eq!((stats.empty_edges, stats.max_degree), (0, 1));

    let copy = library.database.private_copy().unwrap();
    for neighbour in choice.support.neighbours() {
        copy.execute_batch("BEGIN").unwrap();
        apply(&copy, neighbour).unwrap();
        assert!(!copy.prepare("PRAGMA foreign_key_check").unwrap().exists([]).unwrap());
        copy.execute_batch("ROLLBACK").unwrap();
    }
    let random = sample(&library.database, &Sampling::new(40 - HARD.len())).unwrap();
    assert_eq!(&choice.support.neighbours()[HARD.len()..], random.neighbours());
}

#[test]
fn a_smaller_choice_is_a_prefix_with_any_number_of_threads() {
    let library = Library::new();
    let choose = |threads, size| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| library.choose(&HARD[..3], &Sampling::new(size).seed(3)))
    };
    let (small, large) = (choose(1, 2), choose(3, 2500));
    assert_eq!(small.support.neighbours(), &large.support.neighbours()[..2]);
    assert_eq!((small.crowded_out.len(), large.crowded_out.len()), (1, 0));
}

#[test]
fn the_tables_and_the_mix_are_kept_to_and_what_they_cannot_move_is_listed() {
    let library = Library::new();
    let queries = [
        "SELECT title FROM book WHERE id = 5000",
        "SELECT count(*) FROM book WHERE id = 17",
        "SELECT name FROM author WHERE author = 5",
        "SELECT 1",
    ];
    let books = Sampling::new(10).tables(["book"]);
    assert_eq!(library.choose(&queries, &books).empty, ["q1", "q2", "q3", "q4"]);

    let choice = library.choose(&queries, &books.mix("insert=1,delete=1".parse().unwrap()));
    assert_eq!(choice.empty, ["q3", "q4"]);
    let mut changes = choice.support.neighbours().iter().flat_map(|neighbour| &neighbour.changes);
    assert!(
        changes.all(|change| change.table() == "book" && !matches!(change, Change::Update { .. }))
    );
}
