//! Python's keyword arguments as the library's options. `qprice/_options.py` lists them.

use std::fmt::Display;
use std::str::FromStr;
use std::time::Duration;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use qprice::conflict::{Engine, Options};
use qprice::datasets::{DateOrder, ImportOptions};
use qprice::files::{DecimalMark, Header, Quoting};
use qprice::pricing::{Coverage, Selection};
use qprice::{Dialect, Pricing, Sampling, Sql};

type Value<'py> = Bound<'py, PyAny>;

/// `qprice._sql.Queries`
#[derive(FromPyObject)]
pub struct Queries {
    /// Of a script. Without one, each text is one query.
    name: Option<String>,
    texts: Vec<String>,
    dialect: String,
}

impl Queries {
    pub fn sql(self) -> PyResult<Sql> {
        let sql = match self.name {
            Some(name) => Sql::text(name, self.texts.concat()),
            None => Sql::queries(self.texts),
        };
        Ok(sql.dialect(dialect(&self.dialect)?))
    }
}

pub fn dialect(name: &str) -> PyResult<Dialect> {
    name.parse().map_err(|error| invalid(format!("dialect: {error}")))
}

/// `qprice._options.Sampling`
#[derive(FromPyObject)]
pub struct Draw {
    size: u32,
    seed: u64,
    tables: Vec<String>,
    mix: String,
    spread: String,
    pub complete: bool,
}

impl Draw {
    pub fn sampling(self) -> PyResult<Sampling> {
        let mix = self.mix.parse().map_err(|error| invalid(format!("mix: {error}")))?;
        let sampling = Sampling::new(self.size as usize).seed(self.seed).tables(self.tables);
        Ok(sampling.mix(mix).spread(self.spread.parse().map_err(invalid)?))
    }
}

pub fn engine(arguments: &Bound<'_, PyDict>) -> PyResult<Options> {
    read(arguments, Options::default(), |options, name, value| {
        match name {
            "engine" => {
                options.engine = choice(value, &[("auto", Engine::Auto), ("rerun", Engine::Rerun)])?
            }
            "verify" => options.verify = value.extract()?,
            "time_limit" => options.limits.time = seconds(value.extract()?)?,
            "memory_limit" => options.limits.memory = count(value)?.saturating_mul(1 << 20),
            "depth_limit" => options.limits.depth = value.extract()?,
            "skip_over_limit" => options.skip_over_limit = value.extract()?,
            _ => return Err(unknown()),
        }
        Ok(())
    })
}

pub fn pricing(algorithms: &[String], arguments: &Bound<'_, PyDict>) -> PyResult<Pricing> {
    let mut pricing = Pricing::default();
    pricing.algorithms = match algorithms {
        [] => Selection::only([]),
        _ => algorithms.join(",").parse().map_err(invalid)?,
    };
    read(arguments, pricing, |Pricing { options, .. }, name, value| {
        match name {
            "min_price" => options.minimum_price = value.extract()?,
            "epsilon" => options.epsilon = value.extract()?,
            "effort" => options.effort = value.extract()?,
            "margin" => options.margin = value.extract()?,
            "holdout" => options.holdout = value.extract()?,
            "bounds" => options.bounds = value.extract()?,
            "solver" => options.solver = parse(value)?,
            "total_price" => options.coverage = Coverage::new(value.extract()?).map_err(invalid)?,
            _ => return Err(unknown()),
        }
        options.check().map_err(invalid)
    })
}

pub fn import(arguments: &Bound<'_, PyDict>) -> PyResult<ImportOptions> {
    const MARKS: [(&str, DecimalMark); 2] =
        [("point", DecimalMark::Point), ("comma", DecimalMark::Comma)];
    const DATES: [(&str, DateOrder); 3] = [
        ("day-first", DateOrder::DayFirst),
        ("month-first", DateOrder::MonthFirst),
        ("unchanged", DateOrder::Unchanged),
    ];
    const QUOTES: [(&str, Quoting); 3] =
        [("doubled", Quoting::Doubled), ("backslash", Quoting::Backslash), ("none", Quoting::None)];
    read(arguments, ImportOptions::default(), |options, name, value| {
        match name {
            "encoding" => options.csv.encoding = Some(parse(value)?),
            "delimiter" => options.csv.delimiter = Some(value.extract()?),
            "decimal" => options.decimal_mark = Some(choice(value, &MARKS)?),
            "dates" => options.date_order = Some(choice(value, &DATES)?),
            "header_line" => options.csv.header = Header::Line(count(value)? as u64),
            "no_header" if value.extract()? => options.csv.header = Header::Absent,
            "no_header" => {}
            "quotes" => options.csv.quoting = Some(choice(value, &QUOTES)?),
            "keep_rows" => options.keep_rows = value.extract()?,
            "script_dialect" => options.script_dialect = Some(parse(value)?),
            "key" => options.keys = value.extract()?,
            _ => return Err(unknown()),
        }
        Ok(())
    })
}

pub fn seconds(seconds: f64) -> PyResult<Duration> {
    match seconds > 0.0 {
        true => Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX)),
        false => Err(invalid("give a number of seconds above 0")),
    }
}

pub fn invalid(problem: impl Display) -> PyErr {
    PyValueError::new_err(problem.to_string())
}

/// Has `set` take each argument that is not `None`, and names the one that it refuses.
fn read<T>(
    arguments: &Bound<'_, PyDict>,
    mut options: T,
    set: impl Fn(&mut T, &str, &Value) -> PyResult<()>,
) -> PyResult<T> {
    for (name, value) in arguments.iter().filter(|(_, value)| !value.is_none()) {
        let name: String = name.extract()?;
        if let Err(error) = set(&mut options, &name, &value) {
            return Err(invalid(format!("{name}={}: {}", value.repr()?, error.value(value.py()))));
        }
    }
    Ok(options)
}

fn unknown() -> PyErr {
    invalid("there is no such argument")
}

fn count(value: &Value) -> PyResult<usize> {
    value
        .extract()
        .ok()
        .filter(|&count| count > 0)
        .ok_or_else(|| invalid("give a whole number above 0"))
}

fn parse<T: FromStr<Err: Display>>(value: &Value) -> PyResult<T> {
    value.extract::<&str>()?.parse().map_err(invalid)
}

pub fn choice<T: Copy>(value: &Value, choices: &[(&str, T)]) -> PyResult<T> {
    let text: &str = value.extract()?;
    choices.iter().find(|(name, _)| *name == text).map(|&(_, choice)| choice).ok_or_else(|| {
        let names = Vec::from_iter(choices.iter().map(|(name, _)| *name)).join(", ");
        invalid(format!("{text:?} is not one of {names}"))
    })
}
