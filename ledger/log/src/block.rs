//! A block: a header entry and the entries after it, each stored behind its length.

use std::fmt;
use std::io::{self, Read};

use prost::Message;
use prost::encoding::{decode_varint, encode_varint, encoded_len_varint};
use serde::{Deserialize, Serialize};
use washledger_events::format1::{BLOCK_BODY_BYTES, ENTRY_BYTES};
use washledger_events::time::Timestamp;
use washledger_proto::entry::Kind;
use washledger_proto::{BlockHeader, Entry, Source};

use crate::segments::segment_path;
use crate::tree::Run;
use crate::{FORMAT_VERSION, Hash, LogError, leaf_hash};

/// Where a block is.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Place {
    /// The index of its header.
    pub entry: u64,
    /// The index of its segment's first entry.
    pub segment: u64,
    /// Its offset in that segment.
    pub offset: u64,
}

impl Place {
    pub(crate) fn damaged(self, problem: impl Into<String>) -> LogError {
        LogError::Damaged { place: self, problem: problem.into() }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}, byte {}, the block at entry {}", segment_path(self.segment), self.offset, self.entry)
    }
}

/// Entries waiting to become a block.
#[derive(Debug, Default)]
pub struct Body {
    bytes: Vec<u8>,
    entries: u32,
}

impl Body {
    /// How many it holds.
    pub fn entries(&self) -> u32 {
        self.entries
    }

    /// Whether `entry` fits within a block's size.
    pub fn has_room_for(&self, entry: &[u8]) -> bool {
        self.bytes.len() + encoded_len_varint(entry.len() as u64) + entry.len() <= BLOCK_BODY_BYTES
    }

    /// # Panics
    /// If there is no room for it.
    pub fn push(&mut self, entry: &[u8]) -> Result<(), LogError> {
        if entry.len() >= ENTRY_BYTES {
            return Err(LogError::EntryTooLarge(entry.len()));
        }
        assert!(self.has_room_for(entry));
        encode_varint(entry.len() as u64, &mut self.bytes);
        self.bytes.extend_from_slice(entry);
        self.entries += 1;
        Ok(())
    }
}

/// A header and its body, as they are stored.
#[derive(Debug, Clone)]
pub struct Block {
    pub place: Place,
    pub header: BlockHeader,
    /// The header entry, behind its length.
    head: Vec<u8>,
    body: Vec<u8>,
}

impl Block {
    pub(crate) fn new(
        place: Place,
        previous: &[u8],
        received: Timestamp,
        source: Source,
        body: Body,
    ) -> Result<Self, LogError> {
        let header = BlockHeader {
            format: FORMAT_VERSION,
            previous: previous.to_vec(),
            body_entries: body.entries,
            body_bytes: body.bytes.len() as u32,
            body_hash: blake3::hash(&body.bytes).as_bytes().to_vec(),
            received,
            source: Some(source),
        };
        let entry = Entry { kind: Some(Kind::Header(Box::new(header.clone()))), informational: false };
        if entry.encoded_len() >= ENTRY_BYTES {
            return Err(LogError::EntryTooLarge(entry.encoded_len()));
        }
        Ok(Self { place, header, head: entry.encode_length_delimited_to_vec(), body: body.bytes })
    }

    /// Reads the block that should be at `place`, or `None` at the end of `input`.
    /// Nothing is believed yet: a [`Chain`](crate::Chain) checks it.
    pub fn read(input: &mut dyn Read, place: Place) -> Result<Option<Self>, LogError> {
        let mut take = |bytes: usize, into: &mut Vec<u8>| -> Result<bool, LogError> {
            into.reserve_exact(bytes);
            let read = input
                .take(bytes as u64)
                .read_to_end(into)
                .map_err(LogError::at(&segment_path(place.segment)))?;
            Ok(read == bytes)
        };
        let cut_short = || place.damaged("the file ends in the middle of it");
        let mut head = Vec::new();
        while head.len() < 3 && head.last().is_none_or(|byte| byte & 0x80 != 0) {
            if !take(1, &mut head)? {
                return if head.is_empty() { Ok(None) } else { Err(cut_short()) };
            }
        }
        let length = entry_length(&mut head.as_slice())
            .ok_or_else(|| place.damaged("its header's length is impossible"))?;
        if !take(length, &mut head)? {
            return Err(cut_short());
        }
        let Ok(Entry { kind: Some(Kind::Header(header)), .. }) = Entry::decode(&head[head.len() - length..])
        else {
            return Err(place.damaged("it does not start with a header"));
        };
        if header.format != FORMAT_VERSION {
            return Err(LogError::TooNew {
                place,
                what: format!("damage, or format version {}", header.format),
            });
        }
        if header.body_bytes as usize > BLOCK_BODY_BYTES {
            return Err(place.damaged(format!("its header claims a body of {} bytes", header.body_bytes)));
        }
        // A place can come from a file's name.
        if place.entry.checked_add(1 + u64::from(header.body_entries)).is_none() {
            return Err(place.damaged("its entries are numbered past the end of any log"));
        }
        let mut body = Vec::new();
        if !take(header.body_bytes as usize, &mut body)? {
            return Err(cut_short());
        }
        Ok(Some(Self { place, header: *header, head, body }))
    }

    /// Its stored bytes, in two pieces.
    pub fn stored(&self) -> [&[u8]; 2] {
        [&self.head, &self.body]
    }

    /// Writes its stored bytes.
    pub fn write_to(&self, out: &mut dyn io::Write) -> io::Result<()> {
        self.stored().iter().try_for_each(|piece| out.write_all(piece))
    }

    /// Where the next block goes, if it is in the same segment.
    pub fn next_place(&self) -> Place {
        Place {
            entry: self.place.entry + 1 + u64::from(self.header.body_entries),
            offset: self.place.offset + (self.head.len() + self.body.len()) as u64,
            ..self.place
        }
    }

    /// Each entry's index and bytes, the header first.
    pub fn entries(&self) -> impl Iterator<Item = (u64, &[u8])> {
        (self.place.entry..).zip(split(&self.head).chain(split(&self.body)))
    }

    /// What the next block's header records.
    pub(crate) fn hash(&self) -> Hash {
        *blake3::hash(split(&self.head).next().unwrap_or_default()).as_bytes()
    }

    /// Checks the body against the header.
    pub fn check_body(&self) -> Result<(), LogError> {
        let found = blake3::hash(&self.body);
        if found.as_bytes()[..] != self.header.body_hash {
            return Err(self.place.damaged(format!(
                "entries {} to {} should have the BLAKE3 hash {}, but have {found}",
                self.place.entry + 1,
                self.next_place().entry - 1,
                hex::encode(&self.header.body_hash),
            )));
        }
        let (entries, bytes) = split(&self.body).fold((0, 0), |(entries, bytes), entry| {
            (entries + 1, bytes + encoded_len_varint(entry.len() as u64) + entry.len())
        });
        if (entries, bytes) != (self.header.body_entries, self.body.len()) {
            return Err(self
                .place
                .damaged(format!("it should hold {} whole entries", self.header.body_entries)));
        }
        Ok(())
    }

    pub(crate) fn hash_entries(&self) -> Run {
        let mut leaves = Vec::with_capacity(self.header.body_entries as usize + 1);
        leaves.extend(self.entries().map(|(_, entry)| leaf_hash(entry)));
        Run::new(self.place.entry, &leaves)
    }
}

/// Only the shortest form of a length is accepted, since a header's length is in no hash.
fn entry_length(bytes: &mut &[u8]) -> Option<usize> {
    let before = bytes.len();
    let length = decode_varint(bytes).ok().filter(|length| *length < ENTRY_BYTES as u64)?;
    (before - bytes.len() == encoded_len_varint(length)).then_some(length as usize)
}

/// Stops at the first entry that is not whole.
fn split(mut bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let length = entry_length(&mut bytes)?;
        bytes.split_off(..length)
    })
}
