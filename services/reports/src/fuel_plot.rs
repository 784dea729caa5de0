//! The plot of a fitted fuel model, as one page that needs no other file.

use crate::chart::Chart;
use crate::emissions::plots::page;

/// A fitted fuel model among its flights. Each point is hours, and one engine's kg.
pub fn fuel_model_page(source: &str, used: &[[f64; 2]], outlying: &[[f64; 2]], line: &[[f64; 2]]) -> String {
    let pairs = |points: &[[f64; 2]]| points.iter().map(|[hours, kg]| (*hours, *kg)).collect::<Vec<_>>();
    let chart =
        Chart::new("Fuel against flight time", "Hours from takeoff to landing", "One engine's fuel, kg")
            .points("Used", pairs(used))
            .points("Left out", pairs(outlying))
            .line("Model", pairs(line));
    page("A fuel model, not approved", &format!("It was {source}."), [chart])
}
