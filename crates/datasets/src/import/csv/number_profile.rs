//! Whether a column's cells are numbers, and by which decimal mark.

use std::collections::HashMap;
use std::net::Ipv4Addr;
use std::ops::Range;

use qprice_files::{DecimalEvidence, DecimalMark};

use super::profile::{Defaults, Example};
use super::storage::Storage;
use crate::import::decimal;

const MARKS: [DecimalMark; 2] = [DecimalMark::Point, DecimalMark::Comma];

/// The years 1954 to 2064, as spreadsheets count days.
const SERIAL_DAYS: Range<f64> = 20_000.0..60_000.0;

const KEEP_AS_TEXT: &str = "to keep such cells as written, declare the column as text in a schema";

/// How many of a column's numbers are compared for two spellings of one value.
const MAX_SPELLINGS: u64 = 1000;

#[derive(Clone, Debug, Default)]
pub(super) struct NumberProfile {
    cells: u64,
    /// One for each of [`MARKS`].
    readings: [Reading; 2],
    evidence: DecimalEvidence,
    /// A cell whose digits are a code, not an amount.
    code: Example,
    /// A cell such as `12E3`, which is a code unless another has a mark or a signed exponent.
    bare_exponent: Example,
    has_signed_exponent: bool,
    first: Example,
    /// A cell with a point or a comma.
    marked: Example,
    has_comma: bool,
    /// How many cells are IP addresses, how many start with `+`, and how many are as long as the
    /// first and have several points.
    addresses: u64,
    with_plus: u64,
    dotted: u64,
}

/// The cells read with one decimal mark.
#[derive(Clone, Debug, Default)]
struct Reading {
    count: u64,
    sum: f64,
    has_fraction: bool,
    /// How many are in [`SERIAL_DAYS`].
    serial_days: u64,
    /// How many other cells are numbers once a unit or a currency is taken off.
    with_unit: u64,
    other: Example,
    /// A number with more digits than a real holds.
    rounded: Example,
    /// The places with which each value was first written, and a value written with others later.
    places: HashMap<u64, usize>,
    respelt: Example,
}

impl NumberProfile {
    pub fn observe(&mut self, cell: &str, line: u64) {
        self.cells += 1;
        self.first.offer(cell, line);
        self.evidence.observe(cell);
        let mut is_number = false;
        for (reading, mark) in self.readings.iter_mut().zip(MARKS) {
            is_number |= reading.observe(cell, mark, line);
        }
        if is_code(cell) {
            self.code.offer(cell, line);
        }
        if !is_number {
            return;
        }
        if cell.contains(['.', ',']) {
            self.marked.offer(cell, line);
            self.has_comma |= cell.contains(',');
            self.addresses += u64::from(cell.parse::<Ipv4Addr>().is_ok());
            let is_as_long = self.first.cell().is_some_and(|first| first.len() == cell.len());
            self.dotted += u64::from(is_as_long && cell.matches('.').count() > 1);
        } else if let Some((_, exponent)) = cell.split_once(['e', 'E']) {
            self.has_signed_exponent |= exponent.starts_with(['-', '+']);
            self.bare_exponent.offer(cell, line);
        } else {
            self.with_plus += u64::from(cell.starts_with('+'));
        }
    }

    /// The decimal mark of a column that is all amounts, if its cells prove one for the whole file.
    pub fn proven_mark(&self, delimiter: char) -> Option<DecimalMark> {
        let mark =
            self.evidence.proven().filter(|&mark| self.read_with(mark).count == self.cells)?;
        // Points between digits also group the parts of identifiers.
        let is_weak = mark == DecimalMark::Comma && delimiter == ',' && !self.has_comma;
        (!is_weak && self.code.cell().is_none() && self.addresses < self.cells).then_some(mark)
    }

    /// The column's decimal mark, or a number that can be read in two ways.
    pub fn mark(&self, defaults: Defaults) -> Result<DecimalMark, &str> {
        let known = defaults.stated_mark.or(self.evidence.proven()).or(defaults.file_mark);
        match known.map_or_else(|| self.evidence.mark(defaults.delimiter), Ok) {
            Err(doubtful) if self.readings.iter().all(|it| it.count == self.cells) => Err(doubtful),
            mark => Ok(mark.unwrap_or(DecimalMark::Point)),
        }
    }

    /// Whether `cell` is the sum of the column's numbers, of which there are at least two.
    pub fn sums_to(&self, cell: &str) -> bool {
        self.readings.iter().zip(MARKS).any(|(reading, mark)| {
            let is_near = |total: f64| (total - reading.sum).abs() <= 0.0051 + 1e-9 * total.abs();
            reading.count >= 2 && mark.parse(cell).is_some_and(is_near)
        })
    }

    /// How to store the column called `name`, with `notes` on what may surprise.
    pub fn storage(
        &self,
        name: &str,
        mark: DecimalMark,
        defaults: Defaults,
        notes: &mut Vec<String>,
    ) -> Storage {
        let reading = self.read_with(mark);
        if let Some(other) = reading.other.cited() {
            if self.code.cell().is_none() && 2 * (reading.count + reading.with_unit) > self.cells {
                notes.push(format!("is text, as {other} is not a plain number"));
            }
            return Storage::Text;
        } else if let Some(code) = self.code_example(defaults) {
            notes.push(format!("stays text, as it holds codes such as {code}"));
            return Storage::Text;
        }
        let is_dated = ["date", "day"].iter().any(|word| name.to_lowercase().contains(word));
        if is_dated && reading.serial_days == self.cells {
            notes.push(
                "stays numbers, which may be a spreadsheet's count of days; if so, save them as \
                 dates"
                    .into(),
            );
        }
        if !reading.has_fraction {
            return Storage::Integer(mark);
        }
        let respelt = reading.respelt.cited();
        notes.extend(respelt.map(|cell| {
            format!(
                "has {cell} read as equal to an earlier cell with other decimals; {KEEP_AS_TEXT}"
            )
        }));
        Storage::Real(mark)
    }

    /// Names a number that a real cannot hold.
    pub fn lost_digits(&self, mark: DecimalMark) -> Option<String> {
        let cell = self.read_with(mark).rounded.cited()?;
        Some(format!("has {cell} rounded; {KEEP_AS_TEXT}"))
    }

    /// Says how numbers were read, unless their digits or the custom of such files leave no doubt.
    pub fn doubt_about(&self, mark: DecimalMark, defaults: Defaults) -> Option<String> {
        let cell = self.marked.cell().filter(|_| defaults.stated_mark.is_none())?;
        let is_proven = self.evidence.proven().is_some();
        let is_plain = match mark {
            DecimalMark::Point if is_proven => true,
            DecimalMark::Point => {
                !cell.contains(',') && self.evidence.doubtful_point(defaults.delimiter).is_none()
            }
            DecimalMark::Comma => is_proven && defaults.delimiter != ',',
        };
        let value = mark.parse(cell).filter(|_| !is_plain)?;
        Some(format!("has `{cell}` read as {value}; if that is wrong, use --decimal"))
    }

    /// A cell that shows a column of valid numbers to hold codes.
    fn code_example(&self, defaults: Defaults) -> Option<String> {
        let is_scientific = self.has_signed_exponent || self.marked.cell().is_some();
        let may_group = defaults.delimiter != ','
            || defaults.stated_mark.or(defaults.file_mark) == Some(DecimalMark::Comma);
        let all_are = [self.addresses, self.with_plus].contains(&self.cells)
            || self.dotted == self.cells && !may_group && !self.has_comma;
        let exponent = self.bare_exponent.cited().filter(|_| !is_scientific);
        self.code.cited().or(exponent).or(self.first.cited().filter(|_| all_are))
    }

    fn read_with(&self, mark: DecimalMark) -> &Reading {
        &self.readings[usize::from(mark == MARKS[1])]
    }
}

impl Reading {
    /// Takes in a cell, and says whether it is a number.
    fn observe(&mut self, cell: &str, mark: DecimalMark, line: u64) -> bool {
        let plain = mark.normalise(cell);
        let value = plain.as_ref().and_then(|plain| plain.parse::<f64>().ok());
        let Some((plain, value)) = plain.zip(value.filter(|value| value.is_finite())) else {
            self.with_unit += u64::from(has_unit(cell, mark));
            self.other.offer(cell, line);
            return false;
        };
        self.count += 1;
        self.sum += value;
        self.serial_days += u64::from(SERIAL_DAYS.contains(&value));
        let has_exponent = plain.contains(['e', 'E']);
        self.has_fraction |= has_exponent || plain.contains('.');
        if !has_exponent && self.rounded.cell().is_none() && decimal::is_rounded(&plain, value) {
            self.rounded.offer(cell, line);
        }
        // Versions 1.1 and 1.10 are one number.
        if let Some((_, fraction)) = plain.split_once('.').filter(|_| self.count <= MAX_SPELLINGS)
            && *self.places.entry(value.to_bits()).or_insert(fraction.len()) != fraction.len()
        {
            self.respelt.offer(cell, line);
        }
        true
    }
}

/// Whether `cell` is a number with a currency sign, a per cent sign or a short unit.
fn has_unit(cell: &str, mark: DecimalMark) -> bool {
    let amount = cell.trim_matches(['$', '€', '£', '¥', '%', ' ']);
    let amount =
        amount.rsplit_once(' ').filter(|(_, unit)| unit.len() <= 4).map_or(amount, |it| it.0);
    amount.len() < cell.len() && mark.normalise(amount).is_some()
}

/// Whether digits would lose something as a number: `00123`, `+4712345678`, `555 123 456`, or an
/// identifier too long for 64 bits.
fn is_code(cell: &str) -> bool {
    let is_whole = |digits: &str| digits.bytes().all(|byte| byte.is_ascii_digit() || byte == b' ');
    match cell.as_bytes() {
        [b'0', b'0'..=b'9', ..] => true,
        [b'-' | b'+', b'0', b'0'..=b'9', ..] => is_whole(&cell[1..]),
        [b'+', ..] => cell.len() > 7 && is_whole(&cell[1..]),
        _ => is_whole(cell.trim_start_matches('-')) && cell.parse::<i64>().is_err(),
    }
}
