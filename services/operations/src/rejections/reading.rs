//! Reads rejections back, from the log and from whatever holds their content.

use std::ops::Range;
use std::rc::Rc;

use anyhow::{Context, Result, bail};
use prost::Message;
use washledger_events::time::Timestamp;
use washledger_ledger::{Folder, View};
use washledger_proto::entry::Kind;
use washledger_proto::{self as proto, Entry, RejectedRun};

use super::shelf::{KeptMessage, RejectionShelf, file_name};

/// One entry's rejections.
pub struct RecordedEntry {
    pub index: u64,
    pub(crate) received: Timestamp,
    /// `kafka` or `acars`.
    pub(crate) channel: String,
    pub topic: String,
    pub partition: i32,
    pub(crate) cause: String,
    /// Of their content, end to end, in hexadecimal.
    pub(crate) hash: String,
    /// If not, each message has only its offset and a general reason.
    pub is_kept: bool,
    pub(crate) messages: Vec<KeptMessage>,
}

/// One rejected message, and the entry that records it.
pub struct Rejection {
    pub entry: Rc<RecordedEntry>,
    pub message: KeptMessage,
}

/// Reads rejections by number or by entry.
/// Quick when they are read in order, since neighbours share an entry, a block or a file.
pub struct Rejections<'a> {
    folder: &'a Folder,
    view: &'a View,
    last_entry: Option<Rc<RecordedEntry>>,
    last_block: ReadBlock,
    last_file: (String, Option<Vec<u8>>),
}

#[derive(Default)]
struct ReadBlock {
    indexes: Range<u64>,
    entries: Vec<Vec<u8>>,
    header: proto::BlockHeader,
}

impl<'a> Rejections<'a> {
    /// Reads those that `view` holds.
    pub fn new(folder: &'a Folder, view: &'a View) -> Self {
        Self {
            folder,
            view,
            last_entry: None,
            last_block: ReadBlock::default(),
            last_file: Default::default(),
        }
    }

    /// The rejection with this number.
    pub fn at(&mut self, number: u64) -> Result<Rejection> {
        let entries = &self.view.totals.register.rejection_entries;
        let place =
            entries.binary_search_by_key(&number, |entry| entry.first).unwrap_or_else(|next| next - 1);
        let entry = match self.last_entry.take().filter(|last| last.index == entries[place].index) {
            Some(last) => last,
            None => Rc::new(self.entry(entries[place].index)?),
        };
        self.last_entry = Some(entry.clone());
        let message = entry.messages.get((number - entries[place].first) as usize).cloned();
        Ok(Rejection { message: message.with_context(|| format!("there is no rejection {number}"))?, entry })
    }

    /// The rejections of the entry at `index`.
    pub(crate) fn entry(&mut self, index: u64) -> Result<RecordedEntry> {
        let (topic, partition, cause, hash, (messages, is_kept)) = match self.stored(index)? {
            Kind::RejectedRun(run) => {
                let hash = hex::encode(&run.hash);
                let kept = RejectionShelf::of(self.folder).read(&file_name(index, &hash))?;
                let kept = kept.filter(|messages| messages.len() == run.count as usize);
                let messages = kept.map_or_else(|| (outlines(&run), false), |messages| (messages, true));
                (run.topic, run.partition, run.cause, hash, messages)
            }
            Kind::Rejection(rejection) => {
                let proto::Rejection { reason, topic, partition, offset, file, start, length } = *rejection;
                let hash = hex::encode(file.unwrap_or_default().hash);
                let payload = self.part_of_file(&hash, start, length)?;
                let (is_kept, received) = (payload.is_some(), self.last_block.header.received);
                let payload = payload.unwrap_or_default();
                let message =
                    KeptMessage { offset, received, reason, payload, start, length, ..Default::default() };
                (topic, partition, String::new(), hash, (vec![message], is_kept))
            }
            _ => bail!("entry {index} is not a rejection"),
        };
        let proto::BlockHeader { received, source, .. } = &self.last_block.header;
        let (received, channel) =
            (*received, source.as_ref().map(|source| source.channel.clone()).unwrap_or_default());
        Ok(RecordedEntry { index, received, channel, topic, partition, cause, hash, is_kept, messages })
    }

    pub(super) fn stored(&mut self, index: u64) -> Result<Kind> {
        let unreadable = || format!("entry {index} cannot be read");
        if !self.last_block.indexes.contains(&index) {
            let block = self.view.log.blocks_from(index).next().with_context(unreadable)??;
            self.last_block = ReadBlock {
                indexes: block.place.entry..block.next_place().entry,
                entries: block.entries().map(|(_, bytes)| bytes.to_vec()).collect(),
                header: block.header.clone(),
            };
        }
        let bytes = &self.last_block.entries[(index - self.last_block.indexes.start) as usize];
        Entry::decode(&bytes[..]).ok().and_then(|entry| entry.kind).with_context(unreadable)
    }

    /// `None` if the file was withheld.
    fn part_of_file(&mut self, hash: &str, start: u64, length: u64) -> Result<Option<Vec<u8>>> {
        if self.last_file.0 != hash {
            self.last_file = (hash.to_owned(), self.folder.file(&self.view.totals.register, hash)?);
        }
        let Some(file) = &self.last_file.1 else { return Ok(None) };
        let part = file.get(start as usize..).and_then(|rest| rest.get(..length as usize));
        Ok(Some(part.with_context(|| format!("files/{hash} is shorter than a rejection says"))?.to_vec()))
    }
}

/// What the log alone tells of each message.
fn outlines(run: &RejectedRun) -> Vec<KeptMessage> {
    let offsets = run.offsets.iter().flat_map(|range| (range.first..i64::MAX).take(range.count as usize));
    let reason = format!("{}; the message is not kept here", run.cause.replace('_', " "));
    let outline = |offset| KeptMessage { offset, reason: reason.clone(), ..KeptMessage::default() };
    offsets.chain(std::iter::repeat(0)).take(run.count as usize).map(outline).collect()
}
