//! `emissions derate`.

use std::fmt::Write;

use anyhow::Result;
use washledger_emissions::{Emissions, Method2, compare_with_full_power};
use washledger_events::Invalid;
use washledger_events::text::printable;
use washledger_readers::Measure;
use washledger_readers::flight_data::recorder::OptionalColumns;
use washledger_reports::emissions::plots;
use washledger_reports::emissions::study::{DerateStudy, StudiedFlight};
use washledger_reports::{Table, counted};

use super::flags::{
    AircraftFlags, EngineFlags, FoundDeparture, RecordingFlags, derate_percent, quantity, warn_of,
};
use super::{AMOUNTS, amounts, changes, percent};
use crate::cli::context::Context;

#[derive(clap::Args)]
pub(in crate::cli) struct Derate {
    #[command(flatten)]
    engine: EngineFlags,
    /// How far thrust was below full power [default: each recording's `derate` column]
    #[arg(long, value_name = "PERCENT", value_parser = derate_percent)]
    derate: Option<f64>,
    /// The takeoff weight, such as 236t or 520000lb [default: each recording's `weight` column]
    #[arg(long, value_parser = quantity(Measure::Mass, 1000.0..=700_000.0))]
    weight: Option<f64>,
    #[command(flatten)]
    recordings: RecordingFlags,
    #[command(flatten)]
    aircraft: AircraftFlags,
}

impl Derate {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let (engine, aircraft) = (self.engine.or_built_in(None)?, self.aircraft.aircraft());
        let method = Method2::new(&engine)?;
        let analyse = |FoundDeparture { mut origin, track, flight, .. }| {
            let absent = |what: &str, example: &str| {
                let cure = format!("give --{what} {example}, or --map COLUMN={what}");
                Invalid::new(format!("it does not give the {what}"), cure)
            };
            let weight =
                self.weight.or(flight.weight_kg.at(track.start_s)).ok_or_else(|| absent("weight", "236t"))?;
            // The thrust may not be set yet when the roll starts.
            let derate = self.derate.or(flight.derate.at(track.start_s + 20.0).map(|share| share * 100.0));
            let derate = derate.ok_or_else(|| absent("derate", "PERCENT"))?;
            let comparison = compare_with_full_power(&track, &method, &aircraft, weight, derate)?;
            origin.notes.extend(comparison.notes.iter().cloned());
            Ok(StudiedFlight { origin, takeoff_weight_kg: weight, comparison })
        };
        let wanted = OptionalColumns { weight: self.weight.is_none(), derate: self.derate.is_none() };
        let study = DerateStudy::new(
            engine.name,
            aircraft,
            self.recordings.each_flight(&method, (wanted, false), analyse)?,
        );
        study.flights.iter().for_each(|flight| warn_of(&flight.origin));
        self.recordings.write_plots(|| plots::derate_page(&study))?;
        context.show(&study, |out| {
            writeln!(
                out,
                "Climbs from 100 to 3,000 ft against full power, with the {}\n",
                printable(&study.engine)
            )?;
            write!(out, "{}\n{}", flights_table(&study), means_table(&study))?;
            write_fits(out, &study)
        })
    }
}

fn flights_table(study: &DerateStudy) -> Table {
    let headings = ["Recording", ">Derate", ">Thrust, kN"].into_iter().chain(AMOUNTS);
    let mut table = Table::new(headings.chain([">Fuel model's error"]));
    for StudiedFlight { origin, comparison, .. } in &study.flights {
        let (derate, thrust) = (comparison.derate_percent, comparison.derated.thrust_kn);
        let start = [origin.label(), format!("{derate:.1}%"), format!("{thrust:.1}")];
        let error = percent(comparison.fuel_model_error_percent);
        table.row(start.into_iter().chain(amounts(&comparison.derated.emissions)).chain([error]));
        let start = ["  against full power", "", ""].map(str::to_owned);
        table.row(start.into_iter().chain(changes(&comparison.change_percent)).chain([String::new()]));
    }
    table
}

fn means_table(study: &DerateStudy) -> Table {
    let total = &study.total;
    let title = format!("Mean of {}", counted(total.flights, "flight"));
    let mut table = Table::new([title.as_str()].into_iter().chain(AMOUNTS));
    let mean = |all: Emissions| amounts(&all.times(1.0 / total.flights as f64));
    let rows = [
        ("Full power", mean(total.full_power)),
        ("Derated", mean(total.derated)),
        ("Change", changes(&total.change_percent)),
    ];
    rows.into_iter().for_each(|(name, cells)| table.row([name.to_owned()].into_iter().chain(cells)));
    table
}

fn write_fits(out: &mut String, study: &DerateStudy) -> Result<()> {
    if let Some(error) = study.total.fuel_model_error_percent {
        writeln!(out, "\nThe fuel model burns {error:+.1}% against the recordings, on average.")?;
    }
    for (what, fit) in [("fuel", &study.fuel_fit), ("NOx", &study.nox_fit)] {
        let Some(fit) = fit else { continue };
        let (slope, variance) = (fit.per_percent, fit.linear.variance);
        write!(
            out,
            "Each 1% of derate changes {what} by {slope:+.2}%. Variance about a line: {variance:.2}"
        )?;
        if let Some(quadratic) = &fit.quadratic {
            write!(out, "; about a parabola: {:.2}", quadratic.variance)?;
        }
        writeln!(out, ".")?;
    }
    Ok(())
}
