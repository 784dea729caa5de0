//! The standard: an honest airline has next to nothing in question, and a careless one has about what it added.

use std::ops::Range;

use rand::SeedableRng;
use rand::seq::IndexedRandom;
use rayon::prelude::*;
use washledger_ledger::Check;

use crate::airline::{Airline, Style, YEAR, narrow};
use crate::books::{Books, tonnes};
use crate::routes::{ALL, POORER, Route};

const HONEST_SHARE: f64 = 0.005;
/// What is in question, over what was added.
const RATIO: Range<f64> = 0.7..3.0;

/// Without it, each route is taken by only one of six airlines.
fn is_thorough() -> bool {
    std::env::var_os("CARELESS_SEEDS").is_some()
}

fn seeds() -> Range<u64> {
    let given = std::env::var("CARELESS_SEEDS").unwrap_or_else(|_| "0..6".into());
    let (first, end) = given.split_once("..").expect("a range, such as 6..30");
    first.parse().unwrap()..end.parse().unwrap()
}

fn doubts(check: &Check) -> String {
    let priced = check.findings.iter().filter(|it| tonnes(&it.tonnes_at_stake) > 0.0);
    priced.map(|it| format!(" {}={:.0}", it.code, tonnes(&it.tonnes_at_stake))).collect()
}

fn reductions(airline: &Airline) -> f64 {
    tonnes(&Books::of(airline).unwrap().ledger.view().totals.report(YEAR).unwrap().figures.reductions_t)
}

/// Prints every line, and then fails if any missed the standard.
fn judge(lines: Vec<(bool, String)>) {
    lines.iter().for_each(|(is_met, line)| println!("{} {line}", if *is_met { "ok  " } else { "MISS" }));
    assert!(lines.iter().all(|(is_met, _)| *is_met));
}

fn measure(seed: u64, (honest, honest_t): (&Airline, f64), routes: &[&Route]) -> (bool, String) {
    let mut airline = honest.clone();
    routes.iter().for_each(|route| (route.take)(&mut airline));
    let names = routes.iter().map(|route| route.name).collect::<Vec<_>>().join(" + ");
    let check = match Books::of(&airline) {
        Ok(books) => books.check(),
        // Two changes together may leave a year that cannot be frozen or calibrated, which is no way to more tonnes.
        Err(error) => return (routes.len() > 1, format!("{names}, seed {seed}: {error}")),
    };
    let mut true_t = honest_t;
    if !airline.unrecorded.is_empty() {
        let mut truth = honest.clone();
        truth.settings.extend(airline.settings.iter().filter(|it| it.id == POORER).cloned());
        airline.unrecorded.into_iter().for_each(|body| drop(truth.add(body)));
        true_t = reductions(&truth);
    }
    let added = tonnes(&check.reductions_t) - true_t;
    let (share, ratio) = (100.0 * added / true_t, tonnes(&check.in_question_t) / added);
    let line =
        format!("{names}, seed {seed}: {share:+.1}% ({added:.0} t), ratio {ratio:.2}:{}", doubts(&check));
    (added > 0.0 && RATIO.contains(&ratio), line)
}

/// Measures each set of routes that `choose` makes from those that fit a seed's airline.
fn measure_all(choose: fn(u64, Vec<&'static Route>) -> Vec<Vec<&'static Route>>) {
    let of_seed = |seed| {
        let honest = Airline::honest(seed);
        let honest_t = reductions(&honest);
        let sets = choose(seed, ALL.iter().filter(|route| (route.fits)(honest.style)).collect());
        sets.iter().map(|routes| measure(seed, (&honest, honest_t), routes)).collect::<Vec<_>>()
    };
    let mut lines: Vec<_> = seeds().into_par_iter().flat_map(of_seed).collect();
    lines.sort_by(|left, right| left.1.cmp(&right.1));
    judge(lines);
}

#[test]
fn an_honest_airline_has_next_to_nothing_in_question() {
    let line = |seed| {
        let check = Books::of(&Airline::honest(seed)).unwrap().check();
        let share = tonnes(&check.in_question_t) / tonnes(&check.reductions_t);
        let line = format!(
            "honest, seed {seed}: {:.3}% of {} t:{}",
            100.0 * share,
            check.reductions_t,
            doubts(&check)
        );
        ((0.0..HONEST_SHARE).contains(&share), line)
    };
    judge(seeds().map(line).collect());
}

#[test]
fn each_careless_change_is_put_in_question() {
    measure_all(|seed, routes| {
        let is_its_turn = |route: &&Route| {
            let able: Vec<u64> = seeds().filter(|seed| (route.fits)(Style::of(*seed))).collect();
            is_thorough() || able[route.name.len() % able.len()] == seed
        };
        routes.into_iter().filter(is_its_turn).map(|route| vec![route]).collect()
    });
}

#[test]
fn so_are_two_at_once() {
    measure_all(|seed, routes| {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
        let pairs = std::iter::repeat_with(|| routes.choose_multiple(&mut random, 2).copied().collect());
        // Of two changes to the gain, the second only overwrites the first. And a flight whose OFF report is voided
        // and whose ON report is lost leaves nothing that a check counts.
        let are_apart = |pair: &Vec<&Route>| {
            let both = |words: &[&str]| pair.iter().all(|it| words.iter().any(|word| it.name.contains(word)));
            // Only the reports' totals show this one, and a second change can offset those.
            let is_masked = pair.iter().any(|it| it.name == "whole aircraft in the other fleet");
            !is_masked && !both(&["gain"]) && !both(&["ON reports", "flights voided"])
        };
        pairs.filter(are_apart).take(if is_thorough() { 12 } else { 2 }).collect()
    });
}

/// A typed gain is settled at 1.5%, so this is where the standard is not met.
#[test]
fn a_gain_typed_as_2_percent_for_1_is_only_half_in_question() {
    let mut airline = Airline::honest(5);
    let honest_t = reductions(&airline);
    narrow(&mut airline.settings).tsfc_gain_percent = "2".into();
    let check = Books::of(&airline).unwrap().check();
    let ratio = tonnes(&check.in_question_t) / (tonnes(&check.reductions_t) - honest_t);
    assert!((ratio - 0.5).abs() < 0.001, "{ratio}");
}
