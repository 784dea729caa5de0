//! Calibrations that are computed rightly from inputs which cannot be relied on.

use std::collections::BTreeSet;

use num_traits::ToPrimitive;
use washledger_calibration::{
    Analysis, Correlation, Coverage, Fouling, Terms, WashEvidence, WashResult, analyse, measure,
};
use washledger_events::decimal::{Exact, whole};
use washledger_methodology::{Fleet, SettingKey, Table};
use washledger_proto::event::Body;
use washledger_proto::setting;

use super::parameters::{TYPED_GAIN_PERCENT, at_most};
use crate::Case;
use crate::check::exact;
use crate::doubt::{Doubts, Kind, Settlement};
use crate::inquiry::{Inquiry, SAME_WASH_SECONDS};
use crate::support::Topic;

const TYPED_GAINS: Kind = Kind {
    code: "wash_gains_unsupported",
    message: "The calibration rests on typed `wash_gain`s that the washes' own trend points contradict, or that have no model attached.",
    action: "Attach the model's results to FLEET, with \"gain\" in the description. Or void them, and calibrate again: VOID.",
};
const CORRELATION: Kind = Kind {
    code: "correlation_unsupported",
    message: "The calibration takes 1% of fuel flow for well over 1% of TSFC, with no document behind that.",
    action: "Set the correlation's `fuel_flow` to 1 and calibrate again, or attach the maker's figures to FLEET.",
};
const CHOSEN_WASHES: Kind = Kind {
    code: "trends_for_some_washes",
    message: "Many washes have no trend points, so the calibration may have seen only the best.",
    action: "Import the trend points of every wash, and calibrate again.",
};

/// A typed gain is contradicted if it is this many percentage points above the measured one.
const CONTRADICTED_POINTS: f64 = 0.5;
const HIGHEST_CORRELATION: f64 = 1.1;
/// The share of washes that may lack trend points.
const LACKING_SHARE: f64 = 0.2;

pub(super) fn search(inquiry: &Inquiry<'_>, doubts: &mut Doubts) {
    for fleet in inquiry.flying_fleets() {
        let key = SettingKey::new(Table::Fleet, &fleet.id, 0);
        let Some((index, _)) = inquiry.calibration(&fleet) else { continue };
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
        typed_gains(inquiry, &fleet, &evidence, &results, &result, doubts);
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
        chosen_washes(&fleet, &fit(&fleet, results), doubts);
    }
}

fn fit(fleet: &Fleet, results: Vec<WashResult>) -> Analysis {
    analyse(
        results,
        Terms { acfc: fleet.acfc, fit_acfc_up_to: None, coverage: Coverage::HundredWashes, engines: 1 },
    )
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
    fleet: &Fleet,
    evidence: &[WashEvidence],
    results: &[WashResult],
    result: &dyn Fn(&WashEvidence) -> WashResult,
    doubts: &mut Doubts,
) {
    let has_model = inquiry.has_document(&SettingKey::new(Table::Fleet, &fleet.id, 0), Topic::Gain)
        || has_model_document(inquiry, fleet);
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
            Some(measured) if typed - measured > CONTRADICTED_POINTS => {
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
    // With too little left to calibrate from, the gain is as good as typed.
    let refit = fit(fleet, without);
    let percent = refit
        .tsfc_gain_percent
        .filter(|_| refit.washes_used >= 10)
        .or(exact(TYPED_GAIN_PERCENT).to_f64())
        .unwrap_or(0.0);
    let mut settlement = Some(scaled(fleet, percent / percent_of(fleet)));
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
