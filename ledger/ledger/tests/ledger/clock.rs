//! `received` times that cannot be true.

use washledger_events::time::{DAY, Timestamp};
use washledger_ledger::{AppendOptions, Checks, Folder};

use crate::support::{NOW, TestLedger, batch, cycles, day};

/// The code and the detail of each finding about the clock, after a cycle of each day from 2023-01-01 on has come at those times.
fn findings(received: &[Timestamp]) -> Vec<(String, String)> {
    let mut test = TestLedger::new();
    for (number, now) in (0..).zip(received) {
        let mut transaction = test.ledger.begin(*now);
        transaction.append(&batch(&cycles("E1", number..number + 1)), AppendOptions::default()).unwrap();
        transaction.commit().unwrap();
    }
    let (view, mut checks) =
        Folder::on_disk(test.disk.clone()).verify_and_check(&[], Checks::Running(2023), &|_, _| {}).unwrap();
    assert_eq!(view.totals.register.clock, test.ledger.view().totals.register.clock);
    let found = checks.remove(0).findings.into_iter().filter(|finding| finding.code.starts_with("received_"));
    let found: Vec<_> = found.map(|finding| (finding.code, finding.cases[0].detail.clone())).collect();
    assert_eq!(view.totals.register.clock.warnings().len(), found.len());
    found
}

#[test]
fn a_clock_may_slip_ten_minutes_but_cannot_creep_further_back() {
    assert_eq!(findings(&[NOW - 600, NOW + DAY]), []);
    let [(code, detail)] = &findings(&[NOW - 400, NOW - 601, NOW - 700])[..] else { panic!() };
    assert_eq!(code, "received_backwards");
    assert!(
        detail.contains("received at 2025-12-31T23:49:59Z") && detail.ends_with("(2 blocks in all)"),
        "{detail}"
    );
}

#[test]
fn an_event_cannot_be_received_days_before_it_happens() {
    let early = |received| findings(&[received]).into_iter().find(|(code, _)| code == "received_early");
    assert_eq!(early(day("2022-12-30")), None);
    assert!(early(day("2022-12-30") - 1).is_some());
    let (_, detail) = early(day("2001-01-01")).unwrap();
    assert!(
        detail.ends_with("received at 2001-01-01T00:00:00Z, but an event in it is of 2023-01-01T00:00:00Z"),
        "{detail}"
    );
}
