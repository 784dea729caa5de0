//! Freezes or restates a year.

use anyhow::Result;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use washledger_events::Invalid;
use washledger_events::limits::NOTE_BYTES;
use washledger_ledger::{Ledger, Report};

use super::{Caller, Operation};

/// Freezes a year's figures in a snapshot.
#[derive(Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Freeze {
    #[schema(minimum = 1970, maximum = 2099)]
    pub year: i32,
    /// Replaces the year's latest snapshot with a new revision.
    #[serde(default)]
    pub restate: bool,
    /// Why it is restated.
    #[serde(default)]
    pub reason: String,
}

impl Operation for Freeze {
    const NAME: &'static str = "freeze";
    type Outcome = Report;

    fn run(self, ledger: &mut Ledger, caller: &Caller<'_>) -> Result<Report> {
        if self.reason.len() > NOTE_BYTES {
            return Err(
                Invalid::new(format!("the reason is longer than {NOTE_BYTES} bytes"), "shorten it").into()
            );
        }
        let mut transaction = ledger.begin(caller.now);
        transaction.set_source(caller.source(Self::NAME))?;
        let frozen = transaction.freeze(self.year, self.restate.then_some(&self.reason))?;
        transaction.commit()?;
        Ok(ledger.view().totals.frozen_report(&frozen))
    }
}
