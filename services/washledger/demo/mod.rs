//! Seeded, simulated data: an airline, and recordings of departures.

mod airline;
mod engine;
mod live;
mod recording;
mod slips;

use std::ops::Range;

use anyhow::{Result, ensure};
use washledger_events::EventBatch;
use washledger_events::time::{Timestamp, next_month, year_span};
use washledger_ledger::{AppendOptions, Ledger, Progress};
use washledger_operations::{Calibrate, Caller, Freeze, Operation};
use washledger_proto::Event;

pub(crate) use self::airline::Airline;
pub(crate) use self::live::keep_flying;
pub(crate) use self::recording::simulated_recording;

pub(crate) const PROJECT: &str = include_str!("project.toml");
/// Fixed, so that one seed always gives the same tonnes.
pub(crate) const YEARS: Range<i32> = 2023..2026;

pub(crate) fn fly_and_freeze(
    airline: &mut Airline,
    ledger: &mut Ledger,
    progress: Progress<'_>,
) -> Result<()> {
    let (caller, start, end) = (Caller::new(""), year_span(YEARS.start).start, year_span(YEARS.end).start);
    let mut transaction = ledger.begin(caller.now);
    transaction.set_source(caller.source("simulation"))?;
    while airline.clock() < end {
        let batch = next_events(airline, next_month(airline.clock()), caller.now)?;
        ensure!(
            transaction.append(&batch, AppendOptions::default())?.refused.is_empty(),
            "the simulation made a conflict"
        );
        progress((airline.clock() - start) as u64, (end - start) as u64);
    }
    transaction.commit()?;
    for fleet in airline::fleets() {
        Calibrate { fleet: fleet.to_owned(), fit_acfc: false, reason: String::new() }.run(ledger, &caller)?;
    }
    for year in YEARS {
        Freeze { year, restate: false, reason: String::new() }.run(ledger, &caller)?;
    }
    Ok(())
}

/// All that the airline begins before `until`.
pub(crate) fn next_events(airline: &mut Airline, until: Timestamp, now: Timestamp) -> Result<EventBatch> {
    let mut batch = EventBatch::default();
    for (row, body) in (1..).zip(airline.fly_until(until)) {
        batch.push(&mut Event { id: String::new(), body: Some(body) }, row, now)?;
    }
    Ok(batch)
}
