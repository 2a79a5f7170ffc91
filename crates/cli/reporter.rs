//! Shows what the library is doing: one bar at a time, and its notes and warnings.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use indicatif::{HumanDuration, ProgressBar};
use qprice::conflict::{Cause, Report, Rerun, Stage};
use qprice::study::Progress;
use qprice::{Listener, Observer};

use crate::table::count;
use crate::{output, progress};

/// Its bar vanishes when it is dropped.
#[derive(Default)]
pub struct Reporter(Mutex<Option<ProgressBar>>);

impl Reporter {
    fn bar(&self) -> MutexGuard<'_, Option<ProgressBar>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Listener for Reporter {
    fn working(&self, task: &str) {
        *self.bar() = Some(progress::spinner(task));
    }

    fn note(&self, message: &str) {
        output::note(message);
    }
}

impl Progress for Reporter {
    fn warn(&self, message: &str) {
        output::warn(message);
    }
}

impl Observer for Reporter {
    fn begin(&self, stage: Stage, steps: u64) {
        *self.bar() = Some(match stage {
            Stage::Load => progress::spinner("loading the columns"),
            Stage::Answer => progress::bar("answering queries", steps),
            Stage::Rerun => progress::bar("rerunning pairs", steps),
            Stage::Verify => progress::bar("verifying pairs", steps),
            _ => progress::bar("deciding queries", steps),
        });
    }

    fn step(&self) {
        self.bar().iter().for_each(|bar| bar.inc(1));
    }

    fn forecast(&self, report: &Report, estimate: Duration) {
        let time = match estimate.as_secs() {
            0 => "under a second".to_owned(),
            _ => format!("about {}", HumanDuration(estimate)),
        };
        let (pairs, queries) = (count(report.rerun_pairs()), count(report.reruns.len()));
        output::note(format_args!(
            "the rerun engine takes {pairs} pairs from {queries} of the queries; estimate: {time}"
        ));
        for rerun in report.reruns.iter().filter(|rerun| rerun.cause != Cause::Asked) {
            let (pairs, reason) = (count(rerun.pairs), rerun_reason(rerun));
            output::note(format_args!("  {} (pairs: {pairs}): {reason}", rerun.name));
        }
    }
}

/// Why a query went to the rerun engine, and what kept the delta engine from a verdict.
pub fn rerun_reason(rerun: &Rerun) -> String {
    match &rerun.doubts[..] {
        [] => reason(&rerun.cause).to_owned(),
        doubts => format!("{}: {}", reason(&rerun.cause), doubts.join("; ")),
    }
}

/// Why a query went to the rerun engine.
pub fn reason(cause: &Cause) -> &str {
    match cause {
        Cause::Declined(reason) => reason,
        Cause::Undecided => "the delta engine left these neighbours undecided",
        _ => "--engine rerun",
    }
}
