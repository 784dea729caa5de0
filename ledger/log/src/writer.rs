//! The commit protocol: append, sync, and only then sign and replace the checkpoint.

use std::io::Read;
use std::sync::Arc;

use rayon::prelude::*;
use washledger_events::time::Timestamp;
use washledger_proto::Source;

use crate::{
    Block, Body, CHECKPOINT_FILE, Chain, Checkpoint, Disk, LOG_FOLDER, LogError, Place, Reader, Segments,
};
use crate::{SigningKey, segment_start};

const SEGMENT_BYTES: u64 = 256 << 20;
/// Staged blocks are hashed together, and written, once there are this many bytes of them.
const STAGED_BYTES: usize = 4 << 20;
const STAGED_BLOCKS: usize = 256;

/// Outside `log/`, which holds only what a verifier checks.
const DRAFT_CHECKPOINT: &str = "checkpoint.new";
/// Kept beside the key, where putting back an older `log/` does not reach it.
const LAST_SIGNED: &str = "keys/last-signed";
const SET_ASIDE_FOLDER: &str = "set-aside";

/// Appends to a log. The caller sees to it that there is only one.
#[derive(Debug)]
pub struct Writer {
    disk: Arc<dyn Disk>,
    committed: Chain,
    /// The committed blocks, and those written since.
    written: Chain,
    /// Not yet hashed or written.
    staged: Vec<Block>,
    /// The place of the first block in each segment that is written and not yet synced.
    unsynced: Vec<Place>,
    has_written: bool,
    is_halted: bool,
    segment_bytes: u64,
}

impl Writer {
    /// Starts a log in an empty folder.
    pub fn create(disk: Arc<dyn Disk>) -> Result<Self, LogError> {
        disk.create_folder(LOG_FOLDER)
            .and_then(|()| disk.sync_folder(""))
            .map_err(LogError::at(LOG_FOLDER))?;
        let writer = Self::after(disk, Chain::default());
        writer.set_aside_uncommitted()?;
        Ok(writer)
    }

    /// Goes on from a checked log. Bytes past its checkpoint were never acknowledged, and are set aside.
    pub fn resume(log: &Reader) -> Result<Self, LogError> {
        log.committed_files()?;
        let writer = Self::after(log.disk().clone(), log.chain().clone());
        if Checkpoint::read(&*writer.disk, CHECKPOINT_FILE)?.note() != log.checkpoint().note() {
            writer.publish_again(log.checkpoint())?;
        }
        // The last writer may have died between renaming its checkpoint and syncing the name.
        writer.disk.sync_folder(LOG_FOLDER).map_err(LogError::at(LOG_FOLDER))?;
        // Or between cutting the last segment back and syncing that.
        let last = log.chain().end.segment_path();
        writer.disk.sync(&last).map_err(LogError::at(&last))?;
        writer.set_aside_uncommitted()?;
        Ok(writer)
    }

    /// Checkpoints that were signed here and may be ahead of the published one. A writer must go on
    /// from the largest, or its key would sign two histories.
    pub fn signed_earlier(disk: &dyn Disk) -> impl Iterator<Item = Checkpoint> {
        let paths = [DRAFT_CHECKPOINT, LAST_SIGNED].map(str::to_owned).into_iter().chain(later_drafts(disk));
        paths.filter_map(|path| Checkpoint::read(disk, &path).ok())
    }

    fn after(disk: Arc<dyn Disk>, chain: Chain) -> Self {
        let (committed, written, staged) = (chain.clone(), chain, Vec::new());
        Self {
            disk,
            unsynced: Vec::new(),
            committed,
            written,
            staged,
            has_written: false,
            is_halted: false,
            segment_bytes: SEGMENT_BYTES,
        }
    }

    /// Starts a new segment once the last holds this many bytes.
    pub fn set_segment_bytes(&mut self, bytes: u64) {
        self.segment_bytes = bytes.max(1);
    }

    /// Where it writes.
    pub fn disk(&self) -> &dyn Disk {
        &*self.disk
    }

    /// Whether writing has stopped for good.
    pub fn is_halted(&self) -> bool {
        self.is_halted
    }

    /// Where the next block will go.
    pub fn next_place(&self) -> Place {
        let end = self.staged.last().map_or(self.written.end, Block::next_place);
        if end.offset >= self.segment_bytes { end.new_segment() } else { end }
    }

    /// Adds a block to the next commit.
    pub fn push(&mut self, received: Timestamp, source: Source, body: Body) -> Result<&Block, LogError> {
        let previous =
            self.staged.last().map_or_else(|| self.written.last_hash.clone(), |last| last.hash().to_vec());
        self.stage(Block::new(self.next_place(), &previous, received, source, body)?)
    }

    /// Adds a block that another writer made, as it was stored, if it is intact and comes next.
    /// Returns it, with the chain before it.
    pub fn adopt(&mut self, mut stored: &[u8]) -> Result<(Block, Chain), LogError> {
        let (place, before) = (self.next_place(), self.write()?.clone());
        let block = Block::read(&mut stored, place)?.filter(|_| stored.is_empty());
        let block = block.ok_or_else(|| place.damaged("it is not exactly one block"))?;
        block.check_body()?;
        before.check_link(&block)?;
        Ok((self.stage(block)?.clone(), before))
    }

    fn stage(&mut self, block: Block) -> Result<&Block, LogError> {
        let staged_bytes: usize = self.staged.iter().map(|block| block.stored()[1].len()).sum();
        if staged_bytes >= STAGED_BYTES || self.staged.len() >= STAGED_BLOCKS {
            self.write()?;
        }
        self.staged.push(block);
        Ok(&self.staged[self.staged.len() - 1])
    }

    /// Writes what is staged, and returns the chain with it.
    pub fn write(&mut self) -> Result<&Chain, LogError> {
        if self.is_halted {
            return Err(LogError::Halted);
        }
        let blocks = std::mem::take(&mut self.staged);
        let hash = || blocks.par_iter().map(Block::hash_entries).collect::<Vec<_>>();
        let mut append = || blocks.iter().try_for_each(|block| self.append(block));
        let (appended, runs) = match &blocks[..] {
            [] => (Ok(()), Vec::new()),
            [only] => (append(), vec![only.hash_entries()]),
            _ => rayon::join(append, hash),
        };
        appended?;
        blocks.iter().zip(runs).for_each(|(block, run)| self.written.push(block, run));
        Ok(&self.written)
    }

    fn append(&mut self, block: &Block) -> Result<(), LogError> {
        let path = block.place.segment_path();
        self.has_written = true;
        if self.unsynced.last().is_none_or(|place| place.segment != block.place.segment) {
            self.unsynced.push(block.place);
        }
        if block.place.offset == 0 {
            self.disk.create(&path, false).map_err(LogError::at(&path))?;
        }
        block
            .stored()
            .iter()
            .try_for_each(|piece| self.disk.append(&path, piece))
            .map_err(LogError::at(&path))
    }

    /// Makes every block so far durable. After a failed sync nobody knows what the disk holds, so
    /// writing stops for good.
    pub fn sync(&mut self) -> Result<(), LogError> {
        self.write()?;
        let places = std::mem::take(&mut self.unsynced);
        self.is_halted = true;
        for path in places.iter().map(|place| place.segment_path()) {
            self.disk.sync(&path).map_err(LogError::at(&path))?;
        }
        if places.iter().any(|place| place.offset == 0) {
            self.disk.sync_folder(LOG_FOLDER).map_err(LogError::at(LOG_FOLDER))?;
        }
        self.is_halted = false;
        Ok(())
    }

    /// The blocks since the last commit, once they are written.
    pub fn uncommitted_blocks(&self) -> Segments<'_> {
        Segments::new(&*self.disk, self.committed.end, self.written.size())
    }

    /// Makes the blocks durable, then signs and publishes their checkpoint.
    pub fn commit(&mut self, key: &SigningKey) -> Result<Reader, LogError> {
        self.sync()?;
        let log = self.commit_under(Checkpoint::sign(key, self.written.size(), &self.written.root())?)?;
        // Only a second line of defence, so it is not worth a sync, or failing a durable commit.
        let _ = self.disk.write(LAST_SIGNED, log.checkpoint().note().as_bytes(), true);
        Ok(log)
    }

    /// Commits the blocks under a checkpoint that is signed already.
    pub fn commit_under(&mut self, checkpoint: Checkpoint) -> Result<Reader, LogError> {
        self.sync()?;
        let log = Reader::new(self.disk.clone(), self.written.clone(), checkpoint)?;
        // Once a checkpoint is signed, its blocks may never be taken back.
        self.is_halted = true;
        self.publish(log.checkpoint(), DRAFT_CHECKPOINT)?;
        (self.committed, self.has_written, self.is_halted) = (self.written.clone(), false, false);
        Ok(log)
    }

    /// Ends all writing, and leaves the blocks since the last commit where they are.
    pub fn halt(&mut self) {
        self.is_halted = true;
    }

    fn publish(&self, checkpoint: &Checkpoint, draft: &str) -> Result<(), LogError> {
        let disk = &self.disk;
        // Readers see it from the rename on, so by then no crash may make the next writer forget it.
        disk.write(draft, checkpoint.note().as_bytes(), false)
            .and_then(|()| disk.sync(draft))
            .and_then(|()| disk.sync_folder(""))
            .map_err(LogError::at(draft))?;
        disk.rename(draft, CHECKPOINT_FILE)
            .and_then(|()| disk.sync_folder(LOG_FOLDER))
            .map_err(LogError::at(CHECKPOINT_FILE))
    }

    /// A draft that is there cannot be trusted, since its sync may have failed. Nor can it be written
    /// over, since it may be the only record of its signature. So this makes another.
    fn publish_again(&self, checkpoint: &Checkpoint) -> Result<(), LogError> {
        let taken = later_drafts(&*self.disk);
        let mut names = (1..).map(|number| format!("{DRAFT_CHECKPOINT}.{number}"));
        self.publish(checkpoint, &names.find(|name| !taken.contains(name)).unwrap_or_default())?;
        for spent in taken.iter().map(String::as_str).chain([DRAFT_CHECKPOINT]) {
            // One that stays is behind the log from now on, and does no harm.
            let _ = self.disk.remove(spent);
        }
        Ok(())
    }

    /// Takes back every block since the last commit. If that fails, writing stops.
    pub fn abort(&mut self) {
        self.staged.clear();
        (self.written, self.unsynced) = (self.committed.clone(), Vec::new());
        if std::mem::take(&mut self.has_written) && !self.is_halted {
            self.is_halted = self.cut_back(|_, _| Ok(())).is_err();
        }
    }

    fn set_aside_uncommitted(&self) -> Result<(), LogError> {
        self.cut_back(|path, from| {
            let draft = format!("{SET_ASIDE_FOLDER}/draft");
            self.disk.create_folder(SET_ASIDE_FOLDER).and_then(|()| self.disk.sync_folder(""))?;
            self.disk.create(&draft, false)?;
            let (mut file, mut hasher, mut piece) =
                (self.disk.open(path, from)?, blake3::Hasher::new(), Vec::new());
            while file.by_ref().take(STAGED_BYTES as u64).read_to_end(&mut piece)? > 0 {
                hasher.update(&piece);
                self.disk.append(&draft, &std::mem::take(&mut piece))?;
            }
            let name = format!(
                "{SET_ASIDE_FOLDER}/after-{}-{}",
                self.committed.size(),
                &hasher.finalize().to_hex()[..16]
            );
            self.disk.publish(&draft, &name)
        })
    }

    /// Removes what lies past the committed end, first showing it to `keep` as a path and an offset.
    fn cut_back(&self, keep: impl Fn(&str, u64) -> std::io::Result<()>) -> Result<(), LogError> {
        let end = self.committed.end;
        for file in self.disk.list(LOG_FOLDER).map_err(LogError::at(LOG_FOLDER))? {
            let path = format!("{LOG_FOLDER}/{}", file.name);
            let cut = match segment_start(&file.name) {
                Some(start) if start >= end.entry => keep(&path, 0)
                    .and_then(|()| self.disk.remove(&path))
                    .and_then(|()| self.disk.sync_folder(LOG_FOLDER)),
                Some(start) if start == end.segment && file.bytes > end.offset => keep(&path, end.offset)
                    .and_then(|()| self.disk.truncate(&path, end.offset))
                    .and_then(|()| self.disk.sync(&path)),
                _ => Ok(()),
            };
            cut.map_err(LogError::at(&path))?;
        }
        Ok(())
    }
}

/// What interrupted recoveries have left.
fn later_drafts(disk: &dyn Disk) -> Vec<String> {
    let names = disk.list("").unwrap_or_default().into_iter().map(|file| file.name);
    names
        .filter(|name| name.strip_prefix(DRAFT_CHECKPOINT).is_some_and(|rest| rest.starts_with('.')))
        .collect()
}
