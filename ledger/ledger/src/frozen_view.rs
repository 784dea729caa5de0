//! A ledger as it was when a year was frozen.

use washledger_log::{Chain, Reader};

use crate::index::Access;
use crate::replay::{Progress, follow};
use crate::state::State;
use crate::{Folder, FrozenYear, LedgerError, View};

impl Folder {
    /// Replays the log up to and including `frozen`, which is one of `latest`'s snapshots.
    ///
    /// Totals, engines, voids and lists of entries all end there. No checkpoint of that size is
    /// kept, so the view's `log` is `latest`'s, which covers it. So are its cosignatures, which always come later.
    pub fn view_at(
        &self,
        latest: &View,
        frozen: &FrozenYear,
        progress: Progress<'_>,
    ) -> Result<View, LedgerError> {
        let size = frozen.index + 1;
        if size == latest.totals.log_size {
            return Ok(latest.clone());
        }
        let mut state = self.replay_to(&latest.log, frozen, progress)?;
        let mut view = state.view(latest.log.clone());
        view.totals.log_size = size;
        view.totals.register.cosigned = latest.totals.register.cosigned.clone();
        state.index.check().map(|()| view)
    }

    /// The state just after `frozen`, which is a snapshot in `log`.
    pub(crate) fn replay_to(
        &self,
        log: &Reader,
        frozen: &FrozenYear,
        progress: Progress<'_>,
    ) -> Result<State, LedgerError> {
        let mut state = State::empty(self, Access::Reader);
        follow(&mut state, &mut Chain::default(), frozen.index + 1, progress)?;
        // The snapshot holds the root of all that is before it, and replaying has checked that root.
        if state.records.register.snapshots.back() != Some(frozen) {
            let problem = format!("the log no longer leads to {}: it changed while it was read", frozen.id());
            return Err(log.checkpoint().refuse(problem).into());
        }
        Ok(state)
    }
}
