//! One stretch of history in one table: its ids in sorted buckets, and then a piece of each series.
//!
//! An id is 128 bits. The high ones are its key, which is a hash, and the rest are the caller's.

use std::io;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use crate::filter::Filter;
use crate::{Home, Table, TableName, TableWriter};

/// An id's key is its bits from this one up.
pub const ID_KEY_SHIFT: u32 = 52;
/// Set in the table's key for a series, so that all of them follow the buckets.
const SERIES: u128 = 1 << 127;
/// A bucket holds from this many ids to twice as many, on average.
const BUCKET_IDS: u64 = 128;
/// An id is stored without its first byte, which its bucket's number tells.
const ID_BYTES: usize = 15;

/// All that it takes to open a layer.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct LayerName {
    pub(crate) table: TableName,
    ids: u64,
}

#[derive(Debug)]
pub(crate) struct Layer {
    pub(crate) table: Table,
    pub(crate) ids: u64,
    filter: OnceLock<Filter>,
    /// How many ids it has been asked for without a filter.
    asked: AtomicU64,
}

impl Layer {
    pub(crate) fn open(home: &Home, name: &LayerName) -> io::Result<Self> {
        Ok(Self {
            table: Table::open(home, &name.table)?,
            ids: name.ids,
            filter: OnceLock::new(),
            asked: 0.into(),
        })
    }

    pub(crate) fn name(&self) -> LayerName {
        LayerName { table: self.table.name(), ids: self.ids }
    }

    /// Fills in `found` for each of `wanted` whose key it holds.
    pub(crate) fn find_ids(
        &self,
        wanted: &[u128],
        found: &mut [Option<u128>],
        all_ids: u64,
    ) -> io::Result<()> {
        let candidates: Vec<usize> = match self.filter(wanted.len() as u64, all_ids)? {
            Some(filter) => filter.candidates(wanted),
            None => (0..wanted.len()).collect(),
        };
        let (bits, mut bytes) = (bucket_bits(self.ids), Vec::new());
        for index in candidates {
            if found[index].is_none() {
                let (key, bucket) = (wanted[index] >> ID_KEY_SHIFT, wanted[index] >> (128 - bits));
                found[index] = self.bucket(bucket, &mut bytes)?.find(|id| id >> ID_KEY_SHIFT == key);
            }
        }
        Ok(())
    }

    /// Appends its piece of a series, unless that is marked lower than `least_mark`. Returns the mark.
    pub(crate) fn append_series(&self, key: u128, least_mark: u32, into: &mut Vec<u8>) -> io::Result<u32> {
        match self.table.find(key | SERIES)?.filter(|entry| entry.mark >= least_mark) {
            Some(entry) => self.table.append_value(entry, into).map(|()| entry.mark),
            None => Ok(0),
        }
    }

    /// One layer with all that `layers` hold.
    pub(crate) fn merge(home: &Home, layers: &[Arc<Self>], all_ids: u64) -> io::Result<Self> {
        let mut merged = LayerWriter::new(home, layers.iter().map(|layer| layer.ids).sum(), all_ids)?;
        let (mut ids, mut bytes, mut keys) = (Vec::new(), Vec::new(), Vec::new());
        for first_byte in 0..=u8::MAX {
            ids.clear();
            layers.iter().try_for_each(|layer| layer.for_each_id(first_byte, |id| ids.push(id)))?;
            // The stable sort finds the sorted runs, and only merges them.
            ids.sort();
            merged.push_ids(&ids)?;
        }
        for layer in layers {
            keys.extend(layer.table.keys_from(SERIES)?);
        }
        keys.sort();
        keys.dedup();
        for key in keys {
            bytes.clear();
            let mark = (layers.iter()).try_fold(0, |mark, layer| {
                layer.append_series(key, 0, &mut bytes).map(|own| own.max(mark))
            })?;
            merged.push_series(key, mark, &bytes)?;
        }
        merged.finish()
    }

    /// Filters are not stored. One is built once doing without it has cost as many reads as building it does.
    fn filter(&self, asking: u64, all_ids: u64) -> io::Result<Option<&Filter>> {
        if self.filter.get().is_none()
            && self.asked.fetch_add(asking, Ordering::Relaxed) + asking > self.ids / BUCKET_IDS
        {
            let mut filter = Filter::new(self.ids, all_ids);
            (0..=u8::MAX).try_for_each(|first_byte| self.for_each_id(first_byte, |id| filter.add(id)))?;
            self.filter.get_or_init(|| filter);
        }
        Ok(self.filter.get())
    }

    fn for_each_id(&self, first_byte: u8, mut visit: impl FnMut(u128)) -> io::Result<()> {
        let (buckets, mut bytes) = (1 << (bucket_bits(self.ids) - 8), Vec::new());
        for bucket in (u128::from(first_byte) * buckets..).take(buckets as usize) {
            self.bucket(bucket, &mut bytes)?.for_each(&mut visit);
        }
        Ok(())
    }

    fn bucket<'a>(
        &self,
        number: u128,
        bytes: &'a mut Vec<u8>,
    ) -> io::Result<impl Iterator<Item = u128> + 'a> {
        bytes.clear();
        self.table.find(number)?.map_or(Ok(()), |entry| self.table.append_value(entry, bytes))?;
        let first_byte = (number >> (bucket_bits(self.ids) - 8)) as u8;
        Ok(bytes.as_chunks::<ID_BYTES>().0.iter().map(move |stored| {
            let mut id = [first_byte; 16];
            id[..ID_BYTES].copy_from_slice(stored);
            u128::from_le_bytes(id)
        }))
    }
}

/// How many of an id's first bits number its bucket.
fn bucket_bits(ids: u64) -> u32 {
    (ids / BUCKET_IDS).max(1 << 8).ilog2()
}

/// Takes sorted ids, and then series in the order of their keys.
pub(crate) struct LayerWriter {
    table: TableWriter,
    ids: u64,
    filter: Filter,
}

impl LayerWriter {
    pub(crate) fn new(home: &Home, ids: u64, all_ids: u64) -> io::Result<Self> {
        Ok(Self { table: TableWriter::new(home)?, ids, filter: Filter::new(ids, all_ids) })
    }

    /// Ids with the same first byte must come in one call.
    pub(crate) fn push_ids(&mut self, ids: &[u128]) -> io::Result<()> {
        let (shift, mut bytes) = (128 - bucket_bits(self.ids), Vec::new());
        for bucket in ids.chunk_by(|a, b| a >> shift == b >> shift) {
            bytes.clear();
            for id in bucket {
                self.filter.add(*id);
                bytes.extend_from_slice(&id.to_le_bytes()[..ID_BYTES]);
            }
            self.table.push(bucket[0] >> shift, 0, &bytes)?;
        }
        Ok(())
    }

    pub(crate) fn push_series(&mut self, key: u128, mark: u32, bytes: &[u8]) -> io::Result<()> {
        self.table.push(key | SERIES, mark, bytes)
    }

    pub(crate) fn finish(self) -> io::Result<Layer> {
        Ok(Layer { table: self.table.finish()?, ids: self.ids, filter: self.filter.into(), asked: 0.into() })
    }
}
