//! What a running server's threads share: the last committed state, the queue to the writer, the
//! metrics, and the signal to stop. Kafka and HTTP meet here, so that neither needs to know the other.
//!
//! This crate exists only to give washledger's code rooms, and promises no API.

#![deny(clippy::print_stdout, clippy::print_stderr)]

mod feed;
mod metrics;
mod sources;
mod writer;

use std::panic::AssertUnwindSafe;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use bytes::Bytes;
use tokio::sync::watch;
use tokio_util::sync::CancellationToken;
use washledger_events::time;
use washledger_ledger::{Folder, Report, View};
use washledger_operations::rejections::RejectionKeeper;
use washledger_witness::Round;

pub use self::feed::start_feed;
pub use self::metrics::{Labels, Metrics};
pub use self::sources::{SourceHealth, Sources, Stuck, StuckCause};
pub use self::writer::{Pending, SharedWrite, Writer, WriterBusy, WriterJob};

/// One committed state. What is derived from it is worked out once, by whoever first asks.
pub struct CommittedState {
    pub view: View,
    reports: OnceLock<Vec<Report>>,
    pub stream_event: OnceLock<Bytes>,
}

impl CommittedState {
    /// The running figures of each year that has begun.
    pub fn reports(&self) -> &[Report] {
        self.reports.get_or_init(|| self.view.totals.reports(time::now()))
    }

    /// How many entries it reflects, which tells it from any other state.
    pub fn log_size(&self) -> u64 {
        self.view.totals.log_size
    }
}

/// The one value that every thread of a server holds.
pub struct Hub {
    pub folder: Folder,
    pub metrics: Metrics,
    pub sources: Sources,
    pub keeper: RejectionKeeper,
    /// `None` until a replica has its first checkpoint.
    pub state: watch::Sender<Option<Arc<CommittedState>>>,
    /// What the witnesses last answered. `None` until they have been asked.
    pub witnessed: watch::Sender<Option<Round>>,
    pub stopping: CancellationToken,
    is_ready: AtomicBool,
    is_log_damaged: AtomicBool,
    failure: Mutex<Option<anyhow::Error>>,
}

impl Hub {
    /// A hub that has no state yet, and is not ready.
    pub fn new(folder: Folder) -> Arc<Self> {
        let (state, stopping) = (watch::Sender::new(None), CancellationToken::new());
        Arc::new(Self {
            keeper: RejectionKeeper::new(folder.clone()),
            folder,
            metrics: Metrics::new(),
            sources: Sources::default(),
            state,
            witnessed: watch::Sender::new(None),
            stopping,
            is_ready: false.into(),
            is_log_damaged: false.into(),
            failure: Mutex::default(),
        })
    }

    /// The last committed state. It never waits for the writer.
    pub fn current(&self) -> Option<Arc<CommittedState>> {
        self.state.borrow().clone()
    }

    /// Shows `view` to all readers, unless they have it already.
    pub fn publish(&self, view: &View) {
        if self.current().is_none_or(|shown| shown.log_size() != view.totals.log_size) {
            let published = CommittedState {
                view: view.clone(),
                reports: OnceLock::new(),
                stream_event: OnceLock::new(),
            };
            self.state.send_replace(Some(Arc::new(published)));
        }
    }

    /// Whether the ledger is open, or a replica has caught up, and the server is not stopping.
    pub fn is_ready(&self) -> bool {
        self.is_ready.load(Ordering::Acquire) && !self.is_stopping()
    }

    /// Says whether the published state is fit to be served.
    pub fn set_ready(&self, is_ready: bool) {
        self.is_ready.store(is_ready, Ordering::Release);
    }

    /// Whether a signal or a failure has told the threads to end.
    pub fn is_stopping(&self) -> bool {
        self.stopping.is_cancelled()
    }

    /// Sleeps, and says whether the server goes on.
    pub fn pause(&self, duration: Duration) -> bool {
        let until = Instant::now() + duration;
        while !self.is_stopping()
            && let Some(left) = until.checked_duration_since(Instant::now())
        {
            std::thread::sleep(left.min(Duration::from_millis(50)));
        }
        !self.is_stopping()
    }

    /// Waits until the ledger is open, unless the server stops first.
    pub fn when_ready(&self) -> Option<Arc<CommittedState>> {
        while !self.is_ready() && self.pause(Duration::from_millis(20)) {}
        self.current().filter(|_| self.is_ready())
    }

    /// Stops the server. The first failure is the one that it reports.
    pub fn fail(&self, error: anyhow::Error) {
        self.failure.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(error);
        self.stopping.cancel();
    }

    /// [`fail`](Self::fail), after which not even the writes that are queued may be made.
    pub fn fail_at_damage(&self, error: anyhow::Error) {
        // Reported in place of whatever the refused writes go on to say.
        *self.failure.lock().unwrap_or_else(PoisonError::into_inner) = Some(error);
        self.is_log_damaged.store(true, Ordering::Release);
        self.stopping.cancel();
    }

    /// Whether the log and its index must be left as they are.
    pub fn is_log_damaged(&self) -> bool {
        self.is_log_damaged.load(Ordering::Acquire)
    }

    /// Takes the failure that stopped the server, if one did.
    pub fn outcome(&self) -> Result<()> {
        self.failure.lock().unwrap_or_else(PoisonError::into_inner).take().map_or(Ok(()), Err)
    }

    /// Starts a thread whose failure stops the server, which must never go on half dead.
    pub fn spawn(
        self: &Arc<Self>,
        name: &'static str,
        work: impl FnOnce(&Arc<Self>) -> Result<()> + Send + 'static,
    ) -> Result<JoinHandle<()>> {
        let hub = self.clone();
        Ok(std::thread::Builder::new().name(name.to_owned()).spawn(move || {
            let outcome = std::panic::catch_unwind(AssertUnwindSafe(|| work(&hub)));
            if let Err(error) = outcome
                .unwrap_or_else(|_| Err(anyhow!("the {name} thread failed, which is a fault in washledger")))
            {
                hub.fail(error);
            }
        })?)
    }
}
