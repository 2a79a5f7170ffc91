//! A dump's SELECTs and expressions in SQLite's dialect, by the translator of buyers' queries.
//!
//! That translator takes its types from a database. So it is given a stand-in: the tables as they
//! are at that point of the dump, each with one row that shows what its columns hold.

use std::cell::RefCell;

use qprice_db::{Database, Dialect, quote_name};
use qprice_files::StagedFile;
use rusqlite::Connection;

use super::Flavour;
use super::column::{Column, Kind, Seconds};
use super::literal::CLOCK;
use super::table::Table;
use super::token::{Cursor, Token};
use crate::new_database::{NewDatabase, create_table_sql};

/// Functions whose translation is close enough for a query, but not to stand for the server's rows:
/// SQLite changes the case of ASCII letters only, and joins strings in an order of its own.
const INEXACT: [&str; 6] = ["lower", "upper", "lcase", "ucase", "group_concat", "string_agg"];
/// Those that MySQL rounds to four more places than their input has.
const ROUNDED_BY_MYSQL: [&str; 8] =
    ["avg", "std", "stddev", "stddev_pop", "stddev_samp", "variance", "var_pop", "var_samp"];

pub struct Translator<'a> {
    database: &'a NewDatabase,
    flavour: Flavour,
    /// The last stand-in, which consecutive statements mostly share.
    stand_in: RefCell<Option<StandIn>>,
}

struct StandIn {
    script: String,
    database: Database,
    _file: StagedFile,
}

impl<'a> Translator<'a> {
    pub fn new(database: &'a NewDatabase, flavour: Flavour) -> Self {
        Self { database, flavour, stand_in: RefCell::default() }
    }

    /// A SELECT over `tables`, which CREATE VIEW statements may precede; or what stands in the way.
    pub fn query(&self, tokens: &[Token], tables: &[&Table]) -> Result<String, String> {
        if let Some(reason) = inexactness(tokens, tables, self.flavour) {
            return Err(reason);
        }
        let (sql, script) =
            (self.spell(tokens)?, tables.iter().map(|it| stand_in_sql(it)).collect());
        let mut cached = self.stand_in.borrow_mut();
        let stand_in = match cached.take().filter(|stand_in| stand_in.script == script) {
            Some(stand_in) => stand_in,
            None => self.make_stand_in(script).map_err(|error| error.to_string())?,
        };
        let dialect =
            if self.flavour == Flavour::Postgres { Dialect::Postgres } else { Dialect::Mysql };
        let mut translator = qprice_dialect::Translator::new(&cached.insert(stand_in).database);
        translator.translate(dialect, &sql).map_err(|(_, reason)| reason)
    }

    /// An expression over the columns of `table`.
    pub fn expression(&self, tokens: &[Token], table: &Table) -> Result<String, String> {
        // MariaDB gives every JSON column this check.
        if let [function, _, Token::Name(column), _] = tokens
            && function.is("json_valid")
        {
            return Ok(format!("{0} IS NULL OR json_valid({0})", quote_name(column)));
        }
        let from = [Token::Name(table.name.name.clone())];
        let select =
            [&phrase("select ("), tokens, &phrase(") as qprice_value from"), &from].concat();
        let sql = self.query(&select, &[table])?;
        let expression =
            sql.strip_prefix("SELECT").and_then(|it| it.rsplit_once(" AS qprice_value"));
        expression.map(|(it, _)| it.trim().to_owned()).ok_or_else(|| "it needs a subquery".into())
    }

    fn make_stand_in(&self, script: String) -> Result<StandIn, Box<dyn std::error::Error>> {
        let file = StagedFile::new(&self.database.destination)?;
        let setup = "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA user_version = 1";
        Connection::open(file.path())?.execute_batch(&format!("{setup}; {script}"))?;
        Ok(StandIn { script, database: Database::open(file.path())?, _file: file })
    }

    /// `tokens` as text in the dump's dialect, without its comments and character sets.
    fn spell(&self, tokens: &[Token]) -> Result<String, String> {
        let (is_postgres, mut sql) = (self.flavour == Flavour::Postgres, String::new());
        let mut cursor = Cursor(tokens);
        while let Some(token) = cursor.next() {
            // PostgreSQL prints `IN ('a')` as `= ANY ((ARRAY['a'])::text[])`.
            cursor.eat(":: text [ ]");
            // PostgreSQL prints LIKE as `~~`, which the lexer cuts in two.
            let is_joined = token.is_any(&[".", "("])
                || sql.ends_with('.')
                || token.is_any(&["~", "*"]) && sql.ends_with(['~', '!']);
            sql.extend((!is_joined).then_some(' '));
            sql += &match token {
                Token::Word(text) | Token::Number(text) => text.clone(),
                Token::Symbol(symbol) => (*symbol).into(),
                Token::Name(name) if is_postgres => quote_name(name),
                Token::Name(name) => format!("`{}`", name.replace('`', "``")),
                Token::Text(text) if !text.bytes.contains(&0) => {
                    let text = text.lossy().replace('\'', "''");
                    format!("'{}'", if is_postgres { text } else { text.replace('\\', "\\\\") })
                }
                Token::Text(_) | Token::Bytes(..) => return Err("it holds a binary string".into()),
                Token::Variable(name) => return Err(format!("it reads the variable @{name}")),
            };
        }
        Ok(sql)
    }
}

/// The words and symbols of `text`, between spaces.
pub fn phrase(text: &'static str) -> Vec<Token> {
    let token = |it: &'static str| {
        if it.starts_with(char::is_alphanumeric) {
            Token::Word(it.into())
        } else {
            Token::Symbol(it)
        }
    };
    text.split(' ').map(token).collect()
}

/// Whether `name` is among the words and quoted names of `tokens`, in any case.
pub fn mentions(tokens: &[Token], name: &str) -> bool {
    tokens.iter().any(
        |token| matches!(token, Token::Word(it) | Token::Name(it) if it.eq_ignore_ascii_case(name)),
    )
}

/// Why a translation of `tokens` could give other rows than the server does.
fn inexactness(tokens: &[Token], tables: &[&Table], flavour: Flavour) -> Option<String> {
    let is_mysql = flavour != Flavour::Postgres;
    let is_inexact =
        |name: &str| INEXACT.contains(&name) || is_mysql && ROUNDED_BY_MYSQL.contains(&name);
    let differing = tokens.windows(2).find_map(|pair| match pair {
        [Token::Word(name) | Token::Name(name), Token::Symbol("(")]
            if is_inexact(&name.to_lowercase()) =>
        {
            Some(format!("{}()", name.to_uppercase()))
        }
        // What this means depends on `sql_mode`.
        [Token::Symbol("||"), _] if is_mysql => Some("operator ||".into()),
        [Token::Symbol("/"), divisor] if is_mysql && !is_exact_divisor(divisor) => {
            Some("operator /".into())
        }
        _ => None,
    });
    let orders = Cursor(tokens).holds(&["limit", "fetch", "over"]);
    let mut columns = tables.iter().flat_map(|table| &table.columns);
    let labelled = columns.find(|it| {
        matches!(it.kind, Kind::Enum(_) | Kind::Set(_)) && orders && mentions(tokens, &it.name)
    });
    let is_twin = |(at, table): &(usize, &&Table)| {
        tables[..*at].iter().any(|it| it.name.name.eq_ignore_ascii_case(&table.name.name))
    };
    if let Some((_, table)) = tables.iter().enumerate().find(is_twin) {
        Some(format!("several tables are called `{}`", table.name.name))
    } else if Cursor(tokens).holds(&CLOCK) {
        Some("it depends on the time of day".into())
    } else {
        let what = differing.or(labelled.map(|column| format!("order of `{}`", column.name)))?;
        Some(format!("its {what} may differ in SQLite"))
    }
}

/// Whether a quotient by `divisor` needs at most four more places than its dividend.
fn is_exact_divisor(divisor: &Token) -> bool {
    let Token::Number(digits) = divisor else { return false };
    digits.parse().is_ok_and(|divisor: f64| divisor.fract() == 0.0 && 10_000.0 % divisor == 0.0)
}

fn stand_in_sql(table: &Table) -> String {
    let define = |column: &Column| {
        let (kind, sample) = match column.kind {
            Kind::Decimal(Some(scale @ 1..)) => (format!("DECIMAL(38,{scale})"), "1.5"),
            Kind::Real => ("DOUBLE".into(), "1.5"),
            Kind::Date => ("TEXT".into(), "'2000-01-01'"),
            Kind::DateTime(Seconds::Padded(0)) => ("TEXT".into(), "'2000-01-01 00:00:00'"),
            Kind::DateTime(Seconds::Padded(_)) => ("TEXT".into(), "'2000-01-01 00:00:00.0'"),
            Kind::DateTime(_) | Kind::Instant(_) => ("TEXT".into(), "'2000-01-01 00:00:00.5'"),
            // These are only fit to be passed on.
            Kind::Time(_) | Kind::Opaque | Kind::Blob(_) | Kind::Bytea => ("BLOB".into(), "x'00'"),
            _ => (column.sqlite_type().into(), if column.kind.is_numeric() { "1" } else { "'a'" }),
        };
        format!("{} {kind} DEFAULT {sample}", quote_name(&column.name))
    };
    let (name, definitions): (_, Vec<_>) =
        (&table.name.name, table.columns.iter().map(define).collect());
    format!(
        "{}; INSERT INTO {} DEFAULT VALUES;",
        create_table_sql(name, &definitions),
        quote_name(name)
    )
}
