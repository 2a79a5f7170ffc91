//! Random schemas and rows. Domains are tiny and NULL is common, so that values collide.

use qprice_db::Value;
use rusqlite::Connection;

use super::dice::Dice;
use super::select::Writer;

/// What a column mostly holds, so that queries mostly compare like with like.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Integer,
    Real,
    Text,
    Date,
}

pub const KINDS: [Kind; 4] = [Kind::Integer, Kind::Real, Kind::Text, Kind::Date];

/// Something that a query can select from.
#[derive(Clone)]
pub struct Relation {
    pub name: String,
    pub columns: Vec<(String, Kind)>,
}

pub struct Table {
    pub name: String,
    /// The columns that can be written.
    pub columns: Vec<(String, Kind)>,
    /// The names by which a neighbour picks a row.
    pub key: Vec<&'static str>,
}

/// A database under construction. Each has a few of the awkward features, so that a fault in one
/// is not always hidden by the delta engine declining another.
pub struct World {
    pub connection: Connection,
    pub statements: Vec<String>,
    pub tables: Vec<Table>,
    pub relations: Vec<Relation>,
    null_percent: usize,
    has_collations: bool,
    has_mixed_types: bool,
    has_extremes: bool,
}

/// A column has one kind in every table that has it, which suits USING and NATURAL joins.
const COLUMNS: [(&str, Kind); 6] = [
    ("a", Kind::Integer),
    ("b", Kind::Integer),
    ("c", Kind::Text),
    ("d", Kind::Real),
    ("e", Kind::Text),
    ("f", Kind::Date),
];

impl World {
    pub fn new(dice: &Dice) -> Self {
        let mut world = Self {
            connection: qprice_db::scratch_connection().unwrap(),
            statements: Vec::new(),
            tables: Vec::new(),
            relations: Vec::new(),
            null_percent: *dice.one(&[0, 15, 15, 35]),
            has_collations: dice.chance(35),
            has_mixed_types: dice.chance(25),
            has_extremes: dice.chance(15),
        };
        for name in &["t", "u", "v"][..dice.within(2..=3)] {
            world.add_table(dice, name);
            world.add_indexes(dice);
            world.add_rows(dice);
        }
        if dice.chance(10) {
            world.add_bare_view(dice);
        } else if dice.chance(40) {
            let (select, columns) = Writer::new(dice, &world.relations).derived_table();
            let compiles = world.connection.prepare(&select).is_ok();
            if compiles && world.run(format!("CREATE VIEW w AS {select}")) {
                world.relations.push(Relation { name: "w".to_owned(), columns });
            }
        }
        world
    }

    /// Adds a view whose columns have no aliases, and so the names that SQLite gives them.
    fn add_bare_view(&mut self, dice: &Dice) {
        let table = dice.one(&self.relations).clone();
        let (name, kind) = dice.one(&table.columns).clone();
        let column = dice.word("#|(#)|+#|# COLLATE NOCASE|\"#\"").replace('#', &name);
        let select =
            format!("SELECT {}, {column}, a FROM {}", dice.word("rowid|oid|a"), table.name);
        if self.connection.prepare(&select).is_ok()
            && self.run(format!("CREATE VIEW w AS {select}"))
        {
            let view = self.connection.prepare("SELECT * FROM w").unwrap();
            let names = view.column_names().map(qprice_db::quote_name);
            let columns = names.zip([Kind::Integer, kind, Kind::Integer]).collect();
            self.relations.push(Relation { name: "w".to_owned(), columns });
        }
    }

    /// Keeps the statement unless it fails, as one that breaks a constraint does.
    fn run(&mut self, sql: String) -> bool {
        let worked = self.connection.execute_batch(&sql).is_ok();
        self.statements.extend(worked.then_some(sql));
        worked
    }

    fn add_table(&mut self, dice: &Dice, name: &str) {
        let others = COLUMNS[1..].iter().filter(|_| dice.chance(55));
        let mut columns: Vec<_> = COLUMNS[..1].iter().chain(others).copied().collect();
        let mut parts: Vec<_> = columns.iter().map(|&it| self.definition(dice, it)).collect();
        let (id, key, constraint, options) = match dice.roll() {
            0..25 => (None, vec!["rowid"], None, ""),
            25..65 => (Some("id INTEGER PRIMARY KEY"), vec!["id"], None, ""),
            65..75 => (Some("id INT NOT NULL PRIMARY KEY"), vec!["id"], None, ""),
            75..85 => (Some("id INT PRIMARY KEY"), vec!["id"], None, " WITHOUT ROWID"),
            85..93 => {
                (Some("id INT"), vec!["a", "id"], Some("PRIMARY KEY (a, id)"), " WITHOUT ROWID")
            }
            _ => (Some("id INT NOT NULL"), vec!["id", "a"], Some("PRIMARY KEY (id, a)"), ""),
        };
        if let Some(id) = id {
            parts.insert(0, id.to_owned());
            columns.insert(0, ("id", Kind::Integer));
        }
        let columns: Vec<_> =
            columns.into_iter().map(|(name, kind)| (name.to_owned(), kind)).collect();
        let mut relation = Relation { name: name.to_owned(), columns: columns.clone() };
        if dice.chance(20) {
            let (input, kind) = dice.one(&columns);
            let formula = match kind {
                Kind::Integer | Kind::Real => dice.word("# + 1|# * a|coalesce(#, 0) % 2|# * -0.0"),
                Kind::Text | Kind::Date => dice.one::<&str>(&[
                    "upper(#)",
                    "# || a",
                    "substr(#, 1, 4)",
                    "json_array(a) -> '$'",
                ]),
            };
            let (declared, kept) = (dice.word("| INT| TEXT| REAL"), dice.word("| STORED"));
            parts.push(format!("g{declared} AS ({}){kept}", formula.replace('#', input)));
            relation.columns.push(("g".to_owned(), *kind));
        }
        parts.extend(constraint.map(str::to_owned));
        assert!(self.run(format!("CREATE TABLE {name} ({}){options}", parts.join(", "))));
        self.tables.push(Table { name: name.to_owned(), columns, key });
        self.relations.push(relation);
    }

    fn definition(&self, dice: &Dice, (name, kind): (&str, Kind)) -> String {
        let declared = match kind {
            _ if self.has_mixed_types && dice.chance(50) => {
                dice.word("|| BLOB| NUMERIC| TEXT| INT| REAL| \"\"| FLOATING POINT| 'CHAR' INT")
            }
            Kind::Integer => dice.word(" INT| INTEGER| NUMERIC"),
            Kind::Real => dice.word(" REAL| REAL| DECIMAL"),
            Kind::Text => " TEXT",
            Kind::Date => dice.word(" TEXT| DATE"),
        };
        let collation = match kind == Kind::Text && self.has_collations {
            true => dice.word("| COLLATE NOCASE| COLLATE NOCASE| COLLATE RTRIM"),
            false => "",
        };
        let default = dice.maybe(10, || format!(" DEFAULT ({})", self.value(dice, kind)));
        format!("{name}{declared}{collation}{}{default}", dice.maybe(8, || " NOT NULL"))
    }

    fn add_indexes(&mut self, dice: &Dice) {
        let Relation { name, columns } = self.relations.last().unwrap().clone();
        let column = || &dice.one(&columns).0;
        for number in 0..*dice.one(&[0, 0, 1, 1, 2]) {
            let term = || dice.word("#|#|#|#|# DESC|# COLLATE NOCASE|# + 1").replace('#', column());
            let (unique, terms) = (dice.maybe(10, || "UNIQUE "), dice.list(1..=2, term));
            let filter =
                dice.maybe(15, || format!(" WHERE {} {}", column(), dice.word("> 1|IS NOT NULL")));
            self.run(format!("CREATE {unique}INDEX {name}{number} ON {name} ({terms}){filter}"));
        }
    }

    fn add_rows(&mut self, dice: &Dice) {
        for _ in 0..*dice.one(&[0, 1, 3, 4, 5, 5, 6, 6, 7, 8, 10]) {
            let table = self.tables.last().unwrap();
            let cells = table.columns.iter().map(|it| self.cell(dice, it).to_string());
            let values = cells.collect::<Vec<_>>().join(", ");
            self.run(format!("INSERT INTO {} VALUES ({values})", table.name));
        }
    }

    /// A value for a column.
    pub fn cell(&self, dice: &Dice, (name, kind): &(String, Kind)) -> Value {
        if name == "id" {
            Value::Integer(dice.within(0..=11) as i64)
        } else {
            self.value(dice, *kind)
        }
    }

    fn value(&self, dice: &Dice, kind: Kind) -> Value {
        let is_extreme = self.has_extremes && dice.chance(25);
        match kind {
            _ if dice.chance(self.null_percent) => Value::Null,
            _ if self.has_mixed_types && dice.chance(30) => match dice.roll() {
                0..25 => Value::Integer(*dice.one(&[1, 2])),
                25..50 => Value::Real(*dice.one(&[1.0, 2.0, 2.5, 0.0, -0.0])),
                50..90 => dice.word("1|1.0|2|2x|a| 1||2\x001-1|-0.0").into(),
                _ => Value::Blob(dice.word("a|1").into()),
            },
            Kind::Integer if is_extreme => Value::Integer(*dice.one(&[
                i64::MAX,
                i64::MAX - 1,
                i64::MIN,
                1 << 62,
                (1 << 53) + 1,
            ])),
            Kind::Real if is_extreme => {
                Value::Real(*dice.one(&[1e100, -1e100, 1e308, 9007199254740992.0, 0.0, -0.0]))
            }
            Kind::Integer => Value::Integer(*dice.one(&[0, 1, 1, 2, 2, 3, -1])),
            Kind::Real => Value::Real(*dice.one(&[0.1, 0.2, 0.3, 1.0, 2.5, -1.5])),
            Kind::Text if self.has_collations => dice.word("a|a|A|a |b|B|ab").into(),
            Kind::Text => dice.word("a|a|b|b|ab|B|é").into(),
            Kind::Date => dice.word("2020-01-31|2020-02-29|2021-01-01|2021-06-15").into(),
        }
    }
}
