//! Totals that do not tie out with the operator's own, or with what such engines burn.
//!
//! Each comparison starts from what the ones before have left, so that one excess is not taken away twice.

use num_traits::{Signed, Zero};
use washledger_events::decimal::{Exact, fixed, fraction, shortest, whole};
use washledger_methodology::{Fleet, SettingKey, Table, Utilization};

use super::reports::{is_above, reported_cycles, shortfall};
use crate::Case;
use crate::check::exact;
use crate::doubt::{Doubts, Kind, Settlement};
use crate::inquiry::{Flying, Inquiry};
use crate::known_types::usual_kg_per_hour;
use crate::support::Topic;

const LONGER: Kind = Kind {
    code: "hours_above_report",
    message: "Cycles are on average over 2% longer than the `utilization` report says, as when block time is given as flight time.",
    action: "Import the flights again with takeoff and landing times, using `washledger import FILE --replace --reason TEXT`. If the report is wrong, import a corrected one.",
};
const MORE_CYCLES: Kind = Kind {
    code: "more_cycles_than_reported",
    message: "The ledger holds over 2% more cycles than the `utilization` report, so some are probably there twice.",
    action: "Look for a file that was imported twice in different zones, or for engines that should have been removed. If the report is wrong, import a corrected one.",
};
const MORE_FUEL: Kind = Kind {
    code: "modelled_fuel_above_burned",
    message: "The fuel model gives over 2% more fuel for the year's cycles than the fleet burned.",
    action: "If the points are for the whole aircraft, say `engines = 2` in the fuel model; if they are pounds, say `unit = \"lb\"`. Then run `washledger configure`.",
};
const ABOVE_TYPE: Kind = Kind {
    code: "fuel_model_above_type",
    message: "The fuel model gives at least half as much again as engines of this type burn.",
    action: "If the points are for the whole aircraft, say `engines = 2` in the fuel model; if they are pounds, say `unit = \"lb\"`. Or give `fuel_kg` in a `utilization` report.",
};

/// Takeoff and climb burn about as much more as this many minutes of cruise.
const CLIMB_MINUTES: u32 = 12;
/// With this many times the report's cycles on the ledger, the report is of one engine or of part of the year.
const FAR_MORE_TIMES: u64 = 3;

/// `earlier` settles the doubts that change what was flown, or the fuel model.
pub(super) fn search(inquiry: &mut Inquiry<'_>, earlier: &Settlement, doubts: &mut Doubts) {
    let settled = inquiry.settled(earlier);
    for (account, figures) in settled.fleets.iter().zip(&settled.figures.fleets) {
        let (fleet, Some(mut seconds)) = (&account.terms.fleet, account.terms.ledger_mean_seconds.clone())
        else {
            continue;
        };
        // The rules move a whole wash cycle to an engine's new fleet, where an operator counts from the day of the move.
        let mut cycles = figures.cycles_flown.min(inquiry.cycles_of(fleet, inquiry.year));
        let report = inquiry.reported(fleet, inquiry.year);
        let mut doubt = |kind, detail, settlement| {
            let events =
                report.map(|(id, _)| id.to_owned()).into_iter().filter(|_| kind != ABOVE_TYPE).collect();
            doubts.raise(kind, &fleet.id, Case::new(&fleet.id, None, detail, events), settlement);
        };
        if let Some(reported) =
            account.terms.reported_mean_seconds.clone().filter(|it| is_above(&seconds, it))
        {
            let [ours, theirs] = [&seconds, &reported].map(|it| shortest(&(it / whole(3600)), 3));
            // Under `fleet-average` the rules take the lower mean themselves.
            if fleet.utilization == Utilization::PerCycle {
                let by = fraction(
                    fleet.fuel_model.grams_at(&reported),
                    fleet.fuel_model.grams_at(&seconds).max(1),
                );
                doubt(LONGER, format!("{ours} h on the ledger, and {theirs} h reported"), scaled(fleet, by));
            }
            seconds = reported;
        }
        if let Some(reported) =
            reported_cycles(inquiry, fleet, inquiry.year).filter(|it| is_above(&whole(cycles), &whole(*it)))
        {
            let detail = format!("{cycles} on the ledger, and {reported} reported");
            if cycles / FAR_MORE_TIMES < reported {
                doubt(MORE_CYCLES, detail, scaled(fleet, fraction(reported, cycles)));
                cycles = reported;
            } else {
                doubt(
                    MORE_CYCLES,
                    format!("{detail}, which cannot be the whole fleet's year"),
                    Settlement::default(),
                );
            }
        }
        // The fuel was burned on all the report's cycles, some of which the ledger may hold under another fleet.
        if shortfall(inquiry, fleet, inquiry.year) == Some(0) {
            cycles = cycles.max(reported_cycles(inquiry, fleet, inquiry.year).unwrap_or(0));
        }
        let kg = fraction(fleet.fuel_model.grams_at(&seconds), 1000) * curvature(inquiry, fleet);
        match report.map(|(_, it)| exact(&it.fuel_kg)).filter(Signed::is_positive) {
            Some(burned) if is_above(&(&kg * whole(cycles)), &burned) => {
                let modelled = kg * whole(cycles);
                doubt(
                    MORE_FUEL,
                    format!("{} kg modelled, and {} kg burned", fixed(&modelled, 0), fixed(&burned, 0)),
                    scaled(fleet, burned / modelled),
                );
            }
            Some(_) => {}
            None => {
                let hours = &seconds / whole(3600) + fraction(CLIMB_MINUTES, 60);
                let usual = usual_kg_per_hour(fleet)
                    .map(|rate| whole(rate) * hours)
                    .filter(|usual| kg >= usual * fraction(3, 2));
                // An approval vouches for the points, and not for how they were entered; at nearly double, that is the doubt.
                let is_vouched = |usual: &Exact| {
                    kg < usual * fraction(7, 4)
                        && inquiry
                            .has_document(&SettingKey::new(Table::Fleet, &fleet.id, 0), Topic::FuelModel)
                };
                if let Some(usual) = usual.filter(|usual| !is_vouched(usual)) {
                    doubt(
                        ABOVE_TYPE,
                        format!(
                            "{} kg for the mean cycle, where about {} kg is usual",
                            fixed(&kg, 0),
                            fixed(&usual, 0)
                        ),
                        // The likeliest mistake is to give a twin's fuel.
                        scaled(fleet, (usual / kg).min(fraction(1, 2))),
                    );
                }
            }
        }
    }
}

/// The fuel of the year's cycles one by one, over that of as many mean ones. It is 1 for a straight model.
fn curvature(inquiry: &Inquiry<'_>, fleet: &Fleet) -> Exact {
    let (Some(fleet), held) =
        (inquiry.settings.fleet(&fleet.id), Flying::sum(&inquiry.months_of(fleet)[12..]))
    else {
        return whole(1);
    };
    let at_mean =
        whole(fleet.fuel_model.grams_at(&fraction(held.seconds, held.cycles.max(1)))) * whole(held.cycles);
    if at_mean.is_zero() { whole(1) } else { whole(held.grams) / at_mean }
}

fn scaled(fleet: &Fleet, by: Exact) -> Settlement {
    Settlement::editing_fleet(&fleet.id, move |stored| {
        for point in stored.fuel_model.iter_mut().flat_map(|model| &mut model.points) {
            point.fuel = shortest(&(exact(&point.fuel) * &by), 6);
        }
    })
}
