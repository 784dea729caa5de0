//! A recorded climb, flown again at its own thrust and at full power: the report's section 8.

use serde::Serialize;
use washledger_events::Invalid;

use crate::atmosphere::{GRAVITY, between};
use crate::track::{CEILING_M, TrackPoint};
use crate::{Air, Aircraft, Changes, Emissions, FOOT_M, Method2, Track};

/// The gear is taken to be up from here.
const FLOOR_M: f64 = 100.0 * FOOT_M;
/// The sine of the climb angle is sought in steps of this size, up to the steepest.
const SINE_STEP: f64 = 0.02;
const STEEPEST_SINE: f64 = 0.7;
/// A stretch this long without a climb is a level-off, and not noise.
const LEVEL_OFF_S: f64 = 8.0;
const PLAUSIBLE_ERROR_PERCENT: f64 = 30.0;

/// From 100 to 3,000 ft, for all engines.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Climb {
    #[serde(flatten)]
    pub emissions: Emissions,
    /// Averaged over time.
    pub thrust_kn: f64,
    /// Seconds since 100 ft, and feet above the field.
    #[serde(skip)]
    pub profile: Vec<(f64, f64)>,
}

/// One climb at its derated thrust and at full power.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    pub derate_percent: f64,
    pub derated: Climb,
    pub full_power: Climb,
    /// From full power to derated.
    pub change_percent: Changes,
    pub recorded_fuel_kg: Option<f64>,
    /// How much more the fuel model burns than the recording shows.
    pub fuel_model_error_percent: Option<f64>,
    /// True airspeed in m/s, and feet above the field. Both climbs share it.
    #[serde(skip)]
    pub speed_profile: Vec<(f64, f64)>,
    #[serde(skip)]
    pub notes: Vec<String>,
}

/// A smoothed sample.
#[derive(Debug, Clone, Copy)]
struct ClimbPoint {
    time_s: f64,
    height_m: f64,
    stretch: f64,
    airspeed: f64,
    ground_speed: f64,
    air: Air,
}

/// What is the same at any thrust between two heights.
struct Segment<'a> {
    aircraft: &'a Aircraft,
    rise_m: f64,
    airspeed: f64,
    airspeed_gain: f64,
    headwind_gain: f64,
    air: Air,
}

/// One segment at one thrust.
#[derive(Debug, Clone, Copy, Default)]
struct Leg {
    emissions: Emissions,
    thrust_n: f64,
    end_mass_kg: f64,
}

struct ClimbModel<'a> {
    aircraft: &'a Aircraft,
    method: &'a Method2,
    engines: f64,
    derate: f64,
}

/// Solves for the thrust that flew `track`, takes that to be `derate_percent` below full, and flies both.
pub fn compare_with_full_power(
    track: &Track,
    method: &Method2,
    aircraft: &Aircraft,
    takeoff_mass_kg: f64,
    derate_percent: f64,
) -> Result<Comparison, Invalid> {
    let nodes = climb_of(&smoothed(&track.points))?;
    let (first, last) = (nodes[0], nodes[nodes.len() - 1]);
    let mass_kg = takeoff_mass_kg - track.fuel_kg(track.start_s, first.time_s).unwrap_or(0.0);
    let model =
        ClimbModel { aircraft, method, engines: f64::from(track.engines), derate: derate_percent / 100.0 };
    let flown = model.fly(&nodes, mass_kg).ok_or_else(|| {
        Invalid::new(
            "the climb cannot be solved at both thrusts",
            "check the weight, the derate and the units of speed and altitude",
        )
    })?;
    let [derated, full_power] =
        [0, 1].map(|thrust| Climb::of(flown.iter().map(|(node, legs)| (node, legs[thrust]))));
    let recorded_fuel_kg = track.fuel_kg(first.time_s, last.time_s).filter(|fuel| *fuel > 0.0);
    let longest_s = flown.windows(2).map(|pair| pair[1].0.time_s - pair[0].0.time_s).fold(0.0, f64::max);
    let level_off =
        format!("it stops climbing for {longest_s:.0} s, which the climb at full power leaves out");
    let late_start = format!("it starts at {:.0} ft, and so do the figures", first.height_m / FOOT_M);
    let fuel_model_error_percent =
        recorded_fuel_kg.map(|fuel| (derated.emissions.fuel_kg / fuel - 1.0) * 100.0);
    let error = fuel_model_error_percent.unwrap_or(0.0);
    let implausible = format!(
        "the model burns {error:+.0}% against it, so do not rely on the result: check the weight, its unit and the aircraft's coefficients"
    );
    let notes = [
        (longest_s >= LEVEL_OFF_S, level_off),
        (first.height_m > FLOOR_M + 1.0, late_start),
        (error.abs() > PLAUSIBLE_ERROR_PERCENT, implausible),
    ];
    Ok(Comparison {
        derate_percent,
        change_percent: derated.emissions.percent_from(&full_power.emissions),
        fuel_model_error_percent,
        recorded_fuel_kg,
        derated,
        full_power,
        speed_profile: nodes.iter().map(|node| (node.airspeed, node.height_m / FOOT_M)).collect(),
        notes: notes.into_iter().filter_map(|(applies, note)| applies.then_some(note)).collect(),
    })
}

/// A five-point moving average, which narrows at the ends so that it stays centred.
fn smoothed(points: &[TrackPoint]) -> Vec<ClimbPoint> {
    let node = |(index, point): (usize, &TrackPoint)| {
        let reach = index.min(points.len() - 1 - index).min(2);
        let window = &points[index - reach..=index + reach];
        let mean = |of: fn(&TrackPoint) -> f64| window.iter().map(of).sum::<f64>() / window.len() as f64;
        ClimbPoint {
            time_s: point.time_s,
            height_m: mean(|point| point.height_m),
            stretch: point.stretch,
            airspeed: mean(|point| point.air.true_airspeed()),
            ground_speed: mean(|point| point.ground_speed_m_s.unwrap_or(point.air.true_airspeed())),
            air: point.air,
        }
    };
    points.iter().enumerate().map(node).collect()
}

/// The nodes from exactly 100 ft to exactly 3,000, as far as they were recorded.
fn climb_of(nodes: &[ClimbPoint]) -> Result<Vec<ClimbPoint>, Invalid> {
    let top = nodes.iter().position(|node| node.height_m >= CEILING_M).unwrap_or(nodes.len() - 1);
    let bottom = nodes[..top].iter().rposition(|node| node.height_m <= FLOOR_M).unwrap_or(0);
    let mut climb = nodes[bottom..=top].to_vec();
    let last = climb.len() - 1;
    if last < 5 {
        return Err(Invalid::new(
            "it has no climb from 100 to 3,000 ft",
            "check the units of time and altitude",
        ));
    }
    if climb[0].height_m < FLOOR_M {
        climb[0] = climb[0].at_height(&climb[1], FLOOR_M);
    }
    if climb[last].height_m > CEILING_M {
        climb[last] = climb[last - 1].at_height(&climb[last], CEILING_M);
    }
    Ok(climb)
}

impl ClimbPoint {
    fn at_height(&self, next: &Self, height_m: f64) -> Self {
        let share = (height_m - self.height_m) / (next.height_m - self.height_m);
        Self {
            time_s: between(self.time_s, next.time_s, share),
            height_m,
            stretch: self.stretch,
            airspeed: between(self.airspeed, next.airspeed, share),
            ground_speed: between(self.ground_speed, next.ground_speed, share),
            air: self.air.towards(&next.air, share),
        }
    }
}

impl ClimbModel<'_> {
    /// Each node that ends a segment, with the derated and the full-power leg up to it.
    ///
    /// Segments last a second, but one that gains no height or no energy has no climb rate to
    /// solve for, and is joined to its neighbour.
    fn fly(&self, nodes: &[ClimbPoint], mass_kg: f64) -> Option<Vec<(ClimbPoint, [Leg; 2])>> {
        let (last, inner) = nodes[1..].split_last()?;
        let mut flown = vec![(nodes[0], [Leg { end_mass_kg: mass_kg, ..Leg::default() }; 2])];
        for node in inner {
            let legs = self.legs(flown.last()?, node);
            flown.extend(legs.map(|legs| (*node, legs)));
        }
        loop {
            if let Some(legs) = self.legs(flown.last()?, last) {
                flown.push((*last, legs));
                return Some(flown);
            }
            flown.pop();
        }
    }

    fn legs(&self, (from, before): &(ClimbPoint, [Leg; 2]), to: &ClimbPoint) -> Option<[Leg; 2]> {
        let (seconds, rise_m) = (to.time_s - from.time_s, (to.height_m - from.height_m) * to.stretch);
        let airspeed = f64::midpoint(from.airspeed, to.airspeed);
        let sine = Some(rise_m / seconds / airspeed).filter(|sine| *sine > 0.0 && *sine < STEEPEST_SINE)?;
        let airspeed_gain = to.airspeed - from.airspeed;
        let headwind_gain = airspeed_gain * cosine(sine) - (to.ground_speed - from.ground_speed);
        let air = from.air.towards(&to.air, 0.5);
        let segment =
            Segment { aircraft: self.aircraft, rise_m, airspeed, airspeed_gain, headwind_gain, air };
        let thrust_n = segment.thrust_n(before[0].end_mass_kg, sine);
        // (6)
        let full_thrust_n = thrust_n / (1.0 - self.derate);
        Some([self.leg(&segment, &before[0], thrust_n)?, self.leg(&segment, &before[1], full_thrust_n)?])
    }

    fn leg(&self, segment: &Segment<'_>, before: &Leg, thrust_n: f64) -> Option<Leg> {
        let seconds = segment.rise_m / (segment.airspeed * segment.sine_at(before.end_mass_kg, thrust_n)?);
        let flow = self.aircraft.fuel_flow_kg_s(thrust_n, segment.airspeed);
        let emissions = Emissions::of(seconds, flow, self.method.indices(flow / self.engines, &segment.air));
        Some(Leg { emissions, thrust_n, end_mass_kg: before.end_mass_kg - emissions.fuel_kg })
    }
}

impl Segment<'_> {
    /// (5), with the acceleration of (7): the thrust that climbs at an angle of this sine.
    fn thrust_n(&self, mass_kg: f64, sine: f64) -> f64 {
        let (weight_n, cosine) = (mass_kg * GRAVITY, cosine(sine));
        let acceleration =
            (self.airspeed_gain * cosine - self.headwind_gain) * self.airspeed * sine / self.rise_m;
        let drag_n = self.aircraft.drag_n(weight_n * cosine, self.air.density(), self.airspeed);
        mass_kg * acceleration / cosine + weight_n * sine + drag_n
    }

    /// The lowest root of (8), which is (5) solved for the climb rate.
    fn sine_at(&self, mass_kg: f64, thrust_n: f64) -> Option<f64> {
        let is_too_steep = |sine: f64| self.thrust_n(mass_kg, sine) >= thrust_n;
        let mut steps =
            (0..).map(|step| f64::from(step) * SINE_STEP).take_while(|sine| *sine <= STEEPEST_SINE);
        let mut high = steps.find(|sine| is_too_steep(*sine)).filter(|sine| *sine > 0.0)?;
        let mut low = high - SINE_STEP;
        for _ in 0..48 {
            let middle = f64::midpoint(low, high);
            *(if is_too_steep(middle) { &mut high } else { &mut low }) = middle;
        }
        Some(high)
    }
}

impl Climb {
    fn of<'a>(legs: impl Iterator<Item = (&'a ClimbPoint, Leg)>) -> Self {
        let (mut emissions, mut impulse_n_s, mut profile) = (Emissions::default(), 0.0, Vec::new());
        for (node, leg) in legs {
            emissions = [emissions, leg.emissions].into_iter().sum();
            impulse_n_s += leg.thrust_n * leg.emissions.seconds;
            profile.push((emissions.seconds, node.height_m / FOOT_M));
        }
        Self { emissions, thrust_kn: impulse_n_s / emissions.seconds / 1000.0, profile }
    }
}

pub(crate) fn cosine(sine: f64) -> f64 {
    (1.0 - sine * sine).sqrt()
}
