//! RFC 6962's two hashes.

use sha2::digest::generic_array::GenericArray;
use sha2::{Digest, Sha256};

/// A SHA-256 or BLAKE3 hash.
pub type Hash = [u8; 32];

const SHA256_START: [u32; 8] =
    [0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a, 0x510e527f, 0x9b05688c, 0x1f83d9ab, 0x5be0cd19];

/// The hash of an entry.
pub fn leaf_hash(entry: &[u8]) -> Hash {
    prefixed(0, entry)
}

pub(crate) fn node_hash(children: &[Hash; 2]) -> Hash {
    prefixed(1, children.as_flattened())
}

pub(crate) fn empty_root() -> Hash {
    Sha256::digest([]).into()
}

/// The root over `leaves`, of which there is at least one.
pub(crate) fn subtree_hash(leaves: &[Hash]) -> Hash {
    // Level by level, so that neighbouring hashes do not wait for each other in the processor.
    let mut level = leaves.to_vec();
    while level.len() > 1 {
        let pairs = level.len() / 2;
        for pair in 0..pairs {
            level[pair] = node_hash(&[level[2 * pair], level[2 * pair + 1]]);
        }
        level.drain(pairs..2 * pairs);
    }
    level[0]
}

/// SHA-256 of a byte and a message. Nearly every message fits two blocks, and padding those here
/// spares the general hasher's buffering.
#[inline(always)]
fn prefixed(prefix: u8, message: &[u8]) -> Hash {
    let length = message.len() + 1;
    if length + 9 > 128 {
        return Sha256::new().chain_update([prefix]).chain_update(message).finalize().into();
    }
    let blocks = (length + 9).div_ceil(64);
    let mut bytes = [0; 128];
    bytes[0] = prefix;
    bytes[1..length].copy_from_slice(message);
    bytes[length] = 0x80;
    bytes[blocks * 64 - 8..blocks * 64].copy_from_slice(&(length as u64 * 8).to_be_bytes());
    let mut state = SHA256_START;
    for block in bytes[..blocks * 64].chunks_exact(64) {
        sha2::compress256(&mut state, std::slice::from_ref(GenericArray::from_slice(block)));
    }
    let mut hash = [0; 32];
    hash.chunks_exact_mut(4).zip(state).for_each(|(bytes, word)| bytes.copy_from_slice(&word.to_be_bytes()));
    hash
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hand_padding_gives_the_librarys_hash_at_every_length() {
        let bytes: Vec<u8> = (0..=255).collect();
        for length in 0..bytes.len() {
            assert_eq!(leaf_hash(&bytes[..length]), tlog_tiles::record_hash(&bytes[..length]).0, "{length}");
        }
    }
}
