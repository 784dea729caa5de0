//! Which ids are taken. Each is held as 128 bits, whatever its length.

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::{xxh3_128_with_secret, xxh3_128_with_seed};

use super::hash_slots::HashSlots;

/// A [`Fingerprint`]'s key is its bits from this one up.
pub const ID_KEY_SHIFT: u32 = 52;
const OWNER_SHIFT: u32 = 40;
const CONTENT: u128 = (1 << OWNER_SHIFT) - 1;
const OWNERS: u16 = 1 << (ID_KEY_SHIFT - OWNER_SHIFT);

/// Keys the hashes of ids and names, so that nobody can choose two that collide. The default is random.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Seed(pub u64);

impl Default for Seed {
    fn default() -> Self {
        Self(rand::random())
    }
}

/// An event in brief: 76 bits of its id's hash, 12 of its [`Owner`], and 40 of its content's hash.
///
/// Among 58 million ids, two share a key in one ledger out of 45 million, and the later is then refused as a
/// conflict. To be taken for a duplicate it would have to share the other 40 bits too.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Fingerprint(pub(super) u128);

/// Narrows down who holds an event, so that a void need not refold everyone. Several subjects share each.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Owner(u16);

impl Owner {
    /// The event belongs to no engine or tail, or is not filed yet.
    pub(super) const NOBODY: Self = Self(0);
    /// The event is itself a void.
    pub(super) const VOID: Self = Self(1);

    pub(super) fn of(subject_key: u128) -> Self {
        Self(2 + ((subject_key >> 64) as u64 % u64::from(OWNERS - 2)) as u16)
    }
}

impl Fingerprint {
    pub(super) fn owner(self) -> Owner {
        Owner((self.0 >> OWNER_SHIFT) as u16 % OWNERS)
    }

    pub(super) fn has_content_of(self, other: Self) -> bool {
        self.0 & CONTENT == other.0 & CONTENT
    }

    fn key(self) -> u128 {
        self.0 >> ID_KEY_SHIFT
    }

    fn slot_hash(self) -> u32 {
        (self.0 >> 96) as u32
    }
}

#[derive(Debug)]
pub(super) struct Hasher {
    pub(super) seed: Seed,
    secret: [u8; 192],
}

impl Hasher {
    pub(super) fn new(seed: Seed) -> Self {
        let words: [_; 12] =
            std::array::from_fn(|word| xxh3_128_with_seed(&[word as u8], seed.0).to_le_bytes());
        Self { seed, secret: std::array::from_fn(|byte| words.as_flattened()[byte]) }
    }

    pub(super) fn hash(&self, text: &str) -> u128 {
        xxh3_128_with_secret(text.as_bytes(), &self.secret)
    }

    /// With no owner yet.
    pub(super) fn fingerprint(&self, id: &str, digest: u64) -> Fingerprint {
        let hash = self.hash(id);
        Fingerprint(hash >> ID_KEY_SHIFT << ID_KEY_SHIFT | (hash ^ u128::from(digest)) & CONTENT)
    }
}

/// The ids that are in memory, in the order that they came.
#[derive(Debug, Default)]
pub(super) struct RecentIds {
    prints: Vec<Fingerprint>,
    slots: HashSlots,
}

impl RecentIds {
    pub(super) fn len(&self) -> usize {
        self.prints.len()
    }

    /// Positions have run out, which only a projector with no archive can reach.
    pub(super) fn is_full(&self) -> bool {
        self.len() >= u32::MAX as usize
    }

    /// Makes looking for these next quicker.
    pub(super) fn warm(&self, prints: &[Fingerprint]) {
        self.slots.warm(prints.iter().map(|print| print.slot_hash()));
    }

    pub(super) fn find(&self, print: Fingerprint) -> Option<Fingerprint> {
        let found = self.slots.find(print.slot_hash(), |at| self.prints[at as usize].key() == print.key());
        found.map(|at| self.prints[at as usize])
    }

    /// Returns the one with the same key, or else adds `print`.
    pub(super) fn find_or_add(&mut self, print: Fingerprint) -> Option<Fingerprint> {
        let is_it = |at| self.prints[at as usize].key() == print.key();
        let found = self.slots.find_or_add(print.slot_hash(), self.prints.len() as u32, is_it);
        if found.is_none() {
            self.prints.push(print);
        }
        found.map(|at| self.prints[at as usize])
    }

    pub(super) fn set_owner(&mut self, position: usize, owner: Owner) {
        self.prints[position].0 |= u128::from(owner.0) << OWNER_SHIFT;
    }

    /// Keeps the first `len`.
    pub(super) fn truncate(&mut self, len: usize) {
        for (position, print) in (len as u32..).zip(self.prints.drain(len..)) {
            self.slots.remove(print.slot_hash(), position);
        }
    }

    pub(super) fn sorted(&self) -> Vec<u128> {
        let mut sorted = Vec::with_capacity(self.len());
        // The slots are nearly in order already, so each id has only a few steps to go.
        sorted.extend(self.slots.values().map(|at| self.prints[at as usize].0));
        for next in 1..sorted.len() {
            let (id, mut at) = (sorted[next], next);
            while at > 0 && sorted[at - 1] > id {
                sorted[at] = sorted[at - 1];
                at -= 1;
            }
            sorted[at] = id;
        }
        sorted
    }

    /// Forgets all, and keeps the room if it was mostly used.
    pub(super) fn clear(&mut self) {
        if self.slots.is_sparse() {
            *self = Self::default();
        }
        self.prints.clear();
        self.slots.clear();
    }
}
