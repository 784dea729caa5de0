//! The equations with the values put in, and one wash cycle as an example.

use anyhow::Result;
use maud::{Markup, html};
use washledger_events::text::printable;
use washledger_ledger::Check;

use super::{table, text};
use crate::explain::{Dossier, FleetExplanation, LEGEND, Step, explain_fleet, year_steps};

pub(super) fn section(dossier: &Dossier, check: &Check) -> Result<Markup> {
    let fleets: Vec<FleetExplanation> =
        dossier.active_fleets().map(|fleet| explain_fleet(dossier, fleet, None, Some(1))).collect();
    let example = fleets.iter().flat_map(|fleet| &fleet.wash_cycles).find(|cycle| !cycle.steps.is_empty());
    Ok(html! {
        p {
            "Numbers in brackets are the methodology's equations, and rules are those of washledger's accounting manual. "
            "The methodology identifies no leakage."
        }
        p.note { (text(&LEGEND.join(" "))) }
        (steps(&year_steps(dossier)))
        (super::qualification(check))
        @for fleet in &fleets {
            h3 { "Fleet " (printable(&fleet.fleet)) }
            p { (fleet.qualification) }
            (steps(&fleet.steps))
        }
        @if let Some(cycle) = example {
            div.whole {
                h3 { "One wash cycle, as an example" }
                p {
                    "Engine " (printable(&cycle.engine)) " of fleet " (printable(&cycle.part.fleet)) " was washed at " (cycle.at)
                    " (event " code { (printable(&cycle.wash)) } "). This year's cycles run from "
                    code { (printable(&cycle.part.first_event)) } " to " code { (printable(&cycle.part.last_event)) }
                    ". The workbook has a row like this for every wash cycle."
                }
                (steps(&cycle.steps))
            }
        }
    })
}

fn steps(steps: &[Step]) -> Markup {
    let rows = html! {
        @for step in steps {
            tr {
                td.tight { (step.label()) }
                td { (text(&step.quantity)) " = " (text(&step.formula)) }
                td { (step.values) }
                td.number { (step.result) }
                td.tight { (text(&step.unit)) }
            }
        }
    };
    html! { div.steps { (table(&["Equation", "Formula", "Values", ">Result", "Unit"], rows)) } }
}
