//! Takes over a topic, and then puts each commit there before it is signed.

use std::io::Read;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use washledger_events::Invalid;
use washledger_events::time::Timestamp;
use washledger_log::{Block, Checkpoint, Disk, LogError, Segments, SigningKey};
use washledger_proto::Source;

use super::session::Session;
use super::{BLOCK, CHECKPOINT, FILE_END, FILE_PART, Topic, TopicCopy, TopicError, hint};
use crate::{Ledger, LedgerError, Replication, View, files};

const FILE_PART_BYTES: u64 = 512 * 1024;

/// The key that a new writer signs with.
#[derive(Debug)]
#[non_exhaustive]
pub enum Signer {
    /// The one in its folder.
    Held,
    /// This one, which is put in the folder once it has proved to be the log's.
    Given(Box<SigningKey>),
    /// A new one, which the log records, because the key that the replica trusts is lost or leaked.
    New { reason: String, source: Box<Source>, now: Timestamp },
}

/// The writer's hold on its topic. Clones share it.
#[derive(Debug, Clone)]
pub struct TopicWriter {
    session: Arc<Mutex<Session>>,
    /// The entries that the topic held at the takeover, which are never sent again.
    found_entries: u64,
    disk: Arc<dyn Disk>,
}

impl TopicWriter {
    /// Reads the topic into `copy`, replaces its writer, uploads what it lacks, and signs all that
    /// it holds. `show` is given what is signed, before any writer is disturbed.
    pub fn take_over(
        topic: Box<dyn Topic>,
        mut copy: TopicCopy,
        signer: Signer,
        show: &mut dyn FnMut(&View),
    ) -> Result<(Ledger, Self), LedgerError> {
        let mut session = Session::new(topic, copy.first_offset);
        // The topic is checked first, so that a server with the wrong key or folder replaces nobody.
        session.catch_up(&mut |message| copy.take(message))?;
        copy.publish()?.inspect(|view| show(view));
        copy.apply_waiting()?;
        copy.replica.check_key()?;
        if copy.replica.size() == 0 {
            let cause = "neither the folder nor the log topic holds a ledger";
            return Err(Invalid::new(cause, "run `washledger init` first").into());
        }
        match &signer {
            Signer::Given(key) => copy.replica.folder().install_key(key)?,
            Signer::New { reason, .. } if reason.trim().is_empty() => {
                return Err(Invalid::new("the change of key has no reason", "give one").into());
            }
            Signer::Held | Signer::New { .. } => {}
        }

        session.take_over(&mut |message| copy.take(message))?;
        copy.apply_waiting()?;
        copy.replica.check_key()?;
        copy.replica.prepare_to_write()?;
        let disk = copy.replica.folder().disk.clone();
        let writer = Self { session: Arc::new(Mutex::new(session)), found_entries: copy.size, disk };
        writer.upload_rest(&copy)?;
        let replication = Box::new(writer.clone());
        let ledger = match signer {
            Signer::New { reason, source, now } => {
                copy.replica.promote_under_new_key(replication, &reason, *source, now)?
            }
            Signer::Held | Signer::Given(_) => copy.replica.promote(replication)?,
        };
        writer.announce(ledger.view().log.checkpoint())?;
        Ok((ledger, writer))
    }

    /// Lets replicas show the blocks that `checkpoint` signs, which must be all so far.
    pub fn announce(&self, checkpoint: &Checkpoint) -> Result<(), LedgerError> {
        let offsets = self.session().commit(&|topic| topic.send(CHECKPOINT, checkpoint.note().as_bytes()))?;
        offsets.into_iter().for_each(|offset| hint::write(&*self.disk, offset));
        Ok(())
    }

    /// Fails with [`LedgerError::Fenced`] if another has committed before the offset `stable_end`. A writer
    /// with nothing to write would otherwise never learn of it. During a commit, which would, it does nothing.
    pub fn check_alone(&self, stable_end: i64) -> Result<(), LedgerError> {
        self.session.try_lock().map_or(Ok(()), |mut session| session.check_alone(stable_end))
    }

    /// Sends what the folder has signed and the topic lacks, as it does when it is new.
    fn upload_rest(&self, copy: &TopicCopy) -> Result<(), LedgerError> {
        let Some(log) = copy.replica.log().filter(|log| copy.size < log.checkpoint().size) else {
            return Ok(());
        };
        tracing::info!("uploading entries {} to {} to the log topic", copy.size, log.checkpoint().size);
        let lacking = copy.replica.named_files().filter(|hash| !copy.files.contains(*hash));
        let paths: Vec<String> = lacking.map(|hash| files::path_of(hash)).collect();
        self.upload(&**log.disk(), &paths, &|| log.blocks_from(copy.size))
    }

    /// All in one transaction, so that no other writer can ever build on a part of it.
    fn upload<B: Iterator<Item = Result<Block, LogError>>>(
        &self,
        disk: &dyn Disk,
        files: &[String],
        blocks: &dyn Fn() -> B,
    ) -> Result<(), LedgerError> {
        self.session().commit(&|topic| {
            files.iter().try_for_each(|path| send_file(topic, disk, path))?;
            for block in blocks() {
                let block = block?;
                if block.place.entry >= self.found_entries {
                    topic.send(BLOCK, &block.stored().concat())?;
                }
            }
            Ok(())
        })?;
        Ok(())
    }

    fn session(&self) -> MutexGuard<'_, Session> {
        self.session.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Replication for TopicWriter {
    fn commit<'a>(
        &mut self,
        disk: &dyn Disk,
        files: &[String],
        blocks: &dyn Fn() -> Segments<'a>,
    ) -> Result<(), LedgerError> {
        // Even "these are duplicates" is an answer that a replaced writer may not give.
        if blocks().next().is_none() {
            self.session().commit_mark()
        } else {
            self.upload(disk, files, blocks)
        }
    }
}

fn send_file(topic: &mut dyn Topic, disk: &dyn Disk, path: &str) -> Result<(), TopicError> {
    let (mut file, mut part) = (disk.open(path, 0).map_err(LogError::at(path))?, Vec::new());
    while file.by_ref().take(FILE_PART_BYTES).read_to_end(&mut part).map_err(LogError::at(path))? as u64
        == FILE_PART_BYTES
    {
        topic.send(FILE_PART, &std::mem::take(&mut part))?;
    }
    topic.send(FILE_END, &part)
}
