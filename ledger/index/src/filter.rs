//! A Bloom filter over a layer's ids, which spares nearly every read for an id that is new.

use crate::ID_KEY_SHIFT;

/// All filters together get about this much, and each id fewer bits once there are too many.
const BUDGET_BITS: u64 = 8 * (80 << 20);
const FETCHED_IDS: usize = 64;
const MOST_BITS_PER_ID: u64 = 16;

/// An id's bits lie in two neighbouring words, so that asking costs one cache miss.
#[derive(Debug)]
pub(crate) struct Filter(Vec<[u64; 2]>);

impl Filter {
    /// For `ids` of the `all_ids` that the layers hold.
    pub(crate) fn new(ids: u64, all_ids: u64) -> Self {
        let bits = (ids * MOST_BITS_PER_ID).min(BUDGET_BITS / all_ids.div_ceil(1024).max(1) * ids / 1024);
        Self(vec![[0; 2]; (bits / 128 + 1) as usize])
    }

    pub(crate) fn add(&mut self, id: u128) {
        let (place, [low, high]) = (self.place(id), bits(id));
        self.0[place] = [self.0[place][0] | low, self.0[place][1] | high];
    }

    /// The positions of those of `ids` that it may hold.
    pub(crate) fn candidates(&self, ids: &[u128]) -> Vec<usize> {
        let (mut candidates, mut words) = (Vec::new(), [[0; 2]; FETCHED_IDS]);
        for (first, some) in (0..).step_by(FETCHED_IDS).zip(ids.chunks(FETCHED_IDS)) {
            // Fetched in a loop of their own, so that the cache misses overlap.
            words.iter_mut().zip(some).for_each(|(words, id)| *words = self.0[self.place(*id)]);
            for (position, (id, held)) in (first..).zip(some.iter().zip(&words)) {
                let [low, high] = bits(*id);
                if (!held[0] & low) | (!held[1] & high) == 0 {
                    candidates.push(position);
                }
            }
        }
        candidates
    }

    /// Places rise with the key, so that sorted ids fill the filter in order.
    fn place(&self, id: u128) -> usize {
        (((id >> 64).wrapping_mul(self.0.len() as u128)) >> 64) as usize
    }
}

fn bits(id: u128) -> [u64; 2] {
    let bit = |number: u32| 1 << (((id >> ID_KEY_SHIFT) as u64 >> (6 * number)) & 63);
    [bit(0) | bit(1) | bit(2), bit(3) | bit(4) | bit(5)]
}
