//! `emissions departure`.

use std::fmt::Write;

use anyhow::Result;
use serde::Serialize;
use washledger_emissions::{Changes, Departure, Emissions, Engine, Method2, departure};
use washledger_events::Invalid;
use washledger_events::text::printable;
use washledger_events::time::Timestamp;
use washledger_ledger::certified_engine;
use washledger_operations::{DepartureToRecord, RecordDepartures, Recorded, fleet_named};
use washledger_readers::flight_data::recorder::OptionalColumns;
use washledger_reports::emissions::plots;
use washledger_reports::emissions::study::RecordingOrigin;
use washledger_reports::{Table, counted};

use super::flags::{EngineFlags, FoundDeparture, RecordingFlags, warn_of};
use super::{AMOUNTS, amounts, changes};
use crate::cli::context::Context;
use crate::cli::usage_error;

#[derive(clap::Args)]
pub(in crate::cli) struct Departures {
    #[command(flatten)]
    engine: EngineFlags,
    /// Counts from each recording's first sample, and not from the start of the roll
    #[arg(long)]
    from_first_sample: bool,
    /// Stores the results in the ledger, where they move no credited figure
    #[arg(long)]
    record: bool,
    /// The ledger's fleet that flew them. Its certification data are used unless --engine is given
    #[arg(long)]
    fleet: Option<String>,
    /// When the departure was, in UTC, if its recording has no date
    #[arg(long, value_name = "TIME", requires = "record", value_parser = washledger_readers::read_instant)]
    at: Option<Timestamp>,
    /// The flight number to store, if its recording has none
    #[arg(long, requires = "record")]
    flight: Option<String>,
    /// Stores again departures that were voided
    #[arg(long, requires = "record")]
    reinstate: bool,
    #[command(flatten)]
    recordings: RecordingFlags,
}

#[derive(Serialize)]
struct Outcome {
    engine: String,
    flights: Vec<Analysed>,
    total: Total,
    #[serde(skip_serializing_if = "Option::is_none")]
    ledger: Option<Recorded>,
}

#[derive(Serialize)]
struct Analysed {
    #[serde(flatten)]
    origin: RecordingOrigin,
    #[serde(flatten)]
    departure: Departure,
    #[serde(skip)]
    at: Option<Timestamp>,
    #[serde(skip)]
    file_hash: blake3::Hash,
}

#[derive(Serialize)]
struct Total {
    recorded: Emissions,
    icao: Emissions,
    change_percent: Changes,
}

impl Departures {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let (fleet, engine) = self.fleet_and_engine(context)?;
        let analyse = |FoundDeparture { origin, track, flight, file_hash }| {
            let at = flight.began.map(|began| began + track.start_s as i64);
            Ok(Analysed { departure: departure(&track, &engine)?, origin, at, file_hash })
        };
        let needs = (OptionalColumns::default(), self.from_first_sample);
        let flights = self.recordings.each_flight(&Method2::new(&engine)?, needs, analyse)?;
        flights.iter().for_each(|flight| warn_of(&flight.origin));
        let departures: Vec<&Departure> = flights.iter().map(|flight| &flight.departure).collect();
        self.recordings.write_plots(|| plots::departure_page(&engine.name, &departures))?;
        let recorded: Emissions = departures.iter().map(|flight| flight.recorded).sum();
        let icao = departures.iter().map(|flight| flight.icao).sum();
        let total = Total { change_percent: recorded.percent_from(&icao), recorded, icao };
        let ledger =
            self.record.then(|| context.perform(self.to_record(fleet, &engine, &flights)?)).transpose()?;
        let outcome = Outcome { engine: engine.name, flights, total, ledger };
        context.show(&outcome, |out| outcome.write(out))
    }

    /// The ledger is opened only for `--record` or `--fleet`.
    fn fleet_and_engine(&self, context: &Context) -> Result<(String, Engine)> {
        if !self.record && self.fleet.is_none() {
            return Ok((String::new(), self.engine.or_built_in(None)?));
        }
        let totals = context.totals()?;
        let fleet = fleet_named(totals.accounts.settings(), self.fleet.as_deref())?;
        let engine = self.engine.named(None)?.or_else(|| certified_engine(fleet)).ok_or_else(|| {
            Invalid::value(
                &fleet.id,
                "names no certification data",
                "add `certification` to it, or give --engine",
            )
        })?;
        Ok((fleet.id.clone(), engine))
    }

    fn to_record(&self, fleet: String, engine: &Engine, flights: &[Analysed]) -> Result<RecordDepartures> {
        if flights.len() > 1 && (self.at.is_some() || self.flight.is_some()) {
            return Err(usage_error("--at and --flight describe one departure; record the files one by one"));
        }
        let one = |flight: &Analysed| {
            let (origin, all) = (&flight.origin, flight.departure.recorded);
            let undated = || Invalid::value(&origin.label(), "has no date that is certain", "give --at TIME");
            Ok(DepartureToRecord {
                file: origin.file.clone(),
                file_hash: flight.file_hash.to_string(),
                flight_in_file: origin.flight.clone(),
                flight: self.flight.clone().unwrap_or_else(|| origin.flight.clone()),
                engine: format!("{} x {} {}", origin.engines, engine.name, engine.uid),
                at: self.at.or(flight.at).ok_or_else(undated)?,
                seconds: all.seconds,
                fuel_kg: all.fuel_kg,
                nox_kg: all.nox_kg,
                co_kg: all.co_kg,
                hc_kg: all.hc_kg,
            })
        };
        let departures = flights.iter().map(one).collect::<Result<_, Invalid>>()?;
        Ok(RecordDepartures { fleet, departures, reinstate: self.reinstate })
    }
}

impl Outcome {
    fn write(&self, out: &mut String) -> Result<()> {
        let mut table = Table::new(["Recording", ">Roll at, s"].into_iter().chain(AMOUNTS));
        for flight in &self.flights {
            let roll = flight.origin.roll_start_s.map_or("-".to_owned(), |start| format!("{start:.0}"));
            table.row([flight.origin.label(), roll].into_iter().chain(amounts(&flight.departure.recorded)));
        }
        let mean = |all: Emissions| amounts(&all.times(1.0 / self.flights.len() as f64));
        let summary = [
            ("Mean", mean(self.total.recorded)),
            ("ICAO takeoff and climb", mean(self.total.icao)),
            ("Against ICAO", changes(&self.total.change_percent)),
        ];
        for (name, cells) in summary.into_iter().skip(usize::from(self.flights.len() == 1)) {
            table.row([name.to_owned(), String::new()].into_iter().chain(cells));
        }
        write!(out, "Departures up to 3,000 ft, with the {}\n\n{table}", printable(&self.engine))?;
        if let Some(ledger) = &self.ledger {
            writeln!(
                out,
                "\n{} stored, {} there already.",
                counted(ledger.appended, "departure"),
                ledger.duplicates
            )?;
            if ledger.voided > 0 {
                writeln!(
                    out,
                    "{} stayed void; --reinstate stores them again.",
                    counted(ledger.voided, "departure")
                )?;
            }
        }
        Ok(())
    }
}
