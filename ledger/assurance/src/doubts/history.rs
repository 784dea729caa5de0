//! Engines whose history has become more favourable than the ledger once had it, or than a later count allows.

use std::mem::discriminant;

use washledger_events::time::DAY;
use washledger_proto::event::Body;
use washledger_proto::{Engine, EngineNote, Wash};

use super::fleets::{differ, earns_alike};
use crate::Case;
use crate::doubt::{Doubts, Kind, Settlement};
use crate::facts::Logged;
use crate::inquiry::{Inquiry, Life, SAME_WASH_SECONDS};

pub(super) const VOIDED: Kind = Kind {
    code: "void_raises_year",
    message: "Records that limit what an engine earns were voided, and were not replaced, or were replaced by ones that earn more.",
    action: "If they were right, import them again with `washledger import --reinstate FILE`, and void what replaced them. If they were wrong, say why with `washledger accept ID --reason TEXT`.",
};
const YOUNGER: Kind = Kind {
    code: "engine_counts_fewer_cycles",
    message: "An `engine` event counts fewer cycles than the one before, with no shop visit between them. Either an overhaul is missing, or the engine's age was overstated.",
    action: "Import the `shop_visit`, or void the `engine` event whose count is wrong and import it corrected.",
};

/// A record this near a void one of its kind is the same one, with its date corrected.
const REDATED_SECONDS: i64 = 90 * DAY;

pub(super) fn search(inquiry: &Inquiry<'_>, doubts: &mut Doubts) {
    let all = || inquiry.facts.of_engines.values().flatten();
    let is_void = |event: &&Logged| !inquiry.facts.voids.is_empty() && inquiry.projector.is_voided(&event.id);
    let void_installs: Vec<&Logged> =
        all().filter(|it| matches!(it.body, Body::Install(_))).filter(is_void).collect();
    for (serial, life) in inquiry.engines.iter().filter(|(_, life)| life.cycles_in_year() > 0) {
        let Some(fleet) = inquiry.fleet_at(serial, inquiry.span.end - 1) else { continue };
        for void in
            inquiry.facts.of_engines[*serial].iter().filter(is_void).filter(|it| it.at < inquiry.span.end)
        {
            let put_back = |what| {
                (!is_replaced(inquiry, life, void))
                    .then(|| (what, Settlement::adding(vec![void.body.clone()])))
            };
            let undone = match &void.body {
                Body::ShopVisit(_) => put_back("a shop visit was voided"),
                Body::Modification(_) => put_back("a modification was voided"),
                // With its install, it was a whole swap that never took place.
                Body::Removal(_)
                    if void_installs.iter().all(|it| (it.at - void.at).abs() > SAME_WASH_SECONDS) =>
                {
                    put_back("a removal was voided")
                }
                Body::Wash(wash) => made_eligible(life, wash),
                Body::Engine(engine) => enrolled_again(inquiry, life, engine),
                _ => None,
            };
            if let Some((what, settlement)) = undone {
                let case = Case::new(serial, Some(void.at), what.to_owned(), vec![void.id.clone()]);
                doubts.raise(VOIDED, &fleet.id, case, settlement);
            }
        }
        for (case, settlement) in younger(inquiry, serial, life) {
            doubts.raise(YOUNGER, &fleet.id, case, settlement);
        }
    }
}

/// Whether it was entered again, on another date or for another engine.
fn is_replaced(inquiry: &Inquiry<'_>, life: &Life<'_>, void: &Logged) -> bool {
    let has_one = |life: &Life<'_>, within: i64| {
        let mut near = life.events.iter().filter(|it| (it.at - void.at).abs() <= within);
        near.any(|it| discriminant(&it.body) == discriminant(&void.body))
    };
    has_one(life, REDATED_SECONDS) || inquiry.engines.values().any(|other| has_one(other, 0))
}

fn replacing(standing: &Logged, by: Body) -> Settlement {
    let mut settlement = Settlement::adding(vec![by]);
    settlement.voided.push(standing.id.clone());
    settlement
}

fn made_eligible(life: &Life<'_>, void: &Wash) -> Option<(&'static str, Settlement)> {
    let standing = life.washes.iter().find(|it| (it.at - void.at).abs() < SAME_WASH_SECONDS)?;
    let Body::Wash(now) = &standing.body else { return None };
    let is_better = |then: Option<bool>, now: Option<bool>| then == Some(false) && now != Some(false);
    (is_better(void.on_wing, now.on_wing) || is_better(void.closed_loop, now.closed_loop)).then(|| {
        let then = Wash { on_wing: void.on_wing, closed_loop: void.closed_loop, ..now.clone() };
        (
            "a wash that was off wing or open loop was entered again as eligible",
            replacing(standing, Body::Wash(then)),
        )
    })
}

/// A correction to another airframe's fleet is left to the doubts about fleets.
fn enrolled_again(
    inquiry: &Inquiry<'_>,
    life: &Life<'_>,
    void: &Engine,
) -> Option<(&'static str, Settlement)> {
    let standing = life.fleets[0].0;
    let Body::Engine(now) = &standing.body else { return None };
    let (fleet, mut then) = (inquiry.settings.fleet(&now.fleet)?, now.clone());
    let was = inquiry.settings.fleet(&void.fleet);
    if was.is_some_and(|was| !differ(&was.airframe, &fleet.airframe) && !earns_alike(was, fleet)) {
        then.fleet.clone_from(&void.fleet);
    }
    if void.cycles_since_new() < now.cycles_since_new().min(fleet.acfc) && (void.at - now.at).abs() <= DAY {
        then.cycles_since_new = void.cycles_since_new;
    }
    (then != *now).then(|| {
        // A later move to the fleet that it was enrolled in again would undo the settlement.
        let moves = life.fleets[1..]
            .iter()
            .filter(|(_, to)| then.fleet != now.fleet && to.eq_ignore_ascii_case(&now.fleet));
        let mut settlement = Settlement::voiding(moves.map(|(it, _)| it.id.clone()).collect());
        settlement.add(&replacing(standing, Body::Engine(then)));
        ("it was enrolled again, older or in another fleet", settlement)
    })
}

fn younger(inquiry: &Inquiry<'_>, serial: &str, life: &Life<'_>) -> Vec<(Case, Settlement)> {
    let counts = life.events.iter().filter(|it| matches!(it.body, Body::Engine(_) | Body::ShopVisit(_)));
    let doubted = |pair: &[&&Logged]| {
        let (Body::Engine(before), Body::Engine(after)) = (&pair[0].body, &pair[1].body) else { return None };
        let (was, stated) = (before.cycles_since_new(), after.cycles_since_new());
        if stated >= was {
            return None;
        }
        let cycles = inquiry.projector.kept_cycles(serial, before.at..after.at);
        let settlement = match cycles.len().checked_sub(stated as usize) {
            Some(earlier) => {
                let at = cycles.get(earlier).map_or(after.at, |it| it.takeoff);
                Settlement::adding(vec![Body::ShopVisit(EngineNote {
                    engine: serial.to_owned(),
                    at,
                    note: String::new(),
                })])
            }
            None => {
                let cycles_since_new = Some(stated - cycles.len() as u32);
                replacing(pair[0], Body::Engine(Engine { cycles_since_new, ..before.clone() }))
            }
        };
        let (detail, events) =
            (format!("it counts {stated} cycles, after {was}"), pair.iter().map(|it| it.id.clone()));
        Some((Case::new(serial, Some(after.at), detail, events.collect()), settlement))
    };
    counts.collect::<Vec<_>>().windows(2).filter_map(doubted).collect()
}
