//! Turns the topic's messages into a folder.

use std::collections::HashSet;

use washledger_events::format1::FILE_BYTES;
use washledger_log::Checkpoint;

use super::{BLOCK, CHECKPOINT, FILE_END, FILE_PART, TopicMessage, WRITER, at_offset, stranger, unknown_key};
use crate::{LedgerError, Replica, View};

/// Blocks wait for their checkpoint, so that the one before can still be shown, up to this many bytes.
const WAITING_BYTES: usize = 16 << 20;

/// A replica that is given the topic's committed messages, from the first on. After any error it can only be dropped.
#[derive(Debug)]
pub struct TopicCopy {
    pub(super) replica: Replica,
    /// The entries of the topic that have been applied.
    pub(super) size: u64,
    /// The hashes of the files that the topic holds.
    pub(super) files: HashSet<String>,
    waiting: Vec<Vec<u8>>,
    unsigned_blocks: u64,
    file: Vec<u8>,
}

impl TopicCopy {
    pub fn new(replica: Replica) -> Self {
        let (files, waiting, file) = Default::default();
        Self { replica, size: 0, files, waiting, unsigned_blocks: 0, file }
    }

    /// Checks and takes the next message.
    pub fn take(&mut self, message: &TopicMessage) -> Result<(), LedgerError> {
        self.take_value(&message.key, &message.value).map_err(|cause| at_offset(message.offset, cause))
    }

    /// Makes the last checkpoint durable, and returns the state that it signs, if that is new.
    pub fn publish(&mut self) -> Result<Option<View>, LedgerError> {
        self.replica.publish()
    }

    /// [`publish`](Self::publish), for when the topic has been read to its end. Only then is it
    /// known which key signs the log, and whether the folder lacks anything.
    pub fn publish_at_end(&mut self) -> Result<Option<View>, LedgerError> {
        // A block that waits may name the trusted key. Until then nothing under another key is shown.
        if self.unsigned_blocks == 0 {
            self.replica.check_key()?;
        }
        let view = self.publish()?;
        self.replica.set_behind(self.unsigned_blocks > 0)?;
        Ok(view)
    }

    /// Leaves the folder with all that is signed, and with a mark if the topic is known to hold more.
    pub fn close(mut self) -> Result<(), LedgerError> {
        self.publish()?;
        self.replica.save_index();
        if self.unsigned_blocks > 0 { self.replica.set_behind(true) } else { Ok(()) }
    }

    /// Committed blocks that no checkpoint covers yet. Their events may have been acknowledged, but
    /// cannot be shown until a writer signs them.
    pub fn unsigned_blocks(&self) -> u64 {
        self.unsigned_blocks
    }

    /// Whether the topic has shown all that the folder holds.
    pub fn has_matched_folder(&self) -> bool {
        self.size >= self.replica.size()
    }

    fn take_value(&mut self, key: &str, value: &[u8]) -> Result<(), LedgerError> {
        match key {
            BLOCK if self.replica.log().is_some_and(|log| self.size < log.checkpoint().size) => {
                self.size = self.replica.add_block(self.size, value)?;
            }
            BLOCK => {
                self.waiting.push(value.to_vec());
                self.unsigned_blocks += 1;
                if self.waiting.iter().map(Vec::len).sum::<usize>() > WAITING_BYTES {
                    self.apply_waiting()?;
                }
            }
            CHECKPOINT => {
                self.apply_waiting()?;
                self.replica.add_checkpoint(Checkpoint::parse(value, "its checkpoint")?)?;
                self.unsigned_blocks = 0;
            }
            FILE_PART | FILE_END => {
                self.file.extend_from_slice(value);
                if self.file.len() > FILE_BYTES {
                    return Err(stranger(format!("a file is larger than {FILE_BYTES} bytes")));
                }
                if key == FILE_END {
                    self.files.insert(blake3::hash(&self.file).to_string());
                    self.replica.add_file(&std::mem::take(&mut self.file))?;
                }
            }
            WRITER => {}
            other => return Err(unknown_key(other)),
        }
        Ok(())
    }

    pub(super) fn apply_waiting(&mut self) -> Result<(), LedgerError> {
        for block in std::mem::take(&mut self.waiting) {
            self.size = self.replica.add_block(self.size, &block)?;
        }
        Ok(())
    }
}
