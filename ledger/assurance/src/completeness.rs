//! How much of each fleet's flying the ledger holds, month by month.

use washledger_events::decimal::{fixed, fraction};
use washledger_events::time::Timestamp;

use crate::doubts::skipped_rows;
use crate::inquiry::{Flying, Inquiry, month_ends};
use crate::{FleetCompleteness, MonthCompleteness};

/// `gaps` has the fleet and the time of each gap in a tail's route.
pub(crate) fn tables(inquiry: &Inquiry<'_>, gaps: &[(String, Timestamp)]) -> Vec<FleetCompleteness> {
    let (ends, skipped) = (month_ends(inquiry.year), skipped_rows(inquiry));
    let table = |fleet: &std::sync::Arc<washledger_methodology::Fleet>| {
        let (months, reported) =
            (inquiry.months_of(fleet), inquiry.reported(fleet, inquiry.year).map(|(_, it)| it));
        let month = |month: usize| {
            let is_in =
                |of: &str, at: Timestamp| of == fleet.id && (ends[month - 1]..ends[month]).contains(&at);
            MonthCompleteness {
                month: month as u32 - 11,
                cycles: months[month].cycles,
                route_gaps: gaps.iter().filter(|(of, at)| is_in(of, *at)).count() as u64,
                rows_skipped: skipped
                    .iter()
                    .filter(|it| is_in(&it.fleet.id, *it.flying.takeoffs.end()))
                    .map(|it| it.rows)
                    .sum(),
            }
        };
        let held = Flying::sum(&months[12..]);
        (held.cycles > 0 || reported.is_some()).then(|| FleetCompleteness {
            fleet: fleet.id.clone(),
            cycles: held.cycles,
            hours: fixed(&fraction(held.seconds, 3600), 1),
            modelled_fuel_kg: fixed(&fraction(held.grams, 1000), 0),
            reported_cycles: reported.map(|it| it.cycles),
            reported_hours: reported.map(|it| it.hours.clone()),
            reported_fuel_kg: reported.map(|it| it.fuel_kg.clone()).filter(|kg| !kg.is_empty()),
            months: (12..24).map(month).collect(),
        })
    };
    inquiry.settings.fleets().filter_map(table).collect()
}
