//! A recording's departure, second by second, with its gaps bridged and its air data worked out.

use std::ops::RangeInclusive;

use washledger_events::Invalid;

use crate::atmosphere::{self as isa, between};
use crate::method2::to_sea_level;
use crate::recording::first_recorded;
use crate::roll::{Roll, takeoffs};
use crate::{Air, FOOT_M, FuelFlow, KNOT_M_S, Method2, Recording, Series};

/// The mixing height, below which emissions count as local.
pub(crate) const CEILING_M: f64 = 3000.0 * FOOT_M;
/// An extract of the samples below 3,000 ft ends up to two seconds short of it.
const SHORTFALL_M: f64 = 100.0 * FOOT_M;
const LONGEST_RECORDING_S: f64 = 48.0 * 3600.0;
const LONGEST_DEPARTURE_S: usize = 3600;
const LONGEST_GAP_S: f64 = 10.0;
/// Some recorders store the temperature once in each 64-second superframe.
const LONGEST_SLOW_GAP_S: f64 = 64.0;
/// No airliner changes its height or speed by more in a second.
const JUMP_M: f64 = 200.0 * FOOT_M;
const JUMP_M_S: f64 = 30.0 * KNOT_M_S;
/// Samples kept past the ceiling, so that smoothing has both its sides there.
const MARGIN_S: usize = 3;
/// An engine's highest flow on a departure, over its certified one: what is usual, and what can be.
const USUAL_FLOW: RangeInclusive<f64> = 0.55..=1.25;
const POSSIBLE_FLOW: RangeInclusive<f64> = 0.45..=1.4;

/// What a recording may not say itself.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct TrackOptions {
    /// Otherwise as many as have a fuel flow, and at least two.
    pub engines: Option<u32>,
    /// Otherwise the altitude during the roll.
    pub field_elevation_m: Option<f64>,
    /// Starts at the first sample, as the report does, and not at the roll.
    pub from_first_sample: bool,
}

#[derive(Debug, Clone)]
pub(crate) struct TrackPoint {
    pub(crate) time_s: f64,
    pub(crate) height_m: f64,
    /// True metres in a metre of `height_m`: warm air spreads the pressure levels apart.
    pub(crate) stretch: f64,
    pub(crate) ground_speed_m_s: Option<f64>,
    pub(crate) air: Air,
    /// For each engine, or empty.
    pub(crate) fuel_flows_kg_s: Vec<f64>,
}

/// A departure at one point a second, up to 3,000 ft.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Track {
    pub engines: u32,
    /// Its first moment, on the recording's clock.
    pub start_s: f64,
    /// `None` if the recording starts above 60 kt.
    pub roll_start_s: Option<f64>,
    /// What had to be assumed or bridged.
    pub notes: Vec<String>,
    pub(crate) points: Vec<TrackPoint>,
    pub(crate) is_whole: bool,
}

impl Track {
    /// Finds the first takeoff in `recording`, and refuses one with jumps or long gaps.
    pub fn new(recording: &Recording, method: &Method2, options: &TrackOptions) -> Result<Self, Invalid> {
        let times = every_second(recording)?;
        let rolls = takeoffs(recording, &times);
        let roll = rolls.first();
        let field_m = field_level(recording, times[0], roll, options)?;
        let start_s = roll.filter(|_| !options.from_first_sample).map_or(times[0], |roll| roll.start_s);
        let mut points: Vec<TrackPoint> = Vec::new();
        for time_s in times.into_iter().filter(|time| *time >= start_s).take(LONGEST_DEPARTURE_S) {
            if points.iter().rev().nth(MARGIN_S).is_some_and(|point| point.height_m >= CEILING_M) {
                break;
            }
            points.push(point_at(recording, time_s, field_m, options)?);
        }
        let mut track = Self {
            engines: count_engines(&recording.fuel_flow, options.engines)?,
            start_s,
            roll_start_s: roll.map(|roll| roll.start_s),
            notes: assumptions(recording, rolls.len()),
            points,
            is_whole: roll.is_some() || options.from_first_sample,
        };
        let end_s = track.check_ceiling()?;
        let fast_s = roll.map_or(start_s, |roll| roll.fast_s);
        check_jumps(recording, start_s, fast_s, end_s)?;
        track.check_gaps(recording, fast_s, end_s)?;
        track.share_fuel_flow(&recording.fuel_flow, method)?;
        Ok(track)
    }

    /// The fuel recorded between two moments.
    pub(crate) fn fuel_kg(&self, from_s: f64, to_s: f64) -> Option<f64> {
        let burnt = |pair: &[TrackPoint]| {
            let (from, to) = (from_s.max(pair[0].time_s), to_s.min(pair[1].time_s));
            let [before, after] = [0, 1].map(|end| pair[end].fuel_flows_kg_s.iter().sum());
            (to - from).max(0.0) * between(before, after, f64::midpoint(from, to) - pair[0].time_s)
        };
        (!self.points[0].fuel_flows_kg_s.is_empty()).then(|| self.points.windows(2).map(burnt).sum())
    }

    /// When the departure ends.
    fn check_ceiling(&mut self) -> Result<f64, Invalid> {
        if let Some(point) = self.points.iter().find(|point| point.height_m >= CEILING_M) {
            return Ok(point.time_s);
        }
        let highest_m = self.points.iter().map(|point| point.height_m).fold(0.0, f64::max);
        let cause = format!("it climbs only {:.0} ft above the field", highest_m / FOOT_M);
        let last = self.points.last().filter(|last| last.height_m >= CEILING_M - SHORTFALL_M);
        let cure = "export the departure up to 3,000 ft, and check the altitude's unit";
        let end_s = last.ok_or_else(|| Invalid::new(&cause, cure))?.time_s;
        self.notes.push(format!("{cause}, so the figures end there"));
        Ok(end_s)
    }

    fn check_gaps(&mut self, recording: &Recording, fast_s: f64, end_s: f64) -> Result<(), Invalid> {
        let pressure = first_recorded([&recording.pressure_pa, &recording.total_pressure_pa]);
        let temperature = first_recorded([&recording.temperature_k, &recording.total_temperature_k]);
        let flows = recording.fuel_flow.series().iter();
        let used: [(&str, Option<&Series>, f64, f64); 5] = [
            ("altitude", Some(recording.vertical()), self.start_s, LONGEST_GAP_S),
            ("ground speed", first_recorded([&recording.ground_speed_m_s]), self.start_s, LONGEST_GAP_S),
            ("airspeed", recording.airspeed(), fast_s, LONGEST_GAP_S),
            ("pressure", pressure, self.start_s, LONGEST_GAP_S),
            ("temperature", temperature, self.start_s, LONGEST_SLOW_GAP_S),
        ];
        let (start_s, mut bridged_s) = (self.start_s, 0f64);
        for (name, series, from_s, limit_s) in
            used.into_iter().chain(flows.map(|flow| ("fuel flow", Some(flow), start_s, LONGEST_GAP_S)))
        {
            let (at_s, gap_s) = series.map_or((0.0, 0.0), |series| series.longest_gap(&(from_s..=end_s)));
            if gap_s > limit_s {
                return Err(Invalid::new(
                    format!("the {name} has a gap of {gap_s:.0} s, from second {at_s:.0}"),
                    format!("export it again; gaps of up to {limit_s} s are bridged"),
                ));
            }
            bridged_s = bridged_s.max(if limit_s > LONGEST_GAP_S { 0.0 } else { gap_s });
        }
        let note = || format!("samples up to {bridged_s:.0} s apart were joined by straight lines");
        self.notes.extend((bridged_s > 1.5).then(note));
        Ok(())
    }

    /// Leaves each point with a flow for each engine, of a size that this engine can burn.
    fn share_fuel_flow(&mut self, recorded: &FuelFlow, method: &Method2) -> Result<(), Invalid> {
        let engines = f64::from(self.engines);
        let peak = |column: usize| {
            let flows =
                self.points.iter().map(|point| point.fuel_flows_kg_s[column] * to_sea_level(&point.air));
            flows.fold(0.0, f64::max) / method.takeoff_flow()
        };
        let peaks: Vec<f64> = (0..recorded.series().len()).map(peak).collect();
        let sharers = match recorded {
            FuelFlow::Total(_) => engines,
            FuelFlow::Unstated(_) if self.engines > 1 => {
                let is_total = USUAL_FLOW.contains(&(peaks[0] / engines));
                if is_total == USUAL_FLOW.contains(&peaks[0]) {
                    return Err(Invalid::new(
                        "nothing settles whether the fuel flow is one engine's or the total",
                        "give --map COLUMN=engine_fuel_flow or --map COLUMN=total_fuel_flow, and check --engine",
                    ));
                }
                let whose = if is_total { "the total" } else { "one engine's" };
                self.notes.push(format!("the fuel flow is {whose}, by its size at takeoff"));
                if is_total { engines } else { 1.0 }
            }
            FuelFlow::ByEngine(_) if peaks.len() == 1 && self.engines > 1 => {
                self.notes.push(format!("one engine's fuel flow stands for all {engines}"));
                1.0
            }
            _ => 1.0,
        };
        if let Some(odd) = peaks.iter().map(|peak| peak / sharers).find(|peak| !POSSIBLE_FLOW.contains(peak))
        {
            return Err(Invalid::new(
                format!("an engine's fuel flow peaks at {:.0}% of the certified takeoff flow", odd * 100.0),
                "check --engine and --engines, or correct the unit with --map COLUMN=FIELD:UNIT",
            ));
        }
        for point in &mut self.points {
            let flows = point.fuel_flows_kg_s.iter().cycle().take(self.engines as usize);
            point.fuel_flows_kg_s = flows.map(|flow| flow / sharers).collect();
        }
        Ok(())
    }
}

/// A recorder that drops a word writes a wild value, which would pass for a roll or a climb.
fn check_jumps(recording: &Recording, start_s: f64, fast_s: f64, end_s: f64) -> Result<(), Invalid> {
    let jumps = [
        ("altitude", recording.vertical().first_jump(&(start_s..=end_s), JUMP_M)),
        ("ground speed", recording.ground_speed_m_s.first_jump(&(start_s..=end_s), JUMP_M_S)),
        (
            "airspeed",
            recording.airspeed().and_then(|speed| speed.first_jump(&(fast_s + 1.0..=end_s), JUMP_M_S)),
        ),
    ];
    let Some((name, at_s)) = jumps.into_iter().find_map(|(name, at_s)| Some((name, at_s?))) else {
        return Ok(());
    };
    Err(Invalid::new(
        format!("the {name} jumps at second {at_s:.0}, as no aircraft's can"),
        "empty the faulty cell, or check the units",
    ))
}

fn every_second(recording: &Recording) -> Result<Vec<f64>, Invalid> {
    let absent = |what: &str, field: &str| {
        Invalid::new(format!("it has no {what}"), format!("add the column, or give --map COLUMN={field}"))
    };
    let span = recording.vertical().span().ok_or_else(|| absent("altitude", "altitude"))?;
    recording.rough_speed_at(*span.start()).ok_or_else(|| absent("speed", "ground_speed"))?;
    let seconds = span.end() - span.start();
    if seconds > LONGEST_RECORDING_S {
        return Err(Invalid::new("it lasts more than 48 hours", "check the unit of its time, or cut it"));
    }
    Ok((0..=seconds as u32).map(|second| span.start() + f64::from(second)).collect())
}

/// What the vertical parameter reads on the runway.
fn field_level(
    recording: &Recording,
    first_s: f64,
    roll: Option<&Roll>,
    options: &TrackOptions,
) -> Result<f64, Invalid> {
    let Some(altitude_m) = recording.altitude_m.at(first_s) else { return Ok(0.0) };
    let from_height = recording.height_m.at(first_s).map(|height_m| altitude_m - height_m);
    options.field_elevation_m.or(roll.map(|roll| roll.field_m)).or(from_height).ok_or_else(|| {
        Invalid::new(
            "it has no takeoff roll from below 60 kt into a climb, so the field's altitude is not known",
            "export it from the start of the roll, or give --field-elevation",
        )
    })
}

fn count_engines(recorded: &FuelFlow, stated: Option<u32>) -> Result<u32, Invalid> {
    match (recorded.series().len() as u32, stated) {
        (0 | 1, _) => Ok(stated.unwrap_or(2)),
        (columns, Some(stated)) if stated != columns => Err(Invalid::new(
            format!("it has the fuel flows of {columns} engines, not {stated}"),
            "correct --engines",
        )),
        (columns, _) => Ok(columns),
    }
}

fn assumptions(recording: &Recording, takeoffs: usize) -> Vec<String> {
    let has_no_temperature = recording.temperature_k.is_empty() && recording.total_temperature_k.is_empty();
    let notes = [
        (takeoffs > 1, "it holds several takeoffs, and only the first was read"),
        (has_no_temperature, "it has no temperature, so a standard day is assumed"),
        (recording.airspeed().is_none(), "it has no airspeed, so still air is assumed"),
        (recording.ground_speed_m_s.is_empty(), "it has no ground speed, so still air is assumed"),
    ];
    notes.into_iter().filter(|(applies, _)| *applies).map(|(_, note)| note.to_owned()).collect()
}

fn point_at(
    recording: &Recording,
    time_s: f64,
    field_m: f64,
    options: &TrackOptions,
) -> Result<TrackPoint, Invalid> {
    let height_m = recording.vertical().at(time_s).unwrap_or(field_m) - field_m;
    let barometric_m = recording.altitude_m.at(time_s);
    let air =
        recording.air_at(time_s, barometric_m.or(options.field_elevation_m.map(|field| field + height_m)))?;
    Ok(TrackPoint {
        time_s,
        height_m,
        stretch: barometric_m.map_or(1.0, |altitude| air.temperature_k / isa::standard_temperature(altitude)),
        ground_speed_m_s: recording.ground_speed_m_s.at(time_s),
        air,
        fuel_flows_kg_s: recording
            .fuel_flow
            .series()
            .iter()
            .map(|flow| flow.at(time_s).unwrap_or(0.0))
            .collect(),
    })
}
