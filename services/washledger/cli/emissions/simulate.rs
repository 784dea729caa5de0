//! `emissions simulate`.

use std::fmt::Write as _;
use std::fs::{self, File};
use std::io::Write as _;
use std::path::PathBuf;

use anyhow::{Context as _, Result, ensure};
use serde_json::json;
use washledger_emissions::Simulation;
use washledger_events::Invalid;
use washledger_events::text::printable;
use washledger_readers::Measure;
use washledger_readers::flight_data::simulated;
use washledger_reports::counted;

use super::flags::{FileFlags, derate_percent, number, quantity, with_file};
use crate::cli::context::Context;
use crate::demo::simulated_recording;

const MOST_FLIGHTS: usize = 9999;

#[derive(clap::Args)]
pub(in crate::cli) struct Simulate {
    /// A table of flights: derate, weight and, if known, pressure_altitude, temperature and wind.
    /// Without it, one flight of 236 t on a still, standard day
    flights: Option<PathBuf>,
    /// The folder for the recordings
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// That one flight's derate
    #[arg(long, value_name = "PERCENT", default_value = "20", conflicts_with = "flights", value_parser = derate_percent)]
    derate: f64,
    /// The calibrated airspeed at lift-off for 236 t. It goes with the square root of the weight
    #[arg(long, value_name = "SPEED", default_value = "175kt", value_parser = quantity(Measure::Speed, 60.0..=130.0))]
    climb_speed: f64,
    /// The speed gained between lift-off and 3,000 ft
    #[arg(long, value_name = "SPEED", default_value = "0kt", value_parser = quantity(Measure::Speed, 0.0..=60.0))]
    speed_gain: f64,
    /// The height at which thrust is cut back to 85%, such as 1000ft [default: none]
    #[arg(long, value_name = "HEIGHT", value_parser = quantity(Measure::Altitude, 100.0..=900.0))]
    cutback: Option<f64>,
    /// Each engine's thrust at rest at sea level [default: the Trent 892's]
    #[arg(long, value_name = "KN", value_parser = number(100.0..=600.0))]
    rated_thrust: Option<f64>,
    /// The same seed gives the same noise
    #[arg(long, default_value_t = 1)]
    seed: u32,
    #[command(flatten)]
    reading: FileFlags,
}

impl Simulate {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let mut files = Vec::new();
        for (number, flight) in (1..).zip(self.flights()?) {
            let path = self.out.join(format!("simulated-{number:04}.csv"));
            let name = path.display().to_string();
            ensure!(!path.exists(), Invalid::value(&name, "is there already", "give another --out"));
            let recording = simulated_recording(&flight, u64::from(self.seed) << 32 | number);
            files.push((path, name, recording.with_context(|| format!("flight {number}"))?));
        }
        for (path, name, text) in &files {
            let written = fs::create_dir_all(&self.out)
                .and_then(|()| File::create_new(path)?.write_all(text.as_bytes()));
            written.with_context(|| format!("{name} cannot be written"))?;
        }
        let names: Vec<&String> = files.iter().map(|(_, name, _)| name).collect();
        context.show(&json!({ "files": names }), |out| {
            let count = counted(names.len() as u64, "simulated recording");
            Ok(writeln!(out, "Wrote {count} to {}.", printable(&self.out.to_string_lossy()))?)
        })
    }

    fn flights(&self) -> Result<Vec<Simulation>> {
        let mut base = Simulation::default();
        (base.derate_percent, base.climb_speed_m_s, base.speed_gain_m_s) =
            (self.derate, self.climb_speed, self.speed_gain);
        base.cutback_m = self.cutback;
        base.rated_thrust_n =
            self.rated_thrust.map_or(base.rated_thrust_n, |kilonewtons| kilonewtons * 1000.0);
        let Some(path) = &self.flights else { return Ok(vec![base]) };
        let flights = with_file(path, &self.reading.options()?, |file| simulated::read_flights(file, &base))?;
        let too_many = format!("has more than {MOST_FLIGHTS} flights");
        ensure!(
            flights.len() <= MOST_FLIGHTS,
            Invalid::value(&path.to_string_lossy(), &too_many, "split it")
        );
        Ok(flights)
    }
}
