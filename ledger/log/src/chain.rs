//! The checker: follows blocks from the first, link by link, and grows the tree over them.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use imbl::Vector;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::tree::{Run, Tree};
use crate::{Block, Checkpoint, Disk, Hash, LogError, Place, Segments};

/// How much is hashed and decoded at once, while the wave before it is applied.
const WAVE_BYTES: usize = 4 << 20;

/// A block is found by reading on from a known place, at most about this far.
const PLACE_SPACING_BYTES: u64 = 64 << 10;

/// What is known of a log after its blocks have been checked. Cloning it is cheap.
/// Its serialised form is a cache, and may change between releases.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Chain {
    pub(crate) tree: Tree,
    /// Of the first block in each segment, and of one every so many bytes.
    pub(crate) places: Vector<Place>,
    blocks: usize,
    last: Option<Place>,
    /// Empty before the first block.
    pub(crate) last_hash: Vec<u8>,
    pub(crate) end: Place,
}

impl Chain {
    /// How many entries it holds, headers included.
    pub fn size(&self) -> u64 {
        self.tree.size()
    }

    /// The root of the tree over those entries.
    pub fn root(&self) -> Hash {
        self.tree.root()
    }

    /// How many blocks it holds.
    pub fn blocks(&self) -> usize {
        self.blocks
    }

    /// Where the next block would go.
    pub fn end(&self) -> Place {
        self.end
    }

    /// Checks and adds every block. `prepare` runs on all cores, on blocks whose bodies are intact.
    /// `apply` gets them in order, with the chain as it was before each.
    pub fn follow<T: Send, E: From<LogError> + Send>(
        &mut self,
        mut blocks: impl Iterator<Item = Result<Block, LogError>> + Send,
        prepare: impl Fn(&Block) -> Result<T, E> + Sync,
        mut apply: impl FnMut(&Block, T, &Self) -> Result<(), E> + Send,
    ) -> Result<(), E> {
        let mut next_wave = || {
            let check = |block: Result<Block, LogError>| {
                let block = block?;
                block.check_body()?;
                let (run, prepared) = (block.hash_entries(), prepare(&block));
                Ok::<_, LogError>((block, run, prepared))
            };
            take_wave(&mut blocks).into_par_iter().map(check).collect::<Vec<_>>()
        };
        let mut wave = next_wave();
        while !wave.is_empty() {
            let apply_wave = || {
                wave.into_iter().try_for_each(|checked| {
                    let (block, run, prepared) = checked?;
                    self.check_link(&block)?;
                    apply(&block, prepared?, self)?;
                    self.push(&block, run);
                    Ok::<(), E>(())
                })
            };
            let (applied, next) = rayon::join(apply_wave, &mut next_wave);
            applied?;
            wave = next;
        }
        Ok(())
    }

    /// Checks that `checkpoint` describes exactly this chain. Its signature is another matter.
    pub fn check_against(&self, checkpoint: &Checkpoint) -> Result<(), LogError> {
        let last = self.last.unwrap_or_default();
        if self.size() < checkpoint.size {
            let problem = format!(
                "the log ends here, after {} entries, but its checkpoint covers {}; the rest should follow here, or in {}",
                self.size(),
                checkpoint.size,
                self.end.new_segment().segment_path()
            );
            Err(self.end.damaged(problem))
        } else if self.size() > checkpoint.size {
            Err(last.damaged(format!("the checkpoint's size of {} falls inside it", checkpoint.size)))
        } else if self.root() != checkpoint.root {
            Err(last.damaged(format!(
                "the checkpoint has the root {}, but the entries give {}: this block's header was changed, or the log was rewritten",
                checkpoint.root_base64(),
                BASE64_STANDARD.encode(self.root()),
            )))
        } else {
            Ok(())
        }
    }

    pub(crate) fn check_link(&self, block: &Block) -> Result<(), LogError> {
        if block.place.entry != self.end.entry {
            return Err(block.place.damaged(format!("the block before it ends at entry {}", self.end.entry)));
        }
        if block.header.previous != self.last_hash {
            let before = self.last.map_or("none comes before it".to_owned(), |place| {
                format!("{place} has {}: one of the two was changed or moved", hex::encode(&self.last_hash))
            });
            let recorded = hex::encode(&block.header.previous);
            return Err(block
                .place
                .damaged(format!("it follows a block with the hash {recorded:?}, but {before}")));
        }
        Ok(())
    }

    pub(crate) fn push(&mut self, block: &Block, run: Run) {
        self.tree.extend(run);
        let is_near = |known: &Place| {
            known.segment == block.place.segment && block.place.offset - known.offset < PLACE_SPACING_BYTES
        };
        if !self.places.last().is_some_and(is_near) {
            self.places.push_back(block.place);
        }
        self.blocks += 1;
        self.link(block);
    }

    /// Moves the end past `block`, and leaves the tree as it is.
    fn link(&mut self, block: &Block) {
        (self.last, self.last_hash, self.end) =
            (Some(block.place), block.hash().to_vec(), block.next_place());
    }

    /// Reads the blocks again, from the segment that starts at entry `segment`, and checks that they are still
    /// those that were followed. The chain of BLAKE3 hashes shows that, at a fraction of the cost of the tree.
    /// `go_on` is told each block's bytes, and may end the reading early.
    pub fn read_again(
        &self,
        disk: &dyn Disk,
        segment: u64,
        mut go_on: impl FnMut(usize) -> bool,
    ) -> Result<(), LogError> {
        let mut links = Self { end: Place { entry: segment, segment, offset: 0 }, ..Self::default() };
        for block in Segments::new(disk, links.end, self.size()) {
            let block = block?;
            block.check_body()?;
            if links.last.is_some() {
                links.check_link(&block)?;
            }
            links.link(&block);
            if !go_on(block.stored().iter().map(|piece| piece.len()).sum()) {
                return Ok(());
            }
        }
        match links.last {
            _ if links.end.entry < self.size() => {
                Err(links.end.damaged("the log now ends here, before its checkpoint"))
            }
            Some(last) if links.last_hash != self.last_hash => Err(last.damaged("its header was changed")),
            _ => Ok(()),
        }
    }
}

fn take_wave(blocks: &mut impl Iterator<Item = Result<Block, LogError>>) -> Vec<Result<Block, LogError>> {
    let (mut wave, mut bytes) = (Vec::new(), 0);
    while bytes < WAVE_BYTES
        && let Some(block) = blocks.next()
    {
        bytes +=
            block.as_ref().map_or(WAVE_BYTES, |block| block.stored().iter().map(|piece| piece.len()).sum());
        wave.push(block);
    }
    wave
}
