//! The flags that several `emissions` commands share.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use washledger_emissions::{Aircraft, Engine, Method2, Track, TrackOptions};
use washledger_events::{Invalid, time};
use washledger_operations::ReadFlags;
use washledger_readers::flight_data::TableFile;
use washledger_readers::flight_data::databank::{Databank, built_in};
use washledger_readers::flight_data::recorder::{self, OptionalColumns, RecordedFlight};
use washledger_readers::flight_data::units::amount;
use washledger_readers::{Measure, ReadOptions};
use washledger_reports::emissions::study::RecordingOrigin;

use crate::cli::context::warn;
use crate::cli::out_file::write_whole;
use crate::cli::{input, usage_error};

#[derive(clap::Args)]
pub(super) struct EngineFlags {
    /// The engine's name or UID in the ICAO databank [default: Trent 892, which is built in]
    #[arg(long, value_name = "NAME")]
    engine: Option<String>,
    /// Your copy of the ICAO Aircraft Engine Emissions Databank, as xlsx or CSV
    #[arg(long, value_name = "FILE", requires = "engine")]
    databank: Option<PathBuf>,
}

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Reading files")]
pub(super) struct FileFlags {
    /// Reads a column as a field, such as "ALT=altitude:ft", "WF L=fuel_flow_1:lb/h" or "TAT=ignore"
    #[arg(long, value_name = "COLUMN=FIELD")]
    map: Vec<String>,
    /// The decimal mark, point or comma, where the file does not settle it
    #[arg(long, value_name = "MARK")]
    decimal: Option<String>,
    /// The encoding of text that is not Unicode, such as windows-1250
    #[arg(long)]
    encoding: Option<String>,
    /// The sheet of a workbook to read
    #[arg(long)]
    sheet: Option<String>,
}

#[derive(clap::Args)]
pub(super) struct RecordingFlags {
    /// Flight recorder tables, as CSV or xlsx
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// How many engines the aircraft has [default: as many as have a fuel flow, or 2]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=8))]
    engines: Option<u32>,
    /// The runway's altitude, such as 83ft [default: the altitude during the roll]
    #[arg(long, value_name = "ALTITUDE", allow_hyphen_values = true,
        value_parser = quantity(Measure::Altitude, -500.0..=5000.0))]
    field_elevation: Option<f64>,
    /// Writes plots, as an HTML page
    #[arg(long, value_name = "FILE")]
    plots: Option<PathBuf>,
    #[command(flatten)]
    reading: FileFlags,
}

#[derive(clap::Args)]
#[command(next_help_heading = "BADA coefficients (the defaults are the Boeing 777's)")]
pub(super) struct AircraftFlags {
    /// The wing area, in square metres
    #[arg(long, default_value_t = Aircraft::B777.wing_area_m2, value_parser = number(10.0..=1000.0))]
    wing_area: f64,
    /// The drag coefficient without lift, with takeoff flaps and the gear up
    #[arg(long, default_value_t = Aircraft::B777.cd0, value_parser = number(0.001..=0.2))]
    cd0: f64,
    /// The induced drag factor
    #[arg(long, default_value_t = Aircraft::B777.k, value_parser = number(0.001..=0.2))]
    k: f64,
    /// The fuel flow at rest, in kg per minute and kN
    #[arg(long, default_value_t = Aircraft::B777.cf1, value_parser = number(0.1..=3.0))]
    cf1: f64,
    /// The speed at which that would double, in knots
    #[arg(long, default_value_t = Aircraft::B777.cf2, value_parser = number(10.0..=1e12))]
    cf2: f64,
}

/// A recorded flight, with its departure found.
pub(super) struct FoundDeparture {
    pub(super) origin: RecordingOrigin,
    pub(super) track: Track,
    pub(super) flight: RecordedFlight,
    pub(super) file_hash: blake3::Hash,
}

impl EngineFlags {
    /// `None` if no engine is named.
    pub(super) fn named(&self, reading: Option<&FileFlags>) -> Result<Option<Engine>> {
        let Some(name) = &self.engine else { return Ok(None) };
        let Some(path) = &self.databank else { return Ok(Some(built_in(name, "give --databank FILE")?)) };
        let options = reading.map(FileFlags::options).transpose()?.unwrap_or_default();
        with_file(path, &options, |file| Databank::read(file)?.engine(name)).map(Some)
    }

    pub(super) fn or_built_in(&self, reading: Option<&FileFlags>) -> Result<Engine> {
        Ok(self.named(reading)?.unwrap_or_else(Engine::trent_892))
    }
}

impl FileFlags {
    pub(super) fn options(&self) -> Result<ReadOptions> {
        let Self { map, decimal, encoding, sheet } = self.clone();
        ReadFlags { map, decimal, encoding, sheet, ..ReadFlags::default() }
            .options(time::now())
            .map_err(usage_error)
    }
}

impl RecordingFlags {
    /// Gives each flight to `analyse`, and names the flight in any refusal.
    pub(super) fn each_flight<T>(
        &self,
        method: &Method2,
        (wanted, from_first_sample): (OptionalColumns, bool),
        analyse: impl Fn(FoundDeparture) -> Result<T, Invalid>,
    ) -> Result<Vec<T>> {
        let (reading, mut options, mut results) =
            (self.reading.options()?, TrackOptions::default(), Vec::new());
        (options.engines, options.field_elevation_m) = (self.engines, self.field_elevation);
        options.from_first_sample = from_first_sample;
        for path in &self.files {
            let (flights, file_hash) = with_file(path, &reading, |file| {
                let flights = recorder::read(file, wanted)?;
                Ok((flights, blake3::Hasher::new().update_reader(input::open(file.path)?)?.finalize()))
            })?;
            for flight in flights {
                let mut origin = RecordingOrigin {
                    file: input::name_of(path),
                    flight: flight.name.clone(),
                    columns: flight.columns.clone(),
                    ..RecordingOrigin::default()
                };
                let label = origin.label();
                let track = Track::new(&flight.recording, method, &options).context(label.clone())?;
                (origin.engines, origin.roll_start_s) = (track.engines, track.roll_start_s);
                origin.notes.clone_from(&track.notes);
                results.push(analyse(FoundDeparture { origin, track, flight, file_hash }).context(label)?);
            }
        }
        Ok(results)
    }

    pub(super) fn write_plots(&self, page: impl FnOnce() -> String) -> Result<()> {
        let Some(path) = &self.plots else { return Ok(()) };
        let is_input =
            |file: &PathBuf| file.canonicalize().is_ok_and(|file| path.canonicalize().ok() == Some(file));
        if self.files.iter().any(is_input) {
            return Err(usage_error("--plots names one of the recordings"));
        }
        write_whole(path, |out| Ok(out.write_all(page().as_bytes())?))
    }
}

impl AircraftFlags {
    pub(super) fn aircraft(&self) -> Aircraft {
        let mut aircraft = Aircraft::default();
        (aircraft.wing_area_m2, aircraft.cd0, aircraft.k) = (self.wing_area, self.cd0, self.k);
        (aircraft.cf1, aircraft.cf2) = (self.cf1, self.cf2);
        aircraft
    }
}

pub(super) fn with_file<T>(
    path: &Path,
    options: &ReadOptions,
    read: impl FnOnce(TableFile<'_>) -> Result<T>,
) -> Result<T> {
    let (file, _copy) = input::rereadable(path, options)?;
    read(TableFile { path: &file.path, name: &file.name, options })
}

pub(super) fn warn_of(origin: &RecordingOrigin) {
    origin.notes.iter().for_each(|note| warn(&format!("{}: {note}", origin.label())));
}

pub(super) fn number(range: RangeInclusive<f64>) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        let number = text.trim().parse().ok().filter(|number| range.contains(number));
        number.ok_or_else(|| format!("give a number from {} to {}", range.start(), range.end()))
    }
}

pub(super) fn derate_percent(text: &str) -> Result<f64, String> {
    number(0.0..=60.0)(text.trim_end_matches('%'))
}

/// `range` is in SI.
pub(super) fn quantity(
    measure: Measure,
    range: RangeInclusive<f64>,
) -> impl Fn(&str) -> Result<f64, Invalid> + Clone {
    move |text| {
        let value = Some(amount(measure, text)?).filter(|value| range.contains(value));
        value.ok_or_else(|| Invalid::value(text, "is out of range", "check the number and its unit"))
    }
}
