//! Asks the witnesses at the start, after each snapshot and at an interval. It has a thread of its own,
//! and the writer only ever gets the finished cosignatures, so no write waits for a witness.

use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use washledger_events::text::printable;
use washledger_hub::{Hub, Writer};
use washledger_ledger::View;
use washledger_operations::{Caller, Operation, RecordCosignatures};
use washledger_witness::{Asker, Round, WitnessAnswer, WitnessOutcome};

use crate::RunningServer;

/// The pause after a round that missed the quorum. It doubles each time, up to the interval.
const FIRST_RETRY: Duration = Duration::from_secs(2);
const LOOK_EVERY: Duration = Duration::from_millis(100);

impl RunningServer {
    /// Does nothing on a replica. Nobody waits for the thread at the end, since the next start asks again.
    pub fn ask_witnesses(&self, asker: Asker, interval: Duration) -> Result<()> {
        let Some(writer) = self.writer.clone() else { return Ok(()) };
        self.hub.spawn("witnessing", move |hub| run(asker, interval, hub, &writer)).map(drop)
    }
}

fn run(mut asker: Asker, interval: Duration, hub: &Hub, writer: &Writer) -> Result<()> {
    let Some(first) = hub.when_ready().map(|state| state.view.clone()) else { return Ok(()) };
    for objection in asker.objections(&first.totals.register).context("--witness-policy")? {
        tracing::warn!("{objection}");
    }
    let (mut view, mut retry) = (first, FIRST_RETRY);
    loop {
        let snapshots = view.totals.register.snapshots.len();
        let is_met = ask_and_record(&mut asker, view, hub, writer).unwrap_or_else(|error| {
            tracing::warn!("no cosignatures were recorded, and the witnesses will be asked again: {error:#}");
            false
        });
        let pause = if is_met { interval } else { retry.min(interval) };
        retry = if is_met { FIRST_RETRY } else { pause.saturating_mul(2) };
        match wait(hub, pause, snapshots) {
            Some(latest) => view = latest,
            None => return Ok(()),
        }
    }
}

/// Gives the ledger once `pause` is over or it has more `snapshots`, unless the server stops first.
fn wait(hub: &Hub, pause: Duration, snapshots: usize) -> Option<View> {
    let started = Instant::now();
    while hub.pause(LOOK_EVERY) {
        let state = hub.current()?;
        if started.elapsed() >= pause || state.view.totals.register.snapshots.len() > snapshots {
            return Some(state.view.clone());
        }
    }
    None
}

/// Says whether the quorum has cosigned.
fn ask_and_record(asker: &mut Asker, view: View, hub: &Hub, writer: &Writer) -> Result<bool> {
    let round =
        asker.ask(view.clone(), || Ok(hub.current().map_or(view.clone(), |state| state.view.clone())))?;
    let before = hub.witnessed.send_replace(Some(round.clone()));
    log_changes(before.as_ref(), &round);
    if let Some(cosigned) = round.cosigned.filter(|_| round.is_news) {
        let record = RecordCosignatures { note: cosigned.note().to_owned() };
        writer.alone(|ledger| record.run(ledger, &Caller::new("")))?.blocking_recv()??;
    }
    Ok(round.quorum_met)
}

/// An alarm is repeated each round. Anything else is said once, until it changes.
fn log_changes(before: Option<&Round>, round: &Round) {
    for (place, WitnessAnswer { witness, outcome, alarm, detail, .. }) in round.answers.iter().enumerate() {
        let said = printable(&format!("the witness {witness} {detail}")).into_owned();
        match outcome {
            _ if *alarm => tracing::error!("ALARM: {said}"),
            _ if before.is_some_and(|before| before.answers[place].outcome == *outcome) => {
                tracing::debug!("{said}")
            }
            WitnessOutcome::Cosigned | WitnessOutcome::NotAsked => tracing::info!("{said}"),
            _ => tracing::warn!("{said}"),
        }
    }
}
