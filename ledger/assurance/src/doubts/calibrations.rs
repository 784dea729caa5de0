//! Calibrations that are computed rightly from inputs which cannot be relied on.

use std::collections::BTreeSet;

use num_traits::ToPrimitive;
use washledger_calibration::{
    Analysis, Correlation, Coverage, Fouling, Terms, WashEvidence, WashResult, analyse, measure,
};
use washledger_events::decimal::{Exact, whole};
use washledger_methodology::{Fleet, SettingKey, Table, defaults};
use washledger_proto::event::Body;
use washledger_proto::setting;

use super::lulls::Counted;
use super::parameters::{ACFC, TYPED_GAIN_PERCENT, at_most};
use crate::Case;
use crate::check::exact;
use crate::doubt::{Doubts, Kind, Settlement};
use crate::inquiry::{Inquiry, SAME_WASH_SECONDS};
use crate::support::Topic;

const TYPED_GAINS: Kind = Kind {
    code: "wash_gains_unsupported",
    message: "The calibration rests on typed `wash_gain`s that the washes' own trend points contradict, or that have no model attached.",
    action: "Support them with `washledger attach FILE --to FLEET --description 'modelled gains'`, which does not answer a contradiction. Or void them, and calibrate again: VOID.",
};
const CORRELATION: Kind = Kind {
    code: "correlation_unsupported",
    message: "The calibration takes 1% of fuel flow for well over 1% of TSFC, with no document behind that.",
    action: "Set the correlation's `fuel_flow` to 1 and calibrate again, or support it with `washledger attach FILE --to FLEET --description correlation`.",
};
const CHOSEN_WASHES: Kind = Kind {
    code: "trends_for_some_washes",
    message: "Many washes have no trend points, so the calibration may have seen only the best.",
    action: "Import the trend points of every wash, and calibrate again.",
};
const OUTDATED: Kind = Kind {
    code: "calibration_outdated",
    message: "The ledger's records now give a clearly lower ΔTSFC than when it was calibrated, since some were voided or more came in.",
    action: "Calibrate again, with `washledger calibrate --fleet NAME --apply --reason TEXT`.",
};
const ON_DOUBTED: Kind = Kind {
    code: "calibration_on_doubted_records",
    message: "Missing flights or doubted washes make engines seem to have fouled in fewer cycles, which raises the calibrated ΔTSFC.",
    action: "Mend those findings, and then run `washledger calibrate --fleet NAME --apply --reason TEXT`.",
};

/// With fewer washes than this to calibrate from, a gain is as good as typed.
const FEWEST_WASHES: usize = 10;
/// A calibration is outdated when the records give less than this share of it, and less than its interval.
const OUTDATED_SHARE: f64 = 0.95;
/// All typed gains are contradicted if together they are this many times the measured ones.
const CONTRADICTED_TIMES: f64 = 1.2;
/// A typed gain is contradicted if it is this many percentage points above the measured one.
const CONTRADICTED_POINTS: f64 = 0.5;
const HIGHEST_CORRELATION: f64 = 1.1;
/// The share of washes that may lack trend points.
const LACKING_SHARE: f64 = 0.2;

pub(super) fn search(inquiry: &Inquiry<'_>, missing: &Counted, doubts: &mut Doubts) {
    let doubted: BTreeSet<String> = doubts.settlement().voided.into_iter().collect();
    for fleet in inquiry.flying_fleets() {
        let key = SettingKey::new(Table::Fleet, &fleet.id, 0);
        let Some((index, calibration)) = inquiry.calibration(&fleet) else { continue };
        let Some(setting::Table::Fleet(then)) =
            inquiry.setting_before(&key, *index).and_then(|it| it.table.as_ref())
        else {
            continue;
        };
        let number = |text: &str| exact(text).to_f64().unwrap_or(0.0);
        let correlation = (then.correlation.as_ref()).map(|it| Correlation {
            fuel_flow: number(&it.fuel_flow),
            cruise_egt: number(&it.cruise_egt),
            agreement: number(&it.agreement),
        });
        let evidence: Vec<WashEvidence> =
            inquiry.projector.engines().values().flat_map(|engine| engine.wash_evidence(&fleet.id)).collect();
        let fouling = Fouling::of(evidence.iter().cloned());
        let result = |wash: &WashEvidence| {
            let mut result = measure(wash, correlation, fouling);
            result.readings = None;
            result
        };
        let results: Vec<WashResult> = evidence.iter().map(result).collect();
        let (now, calibrated) = (refitted(fleet.acfc, results.clone()), percent_of(&fleet));
        let mut lower = |kind, what: &str, from: f64, to: f64| {
            let case = Case::new(
                &key.to_string(),
                None,
                format!("{what}, ΔTSFC is {to}% and not {from}%"),
                Vec::new(),
            );
            (to < from).then(|| doubts.raise(kind, &fleet.id, case, scaled(&fleet, to / from))).is_some()
        };
        let is_outdated = now < (OUTDATED_SHARE * calibrated).min(number(&calibration.low_percent))
            && lower(OUTDATED, "by today's records", calibrated, now);
        lower(
            ON_DOUBTED,
            "with them settled",
            now.min(calibrated),
            refitted(fleet.acfc, settled(inquiry, &results, missing, &doubted)),
        );
        if fleet.acfc > defaults::ACFC && !calibration.fit_acfc && !inquiry.has_document(&key, Topic::Acfc) {
            lower(ACFC, "calibrated at 800 cycles", now, refitted(defaults::ACFC, results.clone()));
        }
        typed_gains(
            inquiry,
            (&fleet, if is_outdated { now } else { calibrated }),
            &evidence,
            &results,
            &result,
            doubts,
        );
        if let Some(factor) = correlation
            .map(|it| it.fuel_flow)
            .filter(|it| *it > HIGHEST_CORRELATION && !inquiry.has_document(&key, Topic::Correlation))
        {
            let case = Case::new(
                &key.to_string(),
                None,
                format!("`fuel_flow` was {factor} in the calibration of entry {index}"),
                Vec::new(),
            );
            doubts.raise(CORRELATION, &fleet.id, case, scaled(&fleet, 1.0 / factor));
        }
        chosen_washes(&fleet, &fit(fleet.acfc, settled(inquiry, &results, missing, &doubted)), doubts);
    }
}

fn fit(acfc: u32, results: Vec<WashResult>) -> Analysis {
    analyse(results, Terms { acfc, fit_acfc_up_to: None, coverage: Coverage::HundredWashes, engines: 1 })
}

fn refitted(acfc: u32, results: Vec<WashResult>) -> f64 {
    let refit = fit(acfc, results);
    let percent = refit.tsfc_gain_percent.filter(|_| refit.washes_used >= FEWEST_WASHES);
    percent.or(exact(TYPED_GAIN_PERCENT).to_f64()).unwrap_or(0.0)
}

/// Without the `doubted` washes, and with the cycles before those and the `missing` ones added to the next wash's.
fn settled(
    inquiry: &Inquiry<'_>,
    results: &[WashResult],
    missing: &Counted,
    doubted: &BTreeSet<String>,
) -> Vec<WashResult> {
    let mut kept = Vec::new();
    for washes in results.chunk_by(|a, b| a.engine == b.engine) {
        let (serial, mut since, mut carried) = (&*washes[0].engine, 0, 0);
        let Some(life) = inquiry.engines.get(serial) else { continue };
        for wash in washes {
            let at = life.washes.iter().find(|it| it.id == wash.id).map_or(since, |it| it.at);
            carried += wash.contamination_cycles + missing.of(serial, &(since..at));
            since = at;
            if !doubted.contains(&wash.id) {
                let mut wash = wash.clone();
                wash.contamination_cycles = std::mem::take(&mut carried);
                kept.push(wash);
            }
        }
    }
    kept
}

fn percent_of(fleet: &Fleet) -> f64 {
    (&fleet.gain * whole(100)).to_f64().unwrap_or(0.0)
}

fn scaled(fleet: &Fleet, by: f64) -> Settlement {
    let by = Exact::from_float(by.clamp(0.0, 1.0)).unwrap_or_else(|| whole(1));
    Settlement::editing_fleet(&fleet.id, move |it| {
        let lower = exact(&it.tsfc_gain_percent) * &by;
        at_most(&mut it.tsfc_gain_percent, &lower);
    })
}

fn typed_gains(
    inquiry: &Inquiry<'_>,
    (fleet, percent): (&Fleet, f64),
    evidence: &[WashEvidence],
    results: &[WashResult],
    result: &dyn Fn(&WashEvidence) -> WashResult,
    doubts: &mut Doubts,
) {
    let has_model = inquiry.has_document(&SettingKey::new(Table::Fleet, &fleet.id, 0), Topic::Gain)
        || has_model_document(inquiry, fleet);
    let both = evidence
        .iter()
        .zip(results)
        .filter_map(|(wash, own)| Some((wash.modelled.as_ref()?.0, own.fuel_flow_gain_percent?)));
    let (count, typed, measured) =
        both.fold((0, 0.0, 0.0), |sums, own| (sums.0 + 1, sums.1 + own.0, sums.2 + own.1));
    let are_all_high = count >= FEWEST_WASHES && typed > measured * CONTRADICTED_TIMES;
    let (mut without, mut cases) = (results.to_vec(), Vec::new());
    for (wash, own) in evidence.iter().zip(&mut without) {
        let (Some((typed, _)), Some(life)) = (&wash.modelled, inquiry.engines.get(&*wash.engine)) else {
            continue;
        };
        let at = life.washes.iter().find(|it| it.id == wash.id).map_or(0, |it| it.at);
        let gains = life
            .events
            .iter()
            .filter(|it| matches!(it.body, Body::WashGain(_)) && (it.at - at).abs() <= SAME_WASH_SECONDS);
        let events: Vec<String> = gains.map(|it| it.id.clone()).collect();
        let is_attached = || inquiry.facts.attachments.iter().any(|(_, it)| events.contains(&it.target));
        let detail = match own.fuel_flow_gain_percent {
            Some(measured) if are_all_high || typed - measured > CONTRADICTED_POINTS => {
                format!("{typed}% was typed, and its trend points give {measured}%")
            }
            _ if has_model || is_attached() => continue,
            _ => format!("{typed}% was typed, and no model is attached"),
        };
        *own = result(&WashEvidence { modelled: None, ..wash.clone() });
        cases.push(Case::new(&wash.engine, Some(at), detail, events));
    }
    if cases.is_empty() {
        return;
    }
    let mut settlement = Some(scaled(fleet, refitted(fleet.acfc, without) / percent));
    cases
        .into_iter()
        .for_each(|case| doubts.raise(TYPED_GAINS, &fleet.id, case, settlement.take().unwrap_or_default()));
}

/// A document that is attached to the fleet, whatever its gain was then, and that says it is about gains.
fn has_model_document(inquiry: &Inquiry<'_>, fleet: &Fleet) -> bool {
    let target = SettingKey::new(Table::Fleet, &fleet.id, 0).to_string();
    let is_about_gains =
        |text: &str| ["gain", "thermodynamic"].iter().any(|word| text.to_ascii_lowercase().contains(word));
    inquiry.facts.attachments.iter().any(|(_, it)| {
        it.target.eq_ignore_ascii_case(&target)
            && (is_about_gains(&it.name) || is_about_gains(&it.description))
    })
}

/// Washes before or after all the data are only shown. Those in the midst of them are priced as if the worst had been
/// left out of a normal distribution.
fn chosen_washes(fleet: &Fleet, analysis: &Analysis, doubts: &mut Doubts) {
    let on_wing = || {
        analysis.washes.iter().filter(|wash| wash.reason != Some(washledger_calibration::Exclusion::OffWing))
    };
    let with_data = || on_wing().filter(|wash| wash.has_data);
    let (all, lacking) = (on_wing().count(), on_wing().filter(|wash| !wash.has_data).count());
    let (Some(first), Some(last)) = (with_data().map(|it| &it.at).min(), with_data().map(|it| &it.at).max())
    else {
        return;
    };
    if (lacking as f64) <= all as f64 * LACKING_SHARE {
        return;
    }
    let monitored: BTreeSet<&str> = with_data().map(|wash| &*wash.engine).collect();
    let amid: Vec<&WashResult> = on_wing()
        .filter(|it| !it.has_data && (first..=last).contains(&&it.at) && monitored.contains(&*it.engine))
        .collect();
    let left_out = amid.len() as f64 / (amid.len() + with_data().count()) as f64;
    let dirt = |wash: &WashResult| (wash.contamination_cycles as f64 / f64::from(fleet.acfc)).min(1.0);
    let used: Vec<(f64, f64)> =
        on_wing().filter(|it| it.used).filter_map(|it| Some((dirt(it), it.gain_percent?))).collect();
    let mean = |of: &dyn Fn(&(f64, f64)) -> f64| used.iter().map(of).sum::<f64>() / used.len() as f64;
    let deviation = mean(&|(dirt, gain)| (gain - percent_of(fleet) * dirt).powi(2)).sqrt();
    // Cutting off that share narrows the rest by about a third, and raises its mean by about 1.6 deviations for each whole.
    let bias = 1.6 * left_out * 1.5 * deviation / mean(&|(dirt, _)| *dirt);
    let settlement = if left_out > LACKING_SHARE {
        scaled(fleet, 1.0 - bias / percent_of(fleet))
    } else {
        Settlement::default()
    };
    let detail = format!(
        "{lacking} of its {all} washes have none, and {} of those are among washes that do",
        amid.len()
    );
    doubts.raise(
        CHOSEN_WASHES,
        &fleet.id,
        Case::new(&fleet.id, None, detail, amid.iter().map(|it| it.id.clone()).collect()),
        settlement,
    );
}
