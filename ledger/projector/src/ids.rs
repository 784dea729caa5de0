//! Every event id in the ledger, packed: a UUID takes 32 bytes with all that is kept beside it.

use std::cmp::Ordering;
use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use washledger_events::format1::ID_BYTES;

use crate::slots::Slots;

/// Names an event. Later arrivals have greater references.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Default)]
pub(crate) struct EventRef(u32);

/// Who holds an event, so that a void can find it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Owner {
    /// Its id is taken, but it is not yet filed.
    Nobody,
    Engine(usize),
    Tail(usize),
    Fleet,
    Void,
}

pub(crate) enum Insertion {
    New(EventRef),
    Known {
        digest: u64,
    },
    /// References have run out, at some 500 million events.
    Full,
}

/// A record is a digest (8 bytes), an owner (4) and a key, padded to this many bytes.
const ALIGNMENT: usize = 4;
const OWNER_AT: usize = 8;
const KEY_AT: usize = 12;
/// A key is the id's length less one and its text, or this twice and the 16 bytes of a UUID.
/// The two cannot be confused, because no id holds a NUL.
const UUID_TAG: u8 = 0;
/// How many ids are fetched ahead at a time.
pub(crate) const WARMED_IDS: usize = 64;
const HYPHENS: [usize; 4] = [8, 13, 18, 23];

#[derive(Debug, Default)]
pub(crate) struct IdTable {
    records: Vec<u8>,
    slots: Slots,
    hasher: RandomState,
}

impl IdTable {
    /// The reference that the next new id will get.
    pub(crate) fn next(&self) -> EventRef {
        EventRef((self.records.len() / ALIGNMENT) as u32)
    }

    pub(crate) fn insert(&mut self, id: &str, digest: u64) -> Insertion {
        if self.records.len() / ALIGNMENT > u32::MAX as usize - 128 {
            return Insertion::Full;
        }
        let (event, start) = (self.next(), self.records.len());
        self.records.extend_from_slice(&digest.to_le_bytes());
        self.records.extend_from_slice(&[0; 4]);
        push_key(id, &mut self.records);
        let (records, key) = (&self.records, &self.records[start + KEY_AT..]);
        match self.slots.find_or_add(self.hash(id), event.0, |known| key_of(records, EventRef(known)) == key)
        {
            Some(known) => {
                self.records.truncate(start);
                Insertion::Known { digest: self.digest(EventRef(known)) }
            }
            None => {
                self.records.resize(self.records.len().next_multiple_of(ALIGNMENT), 0);
                Insertion::New(event)
            }
        }
    }

    /// Makes inserting these ids next quicker.
    pub(crate) fn warm<'a>(&self, ids: impl Iterator<Item = &'a str>) {
        let mut hashes = [0; WARMED_IDS];
        let count = hashes.iter_mut().zip(ids).map(|(hash, id)| *hash = self.hash(id)).count();
        self.slots.warm(hashes[..count].iter().copied());
    }

    fn hash(&self, id: &str) -> u32 {
        self.hasher.hash_one(id) as u32
    }

    pub(crate) fn find(&self, id: &str) -> Option<EventRef> {
        let mut key = Vec::new();
        push_key(Some(id).filter(|id| (1..=ID_BYTES).contains(&id.len()) && !id.contains('\0'))?, &mut key);
        self.slots.find(self.hash(id), |known| key_of(&self.records, EventRef(known)) == key).map(EventRef)
    }

    pub(crate) fn digest(&self, event: EventRef) -> u64 {
        u64::from_le_bytes(self.field(event, 0))
    }

    /// Forgets `first` and every id after it.
    pub(crate) fn truncate(&mut self, first: EventRef) {
        let mut event = first;
        while event < self.next() {
            self.slots.remove(self.hash(&self.id(event)), event.0);
            event.0 += (KEY_AT + key_of(&self.records, event).len()).div_ceil(ALIGNMENT) as u32;
        }
        self.records.truncate(offset(first));
    }

    pub(crate) fn id(&self, event: EventRef) -> String {
        match key_of(&self.records, event) {
            [UUID_TAG, UUID_TAG, uuid @ ..] => {
                let mut text = hex::encode(uuid);
                HYPHENS.iter().for_each(|at| text.insert(*at, '-'));
                text
            }
            key => String::from_utf8_lossy(&key[1..]).into_owned(),
        }
    }

    pub(crate) fn compare(&self, a: EventRef, b: EventRef) -> Ordering {
        self.id(a).cmp(&self.id(b))
    }

    pub(crate) fn owner(&self, event: EventRef) -> Owner {
        let code = u32::from_le_bytes(self.field(event, OWNER_AT)) as usize;
        match code & 7 {
            1 => Owner::Engine(code >> 3),
            2 => Owner::Tail(code >> 3),
            3 => Owner::Fleet,
            4 => Owner::Void,
            _ => Owner::Nobody,
        }
    }

    pub(crate) fn set_owner(&mut self, event: EventRef, owner: Owner) {
        let code = match owner {
            Owner::Nobody => 0,
            Owner::Engine(index) => index << 3 | 1,
            Owner::Tail(index) => index << 3 | 2,
            Owner::Fleet => 3,
            Owner::Void => 4,
        };
        self.records[offset(event) + OWNER_AT..][..4].copy_from_slice(&(code as u32).to_le_bytes());
    }

    fn field<const N: usize>(&self, event: EventRef, at: usize) -> [u8; N] {
        std::array::from_fn(|index| self.records[offset(event) + at + index])
    }
}

fn offset(event: EventRef) -> usize {
    event.0 as usize * ALIGNMENT
}

fn key_of(records: &[u8], event: EventRef) -> &[u8] {
    let key = &records[offset(event) + KEY_AT..];
    &key[..if key[..2] == [UUID_TAG; 2] { 18 } else { usize::from(key[0]) + 2 }]
}

fn push_key(id: &str, out: &mut Vec<u8>) {
    match pack_uuid(id.as_bytes()) {
        Some(uuid) => {
            out.extend_from_slice(&[UUID_TAG; 2]);
            out.extend_from_slice(&uuid);
        }
        None => {
            out.push((id.len() - 1) as u8);
            out.extend_from_slice(id.as_bytes());
        }
    }
}

/// Only lower case is packed, so that unpacking gives the same text back.
fn pack_uuid(text: &[u8]) -> Option<[u8; 16]> {
    let text: &[u8; 36] = text.try_into().ok()?;
    let mut digits = [0; 32];
    for (hyphens, group) in [0..8, 8..12, 12..16, 16..20, 20..32].into_iter().enumerate() {
        digits[group.clone()].copy_from_slice(&text[hyphens..][group]);
    }
    // Without branches or tables, so that it compiles to a few vector instructions.
    let is_hex = |digit: u8| (digit.wrapping_sub(b'0') < 10) | (digit.wrapping_sub(b'a') < 6);
    let nibbles = digits.map(|digit| (digit & 15) + (digit >> 6) * 9);
    let is_uuid = digits.iter().fold(true, |all, digit| all & is_hex(*digit))
        && HYPHENS.iter().all(|at| text[*at] == b'-');
    is_uuid.then(|| std::array::from_fn(|byte| nibbles[2 * byte] << 4 | nibbles[2 * byte + 1]))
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
    fn ids_come_back_as_typed_and_can_be_forgotten() {
        let uuid = "0b7e0c1e-5a52-4f0e-9d3a-00c04fd430c8";
        let ids = ["a", uuid, &uuid.to_uppercase(), &"x".repeat(256), "é"].map(String::from);
        let mut table = IdTable::default();
        let refs = ids.clone().map(|id| match table.insert(&id, 7) {
            Insertion::New(event) => event,
            _ => panic!("{id} is new"),
        });
        assert_eq!(refs.map(|event| table.id(event)), ids);
        assert!(matches!(table.insert(uuid, 8), Insertion::Known { digest: 7 }));
        table.truncate(refs[2]);
        assert_eq!(ids.map(|id| table.find(&id)), [Some(refs[0]), Some(refs[1]), None, None, None]);
    }
}
