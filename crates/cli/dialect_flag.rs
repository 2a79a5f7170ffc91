//! `--dialect`, for every command that reads buyers' SQL.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use qprice::{Database, Dialect, Sql};

use crate::output;

#[derive(clap::Args)]
pub struct DialectFlag {
    /// The dialect of the queries, until a `-- dialect:` tag says otherwise; they are translated
    #[arg(long, default_value_t, value_parser = parser(), ignore_case = true)]
    pub dialect: Dialect,
}

impl DialectFlag {
    /// `sql` in this dialect. Its warnings are shown.
    pub fn apply(&self, sql: Sql, database: &Database) -> Sql {
        let sql = sql.dialect(self.dialect);
        sql.warnings(database).iter().for_each(output::warn);
        sql
    }
}

fn parser() -> impl TypedValueParser<Value = Dialect> {
    let names = [
        PossibleValue::new("sqlite"),
        PossibleValue::new("postgres").alias("postgresql"),
        PossibleValue::new("mysql").alias("mariadb"),
    ];
    PossibleValuesParser::new(names).try_map(|name| name.parse::<Dialect>())
}
