//! RFC 6962 inclusion and consistency proofs.

use std::cell::Cell;
use std::collections::HashMap;
use std::collections::hash_map::Entry;

use tlog_tiles::HashReader;

use crate::hash::{empty_root, subtree_hash};
use crate::tree::KEPT_HEIGHT;
use crate::{Hash, LogError, Reader};

/// Whether `proof` shows `leaf` at `index` in the tree of `size` entries with `root`.
pub fn shows_inclusion(proof: &[Hash], index: u64, leaf: &Hash, size: u64, root: &Hash) -> bool {
    is_possible(size)
        && tlog_tiles::check_record(
            &wrap(proof),
            size,
            tlog_tiles::Hash(*root),
            index,
            tlog_tiles::Hash(*leaf),
        )
        .is_ok()
}

/// Whether `proof` shows that the `new` tree starts with the `old` one. Each is a size and a root.
pub fn shows_consistency(proof: &[Hash], old: (u64, &Hash), new: (u64, &Hash)) -> bool {
    match old {
        (0, root) => proof.is_empty() && *root == empty_root() && (new.0 > 0 || new.1 == root),
        (size, root) => {
            is_possible(new.0)
                && tlog_tiles::check_tree(
                    &wrap(proof),
                    new.0,
                    tlog_tiles::Hash(*new.1),
                    size,
                    tlog_tiles::Hash(*root),
                )
                .is_ok()
        }
    }
}

/// Keeps the library's shifts within 64 bits.
pub(crate) fn is_possible(size: u64) -> bool {
    size < 1 << 62
}

fn wrap(proof: &[Hash]) -> Vec<tlog_tiles::Hash> {
    proof.iter().copied().map(tlog_tiles::Hash).collect()
}

impl Reader {
    /// The path from entry `index` to the root of the first `size` entries.
    pub fn inclusion_proof(&self, index: u64, size: u64) -> Result<Vec<Hash>, LogError> {
        self.prove(index < size, size, |hashes| tlog_tiles::prove_record(size, index, hashes))
    }

    /// The proof that the first `size` entries start with the first `old_size`.
    pub fn consistency_proof(&self, old_size: u64, size: u64) -> Result<Vec<Hash>, LogError> {
        self.prove(old_size <= size, size, |hashes| {
            if old_size == 0 { Ok(Vec::new()) } else { tlog_tiles::prove_tree(size, old_size, hashes) }
        })
    }

    fn prove(
        &self,
        is_ordered: bool,
        size: u64,
        make: impl FnOnce(&Hashes<'_>) -> Result<Vec<tlog_tiles::Hash>, tlog_tiles::Error>,
    ) -> Result<Vec<Hash>, LogError> {
        if !is_ordered || size > self.chain.size() {
            return Err(LogError::NoProof(format!(
                "no such proof: the log holds {} entries",
                self.chain.size()
            )));
        }
        let hashes = Hashes { log: self, failure: Cell::new(None) };
        match make(&hashes) {
            Ok(proof) => Ok(proof.into_iter().map(|hash| hash.0).collect()),
            Err(error) => Err(hashes.failure.take().unwrap_or_else(|| LogError::NoProof(error.to_string()))),
        }
    }
}

struct Hashes<'a> {
    log: &'a Reader,
    /// The library's error type cannot carry ours.
    failure: Cell<Option<LogError>>,
}

impl Hashes<'_> {
    fn subtree(&self, stored_index: u64, tiles: &mut HashMap<u64, Vec<Hash>>) -> Result<Hash, LogError> {
        let (height, index) = tlog_tiles::split_stored_hash_index(stored_index);
        if let Some(hash) = self.log.chain.tree.kept_hash(height, index) {
            return Ok(hash);
        }
        let (first, width) = (index << height, 1 << KEPT_HEIGHT);
        let tile_start = first - first % width;
        let tile = match tiles.entry(tile_start) {
            Entry::Occupied(tile) => tile.into_mut(),
            Entry::Vacant(tile) => tile.insert(self.log.leaves(tile_start..tile_start + width)?),
        };
        let leaves = tile.get((first - tile_start) as usize..).and_then(|rest| rest.get(..1 << height));
        leaves
            .map(subtree_hash)
            .ok_or_else(|| self.log.chain.end.damaged("the log has been cut short since it was opened"))
    }
}

impl HashReader for Hashes<'_> {
    fn read_hashes(&self, indexes: &[u64]) -> Result<Vec<tlog_tiles::Hash>, tlog_tiles::Error> {
        let mut tiles = HashMap::new();
        let hashes = indexes.iter().map(|index| self.subtree(*index, &mut tiles).map(tlog_tiles::Hash));
        hashes.collect::<Result<_, _>>().map_err(|error| {
            self.failure.set(Some(error));
            tlog_tiles::Error::InvalidInput(String::new())
        })
    }
}
