//! Splits what has moved since a year's last snapshot into its causes.

use std::collections::BTreeMap;

use washledger_events::decimal::{Exact, fixed};
use washledger_methodology::Settings;
use washledger_projector::examining::Supposition;
use washledger_proto::Figures;

use crate::FleetMove;
use crate::check::exact;
use crate::inquiry::Inquiry;

/// The settings are put back first, and then the voids. What is left is due to late events.
pub(crate) fn since_snapshot(inquiry: &mut Inquiry<'_>, is_frozen: bool) -> Vec<FleetMove> {
    let (facts, year) = (inquiry.facts, inquiry.year);
    let mut of_year = facts
        .snapshots
        .iter()
        .rev()
        .filter_map(|(index, it)| Some((*index, it.figures.as_ref().filter(|it| it.year == year)?)));
    let Some((index, frozen)) = of_year.nth(usize::from(is_frozen)) else { return Vec::new() };
    let mut settings = Settings::default();
    for (_, setting) in facts.settings.iter().take_while(|(at, _)| *at < index) {
        settings.apply(setting).expect("a replay has applied it");
    }
    let mut then = Supposition { settings: Some(settings.into()), ..Supposition::default() };
    let mut figures_if = |then: &Supposition| {
        inquiry.projector.suppose(then).report(year).map(|it| it.figures).unwrap_or_default()
    };
    let with_old_settings = figures_if(&then);
    let (earlier, later) = facts.voids.split_at(facts.voids.partition_point(|(at, _)| *at < index));
    let earlier: foldhash::HashSet<&String> = earlier.iter().map(|(_, target)| target).collect();
    then.restored =
        later.iter().map(|(_, target)| target).filter(|it| !earlier.contains(it)).cloned().collect();
    let without_voids = if then.restored.is_empty() { with_old_settings.clone() } else { figures_if(&then) };

    let stages: [&Figures; 4] = [frozen, &without_voids, &with_old_settings, &inquiry.report.figures];
    let mut fleets: BTreeMap<String, (String, [Exact; 4])> = BTreeMap::new();
    for (stage, figures) in stages.into_iter().enumerate() {
        for fleet in &figures.fleets {
            let (name, values) = fleets.entry(fleet.fleet.to_ascii_lowercase()).or_default();
            (*name, values[stage]) = (fleet.fleet.clone(), exact(&fleet.reductions_t));
        }
    }
    let row = |(fleet, [before, late, voided, after]): (String, [Exact; 4])| FleetMove {
        fleet,
        before_t: fixed(&before, 6),
        late_events_t: fixed(&(&late - &before), 6),
        voids_t: fixed(&(&voided - &late), 6),
        settings_t: fixed(&(&after - &voided), 6),
        after_t: fixed(&after, 6),
    };
    fleets.into_values().map(row).collect()
}
