//! Solving a family of programs, each from the basis of the one before, and keeping the weights
//! that earn most.

use rayon::prelude::*;

use super::{LP_BIDS, Proposal, best};
use crate::bids::Bids;
use crate::lp::{Failure, Simplex, Solution, Work};
use crate::{Error, Program};

/// The work for one chunk, about half a minute. The paper's workloads need a small part of it.
const BUDGET: Work = 40_000_000_000;

/// Programs that differ in one parameter.
pub(super) trait Family: Sync {
    /// What the parameters are called.
    const PARAMETERS: &'static str;
    /// Into how many parallel runs the parameters are cut. Which of several optima a program ends
    /// on depends on where its run began, so this cannot follow the number of threads.
    const CHUNKS: usize;

    fn pose(&self, solver: &mut Simplex, parameter: f64);

    /// Turns the program in hand into that of a later parameter.
    fn step(&self, solver: &mut Simplex, parameter: f64);

    /// Adds to a solution whatever was kept out of the program.
    fn complete(&self, _solution: &mut Solution, _parameter: f64) {}
}

pub(super) fn sweep<F: Family>(
    bids: &Bids,
    family: &F,
    parameters: &[f64],
) -> Result<Proposal, Error> {
    sweep_within(bids.in_time(BUDGET), bids, family, parameters)
}

fn sweep_within<F: Family>(
    budget: Work,
    bids: &Bids,
    family: &F,
    parameters: &[f64],
) -> Result<Proposal, Error> {
    // Each chunk has a basis of its own, and a large one takes a gigabyte.
    let chunks = if bids.len() > LP_BIDS { 2 } else { F::CHUNKS };
    let chunks = parameters.par_chunks(parameters.len().div_ceil(chunks).max(1)).with_max_len(1);
    let runs: Vec<Run> =
        chunks.map(|chunk| run(budget, bids, family, chunk)).collect::<Result<_, _>>()?;
    let programs = Vec::from_iter(runs.iter().flat_map(|run| run.programs.iter().copied()));
    let (solved, all) = (programs.len(), parameters.len());
    if solved == 0 && all > 0 {
        return Err(Failure::TooHard.into());
    }
    let thinned = format!("solved {solved} of {all} {}, to keep within its budget", F::PARAMETERS);
    let (_, weights) = best(runs.into_iter().filter_map(|run| run.best)).unwrap_or_default();
    let notes = Vec::from_iter((solved < all).then_some(thinned));
    Ok(Proposal { book: bids.item_book(&weights), notes, programs })
}

#[derive(Default)]
struct Run {
    programs: Vec<Program>,
    /// The highest revenue, and its weights.
    best: Option<(f64, Vec<(u32, f64)>)>,
}

/// Half of the budget is there from the start and the rest is released evenly. A parameter is
/// skipped while spending is ahead of that, so hard instances thin their parameters and easy ones
/// never do.
fn run(
    budget: Work,
    bids: &Bids,
    family: &impl Family,
    parameters: &[f64],
) -> Result<Run, Failure> {
    let (mut solver, mut run) = (bids.solver(), Run::default());
    family.pose(&mut solver, parameters[0]);
    if parameters.len() == 1 {
        solver.expect_no_warm_start();
    }
    for (done, &parameter) in parameters.iter().enumerate() {
        let released = budget / 2 + budget / 2 * (done as Work + 1) / parameters.len() as Work;
        if solver.work() > released {
            continue;
        }
        family.step(&mut solver, parameter);
        let weights = match solver.solve((budget / 2).min(budget - solver.work())) {
            Ok(mut solution) => {
                family.complete(&mut solution, parameter);
                run.programs.push(Program { parameter, objective: solution.objective });
                solution.weights
            }
            // Short of an optimum, the weights still price the edges.
            Err(Failure::TooHard) => solver.weights_so_far(),
            Err(failure) => return Err(failure),
        };
        run.best = best(run.best.into_iter().chain([(bids.item_revenue(&weights), weights)]));
    }
    Ok(run)
}

#[cfg(test)]
mod tests {
    use qprice_hypergraph::{Edge, Hypergraph};

    use super::*;
    use crate::Model;
    use crate::algorithms::lpip::Thresholds;

    #[test]
    fn a_small_budget_thins_the_parameters_and_says_so() {
        let edges = (0..200).map(|at| Edge::new("q", [at % 7, 7 + at % 11, 18 + at % 13].into()));
        let graph = Hypergraph::new(0, edges.collect());
        let bids = Bids::new(&graph, &Model::default().sample(&graph, 0).unwrap(), 0.0);
        let thresholds = Vec::from_iter(bids.ids().map(|bid| bids[bid].value));
        let within = |budget| sweep_within(budget, &bids, &Thresholds::new(&bids), &thresholds);

        let (whole, thinned) = (within(BUDGET).unwrap(), within(300_000).unwrap());
        assert_eq!((whole.programs.len(), whole.notes.len()), (200, 0));
        assert!(thinned.notes[0].starts_with(&format!("solved {} of 200", thinned.programs.len())));
        for program in thinned.programs {
            let same = whole.programs.iter().find(|other| other.parameter == program.parameter);
            assert!((same.unwrap().objective / program.objective - 1.0).abs() < 1e-9);
        }
        assert!(matches!(within(0), Err(Error::TooLarge(_))));
    }
}
