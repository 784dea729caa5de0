//! Applies a calibration, and tells when a settings file disagrees with one.

use anyhow::Result;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use washledger_events::decimal::{self, shortest, whole};
use washledger_ledger::{CalibrationRecord, FleetCalibration, Ledger, Totals};
use washledger_proto::{Setting, setting};

use super::{Caller, Operation, YearEffect, begin, conclude};

/// Records a fleet's calibration, and gives the fleet its values.
#[derive(Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Calibrate {
    pub fleet: String,
    #[serde(default)]
    pub fit_acfc: bool,
    /// Why it is done again, or after a year was frozen.
    #[serde(default)]
    pub reason: String,
}

/// A fleet's calibration, and what applying it did to each year.
#[derive(Debug, Serialize, Deserialize, ToSchema)]
pub struct Calibrated {
    #[serde(flatten)]
    pub calibration: FleetCalibration,
    /// Null unless it was applied.
    pub applied: Option<CalibrationRecord>,
    pub years: Vec<YearEffect>,
}

impl Operation for Calibrate {
    const NAME: &'static str = "calibrate";
    type Outcome = Calibrated;

    fn run(self, ledger: &mut Ledger, caller: &Caller<'_>) -> Result<Calibrated> {
        let (before, mut transaction) = begin(ledger, false, caller.now);
        transaction.set_source(caller.source(Self::NAME))?;
        let (mut calibration, record) = transaction.calibrate(&self.fleet, self.fit_acfc, &self.reason)?;
        calibration.analysis.washes.iter_mut().for_each(|wash| wash.readings = None);
        let years = conclude(transaction, &before, false, caller.now)?;
        Ok(Calibrated { calibration, applied: Some(record), years })
    }
}

/// A note for each fleet that keeps its calibrated values in place of those in a file.
pub(super) fn kept_notes(typed: &[Setting], totals: &Totals) -> Vec<String> {
    let note = |setting: &Setting| {
        let Some(setting::Table::Fleet(typed)) = &setting.table else { return None };
        let fleet = totals.accounts.settings().fleet(&setting.id)?;
        let gain = &fleet.gain * whole(100);
        (decimal::parse(&typed.tsfc_gain_percent).ok()? != gain || ![0, fleet.acfc].contains(&typed.acfc)).then(|| {
            let (id, gain, acfc) = (&fleet.id, shortest(&gain, 4), fleet.acfc);
            format!("fleet {id} keeps its calibrated values; write tsfc_gain_percent = {gain} and acfc = {acfc} in the file")
        })
    };
    typed.iter().filter_map(note).collect()
}
