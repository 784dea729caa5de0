//! `rejected-messages/`: one file for each run of rejections. The log needs none of them, so any can be deleted.

use std::io::{self, ErrorKind};

use anyhow::{Context, Result};
use prost::Message;
use washledger_ledger::Folder;
use washledger_log::{Disk, FileInfo};

const FOLDER: &str = "rejected-messages";
const FILE_BYTES: u64 = 256 << 20;

/// One of a Kafka message's headers.
#[derive(Clone, PartialEq, Message)]
pub struct KeptHeader {
    #[prost(string, tag = "1")]
    pub name: String,
    #[prost(bytes = "vec", optional, tag = "2")]
    pub value: Option<Vec<u8>>,
}

/// A rejected message, as its run's file holds it.
#[derive(Clone, PartialEq, Message)]
pub struct KeptMessage {
    #[prost(int64, tag = "1")]
    pub offset: i64,
    /// When it was sent, which dates ACARS.
    #[prost(int64, tag = "2")]
    pub(crate) received: i64,
    /// It may quote the message, so it is not in the log either.
    #[prost(string, tag = "3")]
    pub reason: String,
    #[prost(bytes = "vec", optional, tag = "4")]
    pub key: Option<Vec<u8>>,
    #[prost(message, repeated, tag = "5")]
    pub headers: Vec<KeptHeader>,
    /// Only the start of one that is too large ever to be read.
    #[prost(bytes = "vec", tag = "6")]
    pub payload: Vec<u8>,
    /// Its place among the run's messages, end to end, and its whole length.
    #[prost(uint64, tag = "7")]
    pub(crate) start: u64,
    #[prost(uint64, tag = "8")]
    pub length: u64,
    #[prost(bool, tag = "9")]
    pub(crate) is_mended: bool,
}

impl KeptMessage {
    /// Whether all of its payload was kept.
    pub fn is_whole(&self) -> bool {
        self.payload.len() as u64 == self.length
    }
}

#[derive(Clone, PartialEq, Message)]
struct KeptRun {
    #[prost(message, repeated, tag = "1")]
    messages: Vec<KeptMessage>,
}

/// A file's content: its own hash, so that damage shows, and then the messages.
pub(super) fn packed(messages: Vec<KeptMessage>) -> Vec<u8> {
    let encoded = KeptRun { messages }.encode_to_vec();
    [blake3::hash(&encoded).as_bytes(), &encoded[..]].concat()
}

/// By the run's entry, so that names sort by age, and by its hash, since an entry that was never
/// committed leaves its index to another.
pub(super) fn file_name(index: u64, hash: &str) -> String {
    format!("{index:020}-{hash}")
}

/// The kept messages of one ledger.
pub struct RejectionShelf<'a>(&'a dyn Disk);

impl<'a> RejectionShelf<'a> {
    /// The shelf in a ledger's folder, which need not exist yet.
    pub fn of(folder: &'a Folder) -> Self {
        Self(&**folder.disk())
    }

    /// Deletes them all, and returns how many bytes that freed.
    pub fn purge(&self) -> Result<u64> {
        let files = self.list().context(FOLDER)?;
        for FileInfo { name, .. } in &files {
            self.remove(name).with_context(|| format!("{FOLDER}/{name}"))?;
        }
        if !files.is_empty() {
            self.0.sync_folder(FOLDER).context(FOLDER)?;
        }
        Ok(files.iter().map(|file| file.bytes).sum())
    }

    /// The messages of the run with this hash, end to end, if they are all here.
    pub fn bodies(&self, hash: &str) -> Result<Option<Vec<u8>>> {
        let files = self.list().context(FOLDER)?;
        let found =
            files.iter().rev().find(|file| file.name.split_once('-').is_some_and(|(_, own)| own == hash));
        let messages = found.map(|file| self.read(&file.name)).transpose()?.flatten();
        let whole = messages.filter(|messages| messages.iter().all(KeptMessage::is_whole));
        Ok(whole.map(|messages| messages.into_iter().flat_map(|message| message.payload).collect()))
    }

    /// Records that a retry has stored the events of these messages of a run, if it is still kept.
    pub(crate) fn mark_mended(&self, index: u64, hash: &str, places: &[usize]) -> Result<()> {
        let name = file_name(index, hash);
        let Some(mut messages) = self.read(&name)? else { return Ok(()) };
        for (place, message) in messages.iter_mut().enumerate() {
            message.is_mended |= places.binary_search(&place).is_ok();
        }
        self.write(&name, &packed(messages)).with_context(|| format!("{FOLDER}/{name}"))
    }

    /// `None` if it is not there, or is damaged.
    pub(super) fn read(&self, name: &str) -> Result<Option<Vec<KeptMessage>>> {
        let path = format!("{FOLDER}/{name}");
        let Some(content) = unless_absent(self.0.read(&path, FILE_BYTES)).context(path.clone())? else {
            return Ok(None);
        };
        let intact = content.split_first_chunk::<32>().filter(|(hash, rest)| blake3::hash(rest) == **hash);
        let run = intact.and_then(|(_, rest)| KeptRun::decode(rest).ok());
        if run.is_none() {
            tracing::warn!("{path} is damaged, so its messages count as not kept");
        }
        Ok(run.map(|run| run.messages))
    }

    pub(super) fn write(&self, name: &str, content: &[u8]) -> io::Result<()> {
        self.0.create_folder(FOLDER).and_then(|()| self.0.sync_folder(""))?;
        self.0.replace(&format!("{FOLDER}/{name}"), content, false)
    }

    pub(super) fn remove(&self, name: &str) -> io::Result<()> {
        unless_absent(self.0.remove(&format!("{FOLDER}/{name}"))).map(drop)
    }

    pub(super) fn list(&self) -> io::Result<Vec<FileInfo>> {
        unless_absent(self.0.list(FOLDER)).map(Option::unwrap_or_default)
    }

    /// When a file was last added or deleted.
    pub(super) fn changed_at(&self) -> io::Result<Option<u128>> {
        Ok(self.0.list("")?.iter().find(|file| file.name == FOLDER).map(|folder| folder.modified_nanos))
    }
}

fn unless_absent<T>(outcome: io::Result<T>) -> io::Result<Option<T>> {
    match outcome {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        other => other.map(Some),
    }
}
