//! Washes that were probably not done: entered twice, or at intervals that no maintenance practice has.

use std::collections::{BTreeMap, BTreeSet};

use washledger_events::text::quoted;
use washledger_events::time::{DAY, Timestamp, format_date};
use washledger_methodology::Edition;
use washledger_proto::event::Body;

use crate::Case;
use crate::doubt::{Doubts, Kind, Settlement};
use crate::facts::Logged;
use crate::inquiry::{Inquiry, Life, SAME_WASH_SECONDS};

const FORM_REUSED: Kind = Kind {
    code: "release_form_reused",
    message: "One release form is on washes more than 48 hours apart, so the later ones are probably the same wash entered again.",
    action: "Void them, and import again any that were really done, with their own forms' numbers: VOID.",
};
const TOO_FREQUENT: Kind = Kind {
    code: "washes_too_frequent",
    message: "Engines were washed again within 14 days, or far sooner than the fleet's other engines.",
    action: "If these washes were not done, or are misdated: VOID.",
};
const FEW_ENGINES: Kind = Kind {
    code: "minimum_met_by_few_engines",
    message: "The 100 washes that make this fleet creditable are those of very few engines.",
    action: "Check those engines' washes against their release forms.",
};

/// No practice washes more often than this, even in a desert.
const SHORTEST_DAYS: i64 = 14;
/// Up to this, an interval is doubted if the fleet's usual one is several times as long.
const SHORT_DAYS: i64 = 45;
const TIMES_AS_LONG: i64 = 4;
/// The least that is taken for the usual interval.
const USUAL_DAYS: i64 = 120;
const ENOUGH_ENGINES: usize = 10;

pub(super) fn search(inquiry: &Inquiry<'_>, doubts: &mut Doubts) {
    let copies = reused_forms(inquiry, doubts);
    let mut by_fleet: BTreeMap<&str, Vec<(&str, Vec<&Logged>)>> = BTreeMap::new();
    for (serial, life) in &inquiry.engines {
        let washes =
            life.washes.iter().filter(|wash| wash.at < inquiry.span.end && !copies.contains(&*wash.id));
        if let Some(fleet) = inquiry.fleet_at(serial, inquiry.span.end - 1) {
            by_fleet.entry(&fleet.id).or_default().push((serial, washes.copied().collect()));
        }
    }
    for (fleet, engines) in by_fleet {
        let usual = longest_intervals(&engines);
        engines.iter().for_each(|(serial, washes)| too_frequent(fleet, serial, washes, &usual, doubts));
        let mut counts: Vec<usize> =
            engines.iter().map(|(serial, _)| inquiry.engines[serial].washes.len()).collect();
        counts.retain(|count| *count > 0);
        counts.sort_unstable_by(|a, b| b.cmp(a));
        let (washed, of_three) = (counts.len(), counts.iter().take(3).sum::<usize>());
        let are_few = washed < ENOUGH_ENGINES || of_three * 2 > counts.iter().sum();
        let has_minimum =
            inquiry.settings.project().is_some_and(|project| project.edition == Edition::Approved);
        let account = inquiry.report.fleets.iter().find(|it| it.terms.fleet.id == fleet && it.qualified);
        if let Some(account) = account.filter(|_| has_minimum && are_few) {
            let detail = format!(
                "{} washes of {washed} engines; the three most washed have {of_three}",
                account.qualifying_washes
            );
            doubts.raise(
                FEW_ENGINES,
                fleet,
                Case::new(fleet, None, detail, Vec::new()),
                Settlement::default(),
            );
        }
    }
}

/// Returns the ids of the later washes.
fn reused_forms<'a>(inquiry: &Inquiry<'a>, doubts: &mut Doubts) -> BTreeSet<&'a str> {
    let mut by_form: BTreeMap<String, Vec<(&Logged, &str, &str)>> = BTreeMap::new();
    for (serial, life) in &inquiry.engines {
        for wash in life.washes.iter().filter(|wash| wash.at < inquiry.span.end) {
            // A word such as "signed" is no form's number.
            form_of(wash, life)
                .filter(|form| form.contains(|c: char| c.is_ascii_digit()))
                .into_iter()
                .for_each(|form| by_form.entry(plain_form(form)).or_default().push((wash, serial, form)));
        }
    }
    let mut copies = BTreeSet::new();
    for washes in by_form.values().filter(|washes| washes.len() > 1) {
        let Some((first, first_serial, _)) = washes.iter().min_by_key(|(wash, ..)| wash.at) else { continue };
        for (wash, serial, form) in washes.iter().filter(|(wash, ..)| wash.at - first.at > SAME_WASH_SECONDS)
        {
            let Some(fleet) = inquiry.fleet_at(serial, wash.at) else { continue };
            let detail = format!(
                "form {} is also on the wash of {first_serial} on {}",
                quoted(form),
                format_date(first.at)
            );
            doubts.raise_to_void(
                FORM_REUSED,
                &fleet.id,
                Case::new(serial, Some(wash.at), detail, vec![wash.id.clone()]),
            );
            copies.insert(&*wash.id);
        }
    }
    copies
}

/// Case and punctuation aside, but with the numbers kept apart, since `1-12` is not `11-2`.
fn plain_form(form: &str) -> String {
    let mut plain_form = String::new();
    for word in form.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()) {
        if plain_form.ends_with(|c: char| c.is_ascii_digit())
            && word.starts_with(|c: char| c.is_ascii_digit())
        {
            plain_form.push('-');
        }
        plain_form.push_str(&word.to_uppercase());
    }
    plain_form
}

/// Its own, or else that of the nearest release.
fn form_of<'a>(wash: &'a Logged, life: &Life<'a>) -> Option<&'a str> {
    let near = life.events.iter().copied().filter(|event| (event.at - wash.at).abs() <= SAME_WASH_SECONDS);
    let released = near.filter_map(|event| match &event.body {
        Body::Release(release) => Some(((event.at - wash.at).abs(), &*release.form)),
        _ => None,
    });
    match &wash.body {
        Body::Wash(own) if !own.release.is_empty() => Some(&own.release),
        _ => released.min().map(|(_, form)| form),
    }
}

/// Each engine's longest interval, unless that is short, in rising order. Extra washes leave these nearly alone.
fn longest_intervals(engines: &[(&str, Vec<&Logged>)]) -> Vec<Timestamp> {
    let longest =
        engines.iter().filter_map(|(_, washes)| washes.windows(2).map(|pair| pair[1].at - pair[0].at).max());
    let mut intervals: Vec<Timestamp> = longest.filter(|interval| *interval >= SHORTEST_DAYS * DAY).collect();
    intervals.sort_unstable();
    intervals
}

/// Of washes in quick succession, one is left standing for each usual interval.
fn too_frequent(fleet: &str, serial: &str, washes: &[&Logged], longest: &[Timestamp], doubts: &mut Doubts) {
    let decile = |number: usize| longest.get(longest.len() * number / 10).copied().unwrap_or(0);
    let short = (decile(5) / TIMES_AS_LONG).clamp(SHORTEST_DAYS * DAY, SHORT_DAYS * DAY);
    // The engines with the longest intervals are the likeliest to have no extra washes.
    let usual = decile(9).max(USUAL_DAYS * DAY);
    let mut standing = washes.first().map_or(0, |first| first.at);
    for pair in washes.windows(2) {
        let (interval, wash) = (pair[1].at - pair[0].at, pair[1]);
        if interval >= short || wash.at - standing >= usual {
            standing = wash.at;
        } else {
            let detail = format!("washed {} days after the wash before", interval / DAY);
            doubts.raise_to_void(
                TOO_FREQUENT,
                fleet,
                Case::new(serial, Some(wash.at), detail, vec![wash.id.clone()]),
            );
        }
    }
}
