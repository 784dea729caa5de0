//! Random access to a log that has been checked up to a checkpoint.

use std::ops::Range;
use std::sync::Arc;

use crate::{
    Block, Chain, Checkpoint, Disk, Hash, LOG_FOLDER, LogError, Place, Segments, leaf_hash, segment_start,
};

/// A committed state of the log. Later commits do not change it. Cloning it is cheap.
#[derive(Debug, Clone)]
pub struct Reader {
    disk: Arc<dyn Disk>,
    pub(crate) chain: Chain,
    checkpoint: Checkpoint,
}

impl Reader {
    /// Fails unless `checkpoint` has the size and root of `chain`.
    pub fn new(disk: Arc<dyn Disk>, chain: Chain, checkpoint: Checkpoint) -> Result<Self, LogError> {
        chain.check_against(&checkpoint)?;
        Ok(Self { disk, chain, checkpoint })
    }

    /// The checkpoint that it ends at.
    pub fn checkpoint(&self) -> &Checkpoint {
        &self.checkpoint
    }

    /// The blocks up to that checkpoint.
    pub fn chain(&self) -> &Chain {
        &self.chain
    }

    /// Where its segments are.
    pub fn disk(&self) -> &Arc<dyn Disk> {
        &self.disk
    }

    /// The blocks from the one that holds entry `index` to the last.
    pub fn blocks_from(&self, index: u64) -> impl Iterator<Item = Result<Block, LogError>> + Send {
        self.unchecked_blocks(index, self.chain.size())
            .skip_while(move |block| block.as_ref().is_ok_and(|block| block.next_place().entry <= index))
            .map(checked)
    }

    /// The blocks from the one that holds entry `index` back to the first.
    pub fn blocks_back_from(&self, index: u64) -> impl Iterator<Item = Result<Block, LogError>> + Send {
        let mut next = Some(index.min(self.chain.size().saturating_sub(1)));
        let stretches = std::iter::from_fn(move || {
            let last = next.take()?;
            let blocks: Vec<_> = self.unchecked_blocks(last, last + 1).collect();
            if blocks.iter().all(Result::is_ok) {
                next = self.place_of(last).and_then(|first| first.entry.checked_sub(1));
            }
            Some(blocks.into_iter().rev())
        });
        stretches.flatten().map(checked)
    }

    /// From the known place at or before entry `index`.
    fn unchecked_blocks(&self, index: u64, until_size: u64) -> Segments<'_> {
        Segments::new(&*self.disk, self.place_of(index).unwrap_or(self.chain.end), until_size)
    }

    /// Each segment's path, and how many of its bytes the checkpoint covers.
    pub fn committed_files(&self) -> Result<Vec<(String, u64)>, LogError> {
        let end = self.chain.end;
        let mut files = Vec::new();
        for file in self.disk.list(LOG_FOLDER).map_err(LogError::at(LOG_FOLDER))? {
            let Some(start) = segment_start(&file.name).filter(|start| *start < end.entry) else { continue };
            if self.place_of(start).is_none_or(|place| place.segment != start) {
                let stray = Place { entry: start, ..end }.new_segment();
                return Err(stray.damaged("this file is named like a segment, but is no part of the chain"));
            }
            files.push((
                format!("{LOG_FOLDER}/{}", file.name),
                if start == end.segment { end.offset } else { file.bytes },
            ));
        }
        Ok(files)
    }

    /// What else is in the log's folder: each path, and its bytes that the checkpoint does not cover.
    pub fn uncommitted_files(&self) -> Result<Vec<(String, u64)>, LogError> {
        let committed = self.committed_files()?;
        let files =
            self.disk.list(LOG_FOLDER).map_err(LogError::at(LOG_FOLDER))?.into_iter().filter_map(|file| {
                let path = format!("{LOG_FOLDER}/{}", file.name);
                match committed.iter().find(|(known, _)| *known == path) {
                    Some((_, bytes)) => (file.bytes > *bytes).then(|| (path, file.bytes - bytes)),
                    None => (path != crate::CHECKPOINT_FILE).then_some((path, file.bytes)),
                }
            });
        Ok(files.collect())
    }

    pub(crate) fn leaves(&self, indexes: Range<u64>) -> Result<Vec<Hash>, LogError> {
        let mut leaves = Vec::new();
        for block in self.blocks_from(indexes.start) {
            let block = block?;
            leaves.extend(
                block
                    .entries()
                    .filter(|(index, _)| indexes.contains(index))
                    .map(|(_, entry)| leaf_hash(entry)),
            );
            if block.next_place().entry >= indexes.end {
                break;
            }
        }
        Ok(leaves)
    }

    fn place_of(&self, index: u64) -> Option<Place> {
        let found = self.chain.places.binary_search_by_key(&index, |place| place.entry);
        let position = found.unwrap_or_else(|after| after.saturating_sub(1));
        self.chain.places.get(position).copied().filter(|_| index < self.chain.size())
    }
}

fn checked(block: Result<Block, LogError>) -> Result<Block, LogError> {
    block.and_then(|block| block.check_body().map(|()| block))
}
