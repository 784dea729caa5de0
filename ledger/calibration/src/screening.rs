//! Which of a reading's points around a wash are kept.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::statistics::{co_spread, deviation, mean, median, slope};
use crate::{Fouling, Reading, Sample, Sides, WashEvidence};

/// Points that must remain on each side.
pub(crate) const MINIMUM_POINTS: usize = 10;
/// A silence is a gap if it is longer than a week, and than ten of the usual spacings.
const GAP_SECONDS: f64 = 7.0 * 86_400.0;
const GAP_SPACINGS: f64 = 10.0;
/// High for an F ratio, because it is the best of some thirty shapes that is tested.
const SIGNIFICANT_F: f64 = 15.0;
/// Fewer points than this at another level are outliers, not a shift.
const RUN_POINTS: usize = 2;
/// An engine may foul this many times as fast as its fleet, as by flying more between two points.
const FOULING_LATITUDE: f64 = 1.5;

/// Why a point is left out.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Omission {
    /// A long silence lies between it and the wash.
    Gap,
    Shift,
    Trend,
    Outlier,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = TrendPoint)]
#[non_exhaustive]
pub struct Point {
    pub seconds_from_wash: i64,
    pub value: f64,
    /// Null for a point that is kept.
    pub omitted: Option<Omission>,
}

/// One reading around one wash. On each side the point nearest to the wash comes first.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Screened {
    pub before: Vec<Point>,
    pub after: Vec<Point>,
    /// Of the kept points. Null where fewer than 10 are.
    pub mean_before: Option<f64>,
    pub mean_after: Option<f64>,
}

impl Screened {
    pub(crate) fn new(wash: &WashEvidence, reading: Reading, fouling: Fouling) -> Self {
        let (sides, steepest) = (wash.sides(reading), FOULING_LATITUDE * fouling.per_point(reading));
        let least_trend = if reading == Reading::CruiseFuelFlow { 0.3 } else { 2.5 };
        let [near_before, near_after] = points_short_of_gap(sides);
        // Before the wash, the points run back in time.
        let before = screen(&sides.before, near_before, least_trend, -steepest);
        let after = screen(&sides.after, near_after, least_trend, steepest);
        let level = |side: &[Point]| {
            Some(kept(side).1).filter(|kept| kept.len() >= MINIMUM_POINTS).map(|kept| mean(&kept))
        };
        Self { mean_before: level(&before), mean_after: level(&after), before, after }
    }

    /// The methodology's "delta-delta": the mean after, less the mean before.
    pub(crate) fn delta_delta(&self) -> Option<f64> {
        Some(self.mean_after? - self.mean_before?)
    }

    /// The points on each side that no gap parts from the wash.
    pub(crate) fn near(&self) -> [&[Point]; 2] {
        [&self.before, &self.after]
            .map(|side| &side[..side.partition_point(|point| point.omitted != Some(Omission::Gap))])
    }

    pub(crate) fn kept_counts(&self) -> [usize; 2] {
        [&self.before, &self.after].map(|side| kept(side).1.len())
    }

    /// How much further the reading falls at the wash by each side's straight line than by its mean.
    pub(crate) fn drift(&self) -> f64 {
        let [before, after] = [&self.before, &self.after].map(|side| {
            // Cutting at two deviations would flatten the slope, so outliers are only calmed.
            let level =
                side.iter().take_while(|point| matches!(point.omitted, None | Some(Omission::Outlier)));
            let values = without_spikes(&level.map(|point| point.value).collect::<Vec<_>>());
            // Flights out and back can read high and low in turn, which would pass for a slope.
            let values: Vec<f64> = values.windows(2).map(mean).collect();
            slope(&values) * mean(&kept(side).0)
        });
        after - before
    }
}

/// The kept points' places (the wash is at 0, the nearest point at 0.5) and values.
fn kept(side: &[Point]) -> (Vec<f64>, Vec<f64>) {
    let kept = side.iter().enumerate().filter(|(_, point)| point.omitted.is_none());
    kept.map(|(index, point)| (index as f64 + 0.5, point.value)).unzip()
}

fn screen(samples: &[Sample], near: usize, least_trend: f64, steepest_fouling: f64) -> Vec<Point> {
    let point = |sample: &Sample| Point {
        seconds_from_wash: sample.seconds_from_wash,
        value: sample.value,
        omitted: None,
    };
    let mut points: Vec<Point> = samples.iter().map(point).collect();
    let mut values: Vec<f64> = samples.iter().map(|sample| sample.value).collect();
    let mut omit_from = |values: &mut Vec<f64>, first: usize, why: Omission| {
        points[first..values.len()].iter_mut().for_each(|point| point.omitted = Some(why));
        values.truncate(first);
    };
    omit_from(&mut values, near, Omission::Gap);
    while let Some((first, why)) = change_of_level(&values, least_trend, steepest_fouling) {
        omit_from(&mut values, first, why);
    }
    if values.len() >= MINIMUM_POINTS {
        // The small margin keeps rounding error from making outliers among equal values.
        let (centre, limit) = (mean(&values), 2.0 * deviation(&values) + 1e-9);
        let outliers = points[..values.len()].iter_mut().filter(|point| (point.value - centre).abs() > limit);
        outliers.for_each(|point| point.omitted = Some(Omission::Outlier));
    }
    points
}

/// How many there are before the wash, and after it.
pub(crate) fn points_short_of_gap(sides: &Sides) -> [usize; 2] {
    let sides = [&sides.before, &sides.after];
    let pairs = sides.into_iter().flat_map(|side| side.windows(2));
    let spacings = pairs.map(|pair| (pair[1].seconds_from_wash - pair[0].seconds_from_wash).abs() as f64);
    let longest_silence = GAP_SECONDS.max(GAP_SPACINGS * median(spacings.collect()));
    sides.map(|side| first_past_gap(side, longest_silence).unwrap_or(side.len()))
}

fn first_past_gap(samples: &[Sample], longest_silence: f64) -> Option<usize> {
    let mut previous = 0;
    samples.iter().position(|sample| {
        let silence = sample.seconds_from_wash - std::mem::replace(&mut previous, sample.seconds_from_wash);
        silence.abs() as f64 > longest_silence
    })
}

/// Where the values leave the level that they have next to the wash, if they clearly do.
fn change_of_level(values: &[f64], least_trend: f64, steepest_fouling: f64) -> Option<(usize, Omission)> {
    let count = values.len();
    if count < MINIMUM_POINTS {
        return None;
    }
    let mut values = without_spikes(values);
    // An engine past its cap fouls no further, so any slope from none up to the steepest is ordinary.
    let fouling = slope(&values).clamp(steepest_fouling.min(0.0), steepest_fouling.max(0.0));
    values.iter_mut().enumerate().for_each(|(index, value)| *value -= fouling * index as f64);
    let shifts = (RUN_POINTS..=count - RUN_POINTS).map(|first| (first, Omission::Shift));
    let trends = (1..=count - RUN_POINTS).map(|first| (first, Omission::Trend));
    let (mut best, mut most_explained) = (None, 0.0);
    for (first, why) in shifts.chain(trends) {
        let height = |index: usize| match why {
            _ if index < first => 0.0,
            Omission::Shift => 1.0,
            _ => (index + 1 - first) as f64,
        };
        let shape: Vec<f64> = (0..count).map(height).collect();
        let together = co_spread(&shape, &values);
        let slope = together / co_spread(&shape, &shape);
        if slope * together > most_explained {
            (best, most_explained) = (Some((first, why, slope.abs() * shape[count - 1])), slope * together);
        }
    }
    let (first, why, size) = best?;
    let unexplained = co_spread(&values, &values) - most_explained;
    let is_significant = most_explained * (count - 2) as f64 > SIGNIFICANT_F * unexplained;
    // Very quiet data make even a trifle significant.
    let is_material = size > if why == Omission::Shift { least_trend / 2.0 } else { least_trend };
    (is_significant && is_material).then_some((first, why))
}

/// One wild value would hide a shift, so here it takes the median of itself and its neighbours.
fn without_spikes(values: &[f64]) -> Vec<f64> {
    let limit = 4.0 * median(values.windows(2).map(|pair| (pair[1] - pair[0]).abs()).collect());
    let calmed = |(index, value): (usize, &f64)| {
        let local = median(values[index.clamp(1, values.len() - 2) - 1..][..3].to_vec());
        if (value - local).abs() > limit { local } else { *value }
    };
    values.iter().enumerate().map(calmed).collect()
}
