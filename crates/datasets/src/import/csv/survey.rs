//! The first reading of a file: where its rows end, and what each column holds.

use std::collections::VecDeque;
use std::path::Path;

use qprice_files::{CsvOptions, Row};

use super::body::{Body, is_comment, is_lone, is_sentence, opens_footer};
use super::profile::{Defaults, Profile};
use crate::Error;
use crate::cancel::Cancel;
use crate::error::flag;
use crate::import::ImportOptions;

/// How many of the last rows may be footers or totals.
const TAIL: usize = 32;

/// The labels under which a spreadsheet sums its columns.
const TOTALS: [&str; 6] = ["total", "totals", "grand total", "sum", "summe", "gesamt"];
/// Words in the labels of other rows that summarise a table.
const SUMMARIES: [&str; 7] = ["total", "totals", "subtotal", "sum", "average", "mean", "median"];

pub struct Survey {
    pub header: Vec<String>,
    pub profiles: Vec<Profile>,
    defaults: Defaults,
    keeps_all: bool,
    /// The line on which the footers start.
    end: Option<u64>,
    /// The first row that is kept though it may be no data, and why.
    suspect: Option<(u64, &'static str)>,
    /// The first row with fewer fields than the header, and how many there are.
    short: Option<(u64, u64)>,
}

impl Survey {
    pub fn take(
        path: &Path,
        layout: &CsvOptions,
        options: &ImportOptions,
        cancel: &Cancel,
        remarks: &mut Vec<String>,
    ) -> Result<Self, Error> {
        let mut body = Body::open(path, layout, options.keep_rows)?;
        let header = body.reader.header().to_vec();
        let mut survey = Self {
            profiles: vec![Profile::default(); header.len()],
            header,
            defaults: Defaults {
                delimiter: body.reader.delimiter(),
                stated_mark: options.decimal_mark,
                file_mark: None,
                stated_order: options.date_order,
            },
            keeps_all: options.keep_rows,
            end: None,
            suspect: None,
            short: None,
        };
        let (mut row, mut tail) = (Row::default(), VecDeque::new());
        while body.read(&mut row)? {
            cancel.check()?;
            tail.push_back(std::mem::take(&mut row));
            if tail.len() > TAIL {
                row = tail.pop_front().unwrap_or_default();
                survey.observe(&row);
            }
        }
        survey.finish(tail.make_contiguous(), !body.keeps_all(), remarks);
        survey.report(&body, remarks);
        Ok(survey)
    }

    /// The rows that were surveyed.
    pub fn reopen(&self, path: &Path, layout: &CsvOptions) -> Result<Body, Error> {
        let mut body = Body::open(path, layout, self.keeps_all)?;
        body.end = self.end;
        Ok(body)
    }

    pub fn defaults(&self) -> Defaults {
        let mut proven =
            self.profiles.iter().filter_map(|it| it.numbers.proven_mark(self.defaults.delimiter));
        let file_mark = proven.next().filter(|&first| proven.all(|mark| mark == first));
        Defaults { file_mark, ..self.defaults }
    }

    fn observe(&mut self, row: &Row) {
        let first = row.cell(0);
        if self.header.len() > 1 && self.suspect.is_none() {
            let reason = if is_comment(first) {
                Some("it may be a comment")
            } else if is_lone(row) && first.contains([' ', ':']) {
                Some("it fills only the first column")
            } else {
                (is_summary(first)
                    && (first.to_lowercase().contains("subtotal") || self.sums_to(row)))
                .then_some("it may sum other rows")
            };
            self.suspect = reason.map(|reason| (row.line(), reason));
        }
        if self.header.iter().skip(row.cells().len()).any(|name| !name.is_empty()) {
            self.short.get_or_insert((row.line(), 0)).1 += 1;
        }
        self.profiles
            .iter_mut()
            .zip(row.cells())
            .for_each(|(it, cell)| it.observe(cell, row.line()));
    }

    /// Observes the last rows, but for any footers and the totals above them.
    fn finish(&mut self, tail: &[Row], may_skip: bool, remarks: &mut Vec<String>) {
        let lone = tail.iter().rposition(|row| !is_lone(row)).map_or(tail.len(), |last| last + 1);
        let is_footer = |row: &Row| {
            opens_footer(row.cell(0)) || row.follows_blank() && is_sentence(row.cell(0))
        };
        let footer = (lone..tail.len()).find(|&at| may_skip && is_footer(&tail[at]));
        let (rows, footers) = tail.split_at(footer.unwrap_or(tail.len()));
        self.end = footers.first().map(Row::line);
        if let Some((last, others)) = rows.split_last() {
            others.iter().for_each(|row| self.observe(row));
            // A label alone is not enough, since there are firms called Total.
            let is_label =
                |cell: &str| TOTALS.contains(&cell.trim_end_matches(':').to_lowercase().as_str());
            if may_skip && last.cells().any(is_label) && self.sums_to(last) {
                self.end = Some(last.line());
                remarks.push(skipped(&format!(
                    "line {}, which holds the columns' totals",
                    last.line()
                )));
            } else {
                self.observe(last);
                // In a file that is spaced throughout, a blank row means nothing.
                let mut gaps = rows.iter().skip(1).filter(|row| row.follows_blank());
                let gap = gaps.next().filter(|_| gaps.next().is_none());
                let reason = match gap {
                    _ if is_summary(last.cell(0)) => {
                        Some((last.line(), "it may summarise the others"))
                    }
                    Some(gap) => Some((gap.line(), "a blank row sets it apart from those above")),
                    None => None,
                };
                self.suspect = self.suspect.or(reason);
            }
        }
        remarks.extend(
            footers.first().map(|row| skipped(&format!("the footer from line {} on", row.line()))),
        );
    }

    fn sums_to(&self, row: &Row) -> bool {
        self.profiles.iter().zip(row.cells()).any(|(it, cell)| it.numbers.sums_to(cell))
    }

    fn report(&self, body: &Body, remarks: &mut Vec<String>) {
        for (kind, &(line, count)) in &body.skipped {
            let others =
                if count > 1 { format!(", and {} more like it", count - 1) } else { String::new() };
            remarks.push(skipped(&format!("line {line}, which is {kind}{others}")));
        }
        if let Some((line, reason)) = self.suspect.filter(|_| !self.keeps_all) {
            remarks.push(format!(
                "kept line {line} as a row, though {reason}; if it is none, delete it"
            ));
        }
        if let Some((line, count)) = self.short {
            remarks.push(format!(
                "{count} rows, the first on line {line}, have fewer fields than the header, and \
                 are filled with NULL; a value with a line break needs quotes"
            ));
        }
        if body.reader.title_lines() > 0 {
            let header: String = self.header.join(",").chars().take(60).collect();
            remarks.push(format!(
                "skipped the text above the header `{header}`; if that is wrong, use --header-line"
            ));
        }
        remarks.extend(body.reader.assumed_encoding().map(super::assumed));
        let warnings = body.reader.warnings().iter();
        remarks.extend(
            warnings
                .map(|it| format!("{}; if that is wrong, use {}", it.doubt, flag(it.settled_by))),
        );
    }
}

/// Whether `cell` is a label such as `Average` or `North total:`.
fn is_summary(cell: &str) -> bool {
    let mut words = cell.trim_end_matches(':').split(' ');
    let ends = [words.next(), words.next_back()];
    ends.into_iter().flatten().any(|word| SUMMARIES.iter().any(|it| it.eq_ignore_ascii_case(word)))
}

fn skipped(what: &str) -> String {
    format!("skipped {what}; if that is wrong, use --keep-rows")
}
