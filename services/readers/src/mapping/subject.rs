//! What an event is about: its tail, and its engine, which a tail and a position may stand for.

use std::ops::Range;

use washledger_events::Invalid;
use washledger_events::time::Timestamp;

use super::fields::Field;
use super::record::{Record, refusal};
use crate::table::CellKind;

/// What exports write where the tail was not reported.
const NO_TAIL: [&str; 5] = ["unknow", "unknown", "unkn", "unk", "xxxxx"];

impl Record<'_> {
    pub(super) fn tail(&self, tail: &mut String) -> Result<(), Invalid> {
        self.name(Field::Tail, tail)?;
        let Some((cell, _)) = self.cell(Field::Tail) else { return Ok(()) };
        // Nearly every tail is letters and digits, with a digit after the first.
        if tail.bytes().all(|byte| byte.is_ascii_alphanumeric())
            && tail.bytes().any(|byte| matches!(byte, b'1'..=b'9'))
        {
            return Ok(());
        }
        if let Some((outside, inside)) = tail.strip_suffix(')').and_then(|rest| rest.rsplit_once('(')) {
            let doubt = || {
                refusal(Field::Tail, cell, "does not show which part is the registration", "give that alone")
            };
            *tail = registration_among([outside.trim(), inside.trim()]).ok_or_else(doubt)?.to_owned();
        }
        let is_part = |c: char| {
            c.is_ascii_alphanumeric() || " .-_+/".contains(c) || ('\u{2010}'..='\u{2015}').contains(&c)
        };
        let is_garbled = tail.starts_with('-')
            || !tail.chars().all(is_part)
            || NO_TAIL.iter().any(|word| tail.eq_ignore_ascii_case(word))
            || tail
                .strip_prefix('N')
                .unwrap_or(tail)
                .strip_prefix("000")
                .is_some_and(|rest| rest.bytes().all(|digit| digit == b'0'));
        // A program's own strings are taken as they are.
        if is_garbled && cell.kind != CellKind::Quoted {
            return Err(refusal(
                Field::Tail,
                cell,
                "is garbled, or no registration",
                "write the aircraft's registration",
            ));
        }
        Ok(())
    }

    /// The serial in its own column, or else that of the engine which was in its position throughout `span`.
    pub(super) fn engine_during(&self, span: Range<Timestamp>, engine: &mut String) -> Result<(), Invalid> {
        let given = self.filled(Field::Position);
        let is_position = given.is_some_and(|(cell, source)| {
            let is_shared = self.plan.source(Field::Engine).is_some_and(|own| own.column == source.column);
            is_shared && cell.kind != CellKind::Quoted && self.position().is_ok()
        });
        if !is_position {
            self.name(Field::Engine, engine)?;
        }
        let Some((cell, _)) = given.filter(|_| is_position || engine.is_empty()) else { return Ok(()) };
        if span.end <= 1 {
            return Err(Invalid::missing(Field::At.name()));
        }
        let (position, mut tail) = (self.position()?, String::new());
        self.tail(&mut tail)?;
        if tail.is_empty() {
            let cure = "give the serial, or the tail too";
            return Err(refusal(Field::Engine, cell, "is a position, and the row has no tail", cure));
        }
        self.conventions.installs.engine_on(&tail, position, span)?.clone_into(engine);
        Ok(())
    }
}

/// Of a type and a registration, as in `A20N (VT-EXU)`, in either order.
fn registration_among(parts: [&str; 2]) -> Option<&str> {
    let is_code = |text: &str, lengths: Range<usize>| {
        lengths.contains(&text.len())
            && text.bytes().all(|byte| byte.is_ascii_uppercase() || byte.is_ascii_digit())
    };
    let likeness = |text: &str| {
        let is_marked = text.split_once('-').is_some_and(|(country, own)| {
            // A type such as 737-800 has a digit after its hyphen.
            let has_long_mark = is_code(country, 3..5) && !own.contains(|c: char| c.is_ascii_digit());
            (is_code(country, 1..3) || has_long_mark) && is_code(own, 2..6)
        });
        // These three countries write no hyphen.
        let is_numbered = ["N", "JA", "HL"]
            .iter()
            .filter_map(|country| text.strip_prefix(country))
            .any(|own| is_code(own, 1..6) && own.starts_with(|c: char| c.is_ascii_digit()));
        // A type's code has at most four characters.
        if is_marked || is_numbered { 2 } else { u8::from(is_code(text, 5..8)) }
    };
    let [one, other] = parts.map(likeness);
    (one != other).then(|| parts[usize::from(other > one)])
}
