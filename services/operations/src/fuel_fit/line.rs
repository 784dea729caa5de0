//! A straight line of fuel against hours, and the flights that lie too far from it to be believed.

use washledger_calibration::median;
use washledger_readers::flight_data::trip_fuel::Trip;

/// Student's t for 95% on both sides, at the fewest flights that are fitted.
const T_95: f64 = 2.05;
/// An outlier is this many robust standard deviations from the line, and at least this share of it.
const OUTLIER_DEVIATIONS: f64 = 3.5;
const OUTLIER_LEAST_SHARE: f64 = 0.1;
/// Turns a median absolute deviation into a standard deviation.
const MAD_TO_DEVIATION: f64 = 1.4826;
/// About this many flights are paired with each other to find a first slope.
const PAIRED_FLIGHTS: usize = 200;
/// Between two flights of nearly one length, a slope is only noise.
const PAIR_GAP_HOURS: f64 = 0.25;

/// Least squares, which keeps the flights' total fuel.
pub(super) struct Line {
    pub(super) mean_hours: f64,
    pub(super) mean_kg: f64,
    /// Of the flights about the line.
    pub(super) deviation_kg: f64,
    slope: f64,
    count: f64,
    hours_squares: f64,
}

impl Line {
    pub(super) fn through(trips: &[Trip]) -> Self {
        let (count, sum) =
            (trips.len() as f64, |of: &dyn Fn(&Trip) -> f64| trips.iter().map(of).sum::<f64>());
        let (mean_hours, mean_kg) = (sum(&|trip| trip.hours) / count, sum(&|trip| trip.fuel_kg) / count);
        let hours_squares = sum(&|trip| (trip.hours - mean_hours).powi(2));
        let slope = sum(&|trip| (trip.hours - mean_hours) * (trip.fuel_kg - mean_kg)) / hours_squares;
        let misses = sum(&|trip| (trip.fuel_kg - mean_kg - slope * (trip.hours - mean_hours)).powi(2));
        Self {
            mean_hours,
            mean_kg,
            deviation_kg: (misses / (count - 2.0)).sqrt(),
            slope,
            count,
            hours_squares,
        }
    }

    /// The low end of the 95% interval for the mean fuel of flights of this length.
    pub(super) fn at_least(&self, hours: f64) -> f64 {
        let offset = hours - self.mean_hours;
        let error = self.deviation_kg * (1.0 / self.count + offset.powi(2) / self.hours_squares).sqrt();
        self.mean_kg + self.slope * offset - T_95 * error
    }

    /// Whether longer flights burn more, beyond doubt.
    pub(super) fn rises(&self) -> bool {
        self.slope > 2.0 * T_95 * self.deviation_kg / self.hours_squares.sqrt()
    }
}

/// Parts `trips`, which are sorted by hours, into those near a Theil-Sen line and the outliers. That line is made
/// of medians, so the outliers cannot pull it towards themselves.
pub(super) fn screen(trips: Vec<Trip>) -> (Vec<Trip>, Vec<Trip>) {
    let paired: Vec<&Trip> = trips.iter().step_by(trips.len().div_ceil(PAIRED_FLIGHTS)).collect();
    let slopes = paired.iter().flat_map(|short| {
        let longer = paired.iter().filter(|long| long.hours - short.hours >= PAIR_GAP_HOURS);
        longer.map(|long| (long.fuel_kg - short.fuel_kg) / (long.hours - short.hours))
    });
    let slope = median(slopes.collect());
    let intercept = median(trips.iter().map(|trip| trip.fuel_kg - slope * trip.hours).collect());
    let miss = |trip: &Trip| (trip.fuel_kg / (intercept + slope * trip.hours) - 1.0).abs();
    let limit = (OUTLIER_DEVIATIONS * MAD_TO_DEVIATION * median(trips.iter().map(miss).collect()))
        .max(OUTLIER_LEAST_SHARE);
    trips.into_iter().partition(|trip| miss(trip) <= limit)
}
