//! The one thread that writes. Whatever waits when a commit ends shares the next.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use tokio::sync::oneshot;
use washledger_events::time;
use washledger_ledger::{Ledger, LedgerError, Transaction, View};
use washledger_log::LogError;

use super::hub::Hub;
use super::limits::QUEUED_WRITES;

/// A commit stops taking in further writes after this long, so that none waits without end.
const GATHER: Duration = Duration::from_millis(50);
/// After this much quiet the index is saved, which makes the command line's reports quick.
const IDLE: Duration = Duration::from_secs(2);

/// Told whether the commit that held a write succeeded.
type Answer = Box<dyn FnOnce(Result<(), &LedgerError>) + Send>;
type Shared = Box<dyn FnOnce(&mut Transaction<'_>) -> Result<Answer, LedgerError> + Send>;
type Alone = Box<dyn FnOnce(&mut Ledger, &Hub) + Send>;

enum Job {
    Shared(Shared),
    Alone(Alone),
    Stop,
}

/// The queue is full, or the server is stopping.
#[derive(Debug, thiserror::Error)]
#[error(
    "the server has more writes waiting than it takes, or is stopping; nothing was stored, so try again shortly"
)]
pub(crate) struct Busy;

/// Dropped unanswered if the write could not be made.
pub(crate) type Pending<T> = oneshot::Receiver<Result<T>>;

#[derive(Clone)]
pub(crate) struct Writer(SyncSender<Job>);

pub(super) struct Queue(Receiver<Job>);

pub(super) fn queue() -> (Writer, Queue) {
    let (sender, receiver) = sync_channel(QUEUED_WRITES);
    (Writer(sender), Queue(receiver))
}

impl Writer {
    /// Queues `write` for a shared commit, after which its outcome is sent. If it refuses, it must
    /// leave the transaction as it was; an error gives up the whole commit.
    pub(crate) fn share<T: Send + 'static>(
        &self,
        write: impl FnOnce(&mut Transaction<'_>) -> Result<T, LedgerError> + Send + 'static,
    ) -> Result<Pending<T>, Busy> {
        let (job, pending) = shared(write);
        self.0.try_send(job).map(|()| pending).map_err(|_| Busy)
    }

    /// [`share`](Self::share) for a source that can be held back, and so waits for room.
    pub(crate) fn share_patiently<T: Send + 'static>(
        &self,
        write: impl FnOnce(&mut Transaction<'_>) -> Result<T, LedgerError> + Send + 'static,
    ) -> Result<Pending<T>, Busy> {
        let (job, pending) = shared(write);
        self.0.send(job).map(|()| pending).map_err(|_| Busy)
    }

    /// Queues work that makes its own commits.
    pub(crate) fn alone<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut Ledger) -> Result<T> + Send + 'static,
    ) -> Result<Pending<T>, Busy> {
        let (reply, pending) = oneshot::channel();
        let job = Job::Alone(Box::new(move |ledger, hub| {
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
        self.0.try_send(job).map(|()| pending).map_err(|_| Busy)
    }

    /// Ends the thread once all that is queued is done.
    pub(super) fn stop(&self) {
        let _ = self.0.send(Job::Stop);
    }
}

fn shared<T: Send + 'static>(
    write: impl FnOnce(&mut Transaction<'_>) -> Result<T, LedgerError> + Send + 'static,
) -> (Job, Pending<T>) {
    let (reply, pending) = oneshot::channel();
    let job: Shared = Box::new(move |transaction| {
        let outcome = write(transaction)?;
        Ok(Box::new(move |committed| {
            drop(reply.send(committed.map(|()| outcome).map_err(|error| anyhow!("{error}"))))
        }))
    });
    (Job::Shared(job), pending)
}

impl Queue {
    /// `announce` is shown each new state, once its writers have been answered.
    pub(super) fn serve(
        self,
        mut ledger: Ledger,
        hub: &Arc<Hub>,
        mut announce: impl FnMut(&View) -> Result<()>,
    ) -> Result<()> {
        hub.publish(ledger.view());
        hub.set_ready(true);
        let (mut next, mut indexed, mut announced) = (None, 0, ledger.view().totals.log_size);
        loop {
            let job = next.take().map_or_else(|| self.0.recv_timeout(IDLE), Ok);
            let is_over = matches!(job, Ok(Job::Stop) | Err(RecvTimeoutError::Disconnected));
            match job {
                Ok(Job::Shared(first)) => next = self.commit_together(first, &mut ledger, hub)?,
                Ok(Job::Alone(work)) => work(&mut ledger, hub),
                _ if std::mem::replace(&mut indexed, announced) != announced => ledger.save_index(),
                _ => {}
            }
            if ledger.is_halted() {
                return Err(LogError::Halted.into());
            }
            if std::mem::replace(&mut announced, ledger.view().totals.log_size) != announced {
                announce(ledger.view())?;
            }
            if is_over {
                return Ok(());
            }
        }
    }

    /// Returns the job that it met and could not take in.
    fn commit_together(&self, first: Shared, ledger: &mut Ledger, hub: &Hub) -> Result<Option<Job>> {
        let (started, mut transaction) = (Instant::now(), ledger.begin(time::now()));
        let (mut answers, mut next) = (Vec::new(), Some(Job::Shared(first)));
        let written = loop {
            match next.take() {
                Some(Job::Shared(write)) => match write(&mut transaction) {
                    Ok(answer) => answers.push(answer),
                    Err(error) => break Err(error),
                },
                other => {
                    next = other;
                    break Ok(());
                }
            }
            next = (started.elapsed() < GATHER).then(|| self.0.try_recv().ok()).flatten();
        };
        let committed = written.and_then(move |()| transaction.commit());
        hub.metrics.commit_seconds.observe(started.elapsed().as_secs_f64());
        hub.publish(ledger.view());
        answers.into_iter().for_each(|answer| answer(committed.as_ref().copied()));
        match committed {
            Err(error) if ledger.is_halted() => return Err(error.into()),
            Err(error) => tracing::error!("a commit failed, and was undone: {error}"),
            Ok(()) => {}
        }
        Ok(next)
    }
}
