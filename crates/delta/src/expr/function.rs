//! What the engine must know of a function that SQLite computes for it.

use std::sync::Arc;

use qprice_db::Collation;

use super::display::{collate, list};

/// A scalar function, a cast, or an operator that has no native form.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Function {
    /// An SQL expression with one `?` for each operand, in order.
    pub sql: Arc<str>,
    pub returns: Returns,
    pub risk: Risk,
}

/// What a function can return besides NULL.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Returns {
    Text,
    Blob,
    /// Text, or a blob when an operand is one.
    TextOrBlob,
    Real,
    /// An integer of at most 40 bits: a length, a truth, a time in seconds.
    SmallInteger,
    /// A number at most 1 further from zero than the first operand, if that is a number.
    Rounded,
    /// Likewise, and an integer.
    RoundedInteger,
    Number,
    /// One of its operands.
    Operand,
    Anything,
}

/// When a function fails. Running out of room is left out: that is a limit, not a verdict.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Risk {
    None,
    /// On the least 64-bit integer.
    LeastInteger,
    /// On a blob.
    Blob,
    /// On a word that asks for the time or the time zone.
    Clock,
    /// Only calling it can tell.
    Unknown,
    /// It never fails, but can tell -0.0 from 0.0, which the engine takes for one value.
    SignOfZero,
}

impl Risk {
    pub fn is_failure(self) -> bool {
        !matches!(self, Self::None | Self::SignOfZero)
    }
}

/// SQLite's deterministic scalar functions, and the math functions that `qprice_db` adds.
const KNOWN: [(Returns, Risk, &str); 17] = [
    (
        Returns::Text,
        Risk::None,
        "char concat concat_ws format hex lower ltrim printf quote rtrim soundex trim typeof unistr_quote upper",
    ),
    (Returns::Text, Risk::Clock, "date datetime strftime time timediff"),
    (
        Returns::Text,
        Risk::Unknown,
        "json json_array_insert json_insert json_object json_patch json_pretty json_remove json_replace json_set json_type unistr",
    ),
    (Returns::Text, Risk::Blob, "json_array json_quote"),
    (Returns::Blob, Risk::None, "unhex zeroblob"),
    (Returns::TextOrBlob, Risk::None, "substr substring"),
    (
        Returns::Real,
        Risk::None,
        "acos acosh asin asinh atan atanh cos cosh degrees exp ln log log10 log2 mod pi radians round sin sinh sqrt tan tanh",
    ),
    (Returns::Real, Risk::SignOfZero, "atan2 pow power"),
    (Returns::Real, Risk::Clock, "julianday"),
    (Returns::SmallInteger, Risk::None, "glob instr length like octet_length sign unicode"),
    (Returns::SmallInteger, Risk::Unknown, "json_array_length json_error_position json_valid"),
    (Returns::Rounded, Risk::None, "ceil ceiling floor trunc"),
    (Returns::Rounded, Risk::LeastInteger, "abs"),
    (Returns::Number, Risk::Clock, "unixepoch"),
    (Returns::Operand, Risk::None, "max min nullif"),
    (Returns::Anything, Risk::None, "replace"),
    (
        Returns::Anything,
        Risk::Unknown,
        "json_extract jsonb jsonb_array jsonb_array_insert jsonb_extract jsonb_insert jsonb_object jsonb_patch jsonb_remove jsonb_replace jsonb_set",
    ),
];

impl Function {
    pub fn new(sql: &str, returns: Returns, risk: Risk) -> Self {
        Self { sql: sql.into(), returns, risk }
    }

    /// The function whose lower-case name is `name`. Those that compare do so by `collation`.
    pub fn named(name: &str, operands: usize, collation: Collation) -> Option<Self> {
        let &(returns, risk, _) =
            KNOWN.iter().find(|(.., names)| names.split(' ').any(|it| it == name))?;
        let mark =
            format!("?{}", if returns == Returns::Operand { collate(collation) } else { "" });
        Some(Self::new(&format!("{name}({})", list(vec![mark; operands])), returns, risk))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn knows_which_functions_tell_the_zeros_apart() {
        let connection = qprice_db::scratch_connection().unwrap();
        let call = |name: &str, operands: &[&str]| {
            let sql = format!("SELECT {name}({})", operands.join(", "));
            connection.query_row(&sql, [], |row| row.get::<_, qprice_db::Value>(0)).ok()
        };
        let others = ["-1", "0", "3", "'%f %+g %e'", "'[1]'", "'$[0]'", "'unixepoch'"];
        let lists = others.iter().flat_map(|&a| others.map(|b| [vec![a], vec![a, b]])).flatten();
        let lists: Vec<Vec<&str>> = lists.chain([vec![]]).collect();
        for (_, risk, names) in KNOWN {
            for name in names.split(' ') {
                let tells = |list: &Vec<&str>, at: usize| {
                    let with = |zero| call(name, &[&list[..at], &[zero], &list[at..]].concat());
                    with("0.0") != with("-0.0")
                };
                let tells = lists.iter().any(|list| (0..=list.len()).any(|at| tells(list, at)));
                assert_eq!(tells, risk == Risk::SignOfZero, "{name}");
            }
        }
    }

    #[test]
    fn knows_every_deterministic_scalar_function() {
        // These are planned natively, are hints, or say something of the library or of a value's past.
        let apart = [
            "coalesce",
            "if",
            "ifnull",
            "iif",
            "likelihood",
            "likely",
            "subtype",
            "unlikely",
            "sqlite_log",
            "fts5_source_id",
            "->",
            "->>",
        ];
        let connection = qprice_db::scratch_connection().unwrap();
        let sql =
            "SELECT DISTINCT name FROM pragma_function_list WHERE type = 's' AND flags & 2048";
        let mut statement = connection.prepare(sql).unwrap();
        let names: Vec<String> =
            statement.query_map([], |row| row.get(0)).unwrap().map(Result::unwrap).collect();
        assert!(names.len() > 80);
        let unknown = |name: &&String| {
            !apart.contains(&name.as_str()) && Function::named(name, 1, Collation::Binary).is_none()
        };
        assert_eq!(names.iter().filter(unknown).collect::<Vec<_>>(), [] as [&String; 0]);
    }
}
