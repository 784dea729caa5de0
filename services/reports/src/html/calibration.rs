//! Each fleet's latest calibration, drawn from the inputs that were stored with it.

use std::fmt::Write;

use anyhow::Result;
use maud::{Markup, html};
use washledger_calibration::{Analysis, Exclusion, Point, Screened, WashResult};
use washledger_events::text::printable;
use washledger_ledger::CalibrationRecord;
use washledger_proto::Correlation;

use super::table;
use crate::chart::Chart;
use crate::explain::Dossier;
use crate::{counted, grouped};

/// The most washes plotted for one fleet.
const PLOTS_PER_FLEET: usize = 1000;
/// A small plot's size in its own units, and the room that each point takes across it.
const PLOT: [f64; 2] = [170.0, 80.0];
const STEP: f64 = 4.0;

pub(super) fn section(dossier: &Dossier) -> Result<Markup> {
    each_fleet(dossier, |record, analysis| {
        fleet(record, analysis, dossier.view.totals.register.correlation_of(record))
    })
}

/// The appendix, with every wash's before-and-after plot.
pub(super) fn washes(dossier: &Dossier) -> Result<Markup> {
    let fleets = each_fleet(dossier, plots)?;
    Ok(html! { @if !fleets.0.is_empty() {
        p {
            "Cruise fuel flow at the points before and after each wash, in order. Dots are kept, crosses are omitted, and the "
            "two lines are the means. Under each plot are the engine, the date and the gain, or why the wash was left out."
        }
        (fleets)
    } })
}

fn each_fleet(dossier: &Dossier, show: impl Fn(&CalibrationRecord, &Analysis) -> Markup) -> Result<Markup> {
    let register = &dossier.view.totals.register;
    let latest = dossier.settings().fleets().filter_map(|fleet| {
        register.calibrations().rfind(|record| record.fleet.eq_ignore_ascii_case(&fleet.id))
    });
    Ok(
        html! { @for record in latest { (show(record, &dossier.folder.calibration_inputs(register, record)?.analysis)) } },
    )
}

fn fleet(record: &CalibrationRecord, analysis: &Analysis, correlation: Option<&Correlation>) -> Markup {
    let [low, high] = record.interval_percent;
    let reasons = analysis.exclusions();
    html! {
        h3 { "Fleet " (printable(&record.fleet)) }
        p {
            "ΔTSFC is " strong { (format!("{:.4}%", record.tsfc_gain_percent)) }
            (format!(" (95% interval {low:.4} to {high:.4}) at an ACFC of {} cycles, ", grouped(record.acfc)))
            @if let Some([low, high]) = analysis.acfc_interval { "as fitted (" (grouped(low)) " to " (grouped(high)) ")" } @else { "as configured" }
            ". It rests on " (grouped(record.washes_used)) " of " (counted(analysis.washes.len() as u64, "wash"))
            ", and is entry " (record.index) " of the log, made at " (record.at) ". "
            @if analysis.drift_corrected { "The gains are corrected for drift on either side of the washes. " }
            @if !record.reason.is_empty() { "The reason given: " (printable(&record.reason)) }
        }
        p {
            @if let Some(Correlation { fuel_flow, cruise_egt, agreement }) = correlation {
                "Its " code { "correlation" } " was " (printable(fuel_flow)) "% of TSFC for 1% of cruise fuel flow, and "
                (printable(cruise_egt)) "% for 1 °C of cruise EGT. The two had to agree within " (printable(agreement)) " percentage points."
            } @else {
                "The fleet had no " code { "correlation" } ", so no gain was measured from trend readings."
            }
        }
        (scatter(record, analysis))
        @if !reasons.is_empty() {
            (table(&["Left out because", ">Washes"], html! { @for (reason, count) in &reasons {
                tr { td { (super::text(reason.describe())) } td.number { (grouped(count)) } }
            } }))
        }
    }
}

fn scatter(record: &CalibrationRecord, analysis: &Analysis) -> Markup {
    // An engine's first wash may come many thousands of cycles in, which would squeeze the slope flat.
    let (knee, gain) = (f64::from(record.acfc), record.tsfc_gain_percent);
    let edge = 2.0 * knee;
    let dots = |used: bool| {
        let washes = analysis.washes.iter().filter(move |wash| wash.used == used);
        washes
            .filter_map(move |wash| Some(((wash.contamination_cycles as f64).min(edge), wash.gain_percent?)))
    };
    let across = format!("Contamination, cycles (any more than {} are drawn there)", grouped(edge));
    Chart::new("Gain of each wash", &across, "TSFC gain, %")
        .points("Used", dots(true))
        .points("Left out", dots(false))
        .line("Fit", [(0.0, 0.0), (knee, gain), (edge, gain)])
        .svg()
}

fn plots(record: &CalibrationRecord, analysis: &Analysis) -> Markup {
    let measured = analysis.washes.iter().filter(|wash| wash.reason != Some(Exclusion::NoData));
    let washes: Vec<(&WashResult, &Screened)> = measured
        .filter_map(|wash| Some((wash, &wash.readings.as_ref()?.cruise_fuel_flow_percent)))
        .filter(|(_, reading)| points(reading).next().is_some())
        .collect();
    // One scale for the fleet, so that steps can be compared by eye.
    let mut offsets: Vec<f64> = Vec::new();
    for (_, reading) in &washes {
        let centre = centre(reading);
        offsets.extend(points(reading).map(|(_, point)| (point.value - centre).abs()));
    }
    offsets.sort_by(f64::total_cmp);
    let Some(reach) = offsets.get(offsets.len() * 99 / 100).map(|offset| offset.max(0.1) * 1.1) else {
        return html! {};
    };
    html! {
        h3 { "Fleet " (printable(&record.fleet)) }
        p.note {
            (format!("Each plot is {:.1}% of fuel flow high; a point beyond that is drawn at its edge.", 2.0 * reach))
            @if washes.len() > PLOTS_PER_FLEET {
                " These are the first " (grouped(PLOTS_PER_FLEET)) " washes. All are in " code { "files/" (record.inputs) } "."
            }
        }
        div.wash-plots { @for (wash, reading) in washes.iter().take(PLOTS_PER_FLEET) {
            figure.unused[!wash.used] {
                (plot(reading, reach))
                figcaption { (printable(&wash.engine)) " " (printable(wash.at.get(..10).unwrap_or_default())) br; (outcome(wash)) }
            }
        } }
    }
}

fn outcome(wash: &WashResult) -> String {
    match wash.reason {
        Some(reason) => serde_json::json!(reason).as_str().unwrap_or_default().replace('_', " "),
        None => format!("{:.2}%", wash.gain_percent.unwrap_or_default()),
    }
}

/// Each point, with its place across the plot.
fn points(reading: &Screened) -> impl Iterator<Item = (f64, &Point)> {
    [(-STEP, &reading.before), (STEP, &reading.after)].into_iter().flat_map(|(step, side)| {
        side.iter().zip(1..).map(move |(point, place)| (PLOT[0] / 2.0 + step * f64::from(place), point))
    })
}

fn centre(reading: &Screened) -> f64 {
    points(reading).map(|(_, point)| point.value).sum::<f64>() / points(reading).count() as f64
}

fn plot(reading: &Screened, reach: f64) -> Markup {
    let ([width, height], centre) = (PLOT, centre(reading));
    let y = |value: f64| {
        (height / 2.0 - ((value - centre) / reach).clamp(-1.0, 1.0) * (height / 2.0 - 4.0)).round()
    };
    let (mut dots, mut lines) = (String::new(), String::new());
    for (x, point) in points(reading) {
        let _ = match point.omitted {
            None => write!(dots, "M{x} {}h0", y(point.value)),
            Some(_) => write!(lines, "M{x} {}m-3-3l6 6m0-6l-6 6", y(point.value)),
        };
    }
    for (from, mean) in [(0.0, reading.mean_before), (width / 2.0, reading.mean_after)] {
        lines.extend(mean.map(|mean| format!("M{from} {}h{}", y(mean), width / 2.0)));
    }
    html! { svg viewBox={ "0 0 " (width) " " (height) } { path.dots d=(dots) {} path d=(lines) {} } }
}
