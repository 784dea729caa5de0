//! `emissions lto` and `emissions indices`, which need only certification data.

use std::fmt::Write;
use std::path::PathBuf;

use anyhow::Result;
use serde::Serialize;
use washledger_emissions::{Cycle, Engine, ICAO_MINUTES, Method2};
use washledger_events::text::printable;
use washledger_readers::flight_data::conditions;
use washledger_reports::{Table, grouped};

use super::flags::{EngineFlags, FileFlags, number, with_file};
use super::{AMOUNTS, amounts};
use crate::cli::context::Context;

#[derive(clap::Args)]
pub(in crate::cli) struct Lto {
    #[command(flatten)]
    engine: EngineFlags,
    /// How many engines the aircraft has
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..=8))]
    engines: u32,
    /// The time at takeoff thrust
    #[arg(long, value_name = "N", default_value_t = ICAO_MINUTES[0], value_parser = number(0.0..=600.0))]
    takeoff_minutes: f64,
    /// The time at 85% of it
    #[arg(long, value_name = "N", default_value_t = ICAO_MINUTES[1], value_parser = number(0.0..=600.0))]
    climb_minutes: f64,
    /// The time at 30%
    #[arg(long, value_name = "N", default_value_t = ICAO_MINUTES[2], value_parser = number(0.0..=600.0))]
    approach_minutes: f64,
    /// The time at 7%, which is taxiing
    #[arg(long, alias = "taxi-minutes", value_name = "N", default_value_t = ICAO_MINUTES[3],
        value_parser = number(0.0..=600.0))]
    idle_minutes: f64,
    #[command(flatten)]
    reading: FileFlags,
}

#[derive(clap::Args)]
pub(in crate::cli) struct Indices {
    /// A table of temperature_k, pressure_pa, mach, one engine's fuel_flow_kg_s and, if it is not 0.6,
    /// relative_humidity. Headers may state other units
    file: PathBuf,
    #[command(flatten)]
    engine: EngineFlags,
    #[command(flatten)]
    reading: FileFlags,
}

#[derive(Serialize)]
struct LtoOutcome<'a> {
    engine: &'a Engine,
    engines: u32,
    #[serde(flatten)]
    cycle: &'a Cycle,
}

impl Lto {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let engine = self.engine.or_built_in(Some(&self.reading))?;
        let minutes = [self.takeoff_minutes, self.climb_minutes, self.approach_minutes, self.idle_minutes];
        let cycle = Cycle::new(&engine, self.engines, minutes);
        context.show(&LtoOutcome { engine: &engine, engines: self.engines, cycle: &cycle }, |out| {
            let headings = ["Mode"].into_iter().chain(AMOUNTS).chain([">CO2, kg", ">H2O, kg", ">SO2, kg"]);
            let mut table = Table::new(headings);
            let modes = cycle.modes.iter().map(|mode| (mode.mode, mode.emissions));
            for (name, all) in
                modes.chain([("takeoff and climb", cycle.takeoff_climb), ("whole cycle", cycle.lto)])
            {
                let from_fuel = [(all.co2_kg, 1), (all.h2o_kg, 1), (all.so2_kg, 3)]
                    .map(|(amount, places)| grouped(format!("{amount:.places$}")));
                table.row([name.to_owned()].into_iter().chain(amounts(&all)).chain(from_fuel));
            }
            let title = format!("{} x {} {}", self.engines, engine.name, engine.uid);
            Ok(write!(out, "ICAO landing and takeoff cycle of {}\n\n{table}", printable(title.trim_end()))?)
        })
    }
}

impl Indices {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let method = Method2::new(&self.engine.or_built_in(None)?)?;
        let rows =
            with_file(&self.file, &self.reading.options()?, |file| conditions::indices(file, &method))?;
        context.show(&rows, |out| {
            let mut table = Table::new([">Row", "Case", ">NOx, g/kg", ">CO, g/kg", ">HC, g/kg"]);
            for row in &rows {
                let indices = [row.indices.ei_nox_g_kg, row.indices.ei_co_g_kg, row.indices.ei_hc_g_kg];
                let names = [row.row.to_string(), row.case.clone().unwrap_or_default()];
                table.row(names.into_iter().chain(indices.map(|index| format!("{index:.4}"))));
            }
            Ok(write!(out, "{table}")?)
        })
    }
}
