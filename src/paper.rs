//! The data, the models and the algorithms of the paper's experiments.

use std::path::{Path, PathBuf};

use qprice_datasets::Scale;
use qprice_pricing::{Algorithm, Model, Selection};

use crate::threads::observed;
use crate::{Error, Inputs, Listener, Preset, Scenario, folder};

const QUICK_SCALE: f64 = 0.01;
const QUICK_SIZE: usize = 1000;

/// What [`Study::paper`](qprice_study::Study::paper) is to run on.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct PaperSetup {
    /// Run it small: scale 0.01, 1,000 neighbours and fewer parameters.
    pub quick: bool,
    /// A dump of the world database, in place of the download.
    pub world_dump: Option<PathBuf>,
    /// The folder in which generated databases are kept and reused, if not that of the results.
    pub data_folder: Option<PathBuf>,
    /// The seed of the supports.
    pub seed: u64,
}

impl PaperSetup {
    /// Builds the paper's four workloads in the folder `out`. If world has to be downloaded and
    /// cannot be, its two are left out with a warning.
    pub fn open(
        &self,
        out: impl AsRef<Path>,
        listener: &dyn Listener,
    ) -> Result<Vec<Scenario>, Error> {
        let out = out.as_ref();
        folder::create(out)?;
        observed(listener, || self.scenarios(out, listener))
    }

    /// The paper's valuation models, each at several parameters.
    pub fn models(&self) -> Vec<Model> {
        let models = qprice_study::paper_models();
        let families = models.chunk_by(|a, b| a.name() == b.name());
        let parameters = if self.quick { 2 } else { usize::MAX };
        families.flat_map(|family| family.iter().take(parameters).copied()).collect()
    }

    /// The algorithms in `asked`, where `all` stands for the paper's and `cover`.
    pub fn algorithms(asked: Selection) -> Selection {
        if asked != Selection::default() {
            return asked;
        }
        let added = [Algorithm::UbpRefined, Algorithm::Cover];
        Selection::only(Algorithm::PAPER.iter().copied().chain(added))
    }

    fn scenarios(&self, out: &Path, listener: &dyn Listener) -> Result<Vec<Scenario>, Error> {
        let mut scenarios = Vec::new();
        let mut world = self.inputs(Preset::WorldSkewed);
        world.world_dump.clone_from(&self.world_dump);
        match world.build_preset(Preset::WorldSkewed, out, listener) {
            Ok(database) => {
                for preset in [Preset::WorldSkewed, Preset::WorldUniform] {
                    scenarios.push(world.open_preset(preset, &database, out, listener)?);
                }
            }
            Err(error) if self.world_dump.is_some() || listener.is_cancelled() => {
                return Err(error);
            }
            Err(error) => {
                listener.warn(&format!("skipping world-skewed and world-uniform: {error}"))
            }
        }
        for preset in [Preset::Ssb, Preset::Tpch] {
            let mut benchmark = self.inputs(preset);
            benchmark.scale = Some(Scale::new(if self.quick { QUICK_SCALE } else { 1.0 })?);
            scenarios.push(benchmark.open(out, listener)?);
        }
        Ok(scenarios)
    }

    fn inputs(&self, preset: Preset) -> Inputs {
        let mut inputs = Inputs::preset(preset);
        inputs.data_folder.clone_from(&self.data_folder);
        (inputs.size, inputs.seed) = (self.quick.then_some(QUICK_SIZE), self.seed);
        inputs
    }
}
