//! A first fuel model, from a table of flights. Fuel earns credits, so wherever the table leaves doubt, this
//! takes the lower figure or refuses.

mod line;

use anyhow::Result;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use washledger_events::{Invalid, time};
use washledger_readers::Input;
use washledger_readers::flight_data::trip_fuel::{Choices, Trip, TripTable, Trips, Unsettled};
use washledger_reports::counted;

use self::line::Line;
use super::ReadFlags;

const FEWEST_FLIGHTS: usize = 30;
/// One in this many rows may be left out as wrong. With more, it is the table that is wrong.
const ROWS_PER_OUTLIER: usize = 10;
/// Between the shortest and the longest twentieth of the flights.
const LEAST_SPREAD_HOURS: f64 = 0.5;
/// From a turboprop to the largest turbofan.
const ENGINE_KG_PER_HOUR: std::ops::RangeInclusive<f64> = 100.0..=6000.0;
const MOST_SCATTER: f64 = 0.15;
const LISTED_ROWS: usize = 100;
const PLOTTED_FLIGHTS: usize = 2000;

/// What a table of flights may not say about itself.
#[derive(Debug, Deserialize, clap::Args, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct FitFlags {
    /// How many engines burned the fuel in the table: 2 for a twin's trip fuel, 1 only if it is one engine's
    #[arg(long, value_name = "N")]
    pub engines: u32,
    /// The column with the time from takeoff to landing: its heading, or #3 for the third
    #[arg(long, value_name = "COLUMN")]
    pub time_column: Option<String>,
    /// h or min, where the heading does not say
    #[arg(long, value_name = "UNIT")]
    pub time_unit: Option<String>,
    /// The column with the fuel burned in that time
    #[arg(long, value_name = "COLUMN")]
    pub fuel_column: Option<String>,
    /// kg, lb or t, where the heading does not say
    #[arg(long, value_name = "UNIT")]
    pub fuel_unit: Option<String>,
    /// The types to take from a table that has several, with commas between them
    #[arg(long, value_name = "TYPES")]
    pub aircraft_type: Option<String>,
    /// The decimal mark, point or comma, where the file does not settle it
    #[arg(long, value_name = "MARK")]
    pub decimal: Option<String>,
    /// The encoding of text that is not Unicode, such as windows-1250
    #[arg(long)]
    pub encoding: Option<String>,
    /// The only sheet of a workbook to read
    #[arg(long)]
    pub sheet: Option<String>,
}

/// What a table offers, and either its fit or why it has none.
#[derive(Debug, Serialize, ToSchema)]
pub struct FuelFit {
    pub columns: Vec<String>,
    pub aircraft_types: Vec<String>,
    pub fit: Option<Fitted>,
    pub refusal: Option<FitRefusal>,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct FitRefusal {
    pub cause: String,
    pub cure: String,
    /// The parameter that would settle it.
    pub parameter: Option<&'static str>,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct Fitted {
    pub fuel_model: FittedModel,
    pub time_column: String,
    pub fuel_column: String,
    pub flights_used: usize,
    /// One engine's, over the flights that were used.
    pub kg_per_hour: f64,
    /// How far a flight typically lies from the line.
    pub scatter_percent: f64,
    /// Rows with no time or no fuel.
    pub blank_rows: usize,
    pub rows_left_out: usize,
    /// The first hundred of them.
    pub left_out: Vec<LeftOut>,
    /// Hours and one engine's kg, of up to 2,000 flights that were used and as many that lie far from the line.
    pub used_points: Vec<[f64; 2]>,
    pub outlying_points: Vec<[f64; 2]>,
    pub notes: Vec<String>,
}

/// A fleet's `fuel_model`, always in kg for one engine. It has no `approved_by`.
#[derive(Debug, Serialize, ToSchema)]
pub struct FittedModel {
    pub points: Vec<[String; 2]>,
    pub unit: &'static str,
    pub engines: &'static str,
    pub source: String,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct LeftOut {
    pub row: u64,
    pub cause: String,
}

impl FitFlags {
    /// Fails only if a flag is wrong, or `input`, which messages call `name`, is no table.
    pub fn fit(&self, input: Input<'_>, name: &str) -> Result<FuelFit> {
        if !(1..=4).contains(&self.engines) {
            return Err(Invalid::new("`engines` is out of range", "give 1 to 4").into());
        }
        let (decimal, encoding, sheet) = (self.decimal.clone(), self.encoding.clone(), self.sheet.clone());
        let options = ReadFlags { decimal, encoding, sheet, ..ReadFlags::default() }.options(time::now())?;
        let table = TripTable::read(input, name, &options)?;
        let types: Vec<String> =
            self.aircraft_type.iter().flat_map(|types| types.split(',')).map(str::to_owned).collect();
        let trips = table.trips(&Choices {
            time_column: self.time_column.as_deref(),
            time_unit: self.time_unit.as_deref(),
            fuel_column: self.fuel_column.as_deref(),
            fuel_unit: self.fuel_unit.as_deref(),
            aircraft_types: &types,
        });
        let (fit, refusal) = match trips.and_then(|trips| Ok(fit(trips, self.engines, name)?)) {
            Ok(fit) => (Some(fit), None),
            Err(Unsettled { choice, why }) => {
                (None, Some(FitRefusal { cause: why.cause, cure: why.cure, parameter: choice }))
            }
        };
        Ok(FuelFit { columns: table.headings(), aircraft_types: table.aircraft_types(), fit, refusal })
    }
}

fn fit(trips: Trips, engines: u32, name: &str) -> Result<Fitted, Invalid> {
    let rows = trips.flown.len() + trips.unreadable.len();
    let mut left_out: Vec<LeftOut> =
        trips.unreadable.into_iter().map(|(row, why)| LeftOut { row, cause: why.cause }).collect();
    let per_engine =
        trips.flown.into_iter().map(|trip| Trip { fuel_kg: trip.fuel_kg / f64::from(engines), ..trip });
    let (mut possible, impossible): (Vec<Trip>, Vec<Trip>) =
        per_engine.partition(|trip| trip.hours > 0.0 && trip.hours <= 24.0 && trip.fuel_kg > 0.0);
    let cause = "no flight has such a time or such fuel";
    left_out.extend(impossible.iter().map(|trip| LeftOut { row: trip.row, cause: cause.to_owned() }));
    possible.sort_by(|a, b| a.hours.total_cmp(&b.hours));
    check_enough(&possible, rows, &mut left_out)?;

    let (used, outlying) = line::screen(possible);
    left_out.extend(outlying.iter().map(|trip| LeftOut {
        row: trip.row,
        cause: format!(
            "{:.0} kg an engine in {:.2} h is far from the other flights",
            trip.fuel_kg, trip.hours
        ),
    }));
    check_enough(&used, rows, &mut left_out)?;
    let (line, scatter, kg_per_hour) = plausible_line(&used)?;

    // Hundredths of an hour, outside the flights, so that the model covers them all.
    let ends = [(used[0].hours * 100.0).floor() / 100.0, (used[used.len() - 1].hours * 100.0).ceil() / 100.0];
    let points = ends.map(|hours| [hours.to_string(), line.at_least(hours).max(0.0).floor().to_string()]);
    let (flights, file) = (counted(used.len() as u64, "flight"), super::earlier_imports::base_name(name));
    let source =
        format!("fitted to {flights} in {file}, with the fuel of {}", counted(engines.into(), "engine"));
    let mut notes = vec![format!(
        "these flights last from {} to {} hours; for others the line is only extended",
        ends[0], ends[1]
    )];
    if engines == 1 {
        notes.push("the fuel was taken as one engine's; if it is the whole aircraft's, the credits would be at least twice too high".to_owned());
    }
    let plotted = |trips: &[Trip]| {
        let stride = trips.len().div_ceil(PLOTTED_FLIGHTS).max(1);
        trips.iter().step_by(stride).map(|trip| [trip.hours, trip.fuel_kg]).collect()
    };
    Ok(Fitted {
        fuel_model: FittedModel { points: points.into(), unit: "kg", engines: "1", source },
        time_column: trips.time_column,
        fuel_column: trips.fuel_column,
        flights_used: used.len(),
        kg_per_hour: kg_per_hour.round(),
        scatter_percent: (scatter * 1000.0).round() / 10.0,
        blank_rows: trips.blank,
        rows_left_out: left_out.len(),
        left_out: left_out.into_iter().take(LISTED_ROWS).collect(),
        used_points: plotted(&used),
        outlying_points: plotted(&outlying),
        notes,
    })
}

/// `kept` is sorted by hours. It leaves `left_out` sorted by row.
fn check_enough(kept: &[Trip], rows: usize, left_out: &mut [LeftOut]) -> Result<(), Invalid> {
    left_out.sort_by_key(|left| left.row);
    if let Some(LeftOut { row, cause }) =
        left_out.first().filter(|_| left_out.len() * ROWS_PER_OUTLIER > rows)
    {
        return Err(Invalid::new(
            format!("{} of its {rows} rows would be left out, such as row {row}: {cause}", left_out.len()),
            "check the units, and that it holds one kind of aircraft",
        ));
    }
    if kept.len() < FEWEST_FLIGHTS {
        let cause = format!("it has only {} to use", counted(kept.len() as u64, "flight"));
        return Err(Invalid::new(cause, format!("give at least {FEWEST_FLIGHTS}")));
    }
    let twentieth = kept.len() / 20;
    if kept[kept.len() - 1 - twentieth].hours - kept[twentieth].hours < LEAST_SPREAD_HOURS {
        return Err(Invalid::new(
            "its flights are all of about one length",
            "add some that are half an hour longer or shorter",
        ));
    }
    Ok(())
}

/// The line through `used`, their scatter about it as a share of their mean, and their kg an hour.
fn plausible_line(used: &[Trip]) -> Result<(Line, f64, f64), Invalid> {
    let line = Line::through(used);
    let (scatter, kg_per_hour) = (line.deviation_kg / line.mean_kg, line.mean_kg / line.mean_hours);
    if !ENGINE_KG_PER_HOUR.contains(&kg_per_hour) {
        return Err(Invalid::new(
            format!("one engine would burn {kg_per_hour:.1} kg an hour, where 100 to 6,000 is possible"),
            "check the units and the number of engines",
        ));
    }
    if scatter > MOST_SCATTER || !line.rises() {
        return Err(Invalid::new(
            "the fuel does not follow the flight time closely enough",
            "check the two columns, and that it holds one kind of aircraft",
        ));
    }
    Ok((line, scatter, kg_per_hour))
}
