//! Checks years in the background, one at a time and only when asked, and keeps the latest results.
//!
//! It reads the folder as any reader does, and shares no lock and no thread with the writer.

use std::collections::VecDeque;
use std::mem::take;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use anyhow::{Context, Result, anyhow};
use tokio::sync::watch;
use washledger_hub::{CommittedState, Hub};
use washledger_ledger::{Check, FrozenYear};
use washledger_operations::{Accept, Operation};

use crate::limits::{KEPT_CHECKS, LISTED_CASES, LISTED_EVENTS, QUEUED_CHECKS};

/// A year's running figures, or its latest snapshot.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct CheckedYear {
    pub(crate) year: i32,
    pub(crate) frozen: bool,
}

impl CheckedYear {
    pub(crate) fn snapshot(self, state: &CommittedState) -> Option<&FrozenYear> {
        state.view.totals.register.frozen(self.year).filter(|_| self.frozen)
    }

    /// Grows whenever the check may change. Only a new revision, an explanation or its first cosignature changes a snapshot's.
    fn version(self, state: &CommittedState) -> u64 {
        let explaining = state.view.totals.register.sources.get(Accept::NAME);
        let explanations = explaining.map_or(0, |source| source.entries);
        self.snapshot(state).map_or(state.log_size(), |snapshot| {
            let is_cosigned = state.view.totals.register.cosigned_after(snapshot.index).next().is_some();
            snapshot.index + explanations + u64::from(is_cosigned)
        })
    }
}

/// A finished check.
pub(crate) struct Checked {
    pub(crate) check: Check,
    /// The same, with only the first cases and event ids of each finding.
    pub(crate) abridged: Check,
    of: CheckedYear,
    version: u64,
}

impl Checked {
    fn new(mut check: Check, of: CheckedYear, version: u64) -> Self {
        // A finding can have millions of cases, so the lists are set aside while the rest is copied.
        let lists: Vec<_> =
            check.findings.iter_mut().map(|it| (take(&mut it.cases), take(&mut it.events))).collect();
        let mut abridged = check.clone();
        for ((whole, short), (cases, events)) in
            check.findings.iter_mut().zip(&mut abridged.findings).zip(lists)
        {
            short.cases = cases.iter().take(LISTED_CASES).cloned().collect();
            short.cases.iter_mut().for_each(|case| case.events.truncate(LISTED_EVENTS));
            short.events = events.iter().take(LISTED_EVENTS).cloned().collect();
            (whole.cases, whole.events) = (cases, events);
        }
        Self { check, abridged, of, version }
    }

    /// Whether checking `state` would give the same.
    pub(crate) fn is_of(&self, state: &CommittedState) -> bool {
        self.version == self.of.version(state)
    }

    /// Whether `state` has entries that could change it.
    pub(crate) fn is_behind(&self, state: &CommittedState) -> bool {
        self.version < self.of.version(state)
    }
}

/// A failure is text, since many requests may wait for one check.
type Outcome = Result<Arc<Checked>, String>;

struct Job {
    of: CheckedYear,
    /// `None` for whichever is the latest when its turn comes.
    state: Option<Arc<CommittedState>>,
    outcome: watch::Sender<Option<Outcome>>,
}

#[derive(Default)]
pub(crate) struct Checker {
    waiting: Mutex<VecDeque<Job>>,
    has_work: Condvar,
    /// The one that was worked out last is at the back.
    kept: Mutex<VecDeque<Arc<Checked>>>,
}

impl Checker {
    /// Nobody waits for its thread at the end, since it writes nothing.
    pub(crate) fn start(hub: &Arc<Hub>) -> Result<Arc<Self>> {
        // In the global pool, a commit's parallel steps would queue behind a check's.
        let threads = std::thread::available_parallelism().map_or(1, |cores| cores.get().div_ceil(2));
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).thread_name(|_| "checking".into());
        let (pool, checker) = (pool.build()?, Arc::new(Self::default()));
        let own = checker.clone();
        hub.spawn("checker", move |hub| {
            loop {
                let job = own.next_job();
                let outcome = catch_unwind(AssertUnwindSafe(|| pool.install(|| own.work_out(&job, hub))))
                    .unwrap_or_else(|_| Err(anyhow!("the check failed, which is a fault in washledger")));
                job.outcome.send_replace(Some(outcome.map_err(|error| format!("{error:#}"))));
            }
        })?;
        Ok(checker)
    }

    /// The latest result, however old.
    pub(crate) fn kept(&self, of: CheckedYear) -> Option<Arc<Checked>> {
        locked(&self.kept).iter().find(|kept| kept.of == of).cloned()
    }

    /// Queues a check of just that `state`, or else of one no older than now. It is worked out even if
    /// nobody waits for it. `None` if too many are queued.
    pub(crate) fn ask(
        &self,
        of: CheckedYear,
        state: Option<Arc<CommittedState>>,
    ) -> Option<impl Future<Output = Result<Arc<Checked>>> + use<>> {
        let size = |state: &Option<Arc<CommittedState>>| state.as_ref().map(|state| state.log_size());
        let mut waiting = locked(&self.waiting);
        let mut answer = match waiting.iter().find(|job| job.of == of && size(&job.state) == size(&state)) {
            Some(same) => same.outcome.subscribe(),
            None if waiting.len() >= QUEUED_CHECKS => return None,
            None => {
                let (outcome, answer) = watch::channel(None);
                waiting.push_back(Job { of, state, outcome });
                self.has_work.notify_one();
                answer
            }
        };
        Some(async move {
            let outcome = answer.wait_for(Option::is_some).await?.clone();
            outcome.context("the check was given up")?.map_err(|why| anyhow!(why))
        })
    }

    fn next_job(&self) -> Job {
        let mut waiting = locked(&self.waiting);
        loop {
            match waiting.pop_front() {
                Some(job) => return job,
                None => waiting = self.has_work.wait(waiting).unwrap_or_else(PoisonError::into_inner),
            }
        }
    }

    fn work_out(&self, &Job { of, ref state, .. }: &Job, hub: &Hub) -> Result<Arc<Checked>> {
        let state = state.clone().or_else(|| hub.current()).context("the log has not been read yet")?;
        let (version, before) = (of.version(&state), self.kept(of));
        if let Some(same) = before.as_ref().filter(|kept| kept.is_of(&state)) {
            return Ok(same.clone());
        }
        let check = hub.folder.check(&state.view, of.year, of.snapshot(&state))?;
        let checked = Arc::new(Checked::new(check, of, version));
        if before.as_ref().is_none_or(|kept| kept.version < version) {
            let mut kept = locked(&self.kept);
            kept.retain(|other| other.of != of);
            kept.push_back(checked.clone());
            if kept.len() > KEPT_CHECKS {
                kept.pop_front();
            }
        }
        Ok(checked)
    }
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
