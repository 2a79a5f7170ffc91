//! Where `run` and `study` get a database, a workload and buyers: a preset, or the user's files.

use std::path::{Path, PathBuf};

use anyhow::Context;
use qprice_datasets::{Benchmark, Scale};
use qprice_db::{Bundle, Database, Workload};
use qprice_hypergraph::{Edge, Hypergraph, ItemSet};
use qprice_pricing::{Model, Valuations};
use qprice_study::Buyers;
use qprice_support::{Mix, Sampling, Support};

use crate::commands::{dataset, workload};
use crate::folder;
use crate::output::{self, Usage};
use crate::presets::{DEFAULT_SCALE, Preset};

/// The size of a support for a user's own database, if it has that many neighbours.
const USUAL_SIZE: usize = 10_000;

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("source").required(true))]
pub struct SourceArgs {
    /// A built-in database with its workload
    #[arg(group = "source")]
    preset: Option<Preset>,

    /// The scale of tpch or ssb; the paper's is 1 [default: 0.1]
    #[arg(long, value_name = "F", requires = "preset", conflicts_with = "db")]
    #[arg(allow_negative_numbers = true)]
    scale: Option<Scale>,

    /// A MySQL dump of the world database, in place of the download
    #[arg(long, value_name = "world.sql", requires = "preset", conflicts_with = "db")]
    from: Option<PathBuf>,

    /// Your own data: a SQLite database, a MySQL dump, a CSV file or a folder of them
    #[arg(long, value_name = "D", group = "source", requires = "workload")]
    db: Option<PathBuf>,

    /// The buyers' queries on it: a file, or the name of a built-in workload
    #[arg(long, value_name = "W.sql", requires = "db", conflicts_with = "preset")]
    workload: Option<PathBuf>,

    /// Draw neighbours from these tables only [default: all, or the preset's]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    tables: Vec<String>,

    /// The odds of each kind of neighbour [default: update=1,swap=1, or the preset's]
    #[arg(long, value_name = "KIND=WEIGHT,...")]
    mix: Option<Mix>,

    /// Keep generated databases in this folder, and reuse those that it holds [default: --out]
    #[arg(long, value_name = "DIR")]
    data: Option<PathBuf>,
}

/// An open database, its workload, and how its support is usually drawn.
pub struct Source {
    pub name: String,
    pub database: Database,
    pub workload: Workload,
    pub workload_path: PathBuf,
    pub sampling: Sampling,
}

impl SourceArgs {
    /// The user's files, which no output may replace.
    pub fn inputs(&self) -> impl Iterator<Item = &PathBuf> {
        self.db.iter().chain(&self.workload).chain(&self.from)
    }

    pub fn is_preset(&self) -> bool {
        self.preset.is_some()
    }

    /// Generates or imports what is needed, into `out`.
    pub fn open(&self, out: &Path) -> anyhow::Result<Source> {
        let data = self.data.as_deref().unwrap_or(out);
        let mut source = match (self.preset, &self.db, &self.workload) {
            (Some(preset), ..) => {
                let db = preset_database(preset, self.scale, self.from.as_deref(), data, out)?;
                Source::preset(preset, &db, out)?
            }
            (None, Some(db), Some(workload)) => Source::own(db, workload, out)?,
            _ => return Err(Usage("give a preset, or --db and --workload".to_owned()).into()),
        };
        if !self.tables.is_empty() {
            source.sampling = source.sampling.tables(self.tables.iter().map(|name| name.trim()));
        }
        source.sampling.mix = self.mix.unwrap_or(source.sampling.mix);
        Ok(source)
    }
}

/// Builds a preset's database, and returns its path. Generating takes long and depends on the
/// scale alone, so benchmarks are kept in `data` and reused; world goes to `out`.
pub fn preset_database(
    preset: Preset,
    scale: Option<Scale>,
    from: Option<&Path>,
    data: &Path,
    out: &Path,
) -> anyhow::Result<PathBuf> {
    let path = match preset.benchmark() {
        Some(benchmark) => {
            folder::create(data)?;
            let name = if benchmark == Benchmark::Ssb { "ssb" } else { "tpch" };
            data.join(format!("{name}-{}.db", scale.unwrap_or(DEFAULT_SCALE.parse()?)))
        }
        None => out.join("world.db"),
    };
    if preset.benchmark().is_some() && from.is_none() && path.exists() {
        output::note(format_args!("reusing {}", path.display()));
    } else {
        preset.build_database(scale, from, &path)?;
    }
    Ok(path)
}

impl Source {
    /// Opens the preset's database at `db`, and writes its workload into `out`.
    pub fn preset(preset: Preset, db: &Path, out: &Path) -> anyhow::Result<Self> {
        let sampling = Sampling::new(preset.support_size()).tables(preset.tables().iter().copied());
        Self::built_in(preset.name(), Database::open(db)?, sampling.mix(preset.mix().parse()?), out)
    }

    /// Draws the support of the default size, which is only an aim: a small database has fewer.
    pub fn usual_support(&self, seed: u64) -> anyhow::Result<Support> {
        let support =
            qprice_support::sample_up_to(&self.database, &self.sampling.clone().seed(seed))?;
        anyhow::ensure!(
            !support.is_empty(),
            "{} has no neighbours under --mix {}. Updates and swaps need a column outside the \
             primary key that holds two values; try --mix insert=1,delete=1",
            self.database.path().display(),
            self.sampling.mix
        );
        Ok(support)
    }

    fn own(db: &Path, workload_path: &Path, out: &Path) -> anyhow::Result<Self> {
        let (name, sampling) = (stem(workload_path), Sampling::new(USUAL_SIZE));
        let open =
            || anyhow::Ok(Database::open(dataset::database_from(db, &out.join("imported.db"))?)?);
        if workload::built_in(workload_path).is_some() && !workload_path.is_file() {
            return Self::built_in(&name, open()?, sampling, out);
        }
        // A fault in the workload's file should not have to wait for a long import.
        let workload = Workload::read(workload_path)?;
        Ok(Self {
            name,
            database: open()?,
            workload,
            workload_path: workload_path.into(),
            sampling,
        })
    }

    fn built_in(
        name: &str,
        database: Database,
        sampling: Sampling,
        out: &Path,
    ) -> anyhow::Result<Self> {
        let workload_path = out.join(format!("{name}-workload.sql"));
        workload::write(Path::new(name), &database, &workload_path)?;
        let workload = Workload::read(&workload_path)?;
        Ok(Self { name: name.to_owned(), database, workload, workload_path, sampling })
    }
}

/// What the buyers would pay.
#[derive(clap::Args)]
pub struct BuyerArgs {
    /// A CSV file with the columns `name` and `value` [default: the workload's `-- value:` tags]
    #[arg(long, value_name = "V.csv")]
    pub valuations: Option<PathBuf>,

    /// Draw valuations from a model [default: uniform:k=100, if none are given or tagged]
    #[arg(long, value_name = "M", conflicts_with = "valuations")]
    model: Option<Model>,
}

impl BuyerArgs {
    /// Needs only the workload's names and tags, so a fault shows before any long work.
    pub fn resolve(&self, source: &Source) -> anyhow::Result<Buyers> {
        let edge = |bundle: &Bundle| {
            let mut edge = Edge::new(&bundle.name, ItemSet::new());
            edge.value = bundle.value;
            edge
        };
        let outline = Hypergraph::new(0, source.workload.edges().iter().map(edge).collect());
        Ok(match (&self.valuations, self.model) {
            (Some(path), _) => Buyers::Known(Valuations::read(path, &outline)?),
            (None, Some(model)) => Buyers::Drawn(model),
            _ if outline.edges().iter().any(|edge| edge.value.is_some()) => {
                let file = source.workload_path.display().to_string();
                Buyers::Known(Valuations::tagged(&outline).context(file)?)
            }
            _ => {
                output::note(format_args!(
                    "no valuations were given, so they are drawn from {}; see --valuations and \
                     --model",
                    Model::default()
                ));
                Buyers::Drawn(Model::default())
            }
        })
    }
}

/// A file's name without its folder and its extension.
pub fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}
