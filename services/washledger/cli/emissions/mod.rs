//! `emissions`: what engines emit near the airport. None of it is credited.

mod certified;
mod departure;
mod derate;
mod flags;
mod simulate;
mod year;

use anyhow::Result;

use super::context::Context;

#[derive(clap::Subcommand)]
pub(super) enum Emissions {
    /// Shows an engine's ICAO landing and takeoff cycle
    Lto(certified::Lto),
    /// Works out emission indices in flight, by Boeing Method 2
    Indices(certified::Indices),
    /// Compares recorded departures with the ICAO cycle
    Departure(departure::Departures),
    /// Compares recorded derated climbs with the same climbs at full power
    Derate(derate::Derate),
    /// Writes simulated recordings of a Boeing 777's departures
    Simulate(simulate::Simulate),
    /// Shows the ledger's LTO inventory and recorded departures for a year
    Year(year::Year),
}

impl Emissions {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        match self {
            Self::Lto(command) => command.run(context),
            Self::Indices(command) => command.run(context),
            Self::Departure(command) => command.run(context),
            Self::Derate(command) => command.run(context),
            Self::Simulate(command) => command.run(context),
            Self::Year(command) => command.run(context),
        }
    }
}

/// Time, fuel, NOx, CO and HC, under [`AMOUNTS`].
fn amounts(all: &washledger_emissions::Emissions) -> [String; 5] {
    [(all.seconds, 1), (all.fuel_kg, 1), (all.nox_kg, 3), (all.co_kg, 3), (all.hc_kg, 4)]
        .map(|(amount, places)| washledger_reports::grouped(format!("{amount:.places$}")))
}

const AMOUNTS: [&str; 5] = [">Time, s", ">Fuel, kg", ">NOx, kg", ">CO, kg", ">HC, kg"];

fn changes(all: &washledger_emissions::Changes) -> [String; 5] {
    [all.time, all.fuel, all.nox, all.co, all.hc].map(percent)
}

fn percent(change: Option<f64>) -> String {
    change.map_or("-".to_owned(), |change| format!("{change:+.1}%"))
}
