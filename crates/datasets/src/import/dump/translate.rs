//! The part of the servers' SQL that means the same in SQLite's dialect. All else is refused.
//!
//! The grammars agree on that part, so this works on tokens, and SQLite then refuses the syntax
//! that it lacks. Functions and operators are admitted by name, and by their operands' types.

use qprice_db::Value;

use super::Flavour;
use super::catalog::Catalog;
use super::column::Kind;
use super::literal::CLOCK;
use super::operand::{self, DIVIDED_BY, Part, Type};
use super::table::Table;
use super::token::{Cursor, Token};
use crate::import::postgres;

/// Deeper nesting is refused, as SQLite would refuse it, before it exhausts the stack.
const MAX_DEPTH: usize = 100;

const KEYWORDS: &str = "all and as asc between by cross desc distinct else except exists from \
    group having in inner is join left like limit natural not offset on or order outer right \
    select then union using when where with";

const OPERATORS: [&str; 11] = [",", "=", "<>", "!=", "<", "<=", ">", ">=", "+", "-", "*"];

/// `tokens` in SQLite's dialect, or what stands in the way. `scope` is the table whose columns a
/// check or a generated column reads.
pub fn translate(
    tokens: &[Token],
    catalog: &Catalog,
    scope: Option<&Table>,
) -> Result<Part, String> {
    let named = catalog.tables.iter().filter(|table| mentions(tokens, &table.name.name));
    let tables: Vec<_> = scope.map_or_else(|| named.collect(), |table| vec![table]);
    let mut names: Vec<_> = tables.iter().map(|table| table.name.name.to_lowercase()).collect();
    names.sort();
    if let Some(pair) = names.windows(2).find(|pair| pair[0] == pair[1]) {
        return Err(format!("several tables are called `{}`", pair[0]));
    }
    Translator { catalog, tables: &tables, depth: 0 }.sequence(Cursor(tokens))
}

/// Whether `name` is among the words and quoted names of `tokens`, in any case.
pub fn mentions(tokens: &[Token], name: &str) -> bool {
    tokens.iter().any(
        |token| matches!(token, Token::Word(it) | Token::Name(it) if it.eq_ignore_ascii_case(name)),
    )
}

#[derive(Clone, Copy)]
struct Translator<'a> {
    catalog: &'a Catalog,
    tables: &'a [&'a Table],
    depth: usize,
}

impl Translator<'_> {
    fn sequence(self, mut cursor: Cursor<'_>) -> Result<Part, String> {
        if self.depth > MAX_DEPTH {
            return Err("its brackets nest too deeply".into());
        }
        let (inner, mut parts) = (Self { depth: self.depth + 1, ..self }, Vec::<Part>::new());
        while !cursor.0.is_empty() {
            if cursor.eat("::") {
                let operand = parts.pop().ok_or("a cast has no operand")?;
                parts.push(cast(operand, &mut cursor)?);
            } else if let Some(test) = array_test(&mut cursor) {
                parts.extend([Part::syntax("IN"), inner.bracketed(test)?]);
            } else {
                parts.push(inner.part(&mut cursor)?);
            }
        }
        operand::check(&mut parts)?;
        let sql: Vec<_> = parts.iter().map(|part| part.sql.as_str()).collect();
        Ok(Part::new(sql.join(" "), operand::result(&parts)))
    }

    fn bracketed(self, inside: Cursor<'_>) -> Result<Part, String> {
        self.sequence(inside).map(|part| Part { sql: format!("({})", part.sql), ..part })
    }

    fn part(self, cursor: &mut Cursor<'_>) -> Result<Part, String> {
        if let Some(inside) = cursor.brackets() {
            return self.bracketed(inside);
        }
        let (start, is_mysql) = (*cursor, self.catalog.flavour != Flavour::Postgres);
        Ok(match cursor.next().ok_or("it ends too soon")? {
            token if token.is_any(&CLOCK) => return Err("it depends on the time of day".into()),
            // INTERSECT binds tighter there, and PostgreSQL puts NULLs last.
            Token::Word(word) if start.at(&["intersect"]) || !is_mysql && start.at(&["limit"]) => {
                return Err(format!("it uses {word}"));
            }
            Token::Word(word) if start.at(&["null"]) => Part::new(word, Type::Null),
            Token::Word(word) if start.at(&["true", "false"]) => Part::new(word, Type::Integer),
            Token::Word(word) if start.at(&["case"]) && !cursor.at(&["when"]) => {
                return Err(format!("its {word} compares values, which may differ in SQLite"));
            }
            Token::Word(word) if start.at(&["case", "end"]) => Part::new(word, Type::Opaque),
            Token::Word(word) if KEYWORDS.split(' ').any(|it| word.eq_ignore_ascii_case(it)) => {
                Part::syntax(word)
            }
            Token::Word(name) | Token::Name(name) if cursor.at(&["("]) => self.call(
                &name.to_ascii_lowercase(),
                cursor.brackets().ok_or("a bracket is never closed")?,
            )?,
            // SQLite would take the string of `DATE '2024-01-31'` for an alias.
            Token::Word(word) if matches!(cursor.0, [Token::Text(_), ..]) => {
                return Err(format!("it uses {word} before a string"));
            }
            Token::Word(_) | Token::Name(_) => {
                *cursor = start;
                self.name(cursor)
            }
            Token::Number(digits) if digits.parse::<i64>().is_ok() => {
                Part::new(digits, Type::Integer)
            }
            Token::Number(digits) => Part::new(digits, Type::Real),
            Token::Text(text) if !text.bytes.contains(&0) => {
                Part::new(Value::from(text.lossy().as_str()).to_string(), Type::String)
            }
            // MySQL rounds a quotient to four more places than its dividend has.
            Token::Symbol("/") if is_mysql && is_exact_divisor(cursor.0) => {
                Part::syntax(DIVIDED_BY)
            }
            Token::Symbol("&&") if is_mysql => Part::syntax("AND"),
            Token::Symbol(symbol) if OPERATORS.contains(symbol) => Part::syntax(*symbol),
            Token::Symbol(symbol) => {
                return Err(format!("its operator {symbol} differs in SQLite"));
            }
            Token::Variable(name) => return Err(format!("it reads the variable @{name}")),
            Token::Text(_) | Token::Bytes(..) => return Err("it holds a binary string".into()),
        })
    }

    /// Reads `[[database.]table.]column` or `[database.]table`, and drops the database.
    fn name(self, cursor: &mut Cursor<'_>) -> Part {
        let mut path: Vec<_> = cursor.next().into_iter().collect();
        while cursor.eat(".") {
            path.extend(cursor.next());
        }
        let names: Vec<_> =
            path.iter().map(|token| token.name().unwrap_or_else(|| "*".into())).collect();
        let views = self.catalog.views.iter().map(|view| &view.name);
        let mut known = self.catalog.tables.iter().map(|table| &table.name).chain(views);
        let has_database = names.len() > 2
            || known.any(|it| {
                names.len() == 2 && it.database.as_ref() == Some(&names[0]) && it.name == names[1]
            });
        // In double quotes, a name that is no column's would pass for a string.
        let spell = |(token, name): (&&Token, &String)| match token {
            Token::Name(_) => format!("`{}`", name.replace('`', "``")),
            _ => name.clone(),
        };
        let sql: Vec<_> = path.iter().zip(&names).skip(has_database.into()).map(spell).collect();
        let last = names.last().map_or("", String::as_str);
        let columns =
            self.tables.iter().filter_map(|table| Some(&table.columns[table.position(last).ok()?]));
        Part::new(sql.join("."), Type::common(columns.map(Type::of)))
    }

    fn call(self, name: &str, mut inside: Cursor<'_>) -> Result<Part, String> {
        let is_mysql = self.catalog.flavour != Flavour::Postgres;
        let value = Cursor(inside.until(&["as", "using"]));
        let arguments =
            value.items().map(|item| self.sequence(item)).collect::<Result<Vec<_>, _>>()?;
        let types: Vec<_> = arguments.iter().filter_map(|argument| argument.operand).collect();
        let joined =
            |between| arguments.iter().map(|it| it.sql.as_str()).collect::<Vec<_>>().join(between);
        let (list, common) = (joined(", "), Type::common(types.iter().copied()));
        // The two print only these types alike.
        let prints =
            types.iter().all(|&it| it != Type::Real && it != Type::Unknown && it != Type::Opaque);
        let text = if types.contains(&Type::ExactText) { Type::ExactText } else { Type::Text };
        let date_part =
            |start, length| format!("CAST(substr({list}, {start}, {length}) AS INTEGER)");
        let is_dated = matches!(common, Type::Date | Type::DateTime);
        let (sql, result) = match name {
            "count" => (format!("count({list})"), Type::Integer),
            "sum" | "abs" if common.is_number() => (format!("{name}({list})"), common),
            "min" | "max" if common.is_ordered() => (format!("{name}({list})"), common),
            "coalesce" | "ifnull" => (format!("coalesce({list})"), common),
            "if" if types.len() == 3 => {
                (format!("iif({list})"), Type::common([types[1], types[2]]))
            }
            "length" if is_mysql && prints => {
                (format!("length(CAST({list} AS BLOB))"), Type::Integer)
            }
            "length" | "char_length" if prints => (format!("length({list})"), Type::Integer),
            "year" if is_dated => (date_part(1, 4), Type::Integer),
            "month" if is_dated => (date_part(6, 2), Type::Integer),
            "day" | "dayofmonth" if is_dated => (date_part(9, 2), Type::Integer),
            "json_valid" => (format!("({list} IS NULL OR json_valid({list}))"), Type::Integer),
            // SQLite's own `concat` passes over a NULL, where MySQL's gives NULL.
            "concat" if is_mysql && prints => (format!("('' || ({}))", joined(") || (")), text),
            "cast" if is_mysql && prints && inside.eat("as char") && !inside.at(&["("]) => {
                (format!("CAST({list} AS TEXT)"), text)
            }
            "convert" if common.is_text() && inside.at(&["using"]) => (format!("({list})"), common),
            _ => return Err(format!("its {}() may differ in SQLite", name.to_uppercase())),
        };
        // SQLite forgets a column's collation in a function.
        Ok(Part::new(
            if result == Type::Text { format!("({sql} COLLATE NOCASE)") } else { sql },
            result,
        ))
    }
}

fn is_exact_divisor(tokens: &[Token]) -> bool {
    let [Token::Number(digits), ..] = tokens else { return false };
    digits.parse().is_ok_and(|divisor: f64| divisor.fract() == 0.0 && 10_000.0 % divisor == 0.0)
}

/// PostgreSQL's `operand::type`, which its dumps are full of, where it changes no value.
fn cast(mut operand: Part, cursor: &mut Cursor<'_>) -> Result<Part, String> {
    let start = *cursor;
    let column = postgres::parse_type(cursor)?;
    let (wanted, is_narrowed) = (Type::of(&column), Cursor(cursor.since(start)).holds(&["("]));
    operand.coerce(wanted);
    let keeps_value = operand.operand.is_some_and(|found| {
        found == wanted && !matches!(column.kind, Kind::Char | Kind::Boolean)
            || (found, wanted) == (Type::Integer, Type::Real)
            || found == Type::String && wanted.is_text()
    });
    let problem = format!("its cast of {} may differ in SQLite", operand.sql);
    (keeps_value && !is_narrowed).then_some(operand).ok_or(problem)
}

/// The list in `= ANY (ARRAY[...])`, which is how PostgreSQL prints IN.
fn array_test<'a>(cursor: &mut Cursor<'a>) -> Option<Cursor<'a>> {
    let mut ahead = *cursor;
    let mut inside = ahead.eat("= any").then(|| ahead.brackets())??;
    let mut array = inside.brackets().unwrap_or(inside);
    let list = array.eat("array [").then(|| array.until(&["]"]))?;
    *cursor = ahead;
    Some(Cursor(list))
}
