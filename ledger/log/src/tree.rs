//! The Merkle tree. It keeps its right edge, and the hashes of subtrees from 4,096 leaves up; those below
//! are computed again from the entries when a proof needs them.

use imbl::Vector;
use serde::{Deserialize, Serialize};

use crate::hash::{Hash, empty_root, node_hash, subtree_hash};

const TILE_HEIGHT: u8 = 8;
const TILE_LEAVES: usize = 1 << TILE_HEIGHT;
pub(crate) const KEPT_HEIGHT: u8 = 12;

/// Consecutive leaves, with the roots of the whole tiles among them. Making one is the costly part
/// of growing the tree, and needs only its position, so many are made at once.
#[derive(Debug)]
pub(crate) struct Run {
    head: Vec<Hash>,
    tiles: Vec<Hash>,
    tail: Vec<Hash>,
}

impl Run {
    pub(crate) fn new(first_index: u64, leaves: &[Hash]) -> Self {
        let to_boundary = (first_index.next_multiple_of(TILE_LEAVES as u64) - first_index) as usize;
        let (head, rest) = leaves.split_at(to_boundary.min(leaves.len()));
        let tiles = rest.chunks_exact(TILE_LEAVES);
        Self {
            head: head.to_vec(),
            tail: tiles.remainder().to_vec(),
            tiles: tiles.map(subtree_hash).collect(),
        }
    }
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Tree {
    tiles: u64,
    /// The roots of the whole subtrees that the tiles make up, the largest first.
    edge: Vec<Hash>,
    /// The whole subtrees of each height, from [`KEPT_HEIGHT`] up.
    kept: Vec<Vector<Hash>>,
    /// The leaves after the last whole tile.
    loose: Vec<Hash>,
}

impl Tree {
    pub(crate) fn size(&self) -> u64 {
        self.tiles * TILE_LEAVES as u64 + self.loose.len() as u64
    }

    /// `run` must have been made for this tree's size.
    pub(crate) fn extend(&mut self, run: Run) {
        self.loose.extend(run.head);
        if self.loose.len() == TILE_LEAVES {
            self.push_tile(subtree_hash(&self.loose));
            self.loose.clear();
        }
        run.tiles.into_iter().for_each(|tile| self.push_tile(tile));
        self.loose.extend(run.tail);
    }

    fn push_tile(&mut self, mut hash: Hash) {
        for height in (TILE_HEIGHT + 1..).take(self.tiles.trailing_ones() as usize) {
            hash = node_hash(&[self.edge.pop().expect("each bit of the count has a subtree"), hash]);
            if let Some(level) = height.checked_sub(KEPT_HEIGHT).map(usize::from) {
                self.kept.resize(self.kept.len().max(level + 1), Vector::new());
                self.kept[level].push_back(hash);
            }
        }
        self.edge.push(hash);
        self.tiles += 1;
    }

    pub(crate) fn root(&self) -> Hash {
        let loose = (!self.loose.is_empty()).then(|| subtree_hash(&self.loose));
        let from_the_right = loose.into_iter().chain(self.edge.iter().rev().copied());
        from_the_right.reduce(|right, left| node_hash(&[left, right])).unwrap_or_else(empty_root)
    }

    /// The `index`-th whole subtree of `height`, if it is one that is kept.
    pub(crate) fn kept_hash(&self, height: u8, index: u64) -> Option<Hash> {
        self.kept.get(usize::from(height.checked_sub(KEPT_HEIGHT)?))?.get(index as usize).copied()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::leaf_hash;

    /// RFC 6962, section 2.1, word for word.
    fn reference_root(leaves: &[Hash]) -> Hash {
        if let [leaf] = leaves {
            return *leaf;
        }
        let (left, right) = leaves.split_at(leaves.len().next_power_of_two() / 2);
        tlog_tiles::node_hash(tlog_tiles::Hash(reference_root(left)), tlog_tiles::Hash(reference_root(right)))
            .0
    }

    #[test]
    fn the_root_is_the_rfcs_however_the_leaves_arrive() {
        let leaves: Vec<Hash> = (0..13_400u32).map(|n| leaf_hash(&n.to_be_bytes())).collect();
        let (mut tree, mut size) = (Tree::default(), 0);
        for step in [1, 2, 3, 249, 1, 256, 1, 700, 67, 768, 5, 347, 11_000] {
            tree.extend(Run::new(size as u64, &leaves[size..size + step]));
            size += step;
            assert_eq!((tree.size(), tree.root()), (size as u64, reference_root(&leaves[..size])));
        }
        assert_eq!(tree.kept_hash(12, 2), Some(reference_root(&leaves[8192..12_288])));
        assert_eq!(tree.kept_hash(13, 0), Some(reference_root(&leaves[..8192])));
        assert_eq!([tree.kept_hash(11, 0), tree.kept_hash(12, 3), tree.kept_hash(14, 0)], [None; 3]);
    }
}
