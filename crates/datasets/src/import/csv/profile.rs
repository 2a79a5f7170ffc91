//! What a column's cells say about its type.

use std::ops::Range;

use qprice_files::{DecimalEvidence, DecimalMark};

use super::date::DateOrder;
use super::storage::{Storage, is_missing, is_null};

const MARKS: [DecimalMark; 2] = [DecimalMark::Point, DecimalMark::Comma];
const ORDERS: [DateOrder; 2] = [DateOrder::DayFirst, DateOrder::MonthFirst];

/// The years 1954 to 2064, as spreadsheets count days.
const SERIAL_DAYS: Range<f64> = 20_000.0..60_000.0;

/// A cell and its line, for a message.
pub(super) type Example = (u64, String);

/// The cells of one column so far, without those that are empty or mark a missing value.
#[derive(Clone, Debug, Default)]
pub(super) struct Profile {
    cells: u64,
    /// One for each of [`MARKS`].
    numbers: [Numbers; 2],
    evidence: DecimalEvidence,
    /// How many cells are dates in each of [`ORDERS`].
    dates: [u64; 2],
    booleans: u64,
    /// The first cell whose digits are a code, not an amount.
    code: Option<Example>,
    /// The first number with a point or a comma.
    marked: Option<Example>,
    /// The first date that is not written as ISO writes it, and the first that has two readings.
    local_date: Option<Example>,
    doubtful_date: Option<Example>,
    /// The first `NULL` and the first `n/a`, or their like.
    null: Option<Example>,
    missing: Option<Example>,
}

/// The cells read with one decimal mark.
#[derive(Clone, Debug, Default)]
struct Numbers {
    count: u64,
    sum: f64,
    has_fraction: bool,
    /// How many are in [`SERIAL_DAYS`].
    serial_days: u64,
    /// How many other cells are numbers once a unit or a currency is taken off.
    with_unit: u64,
    first_other: Option<Example>,
}

/// How a file's columns are to be read where their own cells do not say.
#[derive(Clone, Copy, Debug)]
pub(super) struct Defaults {
    pub delimiter: char,
    pub stated_mark: Option<DecimalMark>,
    /// The mark that the file's other columns prove.
    pub file_mark: Option<DecimalMark>,
    pub stated_order: Option<DateOrder>,
}

impl Profile {
    pub fn observe(&mut self, cell: &str, line: u64) {
        let remember = |first: &mut Option<Example>| {
            first.get_or_insert_with(|| (line, cell.chars().take(40).collect()));
        };
        let trimmed = cell.trim();
        match trimmed {
            "" => return,
            _ if is_null(cell) => return remember(&mut self.null),
            _ if is_missing(trimmed) => return remember(&mut self.missing),
            _ => {}
        }
        // One cell that is no date or truth value settles those, which saves looking at the rest.
        if self.dates.contains(&self.cells) {
            let readings = ORDERS.map(|order| order.to_iso(trimmed));
            (0..2).for_each(|order| self.dates[order] += u64::from(readings[order].is_some()));
            if readings.iter().flatten().any(|iso| iso != trimmed) {
                remember(&mut self.local_date);
            }
            if matches!(&readings, [Some(a), Some(b)] if a != b) {
                remember(&mut self.doubtful_date);
            }
        }
        if self.booleans == self.cells {
            self.booleans +=
                u64::from(["true", "false"].iter().any(|it| trimmed.eq_ignore_ascii_case(it)));
        }
        self.cells += 1;
        self.evidence.observe(trimmed);
        if self.marked.is_none() && trimmed.contains(['.', ',']) {
            remember(&mut self.marked);
        }
        if self.code.is_none() && is_code(trimmed) {
            remember(&mut self.code);
        }
        for (numbers, mark) in self.numbers.iter_mut().zip(MARKS) {
            if !numbers.observe(trimmed, mark) {
                remember(&mut numbers.first_other);
            }
        }
    }

    pub fn is_empty(&self) -> bool {
        self.cells == 0 && self.null.is_none() && self.missing.is_none()
    }

    /// The decimal mark of a column that is all numbers, if its cells prove one.
    pub fn proven_mark(&self) -> Option<DecimalMark> {
        self.evidence.proven().filter(|&mark| self.read_with(mark).count == self.cells)
    }

    /// Whether `cell` is the sum of the column's numbers, of which there are at least two.
    pub fn sums_to(&self, cell: &str) -> bool {
        self.numbers.iter().zip(MARKS).any(|(numbers, mark)| {
            let is_near = |total: f64| (total - numbers.sum).abs() <= 0.0051 + 1e-9 * total.abs();
            numbers.count >= 2 && mark.parse(cell).is_some_and(is_near)
        })
    }

    /// How to store the column called `name`, with what the user should know of that; or a number
    /// that can be read in two ways.
    pub fn decide(&self, name: &str, defaults: Defaults) -> Result<(Storage, Vec<String>), &str> {
        let known = defaults.stated_mark.or(self.evidence.proven()).or(defaults.file_mark);
        let mark = match known.map_or_else(|| self.evidence.mark(defaults.delimiter), Ok) {
            Err(doubtful) if self.numbers.iter().all(|it| it.count == self.cells) => {
                return Err(doubtful);
            }
            mark => mark.unwrap_or(DecimalMark::Point),
        };
        let mut notes = Vec::new();
        let storage = self.storage(mark, defaults.stated_order, &mut notes);
        if let Storage::Integer(_) | Storage::Real(_) = storage {
            notes.extend(self.doubt_about_mark(mark, defaults));
            let is_dated = ["date", "day"].iter().any(|word| name.to_lowercase().contains(word));
            if is_dated && self.read_with(mark).serial_days == self.cells {
                notes.push(
                    "stays numbers, which may be a spreadsheet's count of days; if so, save \
                            them as dates"
                        .into(),
                );
            }
        }
        let missing = self.missing.as_ref().filter(|_| storage != Storage::Text);
        if let Some((line, marker)) = missing.or(self.null.as_ref()) {
            notes.push(format!("has NULL for cells such as `{marker}` on line {line}"));
        }
        Ok((storage, notes))
    }

    /// Says how numbers were read, unless their own digits or the custom of such files leave no doubt.
    fn doubt_about_mark(&self, mark: DecimalMark, defaults: Defaults) -> Option<String> {
        let (_, cell) = self.marked.as_ref().filter(|_| defaults.stated_mark.is_none())?;
        let is_proven = self.evidence.proven().is_some();
        let is_plain = match mark {
            DecimalMark::Point => is_proven || defaults.delimiter != ';' && !cell.contains(','),
            DecimalMark::Comma => is_proven && defaults.delimiter != ',',
        };
        let value = mark.parse(cell.trim()).filter(|_| !is_plain)?;
        Some(format!(
            "has `{cell}` read as {value}; if that is wrong, use `dataset import --decimal`"
        ))
    }

    fn storage(
        &self,
        mark: DecimalMark,
        order: Option<DateOrder>,
        notes: &mut Vec<String>,
    ) -> Storage {
        let numbers = self.read_with(mark);
        if self.cells == 0 {
            return Storage::Text;
        } else if self.booleans == self.cells {
            return Storage::Boolean;
        } else if self.dates.contains(&self.cells) {
            return self.date_storage(order, notes);
        }
        match (&numbers.first_other, &self.code) {
            (None, None) if numbers.has_fraction => return Storage::Real(mark),
            (None, None) => return Storage::Integer(mark),
            (None, Some((line, code))) => {
                notes
                    .push(format!("stays text, as it holds codes such as `{code}` on line {line}"));
            }
            (Some((line, other)), None) if 2 * (numbers.count + numbers.with_unit) > self.cells => {
                notes.push(format!("is text, as `{other}` on line {line} is not a plain number"));
            }
            _ => {}
        }
        Storage::Text
    }

    fn date_storage(&self, stated: Option<DateOrder>, notes: &mut Vec<String>) -> Storage {
        let fits =
            |order: &DateOrder| ORDERS.iter().zip(self.dates).any(|it| it == (order, self.cells));
        let mut fitting = ORDERS.into_iter().filter(fits);
        let order = match (stated, &self.doubtful_date) {
            (Some(order), _) => Some(order).filter(fits),
            (None, Some((line, date))) if fitting.clone().count() == 2 => {
                notes.push(format!(
                    "stays as it is written, as `{date}` on line {line} could have its day or its \
                     month first; say which with `dataset import --dates`"
                ));
                None
            }
            (None, _) => fitting.next(),
        };
        let (Some(order), Some((_, date))) = (order, &self.local_date) else {
            return Storage::Text;
        };
        let iso = order.to_iso(date.trim()).unwrap_or_default();
        notes.push(format!("has its dates rewritten so that they sort: `{date}` is now `{iso}`"));
        Storage::Date(order)
    }

    fn read_with(&self, mark: DecimalMark) -> &Numbers {
        &self.numbers[usize::from(mark == MARKS[1])]
    }
}

impl Numbers {
    /// Takes in a cell, and says whether it is a number.
    fn observe(&mut self, cell: &str, mark: DecimalMark) -> bool {
        let plain = mark.normalise(cell);
        let value = plain.as_ref().and_then(|plain| plain.parse::<f64>().ok());
        let Some((plain, value)) = plain.zip(value.filter(|value| value.is_finite())) else {
            self.with_unit += u64::from(has_unit(cell, mark));
            return false;
        };
        self.count += 1;
        self.sum += value;
        self.serial_days += u64::from(SERIAL_DAYS.contains(&value));
        self.has_fraction |= plain.contains(['.', 'e', 'E']);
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
        [b'+', ..] => cell.len() > 7 && is_whole(&cell[1..]),
        _ => is_whole(cell.trim_start_matches('-')) && cell.parse::<i64>().is_err(),
    }
}
