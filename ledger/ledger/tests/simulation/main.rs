//! The real log, projector and index logic, over a simulated disk that fails. `docs/testing.md` describes it.

mod auditor;
mod index_damage;
mod machine;
mod replication;
mod run;
mod storage;
mod workload;

// Shared with the other test binary, which uses the rest of them.
#[allow(dead_code)]
#[path = "../ledger/fake_disk.rs"]
mod fake_disk;
#[allow(dead_code)]
#[path = "../ledger/support.rs"]
mod support;
#[path = "../ledger/world.rs"]
mod world;

use std::collections::{BTreeMap, BTreeSet};
use std::panic::catch_unwind;
use std::sync::Mutex;

use machine::{FAULTS, Fault};
use run::Scenario;
use workload::Step;

fn number(variable: &str, default: u64) -> u64 {
    std::env::var(variable).map_or(default, |text| text.parse().expect(variable))
}

/// With a pool of one, the ledger's parallel work stays on this thread, which is far quicker for tiny logs.
fn on_one_thread<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap().install(work)
}

/// Runs them on all cores, and returns what they got to. A failure shows the first of each kind.
fn audit(scenarios: impl Iterator<Item = Scenario> + Send) -> BTreeSet<&'static str> {
    let (queue, seen, failures) =
        (Mutex::new(scenarios), Mutex::new(BTreeSet::new()), Mutex::new(BTreeMap::new()));
    let work = || {
        while let Some(scenario) = { queue.lock().unwrap().next() } {
            let outcome = catch_unwind(|| scenario.run(false));
            match outcome.map_or(Err("a panic".into()), |(verdict, run)| verdict.map(|()| run.seen)) {
                Ok(reached) => seen.lock().unwrap().extend(reached),
                Err(why) => {
                    let (kind, first) =
                        (why.chars().take(40).collect::<String>(), format!("{why}\n  {scenario:?}"));
                    failures.lock().unwrap().entry(kind).or_insert((0, first)).0 += 1;
                }
            }
        }
    };
    std::thread::scope(|scope| {
        for _ in 0..std::thread::available_parallelism().unwrap().get() {
            scope.spawn(|| on_one_thread(work));
        }
    });
    let failures = failures.into_inner().unwrap();
    let lines: Vec<String> =
        failures.values().map(|(count, first)| format!("{count} like: {first}")).collect();
    assert!(lines.is_empty(), "{}", lines.join("\n"));
    seen.into_inner().unwrap()
}

/// The scenario with each of `faults` at each of its writes and syncs in turn.
fn at_every_change(scenario: Scenario, faults: &[Fault]) -> impl Iterator<Item = Scenario> {
    let (verdict, run) = scenario.run(false);
    verdict.unwrap();
    let points =
        (0..run.workload_changes).flat_map(|change| faults.iter().map(move |fault| (change, *fault)));
    points.map(move |point| Scenario { faults: vec![point], ..scenario.clone() })
}

#[test]
fn random_faults_lose_nothing() {
    let (first, count) = (number("SIMULATION_FIRST", 0), number("SIMULATION_SEEDS", 2000));
    if count == 1 {
        let (verdict, run) = Scenario::random(first).run(true);
        println!("{}", run.machine.state().trace.take().unwrap().join("\n"));
        return verdict.unwrap();
    }
    let seen = audit((first..first + count).map(Scenario::random));
    assert!(count < 1000 || seen.len() == 5 + index_damage::KINDS.len(), "the seeds reach only {seen:?}");
}

#[test]
fn every_fault_at_every_write_and_sync_loses_nothing() {
    let tours =
        (0..number("SIMULATION_SWEEPS", 1)).flat_map(|seed| at_every_change(Scenario::tour(seed), &FAULTS));
    let indexed = at_every_change(
        Scenario::of(0, &[Step::Append, Step::Index, Step::Append, Step::Void, Step::Abandon, Step::Index]),
        &FAULTS,
    );
    assert!(audit(tours.chain(indexed)).contains("an unanswered commit kept"));
}

#[test]
fn a_seed_replays_exactly() {
    for seed in 1..20 {
        let trace = || Scenario::random(seed).run(true).1.machine.state().trace.take().unwrap();
        let without_errors = |trace: Vec<String>| trace.into_iter().filter(|line| !line.starts_with("error"));
        assert!(without_errors(trace()).eq(without_errors(trace())), "seed {seed}");
    }
}

/// Nothing that was acknowledged depends on these.
const HARMLESS_TO_DROP: [&str; 7] = [
    // A mark counts by its name alone.
    "backup/copy.new",
    "backup/unfinished.new",
    "ledger/unfinished.new",
    // These bytes were never acknowledged, and are kept only for people to look at.
    "backup/set-aside/",
    "backup/set-aside/*",
    "ledger/set-aside/",
    "ledger/set-aside/*",
];

#[test]
fn the_auditor_fails_when_any_sync_that_matters_is_dropped() {
    on_one_thread(|| {
        let tour = Scenario::of(0, &[Step::Attach, Step::Rotate, Step::Backup]);
        let mut kinds = tour.run(false).1.machine.state().syncs.clone();
        kinds.retain(|kind| !HARMLESS_TO_DROP.contains(&kind.as_str()));
        assert_eq!(kinds.len(), 14, "{kinds:?}");
        for kind in kinds {
            let dropping = |seed| Scenario { seed, dropped_sync: Some(kind.clone()), ..tour.clone() };
            let caught = (0..200).find_map(|seed| dropping(seed).run(false).0.err());
            println!("{kind}: {}", caught.unwrap_or_else(|| panic!("nobody missed the sync of {kind}")));
        }
    });
    let dropping = |(seed, kind): (u64, &&str)| Scenario {
        dropped_sync: Some(kind.to_string()),
        ..Scenario::random(seed)
    };
    audit((1..100).zip(HARMLESS_TO_DROP.iter().cycle()).map(dropping));
}
