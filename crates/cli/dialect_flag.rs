//! `--dialect`, for every command that reads buyers' SQL.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use qprice::{Database, Dialect, Sql, Workload};

use crate::reporter::Reporter;

#[derive(clap::Args)]
pub struct DialectFlag {
    /// The dialect of the queries, until a `-- dialect:` tag says otherwise; they are translated
    #[arg(long, default_value_t, value_parser = parser(), ignore_case = true)]
    pub dialect: Dialect,
}

impl DialectFlag {
    /// `sql`, read in this dialect.
    pub fn workload(&self, sql: Sql, database: &Database) -> Result<Workload, qprice::Error> {
        sql.dialect(self.dialect).workload(database, &Reporter::default())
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
