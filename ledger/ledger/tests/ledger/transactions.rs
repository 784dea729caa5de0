//! What a transaction takes and refuses, however its events are split.

use washledger_ledger::{AppendOptions, LedgerError};
use washledger_proto::event::Body;
use washledger_proto::{Event, Void, Wash};

use crate::support::{TestLedger, batch, day, event};

fn wash(id: &str) -> Event {
    event(id, Body::Wash(Wash { engine: "E1".into(), at: day("2023-06-01"), ..Wash::default() }))
}

fn void(id: &str, target: &str) -> Event {
    event(id, Body::Void(Void { target: target.into(), reason: "a mistake".into() }))
}

#[test]
fn a_void_of_a_void_is_refused_in_one_batch_as_in_two() {
    let events = [wash("w"), void("v1", "w"), void("v2", "v1")];
    for size in 1..=3 {
        let mut test = TestLedger::new();
        let refused: Vec<_> = events.chunks(size).flat_map(|piece| test.append(piece).refused).collect();
        assert!(
            matches!(&refused[..], [only] if only.why.cause.contains("targets a void")),
            "{size}: {refused:?}"
        );
    }
}

#[test]
fn the_longest_ids_are_reinstated_each_under_its_own() {
    let (mut test, mut options) = (TestLedger::new(), AppendOptions::default());
    options.reinstate = true;
    let washes = ["a", "b"].map(|last| wash(&format!("x{}{last}", "é".repeat(127))));
    test.append(&washes);
    test.append(&[void("v1", &washes[0].id), void("v2", &washes[1].id)]);
    for expected in [(2, 0), (0, 2)] {
        let mut transaction = test.ledger.begin(day("2025-01-01"));
        let appended = transaction.append(&batch(&washes), options).unwrap();
        assert_eq!((appended.reinstated, appended.duplicates), expected);
        transaction.commit().unwrap();
    }
}

#[test]
fn a_rehearsal_says_that_it_cannot_be_committed_and_halts_nothing() {
    let mut test = TestLedger::new();
    let mut transaction = test.ledger.begin(day("2025-01-01"));
    transaction.rehearse();
    transaction.append(&batch(&[wash("w")]), AppendOptions::default()).unwrap();
    assert!(
        matches!(transaction.commit(), Err(LedgerError::Refused(why)) if why.cause.contains("rehearsal"))
    );
    assert_eq!(test.append(&[wash("w")]).appended, 1);
}
