//! The flags by which `run` and `study` get a database, a workload and buyers.

use std::path::PathBuf;

use qprice::datasets::Scale;
use qprice::pricing::Model;
use qprice::support::{Mix, Spread};
use qprice::{Demand, Error, Inputs, Preset};

use crate::dialect_flag::DialectFlag;
use crate::import_flags::ImportFlags;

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

    /// Your own data: a SQLite database, a dump, a CSV or Parquet file, or a folder of them
    #[arg(long, value_name = "D", group = "source", requires = "workload")]
    db: Option<PathBuf>,

    /// The buyers' queries on it: a file, or the name of a built-in workload
    #[arg(long, value_name = "W.sql", requires = "db", conflicts_with = "preset")]
    workload: Option<PathBuf>,

    #[command(flatten)]
    dialect: DialectFlag,

    /// Draw neighbours from these tables only [default: all, or the preset's]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    tables: Vec<String>,

    /// The odds of each kind of neighbour [default: update=1,swap=1, or the preset's; with
    /// --complete, all four kinds]
    #[arg(long, value_name = "KIND=WEIGHT,...")]
    mix: Option<Mix>,

    /// Use the complete support, which varies every cell and every row
    #[arg(long)]
    complete: bool,

    /// Spread random neighbours evenly over: tables, columns or cells
    #[arg(long, value_name = "OVER", default_value_t, conflicts_with = "complete")]
    spread: Spread,

    /// Keep generated databases in this folder, and reuse those that it holds [default: --out]
    #[arg(long, value_name = "DIR")]
    data: Option<PathBuf>,
}

/// Apart from [`SourceArgs`], so that their heading can come last in the help.
#[derive(clap::Args)]
#[command(next_help_heading = "Importing --db")]
pub struct ImportArgs {
    #[command(flatten)]
    flags: ImportFlags,
}

impl SourceArgs {
    pub fn inputs(
        &self,
        import: &ImportArgs,
        size: Option<u32>,
        seed: u64,
    ) -> Result<Inputs, Error> {
        let mut inputs = match (self.preset, &self.db, &self.workload) {
            (Some(preset), ..) => Inputs::preset(preset),
            (None, Some(db), Some(workload)) => Inputs::files(db, workload),
            (None, Some(db), None) => Inputs::data(db),
            _ => return Err(Error::Usage("give a preset, or --db and --workload".to_owned())),
        };
        inputs.scale = self.scale;
        inputs.world_dump.clone_from(&self.from);
        inputs.data_folder.clone_from(&self.data);
        inputs.import = import.flags.options();
        inputs.dialect = self.dialect.dialect;
        inputs.size = size.map(|size| size as usize);
        inputs.tables = self.tables.iter().map(|name| name.trim().to_owned()).collect();
        inputs.mix = self.mix;
        inputs.complete = self.complete;
        inputs.spread = self.spread;
        inputs.seed = seed;
        Ok(inputs)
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
    pub fn demand(&self) -> Demand {
        demand(self.valuations.as_ref(), self.model)
    }
}

/// What `--valuations` and `--model` ask for.
pub fn demand(file: Option<&PathBuf>, model: Option<Model>) -> Demand {
    file.cloned().map(Demand::File).or(model.map(Demand::Model)).unwrap_or_default()
}
