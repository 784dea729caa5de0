//! The statistics of the method. Sums run from first to last, since their order moves the last digit.

pub(crate) fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The sum of the products of two lists' deviations from their means.
pub(crate) fn co_spread(first: &[f64], second: &[f64]) -> f64 {
    let (first_mean, second_mean) = (mean(first), mean(second));
    first.iter().zip(second).map(|(a, b)| (a - first_mean) * (b - second_mean)).sum()
}

/// Of the least-squares line, from one value to the next.
pub(crate) fn slope(values: &[f64]) -> f64 {
    let places: Vec<f64> = (0..values.len()).map(|index| index as f64).collect();
    co_spread(&places, values) / co_spread(&places, &places)
}

/// The sample standard deviation.
pub(crate) fn deviation(values: &[f64]) -> f64 {
    (co_spread(values, values) / (values.len() as f64 - 1.0)).sqrt()
}

/// Of an even number of values, the greater of the middle two. Of none, 0.
pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(0.0)
}

/// The 97.5th percentile of Student's t: from a table where Fisher's series is poor.
pub(crate) fn student_t(freedom: usize) -> f64 {
    let v = freedom as f64;
    match freedom {
        0..=4 => [f64::INFINITY, 12.706, 4.303, 3.182, 2.776][freedom],
        _ => 1.959964 + (2.372272 + (2.822499 + 2.55585 / v) / v) / v,
    }
}

/// To the four places that are shown and recorded, and never -0.
pub(crate) fn rounded(value: f64) -> f64 {
    (value * 10_000.0).round() / 10_000.0 + 0.0
}

#[test]
fn students_t_matches_the_tables() {
    for (freedom, expected) in [(5, 2.571), (10, 2.228), (29, 2.045), (120, 1.980)] {
        assert!((student_t(freedom) - expected).abs() < 0.004, "{freedom}");
    }
}
