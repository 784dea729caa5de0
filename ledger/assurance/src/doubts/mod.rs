//! Every kind of doubt. Each file looks for a few, and says how each is settled against the operator.

mod calibrations;
mod fleets;
mod history;
mod lulls;
mod missing;
mod parameters;
mod reports;
mod routes;
mod serials;
mod tails;
mod totals;
mod washes;
mod zones;

use washledger_events::time::Timestamp;

pub(crate) use self::missing::skipped_rows;
pub(crate) use self::reports::ties_out;
use crate::doubt::{Doubts, Settlement};
use crate::inquiry::Inquiry;

/// Also returns the fleet and the time of each gap in a tail's route.
pub(crate) fn search(inquiry: &mut Inquiry<'_>) -> (Doubts, Vec<(String, Timestamp)>) {
    let mut doubts = Doubts::default();
    inquiry.copies = serials::search(inquiry, &mut doubts);
    zones::search(inquiry, &mut doubts);
    let gaps = routes::search(inquiry, &mut doubts);
    tails::search(inquiry, &mut doubts);
    fleets::search(inquiry, &mut doubts);
    // Totals are compared once these are settled, or a copy would be doubted both as a copy and as an excess.
    let without_copies = doubts.settlement();
    washes::search(inquiry, &mut doubts);
    history::search(inquiry, &mut doubts);
    let missing = missing::search(inquiry, &gaps, &mut doubts);
    let reverted = parameters::search(inquiry, &mut doubts);
    calibrations::search(inquiry, &missing, &mut doubts);
    totals::search(inquiry, &Settlement::of_all([&without_copies, &reverted]), &mut doubts);
    let broken = gaps
        .iter()
        .filter(|gap| gap.is_broken)
        .filter_map(|gap| Some((gap.fleet(inquiry)?.id.clone(), gap.span.end)));
    (doubts, broken.collect())
}
