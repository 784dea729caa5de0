//! Turns the topic's messages into a folder.

use std::collections::HashSet;

use washledger_events::format1::FILE_BYTES;
use washledger_log::Checkpoint;

use super::{
    BLOCK, CHECKPOINT, FILE_END, FILE_PART, TopicMessage, WRITER, at_offset, hint, stranger, unknown_key,
};
use crate::{LedgerError, Replica, View};

/// Blocks wait for their checkpoint, so that the one before can still be shown, up to this many bytes.
const WAITING_BYTES: usize = 16 << 20;

/// A replica that is given the topic's committed messages, from the first on or from where it
/// [resumes](Self::resume). After any error it can only be dropped.
#[derive(Debug)]
pub struct TopicCopy {
    pub(super) replica: Replica,
    /// The entries of the topic that have been applied.
    pub(super) size: u64,
    /// The hashes of the files that the topic was seen to hold. Sending one of the others again does no harm.
    pub(super) files: HashSet<String>,
    /// The offset of the first message that it needs.
    pub(super) first_offset: i64,
    /// The offset and size of the last checkpoint, until the folder's hint names it.
    unhinted: Option<(i64, u64)>,
    waiting: Vec<Vec<u8>>,
    unsigned_blocks: u64,
    file: Vec<u8>,
}

impl TopicCopy {
    pub fn new(replica: Replica) -> Self {
        let (files, waiting, file) = Default::default();
        Self { replica, size: 0, files, first_offset: 0, unhinted: None, waiting, unsigned_blocks: 0, file }
    }

    /// Skips what the folder holds already, and returns the offset to read from. Call it before any message is taken.
    ///
    /// `fetch` is asked for the committed message at the offset where the folder last saw its checkpoint. Unless
    /// that is a checkpoint of the folder's log, the answer is 0.
    pub fn resume(
        &mut self,
        fetch: impl FnOnce(i64) -> Result<Option<TopicMessage>, LedgerError>,
    ) -> Result<i64, LedgerError> {
        if let Some(log) = self.replica.log()
            && let Some(offset) = hint::read(&**log.disk())
            && let Some(message) = fetch(offset)?.filter(|message| message.offset == offset)
            && let Some(checkpoint) = hint::checkpoint_of(&message, log)
        {
            (self.size, self.first_offset) = (checkpoint.size, offset + 1);
            self.take(&message)?;
        }
        Ok(self.first_offset)
    }

    /// Checks and takes the next message.
    pub fn take(&mut self, message: &TopicMessage) -> Result<(), LedgerError> {
        self.take_value(message).map_err(|cause| at_offset(message.offset, cause))
    }

    /// Makes the last checkpoint durable, and returns the state that it signs, if that is new.
    pub fn publish(&mut self) -> Result<Option<View>, LedgerError> {
        let view = self.replica.publish()?;
        if let Some(log) = self.replica.log()
            && let Some((offset, _)) = self.unhinted.take_if(|(_, size)| *size <= log.checkpoint().size)
        {
            hint::write(&**log.disk(), offset);
        }
        Ok(view)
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

    fn take_value(&mut self, message: &TopicMessage) -> Result<(), LedgerError> {
        let (key, value) = (message.key.as_str(), message.value.as_slice());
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
                let checkpoint = Checkpoint::parse(value, "its checkpoint")?;
                let is_of_all = checkpoint.size == self.size;
                self.replica.add_checkpoint(checkpoint)?;
                self.unhinted = is_of_all.then_some((message.offset, self.size));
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
