//! Ids made from content, and the digest that tells a duplicate from a conflict.

use sha2::{Digest, Sha256};
use uuid::Builder;
use washledger_proto::Event;
use washledger_proto::event::Body;

use crate::format1::ID_BYTES;
use crate::movement::without_movement;

/// The text of a UUID.
type IdText = [u8; 36];

/// Gives `event` the id of its content: a version 8 UUID from SHA-256.
pub(crate) fn derive_id(event: &mut Event, scratch: &mut Vec<u8>) {
    if let Some(body) = &event.body {
        event.id.push_str(content_id(body, scratch, &mut [0; 36]));
    }
}

/// Equal for two events of one id exactly when they have the same content. Held only in memory.
pub(crate) fn content_digest(event: &Event, entry: &[u8], scratch: &mut Vec<u8>) -> u64 {
    match &event.body {
        // The id already stands for all that makes it this report, whichever receiver heard it.
        Some(body @ Body::Oooi(_))
            if without_movement(&event.id) == content_id(body, scratch, &mut [0; 36]) =>
        {
            0
        }
        _ => xxhash_rust::xxh3::xxh3_64(entry),
    }
}

/// The id under which a voided event comes back for the `time`-th time: `ID~1`, then `ID~2`.
/// An id that leaves no room for that is cut short, and a hash of all of it keeps it apart from others.
pub fn reinstated_id(id: &str, time: u32) -> String {
    let plain = format!("{id}~{time}");
    if plain.len() <= ID_BYTES {
        return plain;
    }
    let end = format!("~{}~{time}", hex::encode(&Sha256::digest(id)[..16]));
    format!("{}{end}", &id[..id.floor_char_boundary(ID_BYTES - end.len())])
}

pub(crate) fn content_id<'a>(body: &Body, scratch: &mut Vec<u8>, text: &'a mut IdText) -> &'a str {
    scratch.clear();
    match body {
        // Receivers differ in the raw text and flight number that they pass on.
        Body::Oooi(report) => {
            scratch.extend_from_slice(b"oooi");
            scratch.extend_from_slice(&report.at.to_be_bytes());
            scratch.extend_from_slice(&report.phase.to_be_bytes());
            for part in [&report.tail, &report.origin, &report.destination] {
                scratch.extend_from_slice(part.as_bytes());
                scratch.push(0);
            }
        }
        other => other.encode(scratch),
    }
    let mut bytes = [0; 16];
    bytes.copy_from_slice(&Sha256::digest(&scratch)[..16]);
    Builder::from_custom_bytes(bytes).as_uuid().hyphenated().encode_lower(text)
}

#[test]
fn a_long_id_comes_back_with_its_hash() {
    let expected = "a".repeat(221) + "~02d7160d77e18c6447be80c2e355c7ed~1";
    assert_eq!(reinstated_id(&"a".repeat(256), 1), expected);
}
