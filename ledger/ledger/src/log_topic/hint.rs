//! Remembers where in the topic a checkpoint is that the folder holds, so that a restart can read on from there.
//!
//! The file is not synced, and may be stale, torn or another topic's. It only says where to look.

use washledger_log::proof::shows_consistency;
use washledger_log::{Checkpoint, Disk, Reader};

use super::{CHECKPOINT, TopicMessage};

const FILE: &str = "topic-offset";

pub(super) fn read(disk: &dyn Disk) -> Option<i64> {
    str::from_utf8(&disk.read(FILE, 32).ok()?).ok()?.trim().parse().ok().filter(|offset| *offset >= 0)
}

/// Failing costs only time at the next start.
pub(super) fn write(disk: &dyn Disk, offset: i64) {
    let _ = disk.write(FILE, format!("{offset}\n").as_bytes(), false);
}

/// The checkpoint in `message`, if `log` has passed through it.
///
/// A writer announces a checkpoint only when the topic holds exactly its entries, and the files that they name.
/// So such a message shows that all before it is in the folder.
pub(super) fn checkpoint_of(message: &TopicMessage, log: &Reader) -> Option<Checkpoint> {
    let (old, own) = (Checkpoint::parse(&message.value, "its checkpoint").ok()?, log.checkpoint());
    let proof = log.consistency_proof(old.size, own.size).ok()?;
    let is_held = shows_consistency(&proof, (old.size, &old.root), (own.size, &own.root));
    (is_held && message.key == CHECKPOINT && old.origin == own.origin && old.size > 0).then_some(old)
}
