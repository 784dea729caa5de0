//! The report's own findings, with every case, and what each costs the operator where that can be computed.

use num_traits::Zero;
use washledger_events::decimal::{Exact, fixed};
use washledger_methodology::Table;
use washledger_proto::Wash;
use washledger_proto::event::Body;

use crate::doubt::Settlement;
use crate::inquiry::Inquiry;
use crate::{Case, CheckFinding};

pub(crate) fn list(inquiry: &mut Inquiry<'_>) -> Vec<CheckFinding> {
    let findings = inquiry.report.findings.clone();
    let mut occurrences = inquiry.projector.occurrences(&inquiry.report);
    let listed = |own: washledger_proto::Finding| {
        let cases: Vec<Case> = match occurrences.remove(&*own.code) {
            Some(all) => all
                .into_iter()
                .map(|it| Case::new(&it.subject, Some(it.at), it.detail, it.event_ids))
                .collect(),
            // Those about a fleet or a setting have only their examples.
            None => own
                .examples
                .into_iter()
                .map(|it| Case::new(&it.subject, None, it.detail, it.event_ids))
                .collect(),
        };
        let finding = CheckFinding::new(inquiry.year, &own.code, "", cases);
        let tonnes_lost = cost(inquiry, &finding).map(|lost| fixed(&lost.max(Exact::zero()), 6));
        CheckFinding {
            severity: own.severity,
            message: own.message,
            action: own.action,
            tonnes_lost,
            ..finding
        }
    };
    findings.into_iter().map(listed).collect()
}

/// What the year would gain if the finding were mended.
fn cost(inquiry: &mut Inquiry<'_>, finding: &CheckFinding) -> Option<Exact> {
    let fleets = &inquiry.report.fleets;
    let defaults = |table| {
        let lines = fleets
            .iter()
            .flat_map(|fleet| &fleet.costs)
            .filter(|it| it.table == table && it.default_washes > 0);
        Some(lines.map(|line| &line.tonnes).sum())
    };
    let mend: fn(&mut Wash) = match &*finding.code {
        "default_generator_time" => return defaults(Table::Generator),
        "default_distance" => return defaults(Table::Vehicle),
        "fleet_under_minimum" => {
            return Some(
                fleets
                    .iter()
                    .filter(|it| !it.qualified)
                    .map(|it| it.reductions.clone().max(Exact::zero()))
                    .sum(),
            );
        }
        "modification" => return Some(-inquiry.price(&Settlement::voiding(finding.events.clone()))),
        "wash_not_released" => |wash| wash.release = "RTS-1".to_owned(),
        "wash_off_wing" => |wash| wash.on_wing = None,
        "wash_open_loop" => |wash| wash.closed_loop = None,
        _ => return None,
    };
    let mut mended = Settlement::voiding(finding.events.clone());
    for case in &finding.cases {
        let washes = inquiry.engines.get(&*case.subject).into_iter().flat_map(|life| &life.washes);
        for logged in washes.filter(|wash| case.events.contains(&wash.id)) {
            if let Body::Wash(mut wash) = logged.body.clone() {
                mend(&mut wash);
                mended.added.push(Body::Wash(wash));
            }
        }
    }
    Some(-inquiry.price(&mended))
}
