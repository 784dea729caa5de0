//! The table of monitored parameters.

use anyhow::Result;
use maud::{Markup, html};
use washledger_events::text::printable;

use super::{head, text};
use crate::counted;
use crate::explain::Dossier;
use crate::parameters::parameters;

/// A longer source is not repeated down its group.
const ONE_LINE: usize = 32;

pub(super) fn section(dossier: &Dossier) -> Result<Markup> {
    let trends = dossier.view.totals.register.events.get("trend").copied().unwrap_or(0);
    Ok(html! {
        p {
            "The values that applied in " (dossier.year()) ", with sources as the operator stated them. "
            "Takeoff EGT margin (°C), cruise EGT (°C) and cruise fuel flow (%) serve only to find ΔTSFC: over all years, "
            "the ledger has received " (counted(trends, "trend reading")) "."
        }
        table.parameters.whole-groups {
            (head(&["Symbol", "Parameter", ">Value", "Unit", "Source"]))
            @for group in parameters(dossier) {
                tbody {
                    tr.group { th colspan="5" scope="rowgroup" { (printable(&group.title)) } }
                    @for (index, parameter) in group.parameters.iter().enumerate() {
                        @let repeats = index > 0 && group.parameters[index - 1].source == parameter.source;
                        tr {
                            td.tight { (text(parameter.symbol)) }
                            td { (printable(&parameter.meaning)) }
                            td.value { (printable(&parameter.value)) }
                            td.tight { (printable(&parameter.unit)) }
                            td.free { @if repeats && parameter.source.len() > ONE_LINE { "As above" } @else { (printable(&parameter.source)) } }
                        }
                    }
                }
            }
        }
    })
}
