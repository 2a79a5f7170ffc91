//! Putting parameters' values into SQL, so that text stays text wherever it lands.

use qprice_db::script::{Key, Kind, Tag, pieces};
use qprice_db::{Dialect, Value};

use super::parse::is_name;

/// Parameters with their values. A later one hides an earlier one of the same name.
#[derive(Clone, Debug, Default)]
pub(super) struct Bindings<'a>(Vec<(&'a str, Value)>);

impl<'a> Bindings<'a> {
    pub fn with(&self, names: &[&'a str], values: Vec<Value>) -> Self {
        Self(self.0.iter().cloned().chain(names.iter().copied().zip(values)).collect())
    }

    /// `sql` with each `{name}` replaced: by a literal in code, and by escaped text within quotes.
    /// Braces within quotes that name no parameter stay, as they may be JSON.
    pub fn in_sql(&self, sql: &str, dialect: Dialect) -> Result<String, String> {
        let mut filled = String::new();
        for piece in pieces(sql, dialect) {
            let doubling = |characters: &[char]| {
                let double = |text: String, &it: &char| text.replace(it, &format!("{it}{it}"));
                self.fill(piece.text, |value| characters.iter().fold(plain(value), double)).0
            };
            filled += &match piece.kind {
                Kind::Code => self.fill_all(piece.text, |value| literal(value, dialect))?,
                Kind::Quoted(quote) => doubling(&[quote]),
                Kind::Escaped(quote) => doubling(&[quote, '\\']),
                _ => piece.text.to_owned(),
            };
        }
        Ok(filled)
    }

    /// The text of a tag. Values in a `name` are reduced to words, to be easy to type.
    pub fn in_tag(&self, tag: &Tag<'_>) -> Result<String, String> {
        self.fill_all(tag.text, |value| match tag.key {
            Key::Name => {
                let text = plain(value);
                let words = text.split(|c: char| !c.is_alphanumeric() && !"._-".contains(c));
                words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("-")
            }
            _ => plain(value).replace(char::is_control, " "),
        })
    }

    fn fill_all(&self, text: &str, write: impl Fn(&Value) -> String) -> Result<String, String> {
        match self.fill(text, write) {
            (filled, None) => Ok(filled),
            (_, Some(name)) => {
                Err(format!("{{{name}}} has no values; add a line `-- for: {name} in ...` above"))
            }
        }
    }

    /// The filled text, and the first name in braces that is no parameter's.
    fn fill<'t>(
        &self,
        text: &'t str,
        write: impl Fn(&Value) -> String,
    ) -> (String, Option<&'t str>) {
        let mut parts = text.split('{');
        let (mut filled, mut unknown) = (parts.next().unwrap_or_default().to_owned(), None);
        for part in parts {
            let (name, rest) = part.split_once('}').unwrap_or_default();
            match self.0.iter().rfind(|(bound, _)| *bound == name) {
                Some((_, value)) => filled.extend([&write(value), rest]),
                None => {
                    unknown = unknown.or(is_name(name).then_some(name));
                    filled.extend(["{", part]);
                }
            }
        }
        (filled, unknown)
    }
}

/// A negative number is bracketed, since `1-{x}` would otherwise start a comment.
fn literal(value: &Value, dialect: Dialect) -> String {
    match value.to_string() {
        negative if negative.starts_with('-') => format!("({negative})"),
        literal if dialect == Dialect::Mysql => literal.replace('\\', r"\\"),
        literal => literal,
    }
}

fn plain(value: &Value) -> String {
    match value {
        Value::Text(text) => String::from_utf8_lossy(text).into_owned(),
        other => other.to_string(),
    }
}
