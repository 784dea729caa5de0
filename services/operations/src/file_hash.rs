//! A file's BLAKE3 hash, on all cores. An import can do nothing else until it has it.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

use blake3::hazmat::{
    ChainingValue, HasherExt, Mode, left_subtree_len, merge_subtrees_non_root, merge_subtrees_root,
};
use blake3::{Hash, Hasher};

const PIECE_BYTES: u64 = 4 << 20;

pub(super) fn hash_file(path: &Path) -> io::Result<Hash> {
    let bytes = path.metadata()?.len();
    if bytes <= PIECE_BYTES {
        return Ok(Hasher::new().update_reader(File::open(path)?)?.finalize());
    }
    halves(path, 0, bytes).map(|[left, right]| merge_subtrees_root(&left, &right, Mode::Hash))
}

fn halves(path: &Path, start: u64, bytes: u64) -> io::Result<[ChainingValue; 2]> {
    let left_bytes = left_subtree_len(bytes);
    let (left, right) = rayon::join(
        || subtree(path, start, left_bytes),
        || subtree(path, start + left_bytes, bytes - left_bytes),
    );
    Ok([left?, right?])
}

fn subtree(path: &Path, start: u64, bytes: u64) -> io::Result<ChainingValue> {
    if bytes > PIECE_BYTES {
        return halves(path, start, bytes)
            .map(|[left, right]| merge_subtrees_non_root(&left, &right, Mode::Hash));
    }
    let (mut file, mut hasher) = (File::open(path)?, Hasher::new());
    file.seek(SeekFrom::Start(start))?;
    if hasher.set_input_offset(start).update_reader(file.take(bytes))?.count() != bytes {
        return Err(io::Error::other("it was cut short while it was being read"));
    }
    Ok(hasher.finalize_non_root())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_is_the_plain_hash_at_every_boundary() {
        let (file, piece) = (tempfile::NamedTempFile::new().unwrap(), PIECE_BYTES as usize);
        let content: Vec<u8> = (0..3 * piece + 1025).map(|at| (at % 251) as u8).collect();
        for length in [0, piece, piece + 1, 2 * piece, 2 * piece + 1, content.len()] {
            std::fs::write(&file, &content[..length]).unwrap();
            assert_eq!(hash_file(file.path()).unwrap(), blake3::hash(&content[..length]), "{length}");
        }
    }
}
