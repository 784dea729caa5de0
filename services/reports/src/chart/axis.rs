//! Maps values to places on the page, and chooses round ticks.

use crate::grouped;

pub(super) struct Axis {
    low: f64,
    high: f64,
    step: f64,
    /// The places of `low` and `high`.
    from: f64,
    to: f64,
}

impl Axis {
    /// Covers zero and `values`, in about `steps` steps of 1, 2 or 5 times a power of ten.
    pub(super) fn covering(values: impl Iterator<Item = f64>, from: f64, to: f64, steps: u32) -> Self {
        let (low, high, are_counts) = values.fold((0.0, 0.0, true), |(low, high, are_counts), value| {
            (value.min(low), value.max(high), are_counts && value.fract() == 0.0)
        });
        let high = if high - low < 1e-9 { 1.0 } else { high };
        let rough = ((high - low) / f64::from(steps)).max(if are_counts { 1.0 } else { 0.0 });
        let power = 10f64.powf(rough.log10().floor());
        let step = power * [1.0, 2.0, 5.0].into_iter().find(|by| by * power >= rough * 0.85).unwrap_or(10.0);
        // The slack keeps 0.6 / 0.2, which is a hair over 3, from adding a step.
        let (low, high) = ((low / step + 1e-9).floor() * step, (high / step - 1e-9).ceil() * step);
        Self { low, high, step, from, to }
    }

    /// Category `n` has the value `n`, in the middle of its band.
    pub(super) fn of_categories(count: usize, from: f64, to: f64) -> Self {
        Self { low: -0.5, high: count as f64 - 0.5, step: 1.0, from, to }
    }

    pub(super) fn place(&self, value: f64) -> f64 {
        self.from + (value - self.low) / (self.high - self.low) * (self.to - self.from)
    }

    /// Each tick's place and label.
    pub(super) fn ticks(&self) -> impl Iterator<Item = (f64, String)> {
        let places = (-self.step.log10() - 1e-9).ceil().max(0.0) as usize;
        let [first, last] = [self.low, self.high].map(|end| (end / self.step).round() as i32);
        (first..=last)
            .map(|count| f64::from(count) * self.step)
            .map(move |value| (self.place(value), grouped(format!("{value:.places$}"))))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round_and_cover_the_values() {
        let labels = |values: &[f64]| {
            let axis = Axis::covering(values.iter().copied(), 0.0, 100.0, 5);
            axis.ticks().map(|(_, label)| label).collect::<Vec<_>>().join(" ")
        };
        assert_eq!(labels(&[-0.13, 0.6]), "-0.2 0.0 0.2 0.4 0.6");
        assert_eq!(labels(&[1.0, 2.0]), "0 1 2");
        assert_eq!(labels(&[7300.0]), "0 2,000 4,000 6,000 8,000");
    }
}
