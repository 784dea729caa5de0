//! The JSON that comes in millions: one flat object with no escapes. Anything else, and every
//! error, is left to the general parser.

use std::borrow::Cow;

use crate::table::{Cell, CellKind};

/// Far more than any event has, and far fewer than the limit.
const MOST_KEYS: usize = 64;

/// Adds the object's keys and values, or returns `None` with some of them added.
pub(super) fn scan<'a>(text: &'a str, keys: &mut Vec<Cow<'a, str>>, cells: &mut Vec<Cell<'a>>) -> Option<()> {
    let mut rest = text.strip_prefix('{')?;
    while keys.len() < MOST_KEYS {
        let (key, after) = string(after_space(rest).strip_prefix('"')?)?;
        let (cell, after) = value(after_space(after.strip_prefix(':')?))?;
        keys.push(Cow::Borrowed(key));
        cells.push(cell);
        match after.strip_prefix(',') {
            Some(more) => rest = more,
            None => return (after == "}").then_some(()),
        }
    }
    None
}

fn after_space(text: &str) -> &str {
    text.strip_prefix(' ').unwrap_or(text)
}

/// The string that `text` is inside, and what follows its closing quote.
#[inline(always)]
fn string(text: &str) -> Option<(&str, &str)> {
    const ONES: u64 = u64::from_le_bytes([1; 8]);
    let below = |word: u64, limit: u8| word.wrapping_sub(ONES * u64::from(limit)) & !word & (ONES << 7);
    let (bytes, mut end) = (text.as_bytes(), 0);
    // Eight bytes at a time, up to the first quote, backslash or control character.
    while let Some(word) = bytes[end..].first_chunk().copied().map(u64::from_le_bytes) {
        let stops = below(word ^ (ONES * u64::from(b'"')), 1)
            | below(word ^ (ONES * u64::from(b'\\')), 1)
            | below(word, b' ');
        end += stops.trailing_zeros() as usize / 8;
        if stops != 0 {
            break;
        }
    }
    end += bytes[end..].iter().position(|byte| matches!(byte, b'"' | b'\\' | ..b' '))?;
    let (inside, after) = text.split_at_checked(end)?;
    Some((inside, after.strip_prefix('"')?))
}

#[inline(always)]
fn value(text: &str) -> Option<(Cell<'_>, &str)> {
    if let Some(inside) = text.strip_prefix('"') {
        return string(inside)
            .map(|(text, after)| (Cell { text: Cow::Borrowed(text), kind: CellKind::Quoted }, after));
    }
    let (word, after) = text.split_at_checked(text.bytes().position(|byte| matches!(byte, b',' | b'}'))?)?;
    let kind = match word {
        "null" => return Some((Cell::EMPTY, after)),
        "true" | "false" => CellKind::Boolean,
        _ if is_plain_number(word.as_bytes()) => CellKind::Number,
        _ => return None,
    };
    Some((Cell { text: Cow::Borrowed(word), kind }, after))
}

fn is_plain_number(word: &[u8]) -> bool {
    let mut parts = word.strip_prefix(b"-").unwrap_or(word).splitn(2, |byte| *byte == b'.');
    let is_digits = |part: &[u8]| !part.is_empty() && part.iter().all(u8::is_ascii_digit);
    parts.next().is_some_and(|whole| is_digits(whole) && (whole[0] != b'0' || whole.len() == 1))
        && parts.all(is_digits)
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use serde_json::Value;

    use super::*;

    #[test]
    fn whatever_it_takes_the_general_parser_reads_the_same() {
        let (mut random, mut taken) = (rand_chacha::ChaCha8Rng::seed_from_u64(1), 0);
        let alphabet: Vec<char> = "\"\\,:{}[] \t\0-.0e1éx".chars().collect();
        for _ in 0..20_000 {
            let mut text: Vec<char> =
                r#"{"id": "0123456789ébcdef","hours":-10.25, "wet":true,"to":null,"n":0}"#.chars().collect();
            for _ in 0..random.random_range(0..3) {
                let at = random.random_range(0..text.len());
                text.splice(
                    at..at + random.random_range(0..2),
                    random.random_bool(0.8).then(|| alphabet[random.random_range(0..alphabet.len())]),
                );
            }
            let (text, mut keys, mut cells) = (String::from_iter(text), Vec::new(), Vec::new());
            if scan(&text, &mut keys, &mut cells).is_some() {
                let as_json = |cell: &Cell<'_>| match cell.kind {
                    CellKind::Quoted => Value::from(&*cell.text),
                    CellKind::Typed => Value::Null,
                    _ => serde_json::from_str(&cell.text).unwrap(),
                };
                let scanned: Value =
                    keys.iter().zip(&cells).map(|(key, cell)| (key.to_string(), as_json(cell))).collect();
                assert_eq!(serde_json::from_str::<Value>(&text).ok(), Some(scanned), "{text}");
                taken += 1;
            }
        }
        assert!((7000..15_000).contains(&taken), "{taken}");
    }
}
