//! The index spares a replay, and is never believed when it is wrong. The simulation adds crashes to this.

use std::sync::Arc;

use rand::Rng;
use rand::seq::IndexedRandom;
use washledger_ledger::{AppendOptions, Folder, Ledger, LedgerError};
use washledger_log::Disk;
use washledger_proto::event::Body;
use washledger_proto::{self as proto, Event};

use crate::support::{NOW, TestLedger, assert_same_books, batch, cycles, day, event, verify};
use crate::world;

fn flip(test: &TestLedger, path: &str, at: usize) {
    test.disk.tamper(path, |bytes| bytes[at] ^= 4);
}

#[test]
fn opening_replays_only_what_came_after_the_index() {
    let mut test = TestLedger::indexed_every(100);
    test.append(&cycles("E1", 0..300));
    test.append(&cycles("E1", 300..310));
    assert_eq!(test.reopen(), 11, "a header and ten events");
    assert_eq!(test.append(&cycles("E1", 0..320)).duplicates, 310);
    assert_same_books(test.ledger.view(), &verify(&test.disk).unwrap(), 0);
}

#[test]
fn with_any_byte_of_the_index_flipped_no_duplicate_is_stored_and_no_total_is_wrong() {
    let events = world::events(&mut world::random(1), 60);
    let mut test = TestLedger::indexed_every(30);
    events[..50].chunks(30).for_each(|some| drop(test.append(some)));
    test.ledger.save_index();
    let mut expected = TestLedger::new();
    expected.append(&events);
    for path in test.disk.paths("index") {
        for at in (0..test.disk.bytes(&path).len()).step_by(37) {
            let disk = Arc::new(test.disk.copy());
            disk.tamper(&path, |bytes| bytes[at] ^= 1 << (at % 8));
            let ledger = Ledger::open(&Folder::on_disk(disk.clone()), &|_, _| {}).unwrap();
            let mut damaged = TestLedger { disk, ledger };
            let appended = damaged.append(&events);
            assert_eq!((appended.duplicates, appended.refused.len()), (50, 0), "byte {at}");
            assert_same_books(damaged.ledger.view(), expected.ledger.view(), at as u64);
        }
    }
}

#[test]
fn what_is_found_damaged_is_written_again() {
    let mut test = TestLedger::indexed_every(100);
    test.append(&cycles("E1", 0..300));
    let largest =
        test.disk.paths("index").into_iter().max_by_key(|path| test.disk.bytes(path).len()).unwrap();
    flip(&test, &largest, 0);
    test.reopen();
    assert_eq!(test.append(&cycles("E1", 0..301)).duplicates, 300);
    assert!(!test.disk.paths("index").contains(&largest));
    assert_eq!(test.reopen(), 0);
}

#[test]
fn with_both_the_index_and_the_log_damaged_nothing_is_written() {
    let mut test = TestLedger::indexed_every(100);
    test.append(&cycles("E1", 0..300));
    let largest =
        test.disk.paths("index").into_iter().max_by_key(|path| test.disk.bytes(path).len()).unwrap();
    flip(&test, &largest, 0);
    flip(&test, &test.disk.paths("log")[0], 3000);
    test.reopen();
    let mut transaction = test.ledger.begin(NOW);
    let outcome = transaction.append(&batch(&cycles("E1", 0..301)), AppendOptions::default());
    assert!(matches!(outcome, Err(LedgerError::IndexLost(_))), "{outcome:?}");
    assert!(transaction.commit().is_err() && test.ledger.is_halted());
}

#[test]
fn freezing_and_calibrating_read_the_log_however_sound_the_index_is() {
    for is_freezing in [true, false] {
        let mut test = TestLedger::indexed_every(100);
        test.append(&cycles("E1", 0..300));
        flip(&test, &test.disk.paths("log")[0], 3000);
        assert_eq!(test.reopen(), 0);
        let mut transaction = test.ledger.begin(NOW);
        let error = match is_freezing {
            true => transaction.freeze(2023, None).unwrap_err(),
            false => transaction.calibrate("a", false, "").unwrap_err(),
        };
        assert!(error.to_string().starts_with("the log is damaged"), "{error}");
        drop(transaction);
        assert!(test.ledger.is_halted());
    }
}

#[test]
fn a_segment_that_was_touched_is_read_again() {
    let mut test = TestLedger::indexed_every(100);
    test.append(&cycles("E1", 0..300));
    let path = &test.disk.paths("log")[0];
    test.disk.write(path, &test.disk.bytes(path), false).unwrap();
    assert_eq!(test.reopen(), 0);
    flip(&test, path, 3000);
    let folder = test.ledger.folder();
    assert!(Ledger::open(folder, &|_, _| {}).is_err() && folder.totals(&|_, _| {}).is_err());
}

#[test]
fn deleting_damaging_or_outgrowing_the_index_changes_no_report() {
    for seed in 200..230 {
        let random = &mut world::random(seed);
        let events = world::events(random, 200);
        let mut test = TestLedger::new();
        test.append(&events[..150]);
        test.ledger.save_index();
        let path = test.disk.paths("index").choose(random).unwrap().clone();
        let at = random.random_range(0..test.disk.bytes(&path).len());
        match seed % 5 {
            0 => test.disk.remove(&path).unwrap(),
            1 => flip(&test, &path, at),
            2 => test.disk.tamper(&path, |bytes| bytes.truncate(at)),
            _ => {}
        }
        if seed % 2 == 0 {
            test.append(&events[150..]);
        }
        let (folder, expected) = (Folder::on_disk(test.disk.clone()), test.ledger.view().totals.reports(NOW));
        assert_eq!(folder.totals(&|_, _| {}).unwrap().reports(NOW), expected, "seed {seed}");
        let mended = folder.totals(&|_, _| panic!("seed {seed}: the index was not rebuilt")).unwrap();
        assert_eq!(mended.reports(NOW), expected, "seed {seed}");
    }
}

#[test]
fn a_findings_examples_are_its_earliest_however_many_were_voided() {
    let serials: Vec<String> = (0..60).map(|number| format!("E{number}")).collect();
    let events: Vec<Event> =
        (0..).zip(&serials).flat_map(|(day, serial)| cycles(serial, day..day + 1)).collect();
    let mut test = TestLedger::indexed_every(10);
    test.append(&events);
    for (first, some) in (0..).step_by(10).zip(events[..50].chunks(10)) {
        let mut transaction = test.ledger.begin(NOW);
        transaction.void(some.iter().map(|event| event.id.as_str()), "wrong").unwrap();
        transaction.commit().unwrap();
        let finding = test.report(2023).findings.into_iter().find(|it| it.code == "unknown_engine").unwrap();
        let subjects: Vec<String> = finding.examples.into_iter().map(|example| example.subject).collect();
        assert_eq!((finding.count, &subjects[..]), (50 - first as u64, &serials[first + 10..first + 15]));
    }
}

#[test]
fn engines_past_those_that_stay_unpacked_fold_the_same() {
    let enrol = |number: u32| {
        let (engine, at) = (format!("E{number}"), day("2022-12-21"));
        event(
            &engine.clone(),
            Body::Engine(proto::Engine { engine, at, fleet: "a".into(), cycles_since_new: Some(0) }),
        )
    };
    let mut test = TestLedger::new();
    test.append(&(0..5000).map(enrol).collect::<Vec<_>>());
    for days in [1..2, 2..3, 0..1] {
        test.append(
            &(0..5000).flat_map(|number| cycles(&format!("E{number}"), days.clone())).collect::<Vec<_>>(),
        );
    }
    assert_eq!(test.report(2023).figures.fleets[0].cycles_flown, 15_000);
    assert_same_books(test.ledger.view(), &verify(&test.disk).unwrap(), 0);
}
