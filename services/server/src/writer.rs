//! The one thread that writes. Whatever waits when a commit ends shares the next.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use anyhow::Result;
use washledger_events::time;
use washledger_hub::{Hub, SharedWrite, WriterJob};
use washledger_ledger::{Ledger, View};
use washledger_log::LogError;

/// A commit stops taking in further writes after this long, so that none waits without end.
const GATHER: Duration = Duration::from_millis(50);
/// After this much quiet the index is saved, which makes the command line's reports quick.
const IDLE: Duration = Duration::from_secs(2);

/// The jobs that wait for the ledger.
pub(super) struct Queue(pub(super) Receiver<WriterJob>);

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
        let (mut next, mut is_indexed, mut announced) = (None, false, ledger.view().totals.log_size);
        loop {
            let job = next.take().map_or_else(|| self.0.recv_timeout(IDLE), Ok);
            let is_over = matches!(job, Ok(WriterJob::Stop) | Err(RecvTimeoutError::Disconnected));
            // Even a write that is undone touches the log's files, which the index must then vouch for anew.
            let was_indexed = std::mem::replace(&mut is_indexed, job.is_err());
            match job {
                _ if hub.is_log_damaged() => ledger.halt(),
                Ok(WriterJob::Shared(first)) => next = self.commit_together(first, &mut ledger, hub)?,
                Ok(WriterJob::Alone(work)) => work(&mut ledger, hub),
                _ if is_over || !was_indexed => ledger.save_index(),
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
    fn commit_together(
        &self,
        first: SharedWrite,
        ledger: &mut Ledger,
        hub: &Hub,
    ) -> Result<Option<WriterJob>> {
        let (started, mut transaction) = (Instant::now(), ledger.begin(time::now()));
        let (mut answers, mut next) = (Vec::new(), Some(WriterJob::Shared(first)));
        let written = loop {
            match next.take() {
                Some(WriterJob::Shared(write)) => match write(&mut transaction) {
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
