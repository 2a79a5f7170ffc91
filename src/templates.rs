//! The built-in workloads, and workloads from the user's own templates.

use std::path::Path;

use qprice_datasets::Expansion;
use qprice_db::{Database, Dialect};

use crate::threads::observed;
use crate::{Error, Listener};

const BUILT_IN: [(&str, &str); 6] = [
    ("world-skewed", include_str!("../workloads/world-skewed.sql")),
    ("world-uniform", include_str!("../workloads/world-uniform.sql")),
    ("tpch", include_str!("../workloads/tpch.sql")),
    ("tpch-all", include_str!("../workloads/tpch-all.sql")),
    ("ssb", include_str!("../workloads/ssb.sql")),
    ("chinook", include_str!("../workloads/chinook.sql")),
];

/// Expands templates against `database`, which gives their parameters their values.
///
/// `templates` is a file, or one of `world-skewed`, `world-uniform`, `tpch`, `tpch-all`, `ssb` and
/// `chinook`. A file is read in `dialect`, and the result is in SQLite's. A template that gives no
/// statement, or is almost surely meant otherwise, is a warning to `listener`.
pub fn expand_workload(
    templates: impl AsRef<Path>,
    dialect: Dialect,
    database: &Database,
    listener: &dyn Listener,
) -> Result<Expansion, Error> {
    let templates = templates.as_ref();
    let expansion = observed(listener, || expand(templates, dialect, database))?;
    expansion.notes.iter().for_each(|note| listener.warn(note));
    Ok(expansion)
}

/// The templates of the built-in workload called `name`.
pub(crate) fn built_in(name: &Path) -> Option<&'static str> {
    BUILT_IN.iter().find(|(known, _)| name == Path::new(known)).map(|&(_, templates)| templates)
}

fn expand(templates: &Path, dialect: Dialect, database: &Database) -> Result<Expansion, Error> {
    let name = templates.display().to_string();
    match built_in(templates) {
        Some(text) => qprice_datasets::expand_templates(&name, text, database).map_err(|error| {
            let (path, faults) = (database.path().display(), error.to_string());
            let first = faults.lines().next().unwrap_or_default();
            Error::Input(format!("{path} is not a database for {name}: {first}"))
        }),
        None if templates.extension().is_none() && !templates.exists() => {
            let known = BUILT_IN.map(|(name, _)| name).join(", ");
            Err(Error::Input(format!(
                "there is no file {name}, and the built-in workloads are {known}"
            )))
        }
        None => {
            let text = qprice_files::read_text(templates)?;
            Ok(qprice_datasets::expand_templates_in(dialect, &name, &text, database)?)
        }
    }
}
