//! Users' text: what counts as empty, how names compare, and how to show it safely.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;

use crate::format1::{PLACEHOLDERS, is_unprintable};

/// Whether a cell is empty, or holds a word that people type to mean empty.
pub fn is_placeholder(text: &str) -> bool {
    let text = text.trim();
    text.is_empty() || (text.len() <= 7 && PLACEHOLDERS.iter().any(|word| text.eq_ignore_ascii_case(word)))
}

/// The one spelling of text that looks the same: Unicode NFC, with no no-break spaces or full-width letters.
pub fn plain_form(text: &str) -> Cow<'_, str> {
    let plain = |c: char| match c {
        '\u{a0}' | '\u{2007}' | '\u{2009}' | '\u{202f}' | '\u{3000}' => ' ',
        '\u{ff01}'..='\u{ff5e}' => char::from_u32(u32::from(c) - 0xfee0).unwrap_or(c),
        _ => c,
    };
    if text.is_ascii() { Cow::Borrowed(text) } else { text.chars().map(plain).nfc().collect() }
}

/// A serial as the log holds it: trimmed, plain and in upper case.
pub fn canonical_serial(serial: &str) -> String {
    let mut serial = serial.to_owned();
    trim(&mut serial);
    make_plain(&mut serial);
    make_upper(&mut serial);
    serial
}

/// A tail as the log holds it: in upper case, without dots, hyphens or spaces.
pub fn canonical_tail(tail: &str) -> String {
    let mut tail = tail.to_owned();
    make_plain(&mut tail);
    make_tail(&mut tail);
    tail
}

pub(crate) fn make_plain(name: &mut String) {
    if let Cow::Owned(plain) = plain_form(name) {
        *name = plain;
    }
}

pub(crate) fn make_upper(name: &mut String) {
    name.make_ascii_uppercase();
    // A capital may join with an accent that its small letter stood apart from.
    make_plain(name);
}

pub(crate) fn make_tail(tail: &mut String) {
    if !tail.bytes().all(|byte| byte.is_ascii_alphanumeric()) {
        tail.retain(|c| !(c.is_whitespace() || matches!(c, '.' | '-' | '\u{2010}'..='\u{2015}')));
    }
    make_upper(tail);
}

pub(crate) fn trim(text: &mut String) {
    if text.trim().len() != text.len() {
        *text = text.trim().to_owned();
    }
}

/// `text` with everything that a terminal would act on written as an escape.
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.chars().any(is_unprintable) {
        return Cow::Borrowed(text);
    }
    let mut shown = String::with_capacity(text.len() + 8);
    for c in text.chars() {
        if is_unprintable(c) { shown.extend(c.escape_default()) } else { shown.push(c) }
    }
    Cow::Owned(shown)
}

/// `text` for an error message: printable, in quotes, and cut short if it is long.
pub fn quoted(text: &str) -> String {
    match text.char_indices().nth(80) {
        Some((cut, _)) => format!("\"{}...\"", printable(&text[..cut])),
        None => format!("\"{}\"", printable(text)),
    }
}

/// `text` as one word of a command that will be pasted into a shell. It promises no API.
#[doc(hidden)]
pub fn shell_word(text: &str) -> String {
    match text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_.:/".contains(&byte)) {
        true => text.to_owned(),
        false => format!("'{}'", printable(text).replace('\'', r"'\''")),
    }
}

/// A serial's digits without leading zeros, if there are at least four. Serials that are alike share it.
pub fn serial_number(serial: &str) -> Option<String> {
    // A letter O among digits is a mistyped zero.
    let from_first_digit = serial.trim_start_matches(|c: char| !c.is_ascii_digit()).replace(['O', 'o'], "0");
    let digits: String =
        from_first_digit.chars().filter(char::is_ascii_digit).skip_while(|c| *c == '0').collect();
    (digits.len() >= 4).then_some(digits)
}

/// Whether two serials may be one engine's: the same number, and no letters that differ. `V10549` is like
/// `010549`, and unlike `P10549`.
pub fn are_serials_alike(a: &str, b: &str) -> bool {
    let letters = |serial: &str| {
        serial
            .to_ascii_uppercase()
            .replace("ESN", "")
            .replace("SN", "")
            .replace(|c: char| !c.is_ascii_alphabetic() || c == 'O', "")
    };
    let (own, theirs) = (letters(a), letters(b));
    a == b
        || (serial_number(a).is_some_and(|number| Some(number) == serial_number(b))
            && (own == theirs || own.is_empty() || theirs.is_empty()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tails_lose_punctuation_and_serials_keep_zeros() {
        assert_eq!(canonical_tail(" .ha-lyk "), "HALYK");
        assert_eq!(canonical_serial(" 00a-17 "), "00A-17");
    }

    #[test]
    fn terminal_escapes_are_shown_not_sent() {
        assert_eq!(printable("a\u{1b}[2J\n\u{202e}é"), "a\\u{1b}[2J\\n\\u{202e}é");
    }
}
