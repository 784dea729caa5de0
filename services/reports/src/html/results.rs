//! Each fleet's tonnes and activity, the charts, and what the other readings would give.

use std::cmp::Reverse;

use anyhow::Result;
use maud::{Markup, html};
use washledger_events::decimal::{Exact, fixed, shortest};
use washledger_events::text::printable;
use washledger_ledger::tonnes_moved;
use washledger_methodology::Edition;
use washledger_proto::FleetFigures;

use super::{table, text};
use crate::chart::Chart;
use crate::explain::{Dossier, FleetDossier};
use crate::wording::MONTHS;
use crate::{approximately, grouped, yes_no};

/// Fleets that a chart tells apart. The others share one series.
const CHARTED_FLEETS: usize = 5;

pub(super) fn section(dossier: &Dossier) -> Result<Markup> {
    Ok(html! {
        (emissions(dossier))
        @if dossier.project.edition == Edition::Draft {
            p.note { "Under the draft edition, reductions are multiplied by the discount of " (shortest(&dossier.project.discount, 30)) "." }
        }
        (activity(dossier))
        (charts(dossier))
        div.whole { h3 { "Where the methodology can be read two ways" } (alternatives(dossier)) }
    })
}

fn emissions(dossier: &Dossier) -> Markup {
    let total = &dossier.report.figures;
    let headings = [
        "Fleet, t CO₂",
        ">Baseline (1)",
        ">Engines (2.1)",
        ">Generators (2.2.1)",
        ">Transport (2.2.2)",
        ">Reductions (3)",
    ];
    let sum = |of: fn(&FleetDossier) -> &Exact| grouped(fixed(&dossier.fleets.iter().map(of).sum(), 6));
    table(
        &headings,
        html! {
            @for FleetDossier { figures: fleet, .. } in &dossier.fleets {
                tr {
                    td.free { (printable(&fleet.fleet)) }
                    @for tonnes in [&fleet.baseline_t, &fleet.engine_t, &fleet.generator_t, &fleet.transport_t, &fleet.reductions_t] {
                        td.number { (grouped(tonnes)) }
                    }
                }
            }
            tr.total {
                td { "Project" }
                td.number { (grouped(&total.baseline_t)) }
                td.number { (sum(|fleet| &fleet.account.engines)) }
                td.number { (sum(|fleet| &fleet.account.generators)) }
                td.number { (sum(|fleet| &fleet.account.transport)) }
                td.number { (grouped(&total.reductions_t)) }
            }
        },
    )
}

fn activity(dossier: &Dossier) -> Markup {
    let headings = [
        "Fleet",
        "Qualified",
        ">Washes",
        ">Cycles flown",
        ">Credited",
        ">Over the cap",
        ">Baseline fuel, kg",
        ">Project fuel, kg",
    ];
    table(
        &headings,
        html! {
            @for FleetDossier { figures: fleet, .. } in &dossier.fleets {
                tr {
                    td.free { (printable(&fleet.fleet)) }
                    td { (yes_no(fleet.qualified)) }
                    @for count in [fleet.washes, fleet.cycles_flown, fleet.cycles_credited, fleet.cycles_over_cap] {
                        td.number { (grouped(count)) }
                    }
                    td.number { (grouped(&fleet.baseline_fuel_kg)) }
                    td.number { (grouped(&fleet.project_fuel_kg)) }
                }
            }
        },
    )
}

fn charts(dossier: &Dossier) -> Markup {
    let mut fleets: Vec<&FleetDossier> = dossier.active_fleets().collect();
    if fleets.is_empty() {
        return html! {};
    }
    fleets.sort_by_key(|fleet| Reverse(&fleet.account.reductions));
    let (named, others) = fleets.split_at(fleets.len().min(CHARTED_FLEETS));
    let mut series: Vec<(&str, &[&FleetDossier])> = named.chunks(1).map(|one| (one[0].id(), one)).collect();
    series.extend((!others.is_empty()).then_some(("Others", others)));

    let savings = dossier.view.totals.accounts.monthly_savings(&dossier.view.engines);
    let mut saved = Chart::new("CO₂ saved by the engines, by month", "", "t CO₂").stacked(MONTHS);
    let mut washes =
        Chart::new("Washes, by month", "", "Washes").stacked(MONTHS.map(|month| &month[..1])).compact();
    for (name, fleets) in &series {
        let months =
            || fleets.iter().filter_map(|fleet| savings.get(&(dossier.year(), fleet.id().to_owned())));
        saved = saved.bars(name, (0..12).map(|month| months().map(|year| approximately(&year[month])).sum()));
        let washed = || fleets.iter().flat_map(|fleet| &fleet.parts).filter_map(|part| part.wash_month());
        washes = washes.bars(name, (0..12).map(|month| washed().filter(|of| *of == month).count() as f64));
    }
    let cycles = |count: fn(&FleetFigures) -> u64| {
        series.iter().map(move |(_, fleets)| fleets.iter().map(|fleet| count(&fleet.figures) as f64).sum())
    };
    let cycles = Chart::new("Cycles flown, by fleet", "", "Cycles")
        .stacked(series.iter().map(|(name, _)| name))
        .compact()
        .bars("Credited", cycles(|fleet| fleet.cycles_credited))
        .bars("Over the cap", cycles(|fleet| fleet.cycles_over_cap))
        .bars(
            "No credit",
            cycles(|fleet| fleet.cycles_flown - fleet.cycles_credited - fleet.cycles_over_cap),
        );
    html! {
        div.whole {
            (saved.svg())
            p.note { "Before the washes' own emissions and any discount. Each cycle is shown at its wash cycle's mean gain for the year." }
        }
        div.whole { (washes.svg()) (cycles.svg()) }
    }
}

fn alternatives(dossier: &Dossier) -> Markup {
    let (report, decay) = (&dossier.report, dossier.project.decay);
    let mut modes: Vec<_> = dossier.fleets.iter().map(|fleet| fleet.account.terms.utilization).collect();
    modes.dedup();
    let (used, other) = match modes[..] {
        [mode] => (mode.name(), mode.other().name()),
        _ => ("as set for each fleet", "the other, for each fleet"),
    };
    let rows = [
        (
            "A young engine's gain falls from the fleet's ΔTSFC, as equation (2.1.2.1.2) is printed, or from its own initial gain, as the text says.",
            decay.name(),
            decay.other().name(),
            &report.other_decay_reductions_t,
        ),
        (
            "Utilization: the fuel model takes each cycle's own hours, as in equation (1.2), or the fleet's mean, as in the monitoring table.",
            used,
            other,
            &report.other_utilization_reductions_t,
        ),
    ];
    table(
        &["Choice", "Used", "Alternative", ">Its ER, t", ">Change, t"],
        html! {
            @for (choice, used, other, tonnes) in rows {
                tr {
                    td { (text(choice)) }
                    td.tight { (used) }
                    td.tight { (other) }
                    td.number { (grouped(tonnes)) }
                    td.number { (grouped(tonnes_moved(&report.figures.reductions_t, tonnes))) }
                }
            }
        },
    )
}
