//! The queue to the one thread that writes. A write is answered only once its commit has ended.

use std::sync::mpsc::{Receiver, SyncSender, sync_channel};

use anyhow::{Result, anyhow};
use tokio::sync::oneshot;
use washledger_ledger::{Ledger, LedgerError, Transaction};

use super::Hub;

/// Told whether the commit that held a write succeeded.
type Answer = Box<dyn FnOnce(Result<(), &LedgerError>) + Send>;
/// A write that shares a commit with others.
pub type SharedWrite = Box<dyn FnOnce(&mut Transaction<'_>) -> Result<Answer, LedgerError> + Send>;
type Alone = Box<dyn FnOnce(&mut Ledger, &Hub) + Send>;

/// One piece of work for the thread that writes.
pub enum WriterJob {
    Shared(SharedWrite),
    Alone(Alone),
    Stop,
}

/// The queue is full, or the server is stopping.
#[derive(Debug, thiserror::Error)]
#[error(
    "the server has more writes waiting than it takes, or is stopping; nothing was stored, so try again shortly"
)]
pub struct WriterBusy;

/// The answer to a queued write. It is dropped unanswered if the write could not be made.
pub type Pending<T> = oneshot::Receiver<Result<T>>;

/// A handle by which any thread queues work for the thread that writes.
#[derive(Clone)]
pub struct Writer(SyncSender<WriterJob>);

impl Writer {
    /// Also returns the end from which the thread that writes takes its jobs, of which `room` can wait.
    pub fn new(room: usize) -> (Self, Receiver<WriterJob>) {
        let (sender, jobs) = sync_channel(room);
        (Self(sender), jobs)
    }

    /// Queues `write` for a shared commit, after which its outcome is sent. If it refuses, it must
    /// leave the transaction as it was; an error gives up the whole commit.
    pub fn share<T: Send + 'static>(
        &self,
        write: impl FnOnce(&mut Transaction<'_>) -> Result<T, LedgerError> + Send + 'static,
    ) -> Result<Pending<T>, WriterBusy> {
        let (job, pending) = shared(write);
        self.0.try_send(job).map(|()| pending).map_err(|_| WriterBusy)
    }

    /// [`share`](Self::share) for a source that can be held back, and so waits for room.
    pub fn share_patiently<T: Send + 'static>(
        &self,
        write: impl FnOnce(&mut Transaction<'_>) -> Result<T, LedgerError> + Send + 'static,
    ) -> Result<Pending<T>, WriterBusy> {
        let (job, pending) = shared(write);
        self.0.send(job).map(|()| pending).map_err(|_| WriterBusy)
    }

    /// Queues work that makes its own commits.
    pub fn alone<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut Ledger) -> Result<T> + Send + 'static,
    ) -> Result<Pending<T>, WriterBusy> {
        let (reply, pending) = oneshot::channel();
        let job = WriterJob::Alone(Box::new(move |ledger, hub| {
            let outcome = work(ledger);
            // Published first, so that whoever is answered can read their own write.
            hub.publish(ledger.view());
            // The ledger only knows that it has halted, and would blame the disk.
            match outcome.as_ref().err().and_then(anyhow::Error::downcast_ref) {
                Some(LedgerError::Fenced) => hub.fail(LedgerError::Fenced.into()),
                Some(error @ LedgerError::NotReplicated(_)) => hub.fail(anyhow!("{error}")),
                _ => {}
            }
            let _ = reply.send(outcome);
        }));
        self.0.try_send(job).map(|()| pending).map_err(|_| WriterBusy)
    }

    /// Ends the thread once all that is queued is done.
    pub fn stop(&self) {
        let _ = self.0.send(WriterJob::Stop);
    }
}

fn shared<T: Send + 'static>(
    write: impl FnOnce(&mut Transaction<'_>) -> Result<T, LedgerError> + Send + 'static,
) -> (WriterJob, Pending<T>) {
    let (reply, pending) = oneshot::channel();
    let job: SharedWrite = Box::new(move |transaction| {
        let outcome = write(transaction)?;
        Ok(Box::new(move |committed| {
            drop(reply.send(committed.map(|()| outcome).map_err(|error| anyhow!("{error}"))))
        }))
    });
    (WriterJob::Shared(job), pending)
}
