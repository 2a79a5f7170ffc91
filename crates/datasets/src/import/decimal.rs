//! Decimal numbers, which SQLite can only hold as integers or as reals.

/// The note for a column in which [`is_rounded`] held of a value.
pub const ROUNDED: &str = "some numbers have more digits than SQLite holds, and are rounded";

/// Whether `real`, the nearest to the number that `digits` spell, prints as another number.
pub fn is_rounded(digits: &str, real: f64) -> bool {
    digits.len() > f64::DIGITS as usize && significant(digits) != significant(&format!("{real:e}"))
}

/// `digits` with at most `scale` places, rounded half away from zero; or `None` if nothing but
/// zeros would be dropped. They must be a finite number's.
pub fn round(digits: &str, scale: usize) -> Option<String> {
    if digits.contains(['e', 'E']) {
        // A real is printed without an exponent.
        return round(&digits.parse::<f64>().ok()?.to_string(), scale);
    }
    let (kept, dropped) = digits.split_at_checked(digits.find('.')? + 1 + scale)?;
    if dropped.bytes().all(|digit| digit == b'0') {
        return None;
    }
    let sign = if kept.starts_with('-') { "-" } else { "" };
    let mut rounded = format!("0{}", kept.trim_start_matches(['-', '+'])).into_bytes();
    let mut carries = dropped >= "5";
    for digit in rounded.iter_mut().rev().filter(|byte| byte.is_ascii_digit()) {
        *digit += u8::from(carries);
        carries = *digit > b'9';
        if carries {
            *digit = b'0';
        }
    }
    Some(format!("{sign}{}", str::from_utf8(&rounded).ok()?.trim_end_matches('.')))
}

/// The integer that `digits` spell, even with a fraction of zeros.
pub fn integer(digits: &str) -> Option<i64> {
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    whole.parse().ok().filter(|_| fraction.bytes().all(|digit| digit == b'0'))
}

fn significant(number: &str) -> String {
    let mantissa = number.split(['e', 'E']).next().unwrap_or_default();
    mantissa.replace(['-', '+', '.'], "").trim_matches('0').to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn halves_round_away_from_zero() {
        let cases =
            [("1.005", 2, 1.01), ("-99.995", 2, -100.0), (".5", 0, 1.0), ("2.449e1", 1, 24.5)];
        for (digits, scale, expected) in cases {
            assert_eq!(round(digits, scale).unwrap().parse(), Ok(expected), "{digits}");
        }
        assert_eq!(["7", "7.5", "7.2500"].map(|digits| round(digits, 2)), [None, None, None]);
    }

    #[test]
    fn only_lost_digits_count_as_rounding() {
        let is_lost = |digits: &str| is_rounded(digits, digits.parse().unwrap());
        assert!(is_lost("9007199254740993") && is_lost("0.12345678901234567891"));
        assert!(!is_lost("0.30000000000000004") && !is_lost("12.500000000000000000"));
    }
}
