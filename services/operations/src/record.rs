//! Stores the emissions of recorded departures, which move no credited figure.

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};
use washledger_events::time::Timestamp;
use washledger_events::{EventBatch, Invalid};
use washledger_ledger::{AppendOptions, Ledger};
use washledger_methodology::{Fleet, Settings};
use washledger_proto::event::Body;
use washledger_proto::{Departure, Event};

use super::earlier_imports::base_name;
use super::{Caller, Operation};

/// Stores departures' emissions, all or none.
#[derive(Debug, Serialize, Deserialize)]
pub struct RecordDepartures {
    pub fleet: String,
    pub departures: Vec<DepartureToRecord>,
    pub reinstate: bool,
}

/// One departure's emissions, and the recording that they came from.
#[derive(Debug, Serialize, Deserialize)]
pub struct DepartureToRecord {
    pub file: String,
    /// BLAKE3, in hexadecimal.
    pub file_hash: String,
    /// Tells it from other flights of its file.
    pub flight_in_file: String,
    pub flight: String,
    /// The number of engines, and whose data were used.
    pub engine: String,
    pub at: Timestamp,
    pub seconds: f64,
    pub fuel_kg: f64,
    pub nox_kg: f64,
    pub co_kg: f64,
    pub hc_kg: f64,
}

/// How many departures were new.
#[derive(Debug, Serialize, Deserialize)]
pub struct Recorded {
    pub appended: u64,
    pub duplicates: u64,
    /// Departures that stay void, because their ids are.
    pub voided: u64,
}

impl Operation for RecordDepartures {
    const NAME: &'static str = "record";
    type Outcome = Recorded;

    fn run(self, ledger: &mut Ledger, caller: &Caller<'_>) -> Result<Recorded> {
        let fleet = fleet_named(ledger.view().totals.accounts.settings(), Some(&self.fleet))?.id.clone();
        let mut batch = EventBatch::default();
        for (row, departure) in (0..).zip(&self.departures) {
            batch.push(&mut departure.event(&fleet), row, caller.now).context(departure.file.clone())?;
        }
        let mut transaction = ledger.begin(caller.now);
        transaction.set_source(caller.source(Self::NAME))?;
        let mut options = AppendOptions::default();
        options.reinstate = self.reinstate;
        let mut appended = transaction.append(&batch, options)?;
        if let Some(refused) = appended.refused.pop() {
            let cure = "if the stored departure is wrong, void it and add --reinstate";
            return Err(Invalid::new(refused.why.cause, cure))
                .context(self.departures[refused.row as usize].file.clone());
        }
        if appended.appended > 0 {
            transaction.commit()?;
        }
        Ok(Recorded { appended: appended.appended, duplicates: appended.duplicates, voided: appended.voided })
    }
}

impl DepartureToRecord {
    /// The id comes from the recording alone, so that one analysed in two ways cannot count twice.
    fn event(&self, fleet: &str) -> Event {
        let identity = blake3::hash(format!("{} {}", self.file_hash, self.flight_in_file).as_bytes());
        // Machines differ in the last digits of a logarithm, which must not turn a duplicate into a conflict.
        let rounded = |amount: f64| (amount * 1e6).round() / 1e6;
        let departure = Departure {
            fleet: fleet.to_owned(),
            at: self.at,
            flight: self.flight.clone(),
            note: format!("{}, BLAKE3 {}, {}", base_name(&self.file), self.file_hash, self.engine),
            seconds: rounded(self.seconds),
            fuel_kg: rounded(self.fuel_kg),
            nox_kg: rounded(self.nox_kg),
            co_kg: rounded(self.co_kg),
            hc_kg: rounded(self.hc_kg),
        };
        Event {
            id: format!("departure-{}", &identity.to_hex()[..24]),
            body: Some(Body::Departure(departure)),
        }
    }
}

/// With no `id`, the project's only fleet.
pub fn fleet_named<'a>(settings: &'a Settings, id: Option<&str>) -> Result<&'a Fleet, Invalid> {
    let ids: Vec<&str> = settings.fleets().map(|fleet| fleet.id.as_str()).collect();
    let cure = format!("give --fleet with one of {}", ids.join(", "));
    let only = ids.first().copied().filter(|_| ids.len() == 1);
    let id = id.or(only).ok_or_else(|| Invalid::new("the departure's fleet is not named", &cure))?;
    Ok(settings.fleet(id.trim()).ok_or_else(|| Invalid::value(id, "is not a fleet of this ledger", cure))?)
}
