//! Exact numbers. Nothing here goes through floating point.

use num_bigint::BigInt;
use num_traits::{Signed, Zero};

use crate::Invalid;
use crate::format1::DECIMAL_DIGITS;

/// A fraction of any size.
pub type Exact = num_rational::BigRational;

/// A whole number as a fraction.
pub fn whole(value: impl Into<BigInt>) -> Exact {
    Exact::from_integer(value.into())
}

/// # Panics
/// If `denominator` is zero.
pub fn fraction(numerator: impl Into<BigInt>, denominator: impl Into<BigInt>) -> Exact {
    Exact::new(numerator.into(), denominator.into())
}

/// Reads a decimal such as `-12.5` or `1.2e3`.
pub fn parse(text: &str) -> Result<Exact, Invalid> {
    let not_a_number = || Invalid::value(text, "is not a number", "write it like 1234.5");
    let too_long = || {
        Invalid::value(
            text,
            "has too many digits",
            format!("use at most {DECIMAL_DIGITS} each side of the point"),
        )
    };
    if text.len() > 2 * DECIMAL_DIGITS + 8 {
        return Err(too_long());
    }
    let (mantissa, exponent) = match text.split_once(['e', 'E']) {
        Some((mantissa, exponent)) => {
            (mantissa, i64::from(exponent.parse::<i32>().map_err(|_| not_a_number())?))
        }
        None => (text, 0),
    };
    let unsigned = mantissa.strip_prefix(['-', '+']).unwrap_or(mantissa);
    let (integer, places) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    let digits = [integer, places].concat();
    if !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(not_a_number());
    }
    let magnitude: BigInt = digits.parse().map_err(|_| not_a_number())?;
    let scale = places.len() as i64 - exponent;
    if scale.max(integer.len() as i64 + exponent) > DECIMAL_DIGITS as i64 {
        return Err(too_long());
    }
    let value = whole(magnitude) * whole(10).pow(-scale as i32);
    Ok(if mantissa.starts_with('-') { -value } else { value })
}

/// `value` times 10^`places`, rounded to a whole number with halves away from zero.
pub fn scaled(value: &Exact, places: usize) -> BigInt {
    let twice = value.numer().abs() * BigInt::from(10).pow(places as u32) * 2;
    let magnitude: BigInt = (twice + value.denom()) / (value.denom() * 2);
    if value.is_negative() { -magnitude } else { magnitude }
}

/// `value` to exactly `places` decimal places, halves away from zero.
pub fn fixed(value: &Exact, places: usize) -> String {
    let scaled = scaled(value, places);
    let digits = format!("{:0>width$}", scaled.abs(), width = places + 1);
    let (integer, decimals) = digits.split_at(digits.len() - places);
    let sign = if scaled.is_negative() { "-" } else { "" };
    if places == 0 { format!("{sign}{integer}") } else { format!("{sign}{integer}.{decimals}") }
}

/// `value` to at most `places` decimal places, without trailing zeros.
pub fn shortest(value: &Exact, places: usize) -> String {
    let text = fixed(value, places.max(1));
    text.trim_end_matches('0').trim_end_matches('.').to_owned()
}

/// Decimal hours as whole seconds, rounded half up.
pub fn hours_to_seconds(hours: &str) -> Result<u32, Invalid> {
    if let Some(seconds) = short_hours_to_seconds(hours) {
        return Ok(seconds);
    }
    let value = parse(hours)?;
    if value < Exact::zero() {
        return Err(Invalid::value(hours, "is negative", "give a duration of 0 or more"));
    }
    u32::try_from(scaled(&(value * whole(3600)), 0))
        .map_err(|_| Invalid::value(hours, "is too many hours", "check the value and its unit"))
}

/// The usual case, without allocating.
fn short_hours_to_seconds(hours: &str) -> Option<u32> {
    let (integer, places) = hours.split_once('.').unwrap_or((hours, ""));
    if integer.is_empty() || integer.len() + places.len() > 15 {
        return None;
    }
    let mut digits = 0u64;
    for byte in integer.bytes().chain(places.bytes()) {
        digits = digits * 10 + u64::from(char::from(byte).to_digit(10)?);
    }
    let scale = 10u64.pow(places.len() as u32);
    u32::try_from((digits * 7200 + scale) / (2 * scale)).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn halves_round_away_from_zero_and_zero_has_no_sign() {
        assert_eq!(fixed(&fraction(5, 10_000), 3), "0.001");
        assert_eq!(fixed(&fraction(-5, 10_000), 3), "-0.001");
        assert_eq!(fixed(&fraction(-4, 10_000), 3), "0.000");
        assert_eq!(shortest(&whole(100), 6), "100");
    }

    #[test]
    fn decimals_are_read_as_typed() {
        assert_eq!(parse("0.1").unwrap(), fraction(1, 10));
        assert_eq!(parse("-1.25e2").unwrap(), whole(-125));
        for bad in ["", ".", "1,5", "1e", "--1", "1_0", "1e999999", "0e-99", "NaN", &"9".repeat(31)] {
            assert!(parse(bad).is_err(), "{bad}");
        }
    }

    #[test]
    fn half_a_second_rounds_up_on_both_paths() {
        assert_eq!(hours_to_seconds("0.00125"), Ok(5));
        assert_eq!(hours_to_seconds("1.25e-3"), Ok(5));
        assert_eq!(hours_to_seconds("0.001249999999999999999"), Ok(4));
    }
}
