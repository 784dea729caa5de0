//! What must hold of a calibration before it joins the log.

use std::ops::Range;

use washledger_events::Invalid;
use washledger_events::decimal::{self, fraction};
use washledger_events::format1::NOTE_BYTES;
use washledger_events::text::{printable, quoted};
use washledger_events::time::{Timestamp, format_time};
use washledger_methodology::Table;
use washledger_proto::{Calibration, StoredFile};

use super::{Calibrated, CalibrationRecord, Request, method};
use crate::Register;
use crate::state::{Position, State};

/// A recorded percentage may differ from the recomputed one by one part in this many.
const TOLERANCE_PARTS: u32 = 10_000;

/// Refuses a calibration of `fleet` that needs a reason and has none.
pub(crate) fn check_reason(state: &State, fleet: &str, reason: &str) -> Result<(), Invalid> {
    if reason.len() > NOTE_BYTES {
        return Err(Invalid::new(format!("the reason is longer than {NOTE_BYTES} bytes"), "shorten it"));
    }
    let period = crediting(state);
    let earlier = state.records.register.calibrated.iter().rev().find(|earlier| {
        earlier.record.fleet.eq_ignore_ascii_case(fleet)
            && earlier.crediting.start < period.end
            && period.start < earlier.crediting.end
    });
    match earlier {
        Some(earlier) if reason.is_empty() => Err(Invalid::new(
            format!(
                "fleet {} was calibrated in this crediting period already, in entry {}",
                quoted(fleet),
                earlier.record.index
            ),
            "say why it is done again, with --reason TEXT",
        )),
        _ => Ok(()),
    }
}

/// Like any change to a setting that a snapshot used, calibrating then needs a reason.
pub(crate) fn check_unfrozen(register: &Register, fleet: &str, reason: &str) -> Result<(), Invalid> {
    let mut frozen = register.snapshots.iter().map(|frozen| frozen.figures());
    match frozen.find(|figures| figures.fleets.iter().any(|own| own.fleet.eq_ignore_ascii_case(fleet))) {
        Some(figures) if reason.is_empty() => Err(Invalid::new(
            format!("the snapshot of {} used the values of fleet {}", figures.year, quoted(fleet)),
            "say why they change, with --reason TEXT",
        )),
        _ => Ok(()),
    }
}

fn crediting(state: &State) -> Range<Timestamp> {
    state.projector.settings().project().map(|project| project.crediting.clone()).unwrap_or_default()
}

/// Recomputes `stated` from the entries before it, and takes it if it holds.
pub(crate) fn apply(state: &mut State, stated: &Calibration, position: &Position<'_>) -> Result<(), Invalid> {
    let subject = format!("the calibration of fleet {}", quoted(&stated.fleet));
    let Some(compute) = method(stated.method) else {
        let cause = format!("{subject} was made by version {} of the method", stated.method);
        return Err(Invalid::new(cause, "use a later release of washledger"));
    };
    check_reason(state, &stated.fleet, &stated.reason)?;
    let settings = state.projector.settle().settings().clone();
    let request = Request {
        fleet: &stated.fleet,
        fit_acfc: stated.fit_acfc,
        with_points: false,
        log_size: position.index - 1,
    };
    let replayed = compute(&settings, state.projector.engines(), request)?.entry()?;
    if let Some(difference) = first_difference(stated, &replayed) {
        return Err(Invalid::new(format!("{subject} has {difference}"), "do not rely on this ledger"));
    }
    let file = StoredFile { hash: stated.inputs_hash.clone(), bytes: stated.inputs_bytes };
    let number = |text: &str| text.parse().unwrap_or_default();
    let record = CalibrationRecord {
        index: position.index,
        at: format_time(position.received),
        fleet: replayed.fleet,
        method: stated.method,
        log_size: stated.log_size,
        tsfc_gain_percent: number(&stated.tsfc_gain_percent),
        interval_percent: [number(&stated.low_percent), number(&stated.high_percent)],
        acfc: stated.acfc,
        acfc_fitted: stated.fit_acfc,
        washes_used: stated.washes_used,
        reason: stated.reason.clone(),
        inputs: state.records.register.note_file(Some(&file))?.0,
    };
    state.projector.note_calibration(&record.fleet, record.gain_setting(), record.acfc);
    let replaced = settings.in_year(Table::Fleet, &record.fleet, 0).cloned().unwrap_or_default();
    state.records.register.calibrated.push_back(Calibrated { record, crediting: crediting(state), replaced });
    Ok(())
}

fn first_difference(stated: &Calibration, replayed: &Calibration) -> Option<String> {
    let fields = |it: &Calibration| {
        [
            ("log_size", it.log_size.to_string()),
            ("tsfc_gain_percent", it.tsfc_gain_percent.clone()),
            ("low_percent", it.low_percent.clone()),
            ("high_percent", it.high_percent.clone()),
            ("acfc", it.acfc.to_string()),
            ("acfc_low", it.acfc_low.to_string()),
            ("acfc_high", it.acfc_high.to_string()),
            ("drift_corrected", u8::from(it.drift_corrected).to_string()),
            ("washes", it.washes.to_string()),
            ("washes_used", it.washes_used.to_string()),
        ]
    };
    let is_close = |stated: &str, replayed: &str| {
        let difference = decimal::parse(stated).and_then(|stated| Ok(stated - decimal::parse(replayed)?));
        difference.is_ok_and(|difference| {
            (fraction(-1, TOLERANCE_PARTS)..=fraction(1, TOLERANCE_PARTS)).contains(&difference)
        })
    };
    let mut pairs = fields(stated).into_iter().zip(fields(replayed));
    let ((name, stated), (_, replayed)) =
        pairs.find(|((_, stated), (_, replayed))| !is_close(stated, replayed))?;
    Some(format!("{name} {}, but the log gives {replayed}", printable(&stated)))
}
