//! Keeps the simulated airline flying while it is served.

use std::time::Duration;

use anyhow::Result;
use washledger_events::time::{self, HOUR};
use washledger_hub::{Hub, Writer};
use washledger_ledger::AppendOptions;
use washledger_operations::Caller;

use super::{Airline, next_events};

const TICK: Duration = Duration::from_millis(500);

/// An hour of flying in each tick, until it has caught up with the real clock.
pub(crate) fn keep_flying(mut airline: Airline, hub: &Hub, writer: &Writer) -> Result<()> {
    while hub.pause(TICK) {
        let (now, source) = (time::now(), Caller::new("").source("simulation"));
        let until = (airline.clock() + HOUR).min(now).max(airline.clock());
        let batch = next_events(&mut airline, until, now)?;
        let pending = writer.share_patiently(move |transaction| {
            transaction.set_source(source)?;
            transaction.append(&batch, AppendOptions::default())
        })?;
        pending.blocking_recv()??;
    }
    Ok(())
}
