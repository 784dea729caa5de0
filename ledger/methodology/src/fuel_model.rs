//! MFC: one engine's fuel for one cycle, from the cycle's duration.

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};
use washledger_events::decimal::{self, Exact, fraction, whole};
use washledger_events::limits::Bounds;
use washledger_events::{Invalid, format1};
use washledger_proto as proto;

use crate::values;

/// Straight lines between points, and along the first or last one outside them.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct FuelModel {
    lines: Vec<FuelLine>,
    last_point_seconds: u32,
}

/// grams = intercept + slope × seconds, up to `until`.
#[derive(Debug, Clone, PartialEq, Eq)]
struct FuelLine {
    from: Exact,
    until: Exact,
    until_whole: u32,
    intercept: Exact,
    slope: Exact,
    /// The same with a half added, over one denominator, where that fits machine integers.
    quick: Option<[i128; 3]>,
}

impl FuelModel {
    pub(crate) fn new(stored: &proto::FuelModel, bounds: &Bounds) -> Result<Self, Invalid> {
        let unit = values::choice("unit", &stored.unit, &["kg", "lb"], |unit| unit)?;
        let grams_per_unit = if unit == "kg" { whole(1000) } else { fraction(45_359_237, 100_000) };
        if !(1..=8).contains(&stored.engines) {
            return Err(Invalid::new("`engines` is out of range", "give 1 to 8"));
        }
        if !(2..=bounds.fuel_model_points).contains(&stored.points.len()) {
            let cure = format!("give 2 to {} of them, as [hours, fuel]", bounds.fuel_model_points);
            return Err(Invalid::new(format!("there are {} points", stored.points.len()), cure));
        }
        let mut points = Vec::new();
        for point in &stored.points {
            let seconds = values::number("a point's hours", &point.hours, 0, 48)? * whole(3600);
            let fuel = values::number("a point's fuel", &point.fuel, 0, bounds.cycle_fuel_kg)?;
            if points.last().is_some_and(|(before, _)| *before >= seconds) {
                return Err(Invalid::value(
                    &point.hours,
                    "hours does not follow the point before",
                    "list points by rising hours, each once",
                ));
            }
            points.push((seconds, fuel * &grams_per_unit / whole(stored.engines)));
        }
        let lines: Vec<FuelLine> =
            points.windows(2).map(|pair| FuelLine::through(&pair[0], &pair[1])).collect();
        let model = Self { last_point_seconds: lines.last().map_or(0, |line| line.until_whole), lines };
        let limit_grams = u64::from(bounds.cycle_fuel_kg) * 1000;
        if [0, format1::CYCLE_SECONDS].iter().any(|end| model.grams_at(&whole(*end)) > limit_grams) {
            let cause = format!("followed to 0 or 24 hours it passes {} kg", bounds.cycle_fuel_kg);
            return Err(Invalid::new(cause, "check the first two and last two points"));
        }
        Ok(model)
    }

    /// MFC for a cycle of `seconds`: rounded half up to a gram, and never below 0.
    pub fn grams(&self, seconds: u32) -> u64 {
        let line = self.lines.partition_point(|line| line.until_whole < seconds).min(self.lines.len() - 1);
        match self.lines[line].quick {
            Some([intercept, slope, denominator]) => {
                ((intercept + slope * i128::from(seconds)).max(0) as u128 / denominator as u128) as u64
            }
            None => self.grams_at(&whole(seconds)),
        }
    }

    /// [`grams`](Self::grams) for a mean duration, which need not be whole seconds.
    pub fn grams_at(&self, seconds: &Exact) -> u64 {
        let line = self.lines.partition_point(|line| line.until < *seconds).min(self.lines.len() - 1);
        let grams = &self.lines[line].intercept + &self.lines[line].slope * seconds;
        if grams.is_negative() { 0 } else { decimal::scaled(&grams, 0).to_u64().unwrap_or(u64::MAX) }
    }

    /// Whether a cycle of `seconds` is longer than the last point.
    pub fn extrapolates(&self, seconds: u32) -> bool {
        seconds > self.last_point_seconds
    }

    /// The points, as seconds and grams for one engine.
    pub fn points(&self) -> Vec<(Exact, Exact)> {
        let at =
            |line: &FuelLine, seconds: &Exact| (seconds.clone(), &line.intercept + &line.slope * seconds);
        let first = self.lines.first().map(|line| at(line, &line.from));
        first.into_iter().chain(self.lines.iter().map(|line| at(line, &line.until))).collect()
    }
}

impl FuelLine {
    fn through((from, from_grams): &(Exact, Exact), (until, until_grams): &(Exact, Exact)) -> Self {
        let slope = (until_grams - from_grams) / (until - from);
        let intercept = from_grams - &slope * from;
        let rounding = &intercept + fraction(1, 2);
        let small = |value: BigInt| value.to_i128().filter(|value| value.unsigned_abs() < 1 << 90);
        let quick = (|| {
            Some([
                small(rounding.numer() * slope.denom())?,
                small(slope.numer() * rounding.denom())?,
                small(rounding.denom() * slope.denom())?,
            ])
        })();
        let until_whole = until.to_integer().to_u32().unwrap_or(u32::MAX);
        Self { from: from.clone(), until: until.clone(), until_whole, intercept, slope, quick }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn model(unit: &str, engines: u32, points: &[(&str, &str)]) -> FuelModel {
        let points =
            points.iter().map(|(h, f)| proto::FuelPoint { hours: h.to_string(), fuel: f.to_string() });
        let stored =
            proto::FuelModel { points: points.collect(), unit: unit.into(), engines, ..Default::default() };
        FuelModel::new(&stored, &Bounds::STORED).unwrap()
    }

    #[test]
    fn it_follows_the_end_lines_and_stops_at_zero() {
        let model = model("kg", 1, &[("1", "500"), ("2", "2000"), ("3", "3000")]);
        assert_eq!([60, 5400, 14_400].map(|seconds| model.grams(seconds)), [0, 1_250_000, 4_000_000]);
    }

    #[test]
    fn whole_aircraft_pounds_become_grams_per_engine() {
        assert_eq!(model("lb", 2, &[("1", "2000"), ("2", "4000")]).grams(3600), 453_592);
    }

    #[test]
    fn machine_integers_agree_with_fractions() {
        let long = "0.333333333333333333333333333333";
        for first in ["0.7501", long] {
            let model = model("lb", 2, &[(first, "1211.5"), ("2", "2630"), ("4.5", "5777.25")]);
            for seconds in (1..=86_400).step_by(37).chain(2699..2703) {
                assert_eq!(model.grams(seconds), model.grams_at(&whole(seconds)), "{seconds}");
            }
        }
    }
}
