//! `calibrate`, which measures a fleet's gain, and applies it if told to.

use std::fmt::Write;

use anyhow::Result;
use washledger_calibration::WashResult;
use washledger_events::text::printable;
use washledger_ledger::{CalibrationRecord, FleetCalibration};
use washledger_operations::{self as operations, Calibrated};
use washledger_reports::{Table, counted};

use super::changes::write_effects;
use super::context::Context;

#[derive(clap::Args)]
pub(super) struct Calibrate {
    /// The fleet's id
    #[arg(long)]
    fleet: String,
    /// Also finds ACFC: the cycles at which the gain levels off
    #[arg(long)]
    fit_acfc: bool,
    /// Records the result, and gives the fleet its values
    #[arg(long)]
    apply: bool,
    /// Why it is applied again in one crediting period, or after a year was frozen
    #[arg(long, value_name = "TEXT", requires = "apply")]
    reason: Option<String>,
    /// Lists every wash; with --json, adds every point
    #[arg(long, conflicts_with = "apply")]
    details: bool,
}

impl Calibrate {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let Self { fleet, fit_acfc, apply, reason, details } = self;
        let outcome = if apply {
            context.perform(operations::Calibrate { fleet, fit_acfc, reason: reason.unwrap_or_default() })?
        } else {
            let calibration = context.view()?.calibration(&fleet, fit_acfc, details && context.json)?;
            Calibrated { calibration, applied: None, years: Vec::new() }
        };
        context.show(&outcome, |out| {
            let analysis = &outcome.calibration.analysis;
            if details {
                writeln!(out, "{}", washes_table(&analysis.washes))?;
            }
            write_result(out, &outcome.calibration)?;
            match &outcome.applied {
                Some(record) if record.tsfc_gain_percent < 0.0 => {
                    writeln!(out, "Applied as a gain of 0, in entry {}.", record.index)?
                }
                Some(record) => writeln!(out, "Applied, as entry {}.", record.index)?,
                None if analysis.sufficient => {
                    writeln!(out, "Nothing was stored. To use these values, add --apply.")?
                }
                None => writeln!(out, "It cannot be applied yet: {}.", analysis.shortfalls.join("; "))?,
            }
            write_effects(out, &outcome.years, false)
        })
    }
}

fn write_result(
    out: &mut String,
    FleetCalibration { fleet, analysis, washes_set_aside, .. }: &FleetCalibration,
) -> Result<()> {
    let washes = counted(analysis.washes.len() as u64, "wash");
    writeln!(out, "Fleet {}: {} of {washes} used.", printable(fleet), analysis.washes_used)?;
    if *washes_set_aside > 0 {
        writeln!(
            out,
            "  {washes_set_aside} more do not count: they precede their engine's enrolment, or repeat a wash."
        )?;
    }
    let interval = |[low, high]: [String; 2]| format!(" (95% interval {low} to {high})");
    if let Some(gain) = analysis.tsfc_gain_percent {
        let range = analysis.interval_percent.map(|ends| interval(ends.map(|end| format!("{end:.4}"))));
        writeln!(out, "  ΔTSFC  {gain:.4}%{}", range.unwrap_or_default())?;
        let range = analysis.acfc_interval.map(|ends| interval(ends.map(|end| end.to_string())));
        writeln!(out, "  ACFC   {} cycles{}", analysis.acfc, range.as_deref().unwrap_or(", as configured"))?;
    }
    if analysis.drift_corrected {
        writeln!(out, "  The gains are corrected for the readings' drift on either side of the washes.")?;
    }
    let reasons = analysis.exclusions();
    let mut table = Table::new([">Left out", "Because"]);
    reasons.iter().for_each(|(reason, count)| table.row([count.to_string(), reason.describe().to_owned()]));
    if !reasons.is_empty() {
        write!(out, "\n{table}")?;
    }
    Ok(writeln!(out)?)
}

fn washes_table(washes: &[WashResult]) -> Table {
    let mut table = Table::new([
        "Engine",
        "Washed",
        ">Cycles",
        ">Gain, %",
        ">By fuel flow",
        ">By EGT",
        "Left out because",
    ]);
    for wash in washes {
        let gains = [wash.gain_percent, wash.fuel_flow_gain_percent, wash.egt_gain_percent];
        let gains = gains.map(|gain| gain.map(|gain| format!("{gain:.2}")).unwrap_or_default());
        let start = [wash.engine.clone(), wash.at.clone(), wash.contamination_cycles.to_string()];
        table.row(start.into_iter().chain(gains).chain([wash.detail.clone().unwrap_or_default()]));
    }
    table
}

/// A line of `verify`.
pub(super) fn write_recomputed(out: &mut String, record: &CalibrationRecord) -> std::fmt::Result {
    let CalibrationRecord { index, tsfc_gain_percent: gain, interval_percent: [low, high], acfc, .. } =
        record;
    let reason =
        if record.reason.is_empty() { String::new() } else { format!(" ({})", printable(&record.reason)) };
    writeln!(
        out,
        "Calibration, entry {index}{reason}: fleet {} gains {gain:.4}% ({low:.4} to {high:.4}) at {acfc} cycles, \
         recomputed from {} to within 0.0001.",
        printable(&record.fleet),
        counted(record.washes_used, "wash")
    )
}
