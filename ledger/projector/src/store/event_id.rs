//! An event's id as the store holds it: a UUID in 16 bytes, and any other as its text.

use std::cmp::Ordering;
use std::fmt;

use serde::{Deserialize, Serialize};

use crate::name::Name;

const HYPHENS: [usize; 4] = [8, 13, 18, 23];

/// It sorts and prints as its text does.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum EventId {
    Uuid([u8; 16]),
    Text(Name),
}

impl From<&str> for EventId {
    fn from(id: &str) -> Self {
        pack_uuid(id.as_bytes()).map_or_else(|| Self::Text(id.into()), Self::Uuid)
    }
}

impl fmt::Display for EventId {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text(text) => out.write_str(text),
            Self::Uuid(bytes) => {
                out.write_str(uuid::Uuid::from_bytes(*bytes).hyphenated().encode_lower(&mut [0; 36]))
            }
        }
    }
}

impl Ord for EventId {
    fn cmp(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Self::Uuid(own), Self::Uuid(theirs)) => own.cmp(theirs),
            (Self::Text(own), Self::Text(theirs)) => own.cmp(theirs),
            (Self::Uuid(_), Self::Text(theirs)) => self.to_string().as_str().cmp(theirs),
            (Self::Text(_), Self::Uuid(_)) => other.cmp(self).reverse(),
        }
    }
}

impl PartialOrd for EventId {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Only lower case is packed, so that unpacking gives the same text back.
pub(super) fn pack_uuid(text: &[u8]) -> Option<[u8; 16]> {
    let text: &[u8; 36] = text.try_into().ok()?;
    let mut digits = [0; 32];
    for (hyphens, group) in [0..8, 8..12, 12..16, 16..20, 20..32].into_iter().enumerate() {
        digits[group.clone()].copy_from_slice(&text[hyphens..][group]);
    }
    // Without branches or tables, so that it compiles to a few vector instructions.
    let is_hex = |digit: u8| (digit.wrapping_sub(b'0') < 10) | (digit.wrapping_sub(b'a') < 6);
    let nibble = |at: usize| (digits[at] & 15) + (digits[at] >> 6) * 9;
    let is_uuid = digits.iter().fold(true, |all, digit| all & is_hex(*digit))
        && HYPHENS.iter().all(|at| text[*at] == b'-');
    is_uuid.then(|| std::array::from_fn(|byte| nibble(2 * byte) << 4 | nibble(2 * byte + 1)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_lower_case_uuid_is_packed_whichever_byte_differs() {
        for (at, byte) in (0..36).flat_map(|at| (0..=255).map(move |byte| (at, byte))) {
            let mut text = *b"0b7e0c1e-5a52-4f0e-9d3a-00c04fd430c8";
            text[at] = byte;
            let digits: Vec<u8> = (0..36).filter(|at| !HYPHENS.contains(at)).map(|at| text[at]).collect();
            let is_plain = !byte.is_ascii_uppercase() && (byte == b'-' || !HYPHENS.contains(&at));
            assert_eq!(pack_uuid(&text).map(Vec::from), hex::decode(digits).ok().filter(|_| is_plain));
        }
    }

    #[test]
    fn ids_print_and_sort_as_they_were_typed() {
        let uuids = ["0b7e0c1e-5a52-4f0e-9d3a-00c04fd430c8", "ab7e0c1e-5a52-4f0e-9d3a-00c04fd430c8"];
        let mut texts = ["a", uuids[1], uuids[0], &uuids[0].to_uppercase(), "b", "é"].map(String::from);
        let mut ids = texts.clone().map(|text| EventId::from(&*text));
        texts.sort();
        ids.sort();
        assert_eq!(ids.map(|id| id.to_string()), texts);
    }
}
