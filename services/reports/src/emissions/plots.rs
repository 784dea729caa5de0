//! The report's figures, drawn for the user's own flights, as one page that needs no other file.

use maud::{DOCTYPE, PreEscaped, html};
use washledger_emissions::{Changes, Comparison, Departure, Emissions, Fit, KNOT_M_S};

use super::study::{DerateStudy, against_derate};
use crate::chart::Chart;
use crate::counted;

const STYLE: &str = "body { font: 15px/1.5 Helvetica, Arial, sans-serif; color: #222; max-width: 700px; \
    margin: 2em auto; padding: 0 1em } svg { max-width: 100%; margin: 0.8em 6px 0.8em 0 }";

type Amount = (&'static str, fn(&Emissions) -> f64);
const AMOUNTS: [Amount; 4] = [
    ("Fuel, kg", |all| all.fuel_kg),
    ("NOx, kg", |all| all.nox_kg),
    ("CO, g", |all| all.co_kg * 1000.0),
    ("HC, g", |all| all.hc_kg * 1000.0),
];

/// Recorded departures beside the ICAO cycle.
pub fn departure_page(engine: &str, flights: &[&Departure]) -> String {
    let charts = AMOUNTS.map(|(label, of)| {
        Chart::new(&format!("{label}, up to 3,000 ft"), "Flight", label)
            .grouped(1..=flights.len())
            .bars("ICAO takeoff and climb", flights.iter().map(|flight| of(&flight.icao)))
            .bars("Recorded", flights.iter().map(|flight| of(&flight.recorded)))
    });
    let summary = format!("{engine}, {}.", counted(flights.len() as u64, "flight"));
    page("Recorded departures against the ICAO cycle", &summary, charts)
}

/// Derated climbs beside the same climbs at full power.
pub fn derate_page(study: &DerateStudy) -> String {
    let flights: Vec<&Comparison> = study.flights.iter().map(|flight| &flight.comparison).collect();
    let fits = [
        fit_chart(study, "NOx", |change| change.nox, study.nox_fit.as_ref()),
        fit_chart(study, "Fuel", |change| change.fuel, study.fuel_fit.as_ref()),
    ];
    let amounts = AMOUNTS.map(|(label, of)| {
        Chart::new(&format!("{label}, from 100 to 3,000 ft"), "Flight", label)
            .grouped(1..=flights.len())
            .bars("Full power", flights.iter().map(|flight| of(&flight.full_power.emissions)))
            .bars("Derated", flights.iter().map(|flight| of(&flight.derated.emissions)))
    });
    let errors = flights.iter().map(|flight| flight.fuel_model_error_percent.unwrap_or(f64::NAN));
    let error = Chart::new("The fuel model against the recorded fuel", "Flight", "Error, %")
        .grouped(1..=flights.len())
        .bars("", errors);
    let change = study.total.change_percent;
    let summary = format!(
        "{}, {}. Against full power, the derated climbs change fuel by {:+.1}% and NOx by {:+.1}%.",
        study.engine,
        counted(flights.len() as u64, "flight"),
        change.fuel.unwrap_or(0.0),
        change.nox.unwrap_or(0.0)
    );
    let charts = fits.into_iter().chain(profile_charts(&flights)).chain(amounts).chain([error]);
    page("Derated takeoffs against full power", &summary, charts)
}

fn fit_chart(study: &DerateStudy, what: &str, of: fn(&Changes) -> Option<f64>, fit: Option<&Fit>) -> Chart {
    let points = against_derate(&study.flights, of);
    let (low, high) = points.iter().fold((f64::MAX, 0.0), |(low, high), (x, _)| (x.min(low), x.max(high)));
    let chart = Chart::new(&format!("{what} against derate"), "Derate, %", "Change from full power, %");
    let curves = fit
        .into_iter()
        .flat_map(|fit| [("Linear", Some(&fit.linear)), ("Quadratic", fit.quadratic.as_ref())]);
    curves.filter_map(|(name, curve)| Some((name, curve?))).fold(
        chart.points("Flights", points),
        |chart, (name, curve)| {
            let along = (0..=20).map(|step| low + (high - low) * f64::from(step) / 20.0);
            chart.line(&format!("{name}, variance {:.2}", curve.variance), along.map(|x| (x, curve.at(x))))
        },
    )
}

/// Of the flight with the most derate: all flights' lines would hide each other.
fn profile_charts(flights: &[&Comparison]) -> Vec<Chart> {
    let most =
        (1..).zip(flights).max_by(|one, other| one.1.derate_percent.total_cmp(&other.1.derate_percent));
    let Some((number, flight)) = most else { return Vec::new() };
    let climb = Chart::new(
        &format!("Flight {number}, {:.0}% derate", flight.derate_percent),
        "Time, s",
        "Height, ft",
    )
    .line("Full power", flight.full_power.profile.iter().copied())
    .line("Derated", flight.derated.profile.iter().copied());
    let speed = Chart::new(&format!("Flight {number}, speed schedule"), "True airspeed, kt", "Height, ft")
        .line("Both climbs", flight.speed_profile.iter().map(|(speed, height)| (speed / KNOT_M_S, *height)));
    vec![climb.compact(), speed.compact()]
}

pub(crate) fn page(title: &str, summary: &str, charts: impl IntoIterator<Item = Chart>) -> String {
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (title) }
                style { (PreEscaped(STYLE)) }
            }
            body {
                h1 { (title) }
                p { (summary) " Flights are numbered in the order given. None of this is credited under VM0013." }
                @for chart in charts { (chart.svg()) }
            }
        }
    };
    page.into_string()
}
