//! Bytes that are written as binary or hexadecimal digits.

/// The bytes that `digits` spell in `radix` 2 or 16, padded on the left.
pub fn bytes(digits: &[u8], radix: u32) -> Option<Vec<u8>> {
    let byte = |digits: &[u8]| {
        let add = |sum, &digit| Some(sum * radix + char::from(digit).to_digit(radix)?);
        digits.iter().try_fold(0, add).map(|sum| sum as u8)
    };
    digits.rchunks(8 / radix.ilog2() as usize).rev().map(byte).collect()
}
