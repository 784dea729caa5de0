//! A Bloom filter over a layer's ids, which spares nearly every read for an id that is new.

use crate::ID_KEY_SHIFT;

/// All filters together get about this much, and each id fewer bits once there are too many.
const BUDGET_BITS: u64 = 8 * (80 << 20);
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
        let (place, [low, high]) = self.locate(id);
        self.0[place] = [self.0[place][0] | low, self.0[place][1] | high];
    }

    pub(crate) fn may_hold(&self, id: u128) -> bool {
        let (place, [low, high]) = self.locate(id);
        (!self.0[place][0] & low) | (!self.0[place][1] & high) == 0
    }

    /// Places rise with the key, so that sorted ids fill the filter in order.
    fn locate(&self, id: u128) -> (usize, [u64; 2]) {
        let bit = |number: u32| 1 << (((id >> ID_KEY_SHIFT) as u64 >> (6 * number)) & 63);
        let place = ((id >> 64) * self.0.len() as u128) >> 64;
        (place as usize, [bit(0) | bit(1) | bit(2), bit(3) | bit(4) | bit(5)])
    }
}
