//! The spelling of a number: its sign, thousands separators, decimal mark and exponent.

use washledger_events::limits::DECIMAL_DIGITS;

use crate::DecimalMark;

/// Room for every digit that may be kept, with separators, an exponent and a unit.
const LONGEST_BYTES: usize = 4 * DECIMAL_DIGITS;

/// What a number shows of the writer's decimal mark.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum MarkShown {
    Nothing,
    Decimal(DecimalMark),
    /// As in `1,234`: this mark is either the decimal mark or a thousands separator.
    Either(DecimalMark),
}

pub(super) struct Numeral<'a> {
    is_negative: bool,
    digits_and_marks: &'a str,
    exponent: &'a str,
    /// Whatever follows the number.
    pub(super) unit: &'a str,
}

impl<'a> Numeral<'a> {
    pub(super) fn split(text: &'a str) -> Option<Self> {
        let text = Some(text.trim()).filter(|text| text.len() <= LONGEST_BYTES)?;
        let negated = text.strip_prefix(['-', '\u{2212}']);
        let unsigned = negated.or_else(|| text.strip_prefix('+')).unwrap_or(text);
        let end = unsigned.find(|c: char| !(c.is_ascii_digit() || c == '.' || c == ',' || is_gap(c)));
        let digits_and_marks = unsigned[..end.unwrap_or(unsigned.len())].trim_end();
        let after = &unsigned[digits_and_marks.len()..];
        let (exponent, unit) = after.split_at(exponent_bytes(after));
        let has_digit = digits_and_marks.bytes().any(|byte| byte.is_ascii_digit());
        has_digit.then(|| Self {
            is_negative: negated.is_some(),
            digits_and_marks,
            exponent,
            unit: unit.trim(),
        })
    }

    pub(super) fn shows(&self) -> MarkShown {
        let text = self.digits_and_marks;
        let Some(last) = text.bytes().rposition(|byte| byte == b'.' || byte == b',') else {
            return MarkShown::Nothing;
        };
        let mark = if text.as_bytes()[last] == b'.' { DecimalMark::Point } else { DecimalMark::Comma };
        let (before, after) = (&text[..last], &text[last + 1..]);
        if before.contains(symbol(mark)) {
            MarkShown::Decimal(opposite(mark))
        } else if after.len() == 3 && is_leading_group(before) && self.exponent.is_empty() {
            MarkShown::Either(mark)
        } else {
            MarkShown::Decimal(mark)
        }
    }

    pub(super) fn ends_in_three_zeros(&self) -> bool {
        self.digits_and_marks.ends_with("000")
    }

    /// Writes it like `-1234.5`. False if it is no number with that decimal mark.
    pub(super) fn write_plain(&self, mark: DecimalMark, plain: &mut String) -> bool {
        let text = self.digits_and_marks;
        let (integer, places) = text.split_once(symbol(mark)).unwrap_or((text, ""));
        plain.clear();
        plain.extend(self.is_negative.then_some('-'));
        if is_digits(integer) {
            plain.push_str(if integer.is_empty() { "0" } else { integer });
        } else {
            for (index, group) in integer.split(|c| c == symbol(opposite(mark)) || is_gap(c)).enumerate() {
                if !(if index == 0 { is_leading_group(group) } else { group.len() == 3 && is_digits(group) })
                {
                    return false;
                }
                plain.push_str(group);
            }
        }
        if !places.is_empty() {
            plain.push('.');
            plain.push_str(places);
        }
        plain.push_str(self.exponent);
        is_digits(places)
    }
}

pub(super) fn opposite(mark: DecimalMark) -> DecimalMark {
    match mark {
        DecimalMark::Point => DecimalMark::Comma,
        DecimalMark::Comma => DecimalMark::Point,
    }
}

pub(super) fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

fn symbol(mark: DecimalMark) -> char {
    match mark {
        DecimalMark::Point => '.',
        DecimalMark::Comma => ',',
    }
}

/// A thousands separator that is never a decimal mark.
fn is_gap(c: char) -> bool {
    matches!(c, ' ' | '\'' | '\u{2019}' | '\u{a0}' | '\u{202f}')
}

fn is_leading_group(text: &str) -> bool {
    (1..=3).contains(&text.len()) && is_digits(text) && !text.starts_with('0')
}

fn exponent_bytes(text: &str) -> usize {
    let Some(signed) = text.strip_prefix(['e', 'E']) else { return 0 };
    let unsigned = signed.strip_prefix(['+', '-']).unwrap_or(signed);
    match unsigned.bytes().take_while(u8::is_ascii_digit).count() {
        0 => 0,
        digits => text.len() - unsigned.len() + digits,
    }
}
