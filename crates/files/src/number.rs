//! Numbers as spreadsheets write them: `1,234.5`, `1.234,5`, `1 234,5`.

use std::borrow::Cow;

/// What stands between a number's whole part and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecimalMark {
    /// `1,234.5`
    Point,
    /// `1.234,5`
    Comma,
}

impl DecimalMark {
    /// The value of `text`, if it is a number written with this mark. `NaN` and `inf` are not.
    pub fn parse(self, text: &str) -> Option<f64> {
        self.normalise(text)?.parse().ok()
    }

    /// `text` with a decimal point and no grouping, if it is a number written with this mark.
    pub fn normalise(self, text: &str) -> Option<Cow<'_, str>> {
        let (mark, grouping) = if self == Self::Point { ('.', ',') } else { (',', '.') };
        let unsigned = text.strip_prefix(['-', '+', '\u{2212}']).unwrap_or(text);
        if !unsigned.starts_with(|first: char| first.is_ascii_digit() || first == mark) {
            return None;
        }
        let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
        let exponent = exponent.strip_prefix(['-', '+']).unwrap_or(exponent);
        let (whole, fraction) = mantissa.split_once(mark).unwrap_or((mantissa, ""));
        let has_digits = !(exponent.is_empty() || whole.is_empty() && fraction.is_empty());
        if !(has_digits && is_digits(fraction) && is_digits(exponent)) {
            return None;
        }
        if is_digits(whole) && text.is_ascii() && !text.contains(',') {
            return Some(text.into());
        }
        let is_separator = |c: char| c == grouping || " '\u{a0}\u{202f}\u{2019}".contains(c);
        if !is_digits(whole) && !is_grouped(whole, is_separator) {
            return None;
        }
        let plain = text.chars().filter(|&c| !is_separator(c)).map(|c| match c {
            ',' => '.',
            '\u{2212}' => '-',
            other => other,
        });
        Some(plain.collect())
    }
}

/// Whether `text` is a number with either mark.
pub(crate) fn is_number(text: &str) -> bool {
    [DecimalMark::Point, DecimalMark::Comma].iter().any(|mark| mark.normalise(text).is_some())
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether `whole` is digits in threes, with one kind of separator between them.
fn is_grouped(whole: &str, is_separator: impl Fn(char) -> bool) -> bool {
    let Some(separator) = whole.chars().find(|&c| is_separator(c)) else { return false };
    let mut groups = whole.split(separator);
    let leads = |group: &str| (1..=3).contains(&group.len()) && !group.starts_with('0');
    groups.next().is_some_and(|first| leads(first) && is_digits(first))
        && groups.all(|group| group.len() == 3 && is_digits(group))
}

/// What the cells of a column say about its decimal mark.
///
/// ```
/// use qprice_files::{DecimalEvidence, DecimalMark};
///
/// let mut evidence = DecimalEvidence::default();
/// evidence.observe("1,250");
/// assert_eq!(evidence.mark(';'), Err("1,250"));
/// evidence.observe("3,5");
/// assert_eq!(evidence.mark(';'), Ok(DecimalMark::Comma));
/// ```
#[derive(Clone, Debug, Default)]
pub struct DecimalEvidence {
    only_point: u64,
    only_comma: u64,
    /// The first cell, such as `1,250`, whose comma could be either.
    doubtful_comma: Option<String>,
    /// The first cell, such as `1.250`, whose point could be either.
    doubtful_point: Option<String>,
    /// Whether such a cell ends in 0, and whether any cell is a bare `90` or `900`.
    has_trailing_zero: bool,
    has_bare_tens: bool,
}

impl DecimalEvidence {
    /// Takes one cell into account. Cells that are not numbers say nothing.
    pub fn observe(&mut self, cell: &str) {
        if !cell.contains(['.', ',']) {
            self.has_bare_tens |= (2..=3).contains(&cell.len()) && is_digits(cell);
            return;
        }
        match (DecimalMark::Point.normalise(cell), DecimalMark::Comma.normalise(cell)) {
            (Some(_), None) => self.only_point += 1,
            (None, Some(_)) => self.only_comma += 1,
            (Some(_), Some(_)) if cell.contains(',') => {
                self.doubtful_comma.get_or_insert_with(|| cell.to_owned());
            }
            (Some(_), Some(_)) => {
                self.doubtful_point.get_or_insert_with(|| cell.to_owned());
                self.has_trailing_zero |= cell.ends_with('0');
            }
            _ => {}
        }
    }

    /// The mark that most cells prove, if any does.
    pub fn proven(&self) -> Option<DecimalMark> {
        match (self.only_point, self.only_comma) {
            (0, 0) => None,
            (point, comma) if point >= comma => Some(DecimalMark::Point),
            _ => Some(DecimalMark::Comma),
        }
    }

    /// The mark for a file whose fields are separated by `delimiter`, or a cell that could be read
    /// either way. Without proof a point is a decimal point, and so a comma groups thousands in a
    /// file that commas separate.
    pub fn mark(&self, delimiter: char) -> Result<DecimalMark, &str> {
        match (self.proven(), &self.doubtful_comma) {
            (Some(mark), _) => Ok(mark),
            (None, Some(cell)) if delimiter != ',' => Err(cell),
            (None, _) => Ok(DecimalMark::Point),
        }
    }

    /// A cell such as `1.250` that [`mark`](Self::mark) reads as a fraction, but that may well be
    /// in thousands.
    ///
    /// Files that commas separate nearly always have decimal points. There it takes `1.250` beside
    /// `900`, since a program that pads fractions with zeros would have written `900.000`.
    pub fn doubtful_point(&self, delimiter: char) -> Option<&str> {
        let is_likely = delimiter != ',' || self.has_trailing_zero && self.has_bare_tens;
        self.doubtful_point.as_deref().filter(|_| is_likely && self.proven().is_none())
    }
}

#[cfg(test)]
mod tests {
    use super::DecimalMark::{Comma, Point};

    #[test]
    fn each_mark_reads_its_own_spellings() {
        let cases = [
            ("12", Some(12.0), Some(12.0)),
            ("-12.5", Some(-12.5), None),
            ("\u{2212}12,5", None, Some(-12.5)),
            (".5", Some(0.5), None),
            ("1,234", Some(1234.0), Some(1.234)),
            ("0,234", None, Some(0.234)),
            ("1,234,567.5", Some(1_234_567.5), None),
            ("1.234,5", None, Some(1234.5)),
            ("1\u{a0}234,5", None, Some(1234.5)),
            ("1'234.5", Some(1234.5), None),
            ("1,5E+03", None, Some(1500.0)),
            ("1e-6", Some(1e-6), Some(1e-6)),
        ];
        for (text, point, comma) in cases {
            assert_eq!((Point.parse(text), Comma.parse(text)), (point, comma), "{text}");
        }
    }

    #[test]
    fn other_text_is_no_number() {
        for text in
            ["", "-", ".", ",", "NaN", "inf", "1e", "1.2.3", "12 kg", "1,2,3", "1 234,567,890"]
        {
            assert_eq!((Point.normalise(text), Comma.normalise(text)), (None, None), "{text}");
        }
    }
}
