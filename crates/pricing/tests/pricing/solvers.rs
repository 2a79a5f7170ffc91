//! The solvers against each other, on the programs of each algorithm.

use qprice_pricing::Algorithm::{Cip, Cover, Exact, Lpip, UbpRefined};
use qprice_pricing::{Options, Solver};

use crate::cases::Case;

const OTHERS: &[Solver] =
    if cfg!(feature = "highs") { &[Solver::Microlp, Solver::Highs] } else { &[Solver::Microlp] };

#[track_caller]
fn assert_close(ours: f64, theirs: f64, context: impl std::fmt::Debug) {
    assert!((ours - theirs).abs() <= 1e-5 * (1.0 + ours), "{ours} is not {theirs}: {context:?}");
}

#[test]
fn every_solver_finds_the_same_optima() {
    // The others' tolerances are absolute, which rules out valuations of any magnitude.
    for (seed, &solver) in (0..24)
        .filter(|seed| seed % 4 != 3)
        .flat_map(|seed| OTHERS.iter().map(move |it| (seed, it)))
    {
        let case = Case::random(seed, 14, 12);
        let with = |solver| case.instance_with(|it| (it.solver, it.effort) = (solver, 0.01));
        let (mut ours, mut theirs) = (with(Solver::Simplex), with(solver));
        for algorithm in [Lpip, Cip, UbpRefined] {
            let [ours, theirs] =
                [&mut ours, &mut theirs].map(|it| it.run(algorithm).unwrap().programs);
            assert_eq!(ours.len(), theirs.len());
            for (ours, theirs) in ours.iter().zip(theirs) {
                assert_close(ours.objective, theirs.objective, (seed, solver, algorithm));
            }
        }
        let [exact, other] = [&mut ours, &mut theirs].map(|it| it.run(Exact).unwrap().revenue);
        assert_close(exact, other, (seed, solver));
        let cover = theirs.run(Cover).unwrap();
        assert!(cover.revenue >= theirs.run(Lpip).unwrap().revenue);
        assert!(!cover.notes.concat().contains("gives the book of"), "{:?}", cover.notes);
        assert!(
            ours.run(Cover).unwrap().revenue.max(cover.revenue) <= theirs.upper_bound().unwrap()
        );
    }
}

#[test]
fn a_solver_is_named_and_highs_needs_its_feature() {
    assert!("glpk".parse::<Solver>().unwrap_err().to_string().contains("auto, simplex, microlp"));
    let mut options = Options::default();
    options.solver = "HiGHS".parse().unwrap();
    let refusal = options.check().err().map(|error| error.to_string());
    assert_eq!(refusal.is_some_and(|it| it.contains("--features highs")), !cfg!(feature = "highs"));
}
