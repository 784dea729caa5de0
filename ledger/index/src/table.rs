//! A file of values under sorted keys.
//!
//! Values come first, with a page of the directory after every so many, and last the list of those pages.
//! A [`TableName`] holds the list's hash, the list each page's, and a page each value's.

use std::io;
use std::sync::OnceLock;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use washledger_log::ReadAt;
use xxhash_rust::xxh3::xxh3_64;

use crate::damaged;
use crate::home::{Claim, Draft, Home};

const PAGE_ENTRIES: usize = 128;
const WRITE_BYTES: usize = 1 << 20;

/// A stretch of a file, and its hash.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
struct Extent {
    offset: u64,
    bytes: u32,
    #[serde(with = "postcard::fixint::le")]
    hash: u64,
}

/// Leads to a value, or to the page that starts with `key`.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Entry {
    pub(crate) key: u128,
    /// A number that the caller keeps with the value, and can see without reading that.
    pub(crate) mark: u32,
    extent: Extent,
}

/// All that it takes to open a table and check it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct TableName {
    pub(crate) file: String,
    pages: Extent,
}

/// A finished table. Pages of its directory stay in memory once they have been read.
#[derive(Debug)]
pub struct Table {
    claim: Claim,
    file: Box<dyn ReadAt>,
    list: Extent,
    pages: Vec<(Entry, OnceLock<Box<[Entry]>>)>,
}

/// Takes values in the order of their keys.
#[derive(Debug)]
pub struct TableWriter {
    draft: Draft,
    buffer: Vec<u8>,
    offset: u64,
    last_key: Option<u128>,
    page: Vec<Entry>,
    pages: Vec<Entry>,
}

impl Table {
    /// Reads only the list of pages.
    pub fn open(home: &Home, name: &TableName) -> io::Result<Self> {
        Self::of(home.open(&name.file)?, name.pages)
    }

    fn of((claim, file): (Claim, Box<dyn ReadAt>), list: Extent) -> io::Result<Self> {
        let mut table = Self { claim, file, list, pages: Vec::new() };
        table.pages = table.decode::<Vec<Entry>>(list)?.into_iter().map(|it| (it, OnceLock::new())).collect();
        Ok(table)
    }

    /// Its name for a manifest. From now on, the file outlasts this process.
    pub fn name(&self) -> TableName {
        self.claim.keep();
        TableName { file: self.claim.name.clone(), pages: self.list }
    }

    /// Whether its file is in `home`, and has not been deleted.
    pub fn is_in(&self, home: &Home) -> bool {
        home.holds(&self.claim.name)
    }

    /// The value under `key`.
    pub fn get(&self, key: u128) -> io::Result<Option<Vec<u8>>> {
        let mut value = Vec::new();
        let Some(entry) = self.find(key)? else { return Ok(None) };
        self.append_value(entry, &mut value).map(|()| Some(value))
    }

    pub(crate) fn find(&self, key: u128) -> io::Result<Option<&Entry>> {
        let Some(page) = self.pages.partition_point(|(first, _)| first.key <= key).checked_sub(1) else {
            return Ok(None);
        };
        let entries = self.page(page)?;
        Ok(entries.binary_search_by_key(&key, |entry| entry.key).ok().map(|found| &entries[found]))
    }

    /// Every key from `first` on.
    pub(crate) fn keys_from(&self, first: u128) -> io::Result<Vec<u128>> {
        let mut keys = Vec::new();
        for page in self.pages.partition_point(|(it, _)| it.key <= first).saturating_sub(1)..self.pages.len()
        {
            keys.extend(self.page(page)?.iter().map(|entry| entry.key).filter(|key| *key >= first));
        }
        Ok(keys)
    }

    pub(crate) fn append_value(&self, entry: &Entry, into: &mut Vec<u8>) -> io::Result<()> {
        self.append(entry.extent, into)
    }

    fn page(&self, number: usize) -> io::Result<&[Entry]> {
        let (place, cell) = &self.pages[number];
        match cell.get() {
            Some(entries) => Ok(entries),
            None => self.decode(place.extent).map(|entries| &**cell.get_or_init(|| entries)),
        }
    }

    fn decode<T: DeserializeOwned>(&self, extent: Extent) -> io::Result<T> {
        let mut bytes = Vec::new();
        self.append(extent, &mut bytes)?;
        postcard::from_bytes(&bytes).map_err(io::Error::other)
    }

    fn append(&self, extent: Extent, into: &mut Vec<u8>) -> io::Result<()> {
        let start = into.len();
        into.resize(start + extent.bytes as usize, 0);
        self.file.read_at(extent.offset, &mut into[start..])?;
        if xxh3_64(&into[start..]) == extent.hash {
            Ok(())
        } else {
            Err(damaged(format_args!("byte {} on of index/{}", extent.offset, self.claim.name)))
        }
    }
}

impl TableWriter {
    /// Starts a file, which is removed again unless its table is [named](Table::name).
    pub fn new(home: &Home) -> io::Result<Self> {
        let (buffer, page, pages) = Default::default();
        Ok(Self { draft: home.draft()?, buffer, offset: 0, last_key: None, page, pages })
    }

    /// # Panics
    /// If `key` is not above the one before.
    pub fn push(&mut self, key: u128, mark: u32, value: &[u8]) -> io::Result<()> {
        assert!(self.last_key.replace(key) < Some(key), "a table's keys rise");
        let extent = self.write(value)?;
        self.page.push(Entry { key, mark, extent });
        if self.page.len() == PAGE_ENTRIES { self.close_page() } else { Ok(()) }
    }

    /// Ends the file, and opens it for reading.
    pub fn finish(mut self) -> io::Result<Table> {
        self.close_page()?;
        let list = self.write(&postcard::to_stdvec(&self.pages).map_err(io::Error::other)?)?;
        self.draft.append(&self.buffer)?;
        Table::of(self.draft.finish()?, list)
    }

    fn close_page(&mut self) -> io::Result<()> {
        let page = std::mem::take(&mut self.page);
        let Some(first) = page.first() else { return Ok(()) };
        let extent = self.write(&postcard::to_stdvec(&page).map_err(io::Error::other)?)?;
        self.pages.push(Entry { key: first.key, mark: 0, extent });
        Ok(())
    }

    fn write(&mut self, value: &[u8]) -> io::Result<Extent> {
        if self.buffer.len() >= WRITE_BYTES {
            self.draft.append(&self.buffer)?;
            self.buffer.clear();
        }
        let bytes = value.len().try_into().map_err(io::Error::other)?;
        let extent = Extent { offset: self.offset, bytes, hash: xxh3_64(value) };
        self.buffer.extend_from_slice(value);
        self.offset += u64::from(bytes);
        Ok(extent)
    }
}
