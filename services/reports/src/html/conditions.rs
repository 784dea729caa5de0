//! The methodology's applicability conditions. One that records cannot settle is never marked as met.

use anyhow::Result;
use maud::{Markup, html};
use washledger_events::text::printable;
use washledger_methodology::{Edition, Table};
use washledger_projector::FLEET_MINIMUM_WASHES;

use super::table;
use crate::explain::{Dossier, FleetDossier, WashCyclePart};
use crate::parameters::field;
use crate::{counted, grouped};

const MET: &str = "Met, as recorded";
const PARTLY: &str = "Met, with exclusions";
const NOT_MET: &str = "Not met";
const NOTHING: &str = "Nothing to test";
const UNSEEN: &str = "Not shown by the ledger";

struct Condition {
    wording: &'static str,
    verdict: &'static str,
    evidence: String,
}

pub(super) fn section(dossier: &Dossier) -> Result<Markup> {
    let rows = html! {
        @for condition in conditions(dossier) {
            tr {
                td { (condition.wording) }
                td.verdict { (condition.verdict) }
                td.free { (printable(&condition.evidence)) }
            }
        }
    };
    Ok(html! {
        p {
            "The ledger can test only what the operator recorded. Where it cannot show a condition, the verifier needs other evidence."
        }
        (table(&["Condition", "Status", "Evidence"], rows))
    })
}

fn conditions(dossier: &Dossier) -> Vec<Condition> {
    let washes = |wording, fault, recorded| on_washes(dossier, wording, fault, recorded);
    let mut conditions =
        vec![washes("Engines are washed on wing.", "wash_off_wing", "Not marked as off wing")];
    if dossier.project.edition == Edition::Draft {
        conditions.extend([
            washes("Washing is closed loop.", "wash_open_loop", "Not marked as open loop"),
            Condition {
                wording: "The crediting period is five years at most.",
                verdict: MET,
                evidence: "The ledger refuses a longer period under this edition.".to_owned(),
            },
            unseen("Discharges meet environmental standards.", "See the wash provider's permits."),
            unseen(
                "The gain declines in a straight line after a wash.",
                "The equations assume it. See the engines' trend data.",
            ),
            unseen("The programme gives airlines an incentive to wash.", "See the project description."),
        ]);
    } else {
        conditions.extend([
            washes("Each wash is released to service.", "wash_not_released", "Recorded with a release form"),
            unmodified(dossier),
            fleet_minimum(dossier),
            unseen(
                "Washes follow the engine's maintenance manual, and a supervisor signs the release.",
                "The ledger holds each form's number. Sample the signed forms.",
            ),
        ]);
    }
    conditions.extend([
        unseen(
            "Washing cleans the fan, or the low or high pressure compressor.",
            "A wash event may list its components, but does not have to. See the wash procedure.",
        ),
        unseen(
            "Only the gain from washing is claimed.",
            "Baseline and project use the same cycles and fuel model, so they differ by ΔTSFC alone. See the analysis behind ΔTSFC.",
        ),
        approved_models(dossier),
        unseen("The project is additional.", "See the assessment made with the UNFCCC tool."),
    ]);
    conditions
}

fn unseen(wording: &'static str, evidence: &str) -> Condition {
    Condition { wording, verdict: UNSEEN, evidence: evidence.to_owned() }
}

fn parts(dossier: &Dossier) -> impl Iterator<Item = &WashCyclePart> {
    dossier.fleets.iter().flat_map(|fleet| &fleet.parts)
}

fn verdict(failed: usize, all: usize) -> &'static str {
    match failed {
        _ if all == 0 => NOTHING,
        0 => MET,
        _ if failed == all => NOT_MET,
        _ => PARTLY,
    }
}

/// Covers every wash that could earn in the year, which takes in some from the year before.
fn on_washes(dossier: &Dossier, wording: &'static str, fault: &str, recorded: &str) -> Condition {
    let washes = || parts(dossier).filter(|part| !part.has_fault("wash_outside_period"));
    let (all, failed) = (washes().count(), washes().filter(|part| part.has_fault(fault)).count());
    let rest = if failed > 0 {
        format!(" No credit is taken for the other {}.", grouped(failed))
    } else {
        String::new()
    };
    let scope = match washes().filter(|part| part.wash_month().is_none()).count() {
        0 => String::new(),
        earlier => format!(
            " Washes from before {} with cycles in it are included: {}.",
            dossier.year(),
            grouped(earlier)
        ),
    };
    let evidence =
        format!("{recorded}: {} of {}.{rest}{scope}", grouped(all - failed), counted(all as u64, "wash"));
    Condition { wording, verdict: verdict(failed, all), evidence }
}

fn unmodified(dossier: &Dossier) -> Condition {
    let stopped =
        parts(dossier).filter(|part| part.share.no_credit.as_deref() == Some("modification")).count();
    let recorded = match stopped {
        0 => "No recorded modification touches an eligible wash cycle.".to_owned(),
        _ => format!("No credit is taken for {} of modified engines.", counted(stopped as u64, "wash cycle")),
    };
    unseen(
        "Credited engines had no on-wing modification that could improve TSFC.",
        &format!("{recorded} Only the maintenance records can show that none went unreported."),
    )
}

fn fleet_minimum(dossier: &Dossier) -> Condition {
    let short = dossier.active_fleets().filter(|fleet| !fleet.account.qualified).count();
    let counts = dossier
        .active_fleets()
        .map(|fleet| format!("{} has {}", fleet.id(), grouped(fleet.account.qualifying_washes)));
    let rest = if short > 0 {
        format!(" A fleet under {FLEET_MINIMUM_WASHES} adds no creditable tonnes.")
    } else {
        String::new()
    };
    Condition {
        wording: "Each fleet has at least 100 washes.",
        verdict: verdict(short, dossier.active_fleets().count()),
        evidence: format!(
            "Eligible washes in the crediting period that a flight followed: {}.{rest}",
            listed(counts)
        ),
    }
}

fn approved_models(dossier: &Dossier) -> Condition {
    let wording = "The engine's maker has approved the fuel model.";
    let lacks_approval = |fleet: &&FleetDossier| {
        let setting = dossier.settings().in_year(Table::Fleet, fleet.id(), 0);
        setting.and_then(|setting| field(setting, "fuel_model.approved_by")).is_none()
    };
    let lacking: Vec<String> =
        dossier.active_fleets().filter(lacks_approval).map(|fleet| fleet.id().to_owned()).collect();
    if lacking.is_empty() {
        return unseen(
            wording,
            "Any approval that the settings name is under Monitored parameters. See the approval itself.",
        );
    }
    unseen(wording, &format!("No approval is named for {}.", listed(lacking.into_iter())))
}

fn listed(items: impl Iterator<Item = String>) -> String {
    Some(items.collect::<Vec<_>>().join(", "))
        .filter(|list| !list.is_empty())
        .unwrap_or_else(|| "none".to_owned())
}
