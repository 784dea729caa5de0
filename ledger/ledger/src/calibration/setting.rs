//! The setting that a calibration gives its fleet, and keeping it when `project.toml` is read again.

use washledger_events::{Invalid, decimal};
use washledger_methodology::{SettingKey, Table};
use washledger_proto::{Fleet, Setting, setting};

use crate::state::State;
use crate::{CalibrationRecord, LedgerError};

const GAIN: &str = "tsfc_gain_percent";
const ACFC: &str = "acfc";

/// `old`, with the calibration's values, and sources that name it.
pub(crate) fn calibrated(old: &Setting, record: &CalibrationRecord) -> Setting {
    let mut new = old.clone();
    if let Some(setting::Table::Fleet(fleet)) = &mut new.table {
        (fleet.tsfc_gain_percent, fleet.acfc) = (record.gain_setting(), record.acfc);
    }
    for field in [GAIN].into_iter().chain(record.acfc_fitted.then_some(ACFC)) {
        new.sources.insert(field.to_owned(), format!("the calibration in entry {}", record.index));
    }
    new
}

/// A file that still holds the values which a calibration replaced does not mean to undo it, so
/// `wanted` gets the calibrated ones. Any other values do undo it, and need a reason.
pub(crate) fn keep_calibrated(state: &State, wanted: &mut Setting, reason: &str) -> Result<(), LedgerError> {
    let id = wanted.id.clone();
    let history =
        || state.records.register.calibrated.iter().filter(|it| it.record.fleet.eq_ignore_ascii_case(&id));
    let standing = state.projector.settings().in_year(Table::Fleet, &id, 0);
    let (Some(latest), Some(standing), Some(_)) = (history().next_back(), standing, fleet_of(wanted)) else {
        return Ok(());
    };
    let in_force = calibrated(standing, &latest.record);
    if [GAIN, ACFC].iter().any(|field| !same_value(field, standing, &in_force)) {
        return Ok(());
    }
    let is_untouched = |field: &&str| {
        let same_source = |old: &Setting| old.sources.get(*field) == wanted.sources.get(*field);
        same_value(field, wanted, standing)
            || history().any(|it| same_value(field, wanted, &it.replaced) && same_source(&it.replaced))
    };
    if [GAIN, ACFC].iter().all(is_untouched) {
        *wanted = calibrated(wanted, &latest.record);
        if let Some(source) = standing.sources.get(ACFC) {
            wanted.sources.entry(ACFC.to_owned()).or_insert_with(|| source.clone());
        }
    } else if reason.trim().is_empty() {
        let CalibrationRecord { index, acfc, .. } = latest.record;
        let why = Invalid::new(
            format!("this would undo the calibration in entry {index}"),
            format!(
                "write {GAIN} = {} and {ACFC} = {acfc}, or say why with --reason TEXT",
                latest.record.gain_setting()
            ),
        );
        return Err(LedgerError::BadSetting { key: SettingKey::new(Table::Fleet, &id, 0), why });
    }
    Ok(())
}

fn fleet_of(setting: &Setting) -> Option<&Fleet> {
    match &setting.table {
        Some(setting::Table::Fleet(fleet)) => Some(fleet),
        _ => None,
    }
}

fn same_value(field: &str, a: &Setting, b: &Setting) -> bool {
    fleet_of(a).zip(fleet_of(b)).is_some_and(|(a, b)| match field {
        ACFC => a.acfc == b.acfc,
        _ => decimal::parse(&a.tsfc_gain_percent).ok() == decimal::parse(&b.tsfc_gain_percent).ok(),
    })
}
