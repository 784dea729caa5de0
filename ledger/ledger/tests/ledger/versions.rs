//! Snapshots keep verifying once there are later rules.

use washledger_ledger::{Folder, Ledger};
use washledger_projector::keeping::{RULES, Rules};
use washledger_projector::{Projector, YearReport};

use crate::support::{NOW, TestLedger, cycles, verify};

/// A stand-in for a later release's rules, which give other figures.
fn stricter(projector: &mut Projector, year: i32) -> Option<YearReport> {
    let mut report = (RULES[0].report)(projector, year)?;
    report.figures.reductions_t = "0.000001".into();
    Some(report)
}

const BOTH: &[Rules] = &[RULES[0], Rules { version: 2, report: stricter }];
const SWAPPED: &[Rules] = &[Rules { version: 1, report: stricter }, Rules { version: 2, ..RULES[0] }];

#[test]
fn each_snapshot_is_checked_under_the_rules_that_it_names() {
    let mut test = TestLedger::new();
    test.append(&cycles("E1", 0..5));
    test.freeze(2023, None).unwrap();
    let under = |rules| Folder::on_disk(test.disk.clone()).with_rules(rules);
    let mut later_release = Ledger::open(&under(BOTH), &|_, _| {}).unwrap();
    let mut transaction = later_release.begin(NOW);
    transaction.freeze(2023, Some("new rules")).unwrap();
    transaction.commit().unwrap();

    let snapshots = under(BOTH).verify(&[], &|_, _| {}).unwrap().totals.register.snapshots;
    let found: Vec<_> = snapshots.iter().map(|it| (it.snapshot.rules, &*it.figures().reductions_t)).collect();
    assert_eq!(found, [(1, "0.000000"), (2, "0.000001")]);
    let refusal = verify(&test.disk).unwrap_err().to_string();
    assert!(
        refusal.contains("version 2 of the accounting rules") && refusal.contains("later release"),
        "{refusal}"
    );
    let refusal = under(SWAPPED).verify(&[], &|_, _| {}).unwrap_err().to_string();
    assert!(refusal.contains("but the events give"), "{refusal}");
}
