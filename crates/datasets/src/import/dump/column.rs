//! A column's definition.

use super::Flavour;
use super::charset::Charset;
use super::token::{Cursor, Token};
use crate::import::{mysql, postgres};

/// The words that may follow a column's default.
const AFTER_DEFAULT: [&str; 17] = [
    "not",
    "null",
    "constraint",
    "check",
    "primary",
    "unique",
    "key",
    "references",
    "collate",
    "generated",
    "on",
    "comment",
    "auto_increment",
    "invisible",
    "first",
    "after",
    "character",
];

/// A column as the dump declares it.
#[derive(Clone, Debug, Default)]
pub struct Column {
    /// Stays the same when the column is renamed, changed or moved.
    pub id: usize,
    pub name: String,
    pub kind: Kind,
    pub text: TextRules,
    pub not_null: bool,
    pub default: Option<Vec<Token>>,
    /// The default when the column was added, which the rows already there were given.
    pub first_default: Option<Vec<Token>>,
    pub auto_increment: bool,
    pub generated: Option<Vec<Token>>,
    /// Whether an INSERT without a list of columns passes over it.
    pub invisible: bool,
    /// Its type in SQLite, where that says more than its kind does.
    pub type_name: Option<&'static str>,
}

/// The servers' types, by how their literals are read and stored.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Kind {
    Integer,
    /// Its strings are the bytes of a number.
    Bit,
    Year,
    Boolean,
    /// With the places that it rounds to, if it does.
    Decimal(Option<u16>),
    /// `NUMERIC` alone in an unmarked script: whole in MySQL, and not in other systems.
    Unscaled,
    Money,
    Real,
    /// `CHAR`, which drops spaces at the end.
    Char,
    #[default]
    Text,
    Enum(Vec<String>),
    Set(Vec<String>),
    Date,
    DateTime(Seconds),
    /// A time with a zone, which is stored in UTC.
    Instant(Seconds),
    Time(Seconds),
    /// Text that does not compare as text does: JSON, an array, an interval, an enum of PostgreSQL.
    Opaque,
    /// With the length to which it is padded.
    Blob(u16),
    Bytea,
}

/// The decimal places of a time's seconds, and whether trailing zeros are printed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Seconds {
    Padded(u16),
    Trimmed(u16),
}

/// How text is spelt and compared, as far as a column, a table or a database says.
#[derive(Clone, Copy, Debug, Default)]
pub struct TextRules {
    pub charset: Option<Charset>,
    pub is_case_sensitive: Option<bool>,
}

impl TextRules {
    /// Reads a `CHARACTER SET` or `COLLATE` clause, if one comes next.
    pub fn parse(&mut self, cursor: &mut Cursor<'_>) -> bool {
        let is_collation = cursor.eat("collate");
        if !is_collation && !cursor.eat_any(&["character set", "char set", "charset"]) {
            return false;
        }
        cursor.eat("=");
        let name = cursor.name().unwrap_or_default().to_ascii_lowercase();
        self.charset = Charset::of_collation(&name).or(self.charset);
        // Naming a character set picks its default collation, which ignores case.
        if is_collation || self.is_case_sensitive.is_none() {
            let is_exact = |part| ["binary", "bin", "cs"].contains(&part);
            self.is_case_sensitive =
                Some(name.split('_').next_back().is_some_and(is_exact) || name.contains("_as_cs"));
        }
        true
    }

    /// The rules among a table's or a database's options.
    pub fn among(mut options: Cursor<'_>) -> Self {
        let mut rules = Self::default();
        while !options.0.is_empty() {
            if !rules.parse(&mut options) {
                options.skip();
            }
        }
        rules
    }

    pub fn or(self, outer: Self) -> Self {
        Self {
            charset: self.charset.or(outer.charset),
            is_case_sensitive: self.is_case_sensitive.or(outer.is_case_sensitive),
        }
    }
}

impl Column {
    /// Reads a name and a type.
    pub fn parse(cursor: &mut Cursor<'_>, flavour: Flavour) -> Result<Self, String> {
        let name = cursor.name()?;
        let typed = match flavour {
            Flavour::Postgres => postgres::parse_type(cursor),
            _ => mysql::parse_type(cursor, flavour),
        };
        Ok(Self {
            name: name.clone(),
            ..typed.map_err(|_| format!("the column `{name}` has no type"))?
        })
    }

    /// Reads one attribute that concerns this column alone, or passes over an unknown word.
    pub fn parse_attribute(&mut self, cursor: &mut Cursor<'_>, flavour: Flavour) {
        if flavour != Flavour::Postgres && self.text.parse(cursor) {
        } else if cursor.eat("not null") {
            self.not_null = true;
        } else if cursor.eat_any(&["auto_increment", "as identity", "by default as identity"]) {
            self.auto_increment = true;
        } else if cursor.eat("default") {
            self.auto_increment |= flavour == Flavour::Postgres && cursor.at(&["nextval"]);
            self.default = Some(default_value(cursor).to_vec()).filter(|_| !self.auto_increment);
        } else if cursor.eat("as") {
            self.generated = cursor.brackets().map(|expression| expression.0.to_vec());
        } else if cursor.eat("binary") {
            self.text.is_case_sensitive = Some(true);
        } else if cursor.eat("invisible") {
            self.invisible = true;
        } else {
            cursor.eat_any(&["on update", "comment"]);
            cursor.skip();
        }
    }

    /// Its type and collation in SQLite.
    pub fn sqlite_type(&self) -> &'static str {
        self.type_name.unwrap_or(match self.kind {
            Kind::Boolean => "BOOLEAN",
            Kind::Decimal(None | Some(1..)) | Kind::Money | Kind::Real => "REAL",
            Kind::Blob(_) | Kind::Bytea => "BLOB",
            _ if self.kind.is_numeric() => "INTEGER",
            _ if self.kind.is_temporal() || self.kind == Kind::Opaque => "TEXT",
            _ if self.text.is_case_sensitive == Some(true) => "TEXT COLLATE BINARY",
            _ => "TEXT COLLATE NOCASE",
        })
    }
}

impl Kind {
    pub fn is_numeric(&self) -> bool {
        use Kind::{Bit, Boolean, Decimal, Integer, Money, Real, Unscaled, Year};
        matches!(self, Integer | Bit | Year | Boolean | Decimal(_) | Unscaled | Money | Real)
    }

    pub fn is_temporal(&self) -> bool {
        matches!(self, Self::Date | Self::DateTime(_) | Self::Instant(_) | Self::Time(_))
    }
}

fn default_value<'a>(cursor: &mut Cursor<'a>) -> &'a [Token] {
    let start = *cursor;
    cursor.skip();
    while !cursor.0.is_empty() && !cursor.at(&AFTER_DEFAULT) {
        // The type in `'a'::character varying` starts with one of those words.
        cursor.eat("::");
        cursor.skip();
    }
    cursor.since(start)
}
