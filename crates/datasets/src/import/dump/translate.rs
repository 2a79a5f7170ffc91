//! MySQL's expressions and SELECTs in SQLite's dialect, where they can be given the same meaning.
//!
//! The two share most of their grammar, so this works on tokens. SQLite then refuses the syntax
//! that it lacks; what it would accept with another meaning is rewritten or refused here.

use qprice_db::Value;

use super::catalog::Catalog;
use super::token::{Cursor, Token};

/// Deeper nesting is refused, as SQLite would refuse it, before it exhausts the stack.
const DEEPEST: usize = 200;

/// Functions that mean the same in both, and keywords that a bracket may follow.
const SHARED: &str = "abs avg coalesce count cume_dist date dense_rank first_value hex ifnull \
    lag last_value lead lower ltrim max min nth_value ntile nullif percent_rank \
    rank replace round row_number rtrim substr substring sum trim unhex upper \
    all and as between by case distinct else except exists from having in intersect is join like \
    not on or over select set then union using values when where";

/// Functions of one argument that SQLite spells otherwise, with `{}` for the argument.
const RESPELT: [(&str, &str); 13] = [
    ("char_length", "length({})"),
    ("character_length", "length({})"),
    ("length", "length(CAST({} AS BLOB))"),
    ("octet_length", "length(CAST({} AS BLOB))"),
    ("lcase", "lower({})"),
    ("ucase", "upper({})"),
    ("isnull", "(({}) IS NULL)"),
    ("year", "CAST(substr({}, 1, 4) AS INTEGER)"),
    ("month", "CAST(substr({}, 6, 2) AS INTEGER)"),
    ("day", "CAST(substr({}, 9, 2) AS INTEGER)"),
    ("dayofmonth", "CAST(substr({}, 9, 2) AS INTEGER)"),
    ("hour", "CAST(strftime('%H', {}) AS INTEGER)"),
    ("json_valid", "(({}) IS NULL OR json_valid({}))"),
];

/// The words for the present moment.
pub(super) const CLOCK: [&str; 10] = [
    "current_timestamp",
    "current_date",
    "current_time",
    "now",
    "curdate",
    "curtime",
    "sysdate",
    "localtime",
    "localtimestamp",
    "utc_timestamp",
];

/// `tokens` in SQLite's dialect, or what stands in the way.
pub(super) fn translate(tokens: &[Token], catalog: &Catalog) -> Result<String, String> {
    Translator { catalog, depth: 0 }.sequence(Cursor(tokens))
}

#[derive(Clone, Copy)]
struct Translator<'a> {
    catalog: &'a Catalog,
    depth: usize,
}

impl Translator<'_> {
    fn sequence(self, mut cursor: Cursor<'_>) -> Result<String, String> {
        if self.depth > DEEPEST {
            return Err("its brackets nest too deeply".into());
        }
        let inner = Self { depth: self.depth + 1, ..self };
        let mut parts = Vec::new();
        loop {
            self.skip_database(&mut cursor);
            if let Some(inside) = cursor.brackets() {
                parts.push(format!("({})", inner.sequence(inside)?));
                continue;
            }
            let Some(token) = cursor.next() else { break };
            parts.push(match token {
                _ if token.is_any(&CLOCK) => return Err("it depends on the time of day".into()),
                Token::Word(name) if cursor.at(&["("]) => {
                    let arguments = cursor.brackets().ok_or("a bracket is never closed")?;
                    inner.call(name, arguments)?
                }
                _ => single(token)?,
            });
        }
        Ok(join(&parts))
    }

    /// Passes over the database in `database.table` or `database.table.column`.
    fn skip_database(self, cursor: &mut Cursor<'_>) {
        let [Token::Word(first) | Token::Name(first), dot, second, rest @ ..] = cursor.0 else {
            return;
        };
        let tables = self.catalog.tables.iter().map(|table| &table.name);
        let mut known = tables.chain(self.catalog.views.iter().map(|view| &view.name));
        let names_table = known.any(|known| {
            known.database.as_ref() == Some(first) && second.name().as_ref() == Some(&known.name)
        });
        if dot.is(".") && (names_table || Cursor(rest).at(&["."])) {
            cursor.0 = &cursor.0[2..];
        }
    }

    fn call(self, name: &str, arguments: Cursor<'_>) -> Result<String, String> {
        let lower = name.to_ascii_lowercase();
        let each = || arguments.items().map(|it| self.sequence(it)).collect::<Result<Vec<_>, _>>();
        if let Some((_, pattern)) = RESPELT.iter().find(|(mysql, _)| *mysql == lower) {
            return Ok(pattern.replace("{}", &self.sequence(arguments)?));
        }
        match lower.as_str() {
            // SQLite's own `concat` passes over a NULL, where MySQL's gives NULL.
            "concat" => Ok(format!("('' || ({}))", each()?.join(") || ("))),
            "if" => Ok(format!("iif({})", each()?.join(", "))),
            "greatest" => Ok(format!("max({})", each()?.join(", "))),
            "least" => Ok(format!("min({})", each()?.join(", "))),
            "cast" => {
                let at = arguments.0.iter().rposition(|token| token.is("as")).unwrap_or(0);
                let (value, mut kind) = (Cursor(&arguments.0[..at]), Cursor(&arguments.0[at..]));
                if kind.eat("as date") {
                    Ok(format!("date({})", self.sequence(value)?))
                } else if kind.eat("as char") && !kind.at(&["("]) {
                    Ok(format!("CAST({} AS TEXT)", self.sequence(value)?))
                } else {
                    Err("MySQL and SQLite round differently in its CAST".into())
                }
            }
            "convert" if matches!(arguments.0, [.., using, _] if using.is("using")) => {
                Ok(format!("({})", self.sequence(Cursor(&arguments.0[..arguments.0.len() - 2]))?))
            }
            _ if SHARED.split(' ').any(|shared| shared == lower) => {
                Ok(format!("{name} ({})", self.sequence(arguments)?))
            }
            _ => Err(format!("SQLite has no function like MySQL's {}()", name.to_uppercase())),
        }
    }
}

/// Puts spaces between the parts, except where people would not.
fn join(parts: &[String]) -> String {
    let mut sql = String::new();
    for (index, part) in parts.iter().enumerate() {
        if index > 0 && part != "," && part != "." && parts[index - 1] != "." {
            sql.push(' ');
        }
        sql.push_str(part);
    }
    sql
}

fn single(token: &Token) -> Result<String, String> {
    Ok(match token {
        Token::Word(word) | Token::Number(word) => word.clone(),
        // In double quotes, a name that is no column's would pass for a string.
        Token::Name(name) => format!("`{}`", name.replace('`', "``")),
        Token::Text(text) if text.bytes.contains(&0) => Value::Blob(text.bytes.clone()).to_string(),
        Token::Text(text) => Value::from(text.lossy().as_str()).to_string(),
        Token::Bytes(bytes, _) => Value::Blob(bytes.clone()).to_string(),
        Token::Variable(name) => return Err(format!("it reads the variable @{name}")),
        // MySQL never divides in whole numbers.
        Token::Symbol("/") => "* 1.0 /".into(),
        Token::Symbol("||") => "OR".into(),
        Token::Symbol("&&") => "AND".into(),
        Token::Symbol("<=>") => "IS".into(),
        Token::Symbol(symbol @ ("->" | "->>" | "?")) => {
            return Err(format!("it uses the operator {symbol}"));
        }
        Token::Symbol(symbol) => (*symbol).into(),
    })
}
