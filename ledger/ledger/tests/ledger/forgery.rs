//! Logs that are whole and properly signed, and still must not be believed.

use std::sync::Arc;

use prost::Message;
use washledger_ledger::Folder;
use washledger_log::{Body, Checkpoint, SigningKey, Writer};
use washledger_proto::entry::Kind;
use washledger_proto::{self as proto, Entry, Snapshot, Source, event};

use crate::fake_disk::FakeDisk;
use crate::rules::washed_engine;
use crate::support::{NOW, TestLedger, day, verify};

fn key_of(test: &TestLedger) -> SigningKey {
    String::from_utf8(test.disk.bytes("keys/signing")).unwrap().parse().unwrap()
}

/// A copy of the ledger, to which its own key has added one block.
pub(crate) fn with_block(test: &TestLedger, received: i64, entries: &[Vec<u8>]) -> Arc<FakeDisk> {
    let disk = Arc::new(test.disk.copy());
    let (mut writer, mut body) = (Writer::resume(&verify(&disk).unwrap().log).unwrap(), Body::default());
    entries.iter().for_each(|entry| body.push(entry).unwrap());
    writer.push(received, Source::default(), body).unwrap();
    writer.commit(&key_of(test)).unwrap();
    disk
}

pub(crate) fn encoded(kind: Kind) -> Vec<u8> {
    Entry { kind: Some(kind), informational: false }.encode_to_vec()
}

#[test]
fn a_signed_snapshot_with_anything_wrong_is_refused() {
    let mut test = TestLedger::new();
    test.append(&washed_engine("E1", 5));
    let honest = test.ledger.begin(NOW).freeze(2023, None).unwrap().snapshot;
    let outcome = |received, change: fn(&mut Snapshot)| {
        let mut snapshot = honest.clone();
        change(&mut snapshot);
        let disk = with_block(&test, received, &[encoded(Kind::Snapshot(Box::new(snapshot)))]);
        verify(&disk).map(drop).map_err(|error| error.to_string())
    };
    assert_eq!(outcome(NOW, |_| {}), Ok(()));
    assert!(outcome(day("2023-12-31"), |_| {}).unwrap_err().contains("has not ended"));
    type Forgery = (fn(&mut Snapshot), &'static str);
    let forgeries: [Forgery; 9] = [
        (
            |it| it.figures.as_mut().unwrap().reductions_t = "1.123000".into(),
            "reductions_t \"1.123000\", but the events give \"1.123310\"",
        ),
        (|it| it.figures.as_mut().unwrap().creditable_t = 1, "creditable_t 1"),
        (
            |it| it.figures.as_mut().unwrap().fleets[0].cycles_credited += 1,
            "cycles_credited 6 for fleet \"a\"",
        ),
        (|it| drop(it.figures.as_mut().unwrap().fleets.pop()), "1 fleets"),
        (|it| it.log_size -= 1, "size and root"),
        (|it| it.log_root[0] ^= 1, "size and root"),
        (|it| it.revision = 2, "should be revision 1"),
        (|it| it.rules = 2, "version 2"),
        (|it| it.other_decay_reductions_t = "9".into(), "misstates"),
    ];
    for (change, expected) in forgeries {
        let error = outcome(NOW, change).unwrap_err();
        assert!(
            error.contains(expected) && error.contains(&format!("entry {}", honest.log_size + 1)),
            "{error}"
        );
    }
}

#[test]
fn signed_events_that_no_honest_writer_stores_are_refused() {
    let mut test = TestLedger::new();
    test.append(&washed_engine("E1", 1));
    let cycle = |id: &str, engine: &str, hours: i64| {
        let body = event::Body::Cycle(proto::Cycle {
            engine: engine.into(),
            takeoff: NOW,
            landing: NOW + hours * 3600,
            hours: String::new(),
        });
        encoded(Kind::Event(proto::Event { id: id.into(), body: Some(body) }))
    };
    for (entries, expected) in [
        (vec![cycle("x", "E1", 1), cycle("x", "E2", 1)], "in the log twice"),
        (vec![cycle("x", "e1", 1)], "lower case"),
        (vec![cycle("x", "E1", 25)], "25 hours"),
        (vec![encoded(Kind::Genesis(proto::Genesis::default()))], "one genesis"),
    ] {
        let error = verify(&with_block(&test, NOW, &entries)).unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn an_unknown_kind_stops_the_figures_unless_it_is_informational() {
    let mut test = TestLedger::new();
    test.append(&washed_engine("E1", 1));
    let last_cycle = test.ledger.view().entry_at(test.ledger.view().totals.log_size - 1).unwrap().unwrap();
    let mut other_cycle = last_cycle.event().unwrap().clone();
    other_cycle.id = "other".into();
    // An empty field 14 of Entry, and an event whose only field besides its id is an empty field 99.
    for unknown in [vec![0x72, 0], vec![0x0a, 6, 0x0a, 1, b'x', 0x9a, 0x06, 0]] {
        let after_a_cycle =
            |entry: Vec<u8>| with_block(&test, NOW, &[encoded(Kind::Event(other_cycle.clone())), entry]);
        assert!(verify(&after_a_cycle(unknown.clone())).unwrap_err().to_string().contains("later release"));
        let marked = verify(&after_a_cycle([unknown, vec![0x78, 1]].concat())).unwrap();
        assert_eq!(marked.totals.report(2023).unwrap().figures, test.report(2023).figures);
    }
}

#[test]
fn a_kept_checkpoint_exposes_a_rewritten_or_shortened_history() {
    let mut test = TestLedger::new();
    let (start, first) = (Arc::new(test.disk.copy()), test.ledger.view().log.checkpoint().clone());
    let fork = with_block(
        &test,
        NOW,
        &washed_engine("E2", 3).into_iter().map(|event| encoded(Kind::Event(event))).collect::<Vec<_>>(),
    );
    test.append(&washed_engine("E1", 3));
    let kept = [first, test.ledger.view().log.checkpoint().clone()];
    let since = |disk: &Arc<FakeDisk>| {
        Folder::on_disk(disk.clone()).verify(&kept, &|_, _| {}).map(drop).map_err(|error| error.to_string())
    };
    assert_eq!(since(&test.disk), Ok(()));
    assert!(since(&fork).unwrap_err().contains("rewritten"));
    assert!(since(&start).unwrap_err().contains("shortened"));
    assert!(since(&TestLedger::new().disk).unwrap_err().contains("not signed by"));
}

#[test]
fn a_kept_checkpoint_may_have_any_size_but_only_the_root_of_that_size() {
    let test = TestLedger::new();
    let (key, header) = (key_of(&test), test.ledger.view().entry_at(0).unwrap().unwrap().hash());
    let since = |size, root| {
        let kept = Checkpoint::sign(&key, size, root).map_err(|error| error.to_string())?;
        test.ledger.folder().verify(&[kept], &|_, _| {}).map(drop).map_err(|error| error.to_string())
    };
    let empty = hex::decode("e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855")
        .unwrap()
        .try_into()
        .unwrap();
    assert_eq!([since(0, &empty), since(1, &header)], [Ok(()), Ok(())]);
    assert!(since(0, &header).unwrap_err().contains("not the empty tree's"));
    assert!(since(2, &header).unwrap_err().contains("rewritten"));
}

#[test]
fn a_change_of_key_that_claims_the_old_keys_consent_must_have_it() {
    let test = TestLedger::new();
    let old = key_of(&test);
    let [new, other] = [(); 2].map(|()| SigningKey::generate(old.verifier_key().origin()).unwrap());
    for old_key_signature in [new.endorse(new.verifier_key()), old.endorse(other.verifier_key()), vec![0]] {
        let change = proto::KeyChange {
            verifier_key: new.verifier_key().to_string(),
            reason: "r".into(),
            old_key_signature,
        };
        let disk = with_block(&test, NOW, &[encoded(Kind::KeyChange(change))]);
        assert!(verify(&disk).unwrap_err().to_string().contains("change of key is forged"));
    }
}
