//! A hash table from 32-bit hashes to 32-bit values, for millions of them.
//!
//! At that size every lookup misses the processor's caches. A general table misses twice, and cannot be asked
//! to fetch ahead; this one misses once, and can. It also lists its values nearly in the order of their hashes.

use std::hint::black_box;

const EMPTY: u64 = u64::MAX;
const LINE_SLOTS: usize = 8;

/// Linear probing. Each slot is a hash and a value, and the value is never `u32::MAX`.
#[derive(Debug)]
pub(super) struct HashSlots {
    slots: Vec<u64>,
    used: usize,
}

impl Default for HashSlots {
    fn default() -> Self {
        Self { slots: vec![EMPTY; 48], used: 0 }
    }
}

fn hash_in(slot: u64) -> u32 {
    (slot >> 32) as u32
}

impl HashSlots {
    /// Reads where each of `hashes` belongs. The reads do not wait for one another, so that the lookups which follow need not.
    pub(super) fn warm(&self, hashes: impl Iterator<Item = u32>) {
        black_box(hashes.fold(0, |all, hash| {
            let home = self.home(hash);
            // A probe often runs on into the next cache line.
            all ^ self.slots[home] ^ self.slots.get(home + LINE_SLOTS - 1).unwrap_or(&0)
        }));
    }

    pub(super) fn find(&self, hash: u32, is_it: impl Fn(u32) -> bool) -> Option<u32> {
        self.probe(hash, is_it).ok().map(|at| self.slots[at] as u32)
    }

    /// Returns the value that is there already, or else adds `value`.
    pub(super) fn find_or_add(&mut self, hash: u32, value: u32, is_it: impl Fn(u32) -> bool) -> Option<u32> {
        let at = match self.probe(hash, is_it) {
            Ok(at) => return Some(self.slots[at] as u32),
            Err(at) => at,
        };
        self.slots[at] = u64::from(hash) << 32 | u64::from(value);
        self.used += 1;
        if self.used * 4 > self.slots.len() * 3 {
            let larger = vec![EMPTY; self.slots.len() * 2];
            let old = std::mem::replace(&mut self.slots, larger);
            old.into_iter().filter(|slot| *slot != EMPTY).for_each(|slot| self.place(slot));
        }
        None
    }

    pub(super) fn remove(&mut self, hash: u32, value: u32) {
        let Ok(mut at) = self.probe(hash, |own| own == value) else { return };
        (self.slots[at], self.used) = (EMPTY, self.used - 1);
        // Those after it may have been placed past the gap that it leaves.
        loop {
            at = self.after(at);
            match std::mem::replace(&mut self.slots[at], EMPTY) {
                EMPTY => return,
                slot => self.place(slot),
            }
        }
    }

    /// Only those that ran on past the end of the table are far from their place in the order.
    pub(super) fn values(&self) -> impl Iterator<Item = u32> {
        self.slots.iter().filter(|slot| **slot != EMPTY).map(|slot| *slot as u32)
    }

    pub(super) fn is_sparse(&self) -> bool {
        self.used * 4 < self.slots.len()
    }

    pub(super) fn clear(&mut self) {
        self.slots.fill(EMPTY);
        self.used = 0;
    }

    /// It rises with the hash, so that growing reads and writes in order.
    fn home(&self, hash: u32) -> usize {
        ((u128::from(hash) * self.slots.len() as u128) >> 32) as usize
    }

    fn after(&self, at: usize) -> usize {
        if at + 1 == self.slots.len() { 0 } else { at + 1 }
    }

    /// Where it is, or else where it would go.
    fn probe(&self, hash: u32, is_it: impl Fn(u32) -> bool) -> Result<usize, usize> {
        let mut at = self.home(hash);
        loop {
            match self.slots[at] {
                EMPTY => return Err(at),
                slot if hash_in(slot) == hash && is_it(slot as u32) => return Ok(at),
                _ => at = self.after(at),
            }
        }
    }

    fn place(&mut self, slot: u64) {
        let (Ok(at) | Err(at)) = self.probe(hash_in(slot), |_| false);
        self.slots[at] = slot;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_finds_exactly_what_was_added_and_not_removed_however_hashes_collide() {
        // Few hashes, at the end of the table, so that runs are long and wrap around.
        let hash = |value: u32| u32::MAX - value.wrapping_mul(2_654_435_761) % 50 * 2_300_000;
        let mut table = HashSlots::default();
        for value in 0..500 {
            assert_eq!(table.find_or_add(hash(value), value, |own| own == value), None);
        }
        (0..500).filter(|value| value % 3 == 0).for_each(|value| table.remove(hash(value), value));
        for value in 0..500 {
            assert_eq!(table.find(hash(value), |own| own == value), (value % 3 != 0).then_some(value));
        }
        assert_eq!(table.find_or_add(hash(1), 9, |own| own == 1), Some(1));
        assert_eq!(table.used, 333);
    }
}
