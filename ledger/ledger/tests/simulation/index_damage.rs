//! What can happen to the index's files behind a ledger's back, whether or not it is open.

use rand::Rng;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;

use crate::machine::{LEDGER, Machine};
use crate::support::TestLedger;
use crate::world;

/// Each file's path and content, the oldest first.
pub(crate) type Files = Vec<(String, Vec<u8>)>;

pub(crate) const KINDS: [&str; 7] = [
    "a flipped bit in the index",
    "a torn file in the index",
    "a missing file in the index",
    "one file in place of another",
    "a stale manifest",
    "a stale index",
    "another ledger's index",
];

pub(crate) fn files(machine: &Machine) -> Files {
    let storage = &machine.state().storage;
    let mut named: Vec<_> =
        storage.names.iter().filter(|(path, _)| path.starts_with("ledger/index/")).collect();
    named.sort_by_key(|(_, file)| **file);
    named.into_iter().map(|(path, file)| (path.clone(), storage.files[*file].bytes.clone())).collect()
}

/// Returns which of [`KINDS`] it did, if there was an index to do it to. `earlier` are this ledger's own.
pub(crate) fn strike(machine: &Machine, earlier: &[Files], random: &mut ChaCha8Rng) -> Option<&'static str> {
    let (now, kind) = (files(machine), random.random_range(0..KINDS.len()));
    let ((path, mut bytes), old) = (now.choose(random)?.clone(), earlier.choose(random)?);
    let at = (random.random::<f64>() * bytes.len() as f64) as usize;
    let replacements = match kind {
        0 => {
            *bytes.get_mut(at)? ^= 1 << (at % 8);
            vec![(path, bytes)]
        }
        1 => vec![(path, bytes[..at].to_vec())],
        2 => return machine.state().storage.relink(&path, None).ok().map(|()| KINDS[kind]),
        3 => vec![(path, now.choose(random)?.1.clone())],
        4 => vec![old.iter().find(|(path, _)| path.ends_with("manifest"))?.clone()],
        5 => old.clone(),
        _ => of_another_ledger(machine, random),
    };
    let storage = &mut machine.state().storage;
    for (path, bytes) in replacements {
        storage.create(&path).unwrap();
        let file = storage.file(&path).unwrap();
        file.resize(0);
        file.append(&bytes);
        file.sync();
    }
    Some(KINDS[kind])
}

fn of_another_ledger(machine: &Machine, random: &mut ChaCha8Rng) -> Files {
    let mut other = TestLedger::indexed_every(machine.state().index_every.unwrap());
    other.append(&world::events(random, 14)[..random.random_range(0..8)]);
    other.ledger.save_index();
    let file = |path: String| (format!("{LEDGER}/{path}"), other.disk.bytes(&path));
    let mut files: Files = other.disk.paths("index").into_iter().map(file).collect();
    files.sort_by_key(|(_, bytes)| bytes.len());
    files
}
