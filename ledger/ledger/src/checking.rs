//! Checks years while the log is replayed, so that a snapshot is examined in the very state that it froze.

use prost::Message;
use washledger_assurance::{Check, Depth, Drawn, Facts, LoggedExplanation};
use washledger_events::{EntryDecoder, Invalid};
use washledger_log::{Chain, Checkpoint, LogError, Place, Reader, Segments};
use washledger_proto::Entry;
use washledger_proto::entry::Kind;

use crate::index::Access;
use crate::replay::{Progress, bad_entry, replay};
use crate::state::State;
use crate::{Folder, FrozenYear, LedgerError, View};

/// The channel of the blocks that hold explanations. One in any other block explains nothing.
pub(crate) const EXPLAINING: &str = "accept";

/// What to check along with a verification.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Checks {
    Nothing,
    /// The doubts about every snapshot, in log order.
    Snapshots,
    /// One year's running figures.
    Running(i32),
    /// Each of one year's snapshots, the latest last.
    Frozen(i32),
}

/// Goes along with a replay, and reads the log a second time for what the projector does not keep.
#[derive(Debug)]
pub(crate) struct Examiner {
    wanted: Checks,
    /// Explanations count up to here, so that one given after a snapshot answers that snapshot's findings too.
    log_size: u64,
    explanations: Option<Vec<LoggedExplanation>>,
    facts: Facts,
    next_block: Place,
    checks: Vec<Check>,
}

impl Examiner {
    fn new(wanted: Checks, log_size: u64) -> Self {
        let (explanations, facts, next_block, checks) = Default::default();
        Self { wanted, log_size, explanations, facts, next_block, checks }
    }

    /// `state` has just taken a snapshot, which is the last of `size` entries.
    pub(crate) fn after_snapshot(&mut self, state: &mut State, size: u64) -> Result<(), LedgerError> {
        let Some(year) = state.records.register.snapshots.back().map(|frozen| frozen.figures().year) else {
            return Ok(());
        };
        match self.wanted {
            Checks::Snapshots => self.examine(state, size, (year, true), Depth::Doubts),
            Checks::Frozen(wanted) if wanted == year => {
                self.examine(state, size, (year, true), Depth::Everything)
            }
            _ => Ok(()),
        }
    }

    fn examine(
        &mut self,
        state: &mut State,
        size: u64,
        year: (i32, bool),
        depth: Depth,
    ) -> Result<(), LedgerError> {
        let (disk, mut decoder) = (state.index.folder().disk.clone(), EntryDecoder::default());
        let mut explanations = Vec::new();
        let until = if self.explanations.is_none() { self.log_size } else { size };
        for block in Segments::new(&*disk, self.next_block, until) {
            let block = block?;
            let is_explaining =
                block.header.source.as_ref().is_some_and(|source| source.channel == EXPLAINING);
            if block.place.entry < size {
                block.check_body()?;
                for (index, bytes) in block.entries() {
                    self.facts.take(decoder.decode(bytes).map_err(|why| bad_entry(&block, index, why))?);
                }
                self.next_block = block.next_place();
            }
            if is_explaining {
                block.check_body()?;
                take_explanations(&block, &mut explanations);
            }
        }
        if self.facts.log_size() != size {
            return Err(LedgerError::BadEvidence("the log changed while it was read".to_owned()));
        }
        let explanations = self.explanations.get_or_insert(explanations);
        self.checks.extend(washledger_assurance::examine(
            &mut state.projector,
            &self.facts,
            year,
            explanations,
            depth,
        ));
        state.index.check()
    }
}

/// A document follows its explanation.
fn take_explanations(block: &washledger_log::Block, all: &mut Vec<LoggedExplanation>) {
    for (index, bytes) in block.entries() {
        match (Entry::decode(bytes).ok().and_then(|entry| entry.kind), all.last_mut()) {
            (Some(Kind::Attachment(document)), Some(last)) if document.target == last.given.finding => {
                last.documents.push(document.name)
            }
            (Some(Kind::Explanation(given)), _) => {
                all.push(LoggedExplanation {
                    index,
                    received: block.header.received,
                    given: *given,
                    documents: Vec::new(),
                });
            }
            _ => {}
        }
    }
}

impl Folder {
    /// [`verify`](Self::verify), which also works out the `wanted` checks from the log alone.
    pub fn verify_and_check(
        &self,
        earlier: &[Checkpoint],
        wanted: Checks,
        progress: Progress<'_>,
    ) -> Result<(View, Vec<Check>), LedgerError> {
        let checkpoint = self.checkpoint()?;
        let mut state = State::empty(&self.for_verifying(), Access::Reader);
        state.examiner = Some(Box::new(Examiner::new(wanted, checkpoint.size)));
        let log = replay(&mut state, Chain::default(), &checkpoint, earlier, progress)?;
        let mut examiner = state.examiner.take().ok_or(LogError::Halted)?;
        if let Checks::Running(year) = wanted {
            examiner.examine(&mut state, checkpoint.size, (year, false), Depth::Everything)?;
        }
        let view = state.view(log);
        examiner.checks.iter_mut().for_each(|check| view.totals.register.tick_off_cosignatures(check));
        state.index.check().map(|()| (view, examiner.checks))
    }

    /// Checks `year` as of `latest`, or else one of its snapshots. The running figures may come from the index.
    pub fn check(&self, latest: &View, year: i32, frozen: Option<&FrozenYear>) -> Result<Check, LedgerError> {
        let (mut state, size) = self.state_at(&latest.log, frozen)?;
        let mut examiner = Examiner::new(Checks::Nothing, latest.log.checkpoint().size);
        examiner.examine(&mut state, size, (year, frozen.is_some()), Depth::Everything)?;
        let unconfigured = || Invalid::new("the project has no settings", "run `washledger configure`");
        let mut check = examiner.checks.pop().ok_or_else(unconfigured)?;
        latest.totals.register.tick_off_cosignatures(&mut check);
        Ok(check)
    }

    /// Draws `size` washes and flights of `year` in proportion to their tonnes, from the log alone.
    pub fn sample(
        &self,
        year: i32,
        size: usize,
        seed: &str,
        progress: Progress<'_>,
    ) -> Result<(View, Vec<Drawn>), LedgerError> {
        let (mut state, log) =
            self.for_verifying().replay(Access::Reader, &self.checkpoint()?, &[], progress)?;
        let (drawn, view) =
            (washledger_assurance::draw(&mut state.projector, year, size, seed), state.view(log));
        state.index.check().map(|()| (view, drawn))
    }

    fn state_at(&self, log: &Reader, frozen: Option<&FrozenYear>) -> Result<(State, u64), LedgerError> {
        match frozen {
            Some(frozen) => Ok((self.replay_to(log, frozen, &|_, _| {})?, frozen.index + 1)),
            None => {
                Ok((self.open(Access::Reader, log.checkpoint(), &[], &|_, _| {})?.0, log.checkpoint().size))
            }
        }
    }
}
