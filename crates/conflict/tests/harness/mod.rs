//! Compares the engines on random databases, neighbours and queries, and shrinks what fails.

pub mod case;
pub mod complete;
mod dice;
mod expression;
pub mod judge;
mod neighbours;
mod report;
mod select;
pub mod shrink;
mod tables;

use std::collections::BTreeMap;
use std::fmt;

use qprice_conflict::{Cause, Engine};
use rayon::prelude::*;

use case::Case;
use dice::Dice;
use judge::{Bench, Verdict};

/// Comparing a complete support with its listing takes several times as long as the rest of a round.
const ROUNDS_A_LISTING: u64 = 4;
const QUERIES_A_ROUND: usize = 50;
const NEIGHBOURS_A_ROUND: usize = 24;

/// One database with its neighbours and queries, which depend on `seed` and `round` alone.
pub fn generate(seed: u64, round: u64) -> Case {
    let dice = Dice::new(seed, round);
    let world = tables::World::new(&dice);
    let neighbours = (0..NEIGHBOURS_A_ROUND).map(|_| world.neighbour(&dice)).collect();
    let queries = std::iter::repeat_with(|| select::Writer::new(&dice, &world.relations).query());
    // Most queries with no rows have none on any neighbour either, and prove little.
    let is_worth_it = |sql: &String| match world.connection.prepare(sql) {
        Ok(mut query) => query.exists([]) != Ok(false) || dice.chance(30),
        Err(_) => false,
    };
    let queries = queries.filter(is_worth_it).take(QUERIES_A_ROUND).collect();
    Case { database: world.statements, neighbours, queries }
}

/// Runs at least `queries` random queries on both engines.
pub fn compare(seed: u64, queries: usize) -> Tally {
    let rounds = 0..queries.div_ceil(QUERIES_A_ROUND) as u64;
    rounds
        .into_par_iter()
        .map(|it| Tally::of(&generate(seed, it), it))
        .reduce(Tally::default, Tally::merge)
}

/// What a comparison found.
#[derive(Default)]
pub struct Tally {
    pub queries: usize,
    /// The queries that fail on the database, which both engines must refuse.
    pub refused: usize,
    /// The queries that the rerun engine stopped at a limit, which leaves nothing to compare with.
    pub too_large: usize,
    /// The queries that some neighbour conflicts with.
    pub with_conflicts: usize,
    pub on_delta: usize,
    pub undecided_pairs: u64,
    /// How many queries the delta engine declined, by reason.
    pub declined: BTreeMap<String, usize>,
    /// Each query on which the engines disagree, with its database and neighbours.
    pub failures: Vec<Case>,
    /// Each way in which a complete support and its listing disagree, after its database.
    pub complete_faults: Vec<String>,
}

impl Tally {
    fn of(case: &Case, round: u64) -> Self {
        let bench = Bench::new(&case.database).expect("the statements have run once already");
        let [auto, rerun] = [Engine::Auto, Engine::Rerun]
            .map(|it| bench.judge(&case.queries, &case.neighbours, it));
        let mut tally = Self { queries: case.queries.len(), ..Self::default() };
        let mut on_delta = Vec::new();
        for ((sql, auto), rerun) in case.queries.iter().zip(auto).zip(rerun) {
            if rerun.verdict == Verdict::Stopped && !matches!(auto.verdict, Verdict::Broke(_)) {
                tally.too_large += 1;
                continue;
            }
            if auto.verdict != rerun.verdict || matches!(rerun.verdict, Verdict::Broke(_)) {
                tally.failures.push(Case { queries: vec![sql.clone()], ..case.clone() });
            }
            let Verdict::Conflicts(items) = rerun.verdict else {
                tally.refused += 1;
                continue;
            };
            tally.with_conflicts += usize::from(!items.is_empty());
            match auto.rerun.map(|rerun| (rerun.cause, rerun.pairs)) {
                Some((Cause::Declined(reason), _)) => {
                    *tally.declined.entry(reason).or_default() += 1
                }
                undecided => {
                    tally.on_delta += 1;
                    on_delta.push(sql);
                    tally.undecided_pairs += undecided.map_or(0, |(_, pairs)| pairs);
                }
            }
        }
        if !round.is_multiple_of(ROUNDS_A_LISTING) {
            return tally;
        }
        let faults = complete::faults(&bench.database, round, &on_delta);
        let in_database = |fault| format!("{};\n{fault}", case.database.join(";\n"));
        Self { complete_faults: faults.into_iter().map(in_database).collect(), ..tally }
    }

    fn merge(mut self, other: Self) -> Self {
        self.queries += other.queries;
        self.refused += other.refused;
        self.too_large += other.too_large;
        self.with_conflicts += other.with_conflicts;
        self.on_delta += other.on_delta;
        self.undecided_pairs += other.undecided_pairs;
        for (reason, count) in other.declined {
            *self.declined.entry(reason).or_default() += count;
        }
        self.failures.extend(other.failures);
        self.complete_faults.extend(other.complete_faults);
        self
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let percent = |part: usize, whole: usize| 100.0 * part as f64 / whole.max(1) as f64;
        let answered = self.queries - self.refused - self.too_large;
        writeln!(f, "{} queries, {} disagreements", self.queries, self.failures.len())?;
        writeln!(f, "{} between a complete support and its listing", self.complete_faults.len())?;
        if let Some(fault) = self.complete_faults.iter().min_by_key(|fault| fault.len()) {
            writeln!(f, "{fault}")?;
        }
        writeln!(f, "{} too large to rerun", self.too_large)?;
        writeln!(f, "{:6.2}% fail on the database", percent(self.refused, self.queries))?;
        writeln!(f, "{:6.2}% of the rest have a conflict", percent(self.with_conflicts, answered))?;
        writeln!(f, "{:6.2}% ran on the delta engine", percent(self.on_delta, answered))?;
        let undecided = percent(self.undecided_pairs as usize, self.on_delta * NEIGHBOURS_A_ROUND);
        writeln!(f, "{undecided:6.2}% of their pairs were left undecided")?;
        let mut reasons: Vec<_> = self.declined.iter().collect();
        reasons.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        reasons.into_iter().take(25).try_for_each(|(reason, &count)| {
            writeln!(f, "{:6.2}% declined: {reason}", percent(count, answered))
        })
    }
}
