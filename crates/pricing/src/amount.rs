//! Amounts of money: which are valid, and how they are added up.

use crate::Error;

/// No amount may be larger, so that no sum or product of them overflows.
pub(crate) const LARGEST: f64 = 1e150;

/// `amount`, if it can be a valuation, a weight or a price. Otherwise what is wrong with it.
pub(crate) fn valid(amount: f64) -> Result<f64, String> {
    if (0.0..=LARGEST).contains(&amount) {
        // Adding zero turns -0 into 0.
        Ok(amount + 0.0)
    } else if amount < 0.0 {
        Err(format!("is negative ({amount:?}); it must be 0 or more"))
    } else if amount.is_nan() {
        Err("is not a number (NaN)".to_owned())
    } else {
        Err(format!("is too large ({amount:e}); it must be at most {LARGEST:e}"))
    }
}

/// [`valid`] for an argument that `what` names.
pub(crate) fn checked(amount: f64, what: impl std::fmt::Display) -> Result<f64, Error> {
    valid(amount).map_err(|problem| Error::Invalid(format!("{what} {problem}")))
}

/// The exact sum of finite `amounts`, rounded once. It does not depend on their order, and larger
/// terms never give a smaller sum, so revenues can be compared without a tolerance.
pub(crate) fn total(amounts: impl IntoIterator<Item = f64>) -> f64 {
    // An expansion in Shewchuk's sense: parts that share no bits, from small to large.
    let mut parts: Vec<f64> = Vec::new();
    for mut carry in amounts {
        parts.retain_mut(|part| {
            (carry, *part) = two_sum(carry, *part);
            *part != 0.0
        });
        parts.push(carry);
    }
    let (mut sum, mut error) = (0.0, 0.0);
    while let Some(part) = parts.pop_if(|_| error == 0.0) {
        (sum, error) = two_sum(sum, part);
    }
    // If the last addition was a tie, the parts below it decide which way it should have gone.
    let pushed_on = parts.last().is_some_and(|next| next.signum() == error.signum());
    let beyond = sum + 2.0 * error;
    if pushed_on && beyond - sum == 2.0 * error { beyond } else { sum }
}

/// The rounded sum and its rounding error.
fn two_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    let b_part = sum - a;
    (sum, (a - (sum - b_part)) + (b - b_part))
}

/// About `amount / count`, and small enough that `count` times it is at most `amount`.
pub(crate) fn each(amount: f64, count: u64) -> f64 {
    let count = count.max(1) as f64;
    let each = amount / count;
    if each * count > amount { each.next_down() } else { each }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn totals_are_rounded_once() {
        assert_eq!(total([0.1; 10]), 1.0);
        assert_eq!(total([1e100, 1.0, -1e100]), 1.0);
        let half_an_ulp = f64::EPSILON / 2.0;
        assert_eq!(total([1.0, half_an_ulp]), 1.0);
        assert_eq!(total([1.0, half_an_ulp, 1e-200]), 1f64.next_up());
        assert_eq!(total([]).to_bits(), 0);
    }

    #[test]
    fn equal_parts_never_pass_the_whole() {
        for count in 1..2000 {
            for amount in [0.1, 7.0, 100.0, 1e12, 5e-324] {
                let whole = each(amount, count) * count as f64;
                assert!(whole <= amount && (whole >= amount * (1.0 - 1e-15) || amount < 1e-300));
            }
        }
    }
}
