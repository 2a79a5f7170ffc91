//! Finding the separator and the style of quotes from a file's first lines.

use super::row::{Quoting, Row, Syntax, split, usual_width};
use crate::number::is_number;

/// Among separators that fit equally well the later wins: commas also occur in text and numbers.
const DELIMITERS: [char; 4] = ['|', ',', ';', '\t'];

/// Separators that are never chosen unasked, as they are common in text or seldom used.
const UNUSUAL: [char; 7] = ['\x01', '\x1f', '^', '~', '¦', ':', ' '];

/// How well a separator splits the sample. The fields are in order of importance.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Fit {
    /// Two for each line in a row of the usual width, less penalties for stray quotes and tabs.
    score: i64,
    /// The share of cells, in thousandths, that hold no other separator.
    clean: usize,
    width: usize,
}

/// The separator that a first line such as `sep=;` names for Excel.
pub(super) fn declared(line: &str) -> Option<char> {
    let line = line.trim_end_matches(['\r', '\n']).trim_matches('"');
    let mut rest = line.strip_prefix("sep=").or_else(|| line.strip_prefix("SEP="))?.chars();
    rest.next().filter(|_| rest.next().is_none())
}

/// The separator that splits the most lines evenly, and another that may be the right one instead.
pub(super) fn detect(lines: &[String], quoting: Quoting) -> (char, Option<char>) {
    let rate = |delimiter| Some((fit(&split(lines, Syntax { delimiter, quoting }))?, delimiter));
    let mut fits: Vec<_> = DELIMITERS.into_iter().filter_map(rate).collect();
    fits.sort_by_key(|&(fit, _)| fit);
    let Some((best, delimiter)) = fits.pop() else { return (',', unusual(lines)) };
    let rival = fits.pop().filter(|(next, _)| next.score == best.score && best.clean < 1000);
    (delimiter, rival.map(|(_, rival)| rival))
}

/// Whether the sample is well formed only if `\"` stands for a quote.
pub(super) fn needs_backslashes(lines: &[String], delimiter: char) -> bool {
    let is_sound = |quoting| {
        let rows = split(lines, Syntax { delimiter, quoting });
        !rows.iter().any(|row| row.has_backslash_quote && row.is_malformed)
    };
    !is_sound(Quoting::Doubled) && is_sound(Quoting::Backslash)
}

fn fit(rows: &[Row]) -> Option<Fit> {
    let usual = usual_width(rows);
    let lines = |wanted: &dyn Fn(usize) -> bool| -> u64 {
        let rows = rows.iter().filter(|row| wanted(row.cells().len()));
        rows.map(|row| row.last_line - row.line + 1).sum()
    };
    let even = lines(&|width| width == usual).min(lines(&|width| width > 1));
    let holding = |stray: char| {
        rows.iter().filter(|row| row.unquoted().any(|cell| cell.contains(stray))).count() as i64
    };
    let cells: usize = rows.iter().map(|row| row.cells().len()).sum();
    let unclean = rows.iter().flat_map(Row::unquoted).filter(|cell| holds_separator(cell)).count();
    // Rows that stop short of the header are common, so a first row that splits counts too.
    let width = usual.max(rows.first()?.cells().len());
    (width > 1).then(|| Fit {
        score: 2 * even as i64 - holding('"') - 2 * holding('\t'),
        clean: 1000 * (cells - unclean) / cells,
        width,
    })
}

/// Whether a cell holds a separator other than in a number or as punctuation before a space.
fn holds_separator(cell: &str) -> bool {
    let is_separator = |(at, found): (usize, &str)| {
        !(matches!(found, "," | ";") && cell[at + 1..].starts_with(' '))
    };
    cell.match_indices(DELIMITERS).any(is_separator) && !is_number(cell)
}

/// A character that would split every line of a one-column file into the same number of cells.
fn unusual(lines: &[String]) -> Option<char> {
    let lines = || lines.iter().map(|line| line.trim()).filter(|line| !line.is_empty());
    UNUSUAL.into_iter().find(|&delimiter| {
        let mut widths =
            lines().map(|line| line.split(delimiter).filter(|it| !it.is_empty()).count());
        let is_even = widths.next().is_some_and(|first| first > 1 && widths.all(|it| it == first));
        let is_aligned = delimiter == ' ' && lines().all(|line| line.contains("  "));
        is_even || is_aligned
    })
}
