//! Where a run or a study gets its database and workload: a preset, or the user's files.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use qprice_datasets::{Benchmark, ImportOptions, Scale};
use qprice_db::{Database, Dialect, Workload};
use qprice_study::table::{Table, count};
use qprice_support::{Mix, Sampling, Spread};

use crate::scenario::Size;
use crate::threads::observed;
use crate::{Dataset, Error, Listener, Preset, Scenario, Sql, folder, templates};

/// The size of a support for a user's own database, if it has that many neighbours.
const USUAL_SIZE: usize = 10_000;

/// A database and a workload that are yet to be generated, imported or opened.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Inputs {
    origin: Origin,
    /// The scale of a preset's benchmark; [`Dataset::DEFAULT_SCALE`] if there is none.
    pub scale: Option<Scale>,
    /// The dump of a preset's world database, in place of the download.
    pub world_dump: Option<PathBuf>,
    /// The folder in which generated databases are kept and reused, if not that of the results.
    pub data_folder: Option<PathBuf>,
    /// How to import the user's data, unless it is a SQLite database.
    pub import: ImportOptions,
    /// The dialect of the user's workload.
    pub dialect: Dialect,
    /// How many neighbours to draw. By default the preset's number, or up to 10,000.
    pub size: Option<usize>,
    /// The tables to draw neighbours from. By default the preset's, or all.
    pub tables: Vec<String>,
    /// The odds of each kind of neighbour. By default the preset's, or updates and swaps.
    pub mix: Option<Mix>,
    /// Whether the support varies every cell and row. It then has no size, and by default all kinds.
    pub complete: bool,
    /// How a random support is shared between the tables.
    pub spread: Spread,
    /// The seed of the support and of drawn valuations.
    pub seed: u64,
}

#[derive(Clone, Debug)]
enum Origin {
    Preset(Preset),
    Files { data: PathBuf, workload: Option<PathBuf> },
}

impl Inputs {
    /// A built-in database with its workload.
    pub fn preset(preset: Preset) -> Self {
        Self::new(Origin::Preset(preset))
    }

    /// The user's own. `data` is a SQLite database, or anything that can be imported; `workload`
    /// is a file, or the name of a built-in workload.
    pub fn files(data: impl Into<PathBuf>, workload: impl Into<PathBuf>) -> Self {
        Self::new(Origin::Files { data: data.into(), workload: Some(workload.into()) })
    }

    /// The user's own `data`, with no buyers.
    pub fn data(data: impl Into<PathBuf>) -> Self {
        Self::new(Origin::Files { data: data.into(), workload: None })
    }

    /// Whether there are any buyers' queries.
    pub fn has_workload(&self) -> bool {
        !matches!(self.origin, Origin::Files { workload: None, .. })
    }

    fn new(origin: Origin) -> Self {
        let (scale, world_dump, data_folder, import, dialect, size, tables, mix, seed) =
            Default::default();
        let (complete, spread) = Default::default();
        Self {
            origin,
            scale,
            world_dump,
            data_folder,
            import,
            dialect,
            size,
            tables,
            mix,
            complete,
            spread,
            seed,
        }
    }

    /// The user's files, which no output may replace.
    pub fn paths(&self) -> Vec<&PathBuf> {
        match &self.origin {
            Origin::Preset(_) => self.world_dump.iter().collect(),
            Origin::Files { data, workload } => [data].into_iter().chain(workload).collect(),
        }
    }

    /// Generates or imports what is needed into the folder `out`, and opens it.
    pub fn open(&self, out: impl AsRef<Path>, listener: &dyn Listener) -> Result<Scenario, Error> {
        let out = out.as_ref();
        folder::create(out)?;
        observed(listener, || match &self.origin {
            Origin::Preset(preset) => {
                let database = self.build_preset(*preset, out, listener)?;
                self.open_preset(*preset, &database, out, listener)
            }
            Origin::Files { data, workload: Some(file) } => {
                self.open_files(data, file, out, listener)
            }
            Origin::Files { data, workload: None } => {
                let name = data.file_stem().unwrap_or(data.as_os_str()).to_string_lossy();
                let (database, workload) =
                    (self.open_data(data, out, listener)?, Default::default());
                Ok(self.scenario(
                    &name,
                    database,
                    workload,
                    (Sampling::new(USUAL_SIZE), Size::Usual),
                ))
            }
        })
    }

    /// Builds a preset's database, and returns its path. Generating takes long and depends on the
    /// scale alone, so benchmarks are kept and reused.
    pub(crate) fn build_preset(
        &self,
        preset: Preset,
        out: &Path,
        listener: &dyn Listener,
    ) -> Result<PathBuf, Error> {
        let dataset = preset.dataset(self.scale, self.world_dump.as_deref())?;
        let mut path = out.join("world.db");
        if let Dataset::Generated(benchmark, scale) = dataset {
            let data = self.data_folder.as_deref().unwrap_or(out);
            folder::create(data)?;
            let name = if benchmark == Benchmark::Ssb { "ssb" } else { "tpch" };
            path = data.join(format!("{name}-{scale}.db"));
            if path.exists() {
                listener.note(&format!("reusing {}", path.display()));
                return Ok(path);
            }
        }
        dataset.build(&path, listener)?;
        Ok(path)
    }

    pub(crate) fn open_preset(
        &self,
        preset: Preset,
        database: &Path,
        out: &Path,
        listener: &dyn Listener,
    ) -> Result<Scenario, Error> {
        let database = Database::open(database)?;
        let workload = write_built_in(preset.name(), &database, out, listener)?;
        Ok(self.scenario(preset.name(), database, workload, (preset.sampling(), Size::Preset)))
    }

    fn open_files(
        &self,
        data: &Path,
        file: &Path,
        out: &Path,
        listener: &dyn Listener,
    ) -> Result<Scenario, Error> {
        let name = file.file_stem().unwrap_or(file.as_os_str()).to_string_lossy();
        let is_built_in = templates::built_in(file).is_some() && !file.is_file();
        // A workload that cannot be read should not have to wait for a long import.
        let sql = (!is_built_in).then(|| Sql::file(file)).transpose()?;
        let database = self.open_data(data, out, listener)?;
        let workload = match sql {
            Some(sql) => {
                (sql.dialect(self.dialect).workload(&database, listener)?, file.to_owned())
            }
            None => write_built_in(&name, &database, out, listener)?,
        };
        Ok(self.scenario(&name, database, workload, (Sampling::new(USUAL_SIZE), Size::Usual)))
    }

    fn open_data(
        &self,
        data: &Path,
        out: &Path,
        listener: &dyn Listener,
    ) -> Result<Database, Error> {
        if !qprice_datasets::is_importable(data) {
            return Ok(Database::open(data)?);
        }
        let path = out.join("imported.db");
        let dataset = Dataset::Imported(vec![data.to_owned()], self.import.clone());
        let mut counts = Table::new(["table", "rows"]);
        for table in dataset.build(&path, listener)?.tables {
            counts.row([table.name, count(table.rows)]);
        }
        listener.note(&format!("imported to {}:\n{counts}", path.display()));
        Ok(Database::open(path)?)
    }

    fn scenario(
        &self,
        name: &str,
        database: Database,
        (workload, workload_file): (Workload, PathBuf),
        (mut sampling, mut size): (Sampling, Size),
    ) -> Scenario {
        if let Some(asked) = self.size {
            (sampling.size, size) = (asked, Size::Exact);
        }
        if self.complete {
            (sampling.mix, size) = (Mix::ALL, Size::Complete);
        }
        sampling.spread = self.spread;
        if !self.tables.is_empty() {
            sampling.tables.clone_from(&self.tables);
        }
        (sampling.mix, sampling.seed) = (self.mix.unwrap_or(sampling.mix), self.seed);
        let (name, database) = (name.to_owned(), Arc::new(database));
        Scenario { name, database, workload, workload_file, sampling, size }
    }
}

/// Expands a built-in workload into a file in `out`, so that the lines in messages can be looked up.
fn write_built_in(
    name: &str,
    database: &Database,
    out: &Path,
    listener: &dyn Listener,
) -> Result<(Workload, PathBuf), Error> {
    let file = out.join(format!("{name}-workload.sql"));
    let sql = templates::expand_workload(name, Dialect::Sqlite, database, listener)?.sql;
    qprice_files::write_whole(&file, |out| out.write_all(sql.as_bytes()))?;
    Ok((Workload::parse(&file.display().to_string(), &sql)?, file))
}
