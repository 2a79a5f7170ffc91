//! Functions of text.

use crate::expr::no_regular_expressions;
use crate::fault::{Fault, Result};
use crate::scope::Scope;
use crate::sql::Sql;
use crate::value::{Case, Type, Value};

#[derive(Clone, Copy, PartialEq)]
enum Only {
    Postgres,
    Mysql,
    Either,
}

/// Names, where they hold, a letter for each argument and after `:` for the result (`t`ext,
/// `i`nteger or `b`oolean), and the translation. The first that fits counts.
const FORMS: &[(&str, Only, &str, &str)] = &[
    ("lower lcase", Only::Either, "t:t", "lower({0})"),
    ("upper ucase", Only::Either, "t:t", "upper({0})"),
    ("length", Only::Mysql, "t:i", "length(CAST({0} AS BLOB))"),
    ("length char_length character_length", Only::Either, "t:i", "length({0})"),
    ("octet_length", Only::Either, "t:i", "length(CAST({0} AS BLOB))"),
    ("btrim", Only::Either, "t:t", "trim({0})"),
    ("ltrim", Only::Either, "t:t", "ltrim({0})"),
    ("rtrim", Only::Either, "t:t", "rtrim({0})"),
    ("btrim", Only::Either, "tt:t", "trim({0}, {1})"),
    ("ltrim", Only::Either, "tt:t", "ltrim({0}, {1})"),
    ("rtrim", Only::Either, "tt:t", "rtrim({0}, {1})"),
    ("replace", Only::Either, "ttt:t", "replace({0}, {1}, {2})"),
    ("strpos instr", Only::Either, "tt:i", "instr({0}, {1})"),
    ("locate", Only::Mysql, "tt:i", "instr({1}, {0})"),
    ("starts_with", Only::Postgres, "tt:b", "instr({0}, {1}) = 1"),
    ("ascii", Only::Postgres, "t:i", "CASE WHEN {0} = '' THEN 0 ELSE unicode({0}) END"),
    ("chr", Only::Postgres, "i:t", "CASE WHEN {0} > 0 THEN char({0}) END"),
    ("substr", Only::Postgres, "ti:t", "substr({0}, max({1}, 1))"),
    ("substr", Only::Postgres, "tii:t", "substr({0}, max({1}, 1), max({2} + min({1}, 1) - 1, 0))"),
    (
        "substr mid",
        Only::Mysql,
        "ti:t",
        "substr({0}, {1}, length({0}) * ({1} <> 0 AND -{1} <= length({0})))",
    ),
    (
        "substr mid",
        Only::Mysql,
        "tii:t",
        "substr({0}, {1}, max({2}, 0) * ({1} <> 0 AND -{1} <= length({0})))",
    ),
    ("left", Only::Postgres, "ti:t", "substr({0}, 1, max({1} + ({1} < 0) * length({0}), 0))"),
    ("left", Only::Mysql, "ti:t", "substr({0}, 1, max({1}, 0))"),
    ("right", Only::Postgres, "ti:t", "substr({0}, max(({1} >= 0) * length({0}) - {1}, 0) + 1)"),
    ("right", Only::Mysql, "ti:t", "substr({0}, max(length({0}) - {1}, 0) + 1)"),
    (
        "repeat",
        Only::Either,
        "ti:t",
        "CASE WHEN {1} IS NOT NULL THEN replace(hex(zeroblob({1})), '00', {0}) END",
    ),
];

impl Scope<'_> {
    pub(super) fn text_function(&self, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        let is_from = |least: i64, value: &Value| value.as_integer().is_some_and(|it| it >= least);
        let form = |signature, form| self.text_form(signature, form, arguments);
        Ok(Some(match (name, arguments) {
            ("concat", [_, ..]) if self.is_mysql() => self.concatenation(arguments.to_vec())?,
            ("concat", [_, ..]) => {
                self.concatenation(self.each(arguments, "coalesce({0}, '')")?)?
            }
            ("concat_ws", [separator, parts @ ..]) if !parts.is_empty() => {
                self.concat_ws(separator, parts)?
            }
            // The usual arguments need none of the guards.
            ("substr" | "mid", [_, start]) if is_from(1, start) => {
                form("ti:t", "substr({0}, {1})")?
            }
            ("substr" | "mid", [_, start, length]) if is_from(1, start) && is_from(0, length) => {
                form("tii:t", "substr({0}, {1}, {2})")?
            }
            ("substr", [_, pattern, ..]) if pattern.ty.case().is_some() && !self.is_mysql() => {
                return Err(no_regular_expressions("substring() with a pattern"));
            }
            ("left", [_, length]) if is_from(0, length) => form("ti:t", "substr({0}, 1, {1})")?,
            ("right", [_, length]) if is_from(1, length) => form("ti:t", "substr({0}, -{1})")?,
            ("btrim" | "ltrim" | "rtrim", [_, what])
                if self.is_mysql() && what.as_text().is_none_or(|it| it.chars().count() != 1) =>
            {
                return Err(Fault::inexact("trim() of more than one character"));
            }
            ("strpos" | "instr" | "locate", [one, other]) if self.folds_case(&[one, other]) => {
                return self.listed(name, &self.each(arguments, "lower({0})")?).transpose();
            }
            ("lpad" | "rpad", [text, length, fill @ ..]) if fill.len() < 2 => {
                self.pad(name, text, length, fill.first())?
            }
            ("split_part", [text, separator, number]) if !self.is_mysql() => {
                self.split_part(text, separator, number)?
            }
            ("substring_index", [text, separator, count]) if count.as_integer() == Some(1) => {
                self.split_part(text, separator, count)?
            }
            _ => return self.listed(name, arguments).transpose(),
        }))
    }

    /// NULL if any part is.
    pub fn concatenation(&self, parts: Vec<Value>) -> Result<Value> {
        let parts = parts.into_iter().map(|part| self.as_text(part)).collect::<Result<Vec<_>>>()?;
        if let Some(texts) = parts.iter().map(Value::as_text).collect::<Option<String>>() {
            return Ok(Value::string(&texts));
        }
        let sql =
            parts[1..].iter().fold(parts[0].sql.clone(), |sql, part| sql.infix("||", &part.sql));
        Ok(Value::new(sql, if let [only] = &parts[..] { only.ty } else { result_type(&parts) }))
    }

    fn listed(&self, name: &str, arguments: &[Value]) -> Option<Result<Value>> {
        let other = if self.is_mysql() { Only::Postgres } else { Only::Mysql };
        let (.., signature, form) = FORMS.iter().find(|(names, only, signature, _)| {
            *only != other
                && signature.len() == arguments.len() + 2
                && names.split(' ').any(|it| it == name)
        })?;
        Some(self.text_form(signature, form, arguments))
    }

    fn text_form(&self, signature: &str, form: &str, arguments: &[Value]) -> Result<Value> {
        let convert = |(value, letter): (&Value, char)| match letter {
            't' => self.as_text(value.clone()),
            _ => self.as_integer(value.clone()),
        };
        let arguments =
            arguments.iter().zip(signature.chars()).map(convert).collect::<Result<Vec<_>>>()?;
        let ty = match signature.chars().last() {
            Some('i') => Type::Integer,
            Some('b') => Type::Boolean,
            _ => result_type(&arguments),
        };
        Ok(Value::form(ty, form, &Vec::from_iter(&arguments)))
    }

    /// The text of each value, put into `form` unless it is a string that this leaves as it is.
    fn each(&self, values: &[Value], form: &str) -> Result<Vec<Value>> {
        let apply = |value: &Value| {
            // PostgreSQL prints a truth as one letter, and casts it to a word.
            let text = match value.ty {
                Type::Boolean if !self.is_mysql() => Value::form(
                    Type::TEXT,
                    "CASE {0} WHEN 1 THEN 't' WHEN 0 THEN 'f' END",
                    &[value],
                ),
                _ => self.as_text(value.clone())?,
            };
            let stays = text.as_text().is_some() && form.starts_with("coalesce");
            Ok(if stays { text } else { Value::form(text.ty.computed(), form, &[&text]) })
        };
        values.iter().map(apply).collect()
    }

    /// Each part that is not NULL follows a separator, and the first of those is cut off.
    fn concat_ws(&self, separator: &Value, parts: &[Value]) -> Result<Value> {
        let (separator, parts) = (self.as_text(separator.clone())?, self.each(parts, "{0}")?);
        let part =
            |part: &Value| Sql::form("coalesce({0} || {1}, '')", &[&separator.sql, &part.sql]);
        let all = parts[1..].iter().fold(part(&parts[0]), |all, next| all.infix("||", &part(next)));
        Ok(Value::new(
            Sql::form("substr({0}, length({1}) + 1)", &[&all, &separator.sql]),
            result_type(&parts),
        ))
    }

    fn pad(&self, name: &str, text: &Value, length: &Value, fill: Option<&Value>) -> Result<Value> {
        let count =
            length.as_integer().and_then(|it| usize::try_from(it).ok()).filter(|&it| it <= 1000);
        let (Some(count), Some(fill)) =
            (count, fill.map_or(Some(" "), Value::as_text).filter(|it| !it.is_empty()))
        else {
            return Err(Fault::inexact(format!(
                "{name}() with a length or a filling that is not a constant"
            )));
        };
        let filling = Value::string(&String::from_iter(fill.chars().cycle().take(count)));
        let form = match name {
            "lpad" => "substr(substr({2}, 1, max({1} - length({0}), 0)) || {0}, 1, {1})",
            _ => "substr({0} || {2}, 1, {1})",
        };
        self.text_form("tit:t", form, &[text.clone(), length.clone(), filling])
    }

    /// Each step cuts off one part, and doubles the text of the translation.
    fn split_part(&self, text: &Value, separator: &Value, number: &Value) -> Result<Value> {
        let is_plain = separator.as_text().is_some_and(is_unbordered);
        let Some(number @ 1..=5) = number.as_integer().filter(|_| is_plain) else {
            return Err(Fault::inexact(
                "split_part() beyond the fifth part, or with such a separator,",
            ));
        };
        let step = |rest: Value, form| self.text_form("tt:t", form, &[rest, separator.clone()]);
        let next = "substr({0}, instr({0} || {1}, {1}) + length({1}))";
        let rest = (1..number).try_fold(text.clone(), |rest, _| step(rest, next))?;
        step(rest, "substr({0}, 1, instr({0} || {1}, {1}) - 1)")
    }
}

/// Whether no start of `separator` is also its end, so that appending it to some text adds no
/// earlier match.
fn is_unbordered(separator: &str) -> bool {
    let bytes = separator.as_bytes();
    !bytes.is_empty() && (1..bytes.len()).all(|length| !bytes.ends_with(&bytes[..length]))
}

/// Text made from text that is declared exact is exact too.
fn result_type(arguments: &[Value]) -> Type {
    let exact = Type::Text(Case::Exact);
    if arguments.iter().any(|argument| argument.ty == exact) { exact } else { Type::TEXT }
}
