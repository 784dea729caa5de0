//! Keeps rejected messages within their quota.
//!
//! A full quota keeps nothing new, since a flood of strangers' messages must not push out a real
//! event that waits to be mended. Only what a dead-letter topic holds already is deleted to make room.

use std::collections::BTreeMap;
use std::io;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use washledger_ledger::{Folder, Register};

use super::shelf::{RejectionShelf, file_name};

/// The room for the content of rejected messages, unless another is set.
pub const DEFAULT_QUOTA_MIB: u64 = 256;
/// A file counts as at least one block of the disk, which also bounds how many there are.
const LEAST_FILE_BYTES: u64 = 4096;
/// What the parcels that wait for a commit can add.
const HEADROOM_BYTES: u64 = 64 << 20;

/// Decides which rejected messages are kept, and which make room.
pub struct RejectionKeeper {
    folder: Folder,
    quota_bytes: AtomicU64,
    inventory: Mutex<Inventory>,
    /// Whether a dead-letter topic is taking messages, and the log size up to which it has them all.
    is_forwarding: AtomicBool,
    forwarded_until: AtomicU64,
}

#[derive(Default)]
struct Inventory {
    files: BTreeMap<String, u64>,
    bytes: u64,
    /// The folder's time of change when it held just these. A command may purge it at any moment.
    as_of: Option<u128>,
}

impl RejectionKeeper {
    /// It starts with the default quota, and no dead-letter topic.
    pub fn new(folder: Folder) -> Self {
        let (inventory, is_forwarding, forwarded_until) = Default::default();
        Self {
            folder,
            quota_bytes: (DEFAULT_QUOTA_MIB << 20).into(),
            inventory,
            is_forwarding,
            forwarded_until,
        }
    }

    /// Applies to the messages from now on.
    pub fn set_quota_mib(&self, quota_mib: u64) {
        self.quota_bytes.store(quota_mib << 20, Ordering::Relaxed);
    }

    /// Says whether a dead-letter topic is taking messages.
    pub fn set_forwarding(&self, is_forwarding: bool) {
        self.is_forwarding.store(is_forwarding, Ordering::Release);
    }

    /// Says that the dead-letter topic has every rejection before `log_size`.
    pub fn note_forwarded(&self, log_size: u64) {
        self.forwarded_until.store(log_size, Ordering::Release);
        self.set_forwarding(true);
    }

    /// How much of the quota is taken.
    pub fn used_bytes(&self) -> u64 {
        self.inventory().map_or(0, |inventory| inventory.bytes)
    }

    /// Whether more rejections could find no room until those before them have been forwarded.
    pub fn depends_on_forwarding(&self) -> bool {
        self.is_forwarding.load(Ordering::Acquire)
            && self.used_bytes() + HEADROOM_BYTES > self.quota_bytes.load(Ordering::Relaxed)
    }

    /// Whether the dead-letter topic has every rejection in `register`.
    pub fn has_forwarded(&self, register: &Register) -> bool {
        let until = self.forwarded_until.load(Ordering::Acquire);
        until > 0 && register.rejection_entries.back().is_none_or(|last| last.index < until)
    }

    /// Returns whether there was room.
    pub(super) fn keep(&self, name: &str, content: &[u8]) -> io::Result<bool> {
        let (shelf, mut inventory) = (RejectionShelf::of(&self.folder), self.inventory()?);
        let bytes = LEAST_FILE_BYTES.max(content.len() as u64);
        let Some(most_others) = self.quota_bytes.load(Ordering::Relaxed).checked_sub(bytes) else {
            return Ok(false);
        };
        let first_unsent = file_name(self.forwarded_until.load(Ordering::Acquire), "");
        while inventory.bytes > most_others {
            let Some(oldest) = inventory.files.first_entry().filter(|oldest| *oldest.key() < first_unsent)
            else {
                return Ok(false);
            };
            shelf.remove(oldest.key())?;
            let freed = oldest.remove();
            inventory.bytes -= freed;
        }
        shelf.write(name, content)?;
        inventory.bytes += bytes - inventory.files.insert(name.to_owned(), bytes).unwrap_or(0).min(bytes);
        inventory.as_of = shelf.changed_at()?;
        Ok(true)
    }

    fn inventory(&self) -> io::Result<MutexGuard<'_, Inventory>> {
        let (shelf, mut inventory) =
            (RejectionShelf::of(&self.folder), self.inventory.lock().unwrap_or_else(PoisonError::into_inner));
        let as_of = shelf.changed_at()?;
        if as_of != inventory.as_of {
            let sized = shelf.list()?.into_iter().map(|file| (file.name, file.bytes.max(LEAST_FILE_BYTES)));
            let files: BTreeMap<String, u64> = sized.collect();
            *inventory = Inventory { bytes: files.values().sum(), files, as_of };
        }
        Ok(inventory)
    }
}
