//! A column's definition.

use super::charset::Charset;
use super::token::{Cursor, Token};

/// A column as MySQL declares it.
#[derive(Clone, Debug, Default)]
pub(super) struct Column {
    /// Stays the same when the column is renamed, changed or moved.
    pub id: usize,
    pub name: String,
    pub kind: Kind,
    pub text: TextRules,
    pub not_null: bool,
    pub default: Option<Vec<Token>>,
    pub auto_increment: bool,
    pub generated: Option<Vec<Token>>,
    /// Whether an INSERT without a list of columns passes over it.
    pub invisible: bool,
}

/// MySQL's types, by how their literals are read and stored.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) enum Kind {
    Integer,
    /// Its strings are the bytes of a number.
    Bit,
    Real,
    /// `CHAR`, which drops spaces at the end.
    Char,
    #[default]
    Text,
    Enum(Vec<String>),
    Set(Vec<String>),
    /// A date or a time, kept as ISO text.
    Date,
    DateTime,
    Time,
    Json,
    Blob,
}

/// How text is spelt and compared, as far as a column, a table or a database says.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct TextRules {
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
    pub fn parse(cursor: &mut Cursor<'_>) -> Result<Self, String> {
        let name = cursor.name()?;
        cursor.eat("national");
        let Some(Token::Word(type_name)) = cursor.next() else {
            return Err(format!("the column `{name}` has no type"));
        };
        let mut type_name = type_name.to_ascii_lowercase();
        if cursor.eat("varying") {
            type_name = "varchar".into();
        } else if type_name == "long" && cursor.eat("varbinary") {
            type_name = "blob".into();
        }
        cursor.eat("precision");
        let kind = Kind::named(&type_name, cursor.brackets().map_or(&[], |inside| inside.0));
        let is_serial = type_name == "serial";
        Ok(Self { name, kind, not_null: is_serial, auto_increment: is_serial, ..Self::default() })
    }

    /// Reads one attribute that concerns this column alone, or passes over an unknown word.
    pub fn parse_attribute(&mut self, cursor: &mut Cursor<'_>) {
        if self.text.parse(cursor) {
        } else if cursor.eat("not null") {
            self.not_null = true;
        } else if cursor.eat("default") {
            self.default = Some(operand(cursor).to_vec());
        } else if cursor.eat_any(&["on update", "comment"]) {
            operand(cursor);
        } else if cursor.eat("auto_increment") {
            self.auto_increment = true;
        } else if cursor.eat("as") {
            self.generated = cursor.brackets().map(|expression| expression.0.to_vec());
        } else if cursor.eat("binary") {
            self.text.is_case_sensitive = Some(true);
        } else if cursor.eat("invisible") {
            self.invisible = true;
        } else {
            cursor.skip();
        }
    }

    /// Its type and collation in SQLite.
    pub fn sqlite_type(&self) -> &'static str {
        match self.kind {
            Kind::Integer | Kind::Bit => "INTEGER",
            Kind::Real => "REAL",
            Kind::Blob => "BLOB",
            Kind::Date | Kind::DateTime | Kind::Time | Kind::Json => "TEXT",
            _ if self.text.is_case_sensitive == Some(true) => "TEXT",
            _ => "TEXT COLLATE NOCASE",
        }
    }
}

impl Kind {
    fn named(name: &str, arguments: &[Token]) -> Self {
        let labels = || arguments.iter().filter_map(Token::name).collect();
        match name {
            "tinyint" | "smallint" | "mediumint" | "middleint" | "int" | "integer" | "bigint"
            | "int1" | "int2" | "int3" | "int4" | "int8" | "serial" | "bool" | "boolean"
            | "year" => Self::Integer,
            "bit" => Self::Bit,
            "decimal" | "numeric" | "dec" | "fixed" | "number" => match arguments {
                [_, _, Token::Number(scale)] if scale != "0" => Self::Real,
                _ => Self::Integer,
            },
            "float" | "double" | "real" | "float4" | "float8" => Self::Real,
            "char" | "character" | "nchar" => Self::Char,
            "enum" => Self::Enum(labels()),
            "set" => Self::Set(labels()),
            "date" => Self::Date,
            "datetime" | "timestamp" => Self::DateTime,
            "time" => Self::Time,
            "json" => Self::Json,
            "binary" | "varbinary" | "tinyblob" | "blob" | "mediumblob" | "longblob" | "vector"
            | "geometry" | "point" | "linestring" | "polygon" | "multipoint"
            | "multilinestring" | "multipolygon" | "geometrycollection" | "geomcollection" => {
                Self::Blob
            }
            _ => Self::Text,
        }
    }
}

/// Reads a literal, a call or an expression in brackets.
pub(super) fn operand<'a>(cursor: &mut Cursor<'a>) -> &'a [Token] {
    let start = *cursor;
    cursor.eat_any(&["-", "+"]);
    if cursor.brackets().is_none() && matches!(cursor.next(), Some(Token::Word(_))) {
        cursor.brackets();
    }
    cursor.since(start)
}
