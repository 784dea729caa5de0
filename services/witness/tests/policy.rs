//! Policy files, and what they ask for.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use ed25519_dalek::Signer;
use washledger_log::{Checkpoint, SigningKey};
use washledger_witness::Policy;

/// The witness `wN`: its secret, its id and its verifier key.
fn witness(number: u8) -> (ed25519_dalek::SigningKey, u32, String) {
    let secret = ed25519_dalek::SigningKey::from_bytes(&[number; 32]);
    let public = [&[4], &secret.verifying_key().to_bytes()[..]].concat();
    let id = signed_note::key_id(&format!("w{number}"), &public);
    (secret, id, format!("w{number}+{id:08x}+{}", BASE64_STANDARD.encode(public)))
}

/// Lines 1 to 5 define `w0` to `w4`.
fn policy(rest: &str) -> Result<Policy, String> {
    let witnesses: String =
        (0..5).map(|number| format!("witness w{number} {}\n", witness(number).2)).collect();
    Policy::parse(&(witnesses + rest)).map_err(|error| error.to_string())
}

/// The line by which `wN` cosigns at N minutes past midnight.
fn cosignature(number: u8, plain: &Checkpoint) -> String {
    let ((secret, id, _), at) = (witness(number), u64::from(number) * 60);
    let message = format!("cosignature/v1\ntime {at}\n{}\n", plain.note().split_once("\n\n").unwrap().0);
    let line =
        [&id.to_be_bytes()[..], &at.to_be_bytes(), &secret.sign(message.as_bytes()).to_bytes()].concat();
    format!("— w{number} {}\n", BASE64_STANDARD.encode(line))
}

fn checkpoint(size: u64) -> Checkpoint {
    Checkpoint::sign(&SigningKey::generate("log").unwrap(), size, &[7; 32]).unwrap()
}

fn time_met(policy: &Policy, plain: &Checkpoint, lines: &str) -> Option<String> {
    let cosigned = Checkpoint::parse(format!("{}{lines}", plain.note()).as_bytes(), "").unwrap();
    policy.verify_checkpoint(&cosigned).ok().map(|met| met.time)
}

#[test]
fn a_fault_is_refused_with_its_line() {
    let log = SigningKey::generate("log").unwrap().verifier_key().to_string();
    for (rest, said) in [
        ("", "no quorum"),
        ("quorum none", "line 6: `quorum none` asks for nothing"),
        ("quorum w0\nquorum w1", "line 7: this is a second quorum"),
        ("quorum g\ngroup g any w0", "line 6: \"g\" is no witness or group"),
        ("quorum w0 # the registry", "a comment needs a line of its own"),
        ("quorum\u{a0}w0", "not understood"),
        ("quorum w0\r", "control character"),
        ("group g 2 w0 w0", "a member already"),
        ("group g any w0\ngroup h all g w0", "line 7: \"w0\" is a member already"),
        ("group g 0 w0", "no count"),
        ("group g 2 w0", "no count"),
        ("group g all", "no count"),
        ("group none any w0", "is taken"),
        ("group w1 any w0", "is taken"),
        (&format!("witness twin {}", witness(0).2), "would count twice"),
        (&format!("witness self {log}"), "not a witness's Ed25519 key"),
        (&format!("log {}", witness(9).2), "not a verifier key"),
        (&format!("log {log}\nlog {log}"), "there already"),
        (
            &(5..65).map(|n| format!("witness w{n} {}\n", witness(n).2)).collect::<String>(),
            "line 65: \"w64\" is past a limit",
        ),
    ] {
        let error = policy(rest).unwrap_err();
        assert!(error.contains(said), "{rest}: {error}");
    }
}

#[test]
fn the_time_is_that_by_which_the_quorum_had_signed_and_a_bad_line_spoils_the_note() {
    let policy = policy(" \t# Two, of which one may be either of a pair.\n\ngroup a#b any w0 w4\ngroup g\t2 a#b w2 w3\nquorum g").unwrap();
    let plain = checkpoint(9);
    let lines =
        |numbers: &[u8]| numbers.iter().map(|number| cosignature(*number, &plain)).collect::<String>();
    assert_eq!(time_met(&policy, &plain, &lines(&[4, 3, 2, 0, 9])).unwrap(), "1970-01-01T00:02:00Z");
    assert_eq!(time_met(&policy, &plain, &lines(&[3, 4])).unwrap(), "1970-01-01T00:04:00Z");
    for too_few in [&[0, 4, 1][..], &[2, 2], &[]] {
        assert_eq!(time_met(&policy, &plain, &lines(too_few)), None);
    }
    assert_eq!(time_met(&policy, &plain, &(lines(&[2, 3]) + &cosignature(1, &checkpoint(8)))), None);
}

#[test]
fn a_policy_is_called_weak_just_if_two_sets_with_no_witness_in_common_meet_it() {
    let plain = checkpoint(9);
    let lines: Vec<String> = (0..5).map(|number| cosignature(number, &plain)).collect();
    let mut weak = 0;
    for (a, b, top) in (1..=2).flat_map(|a| (1..=2).flat_map(move |b| (1..=3).map(move |top| (a, b, top)))) {
        let policy =
            policy(&format!("group a {a} w0 w1\ngroup b {b} w2 w3\ngroup top {top} a b w4\nquorum top"))
                .unwrap();
        let meets = |set: u8| {
            let chosen: String = (0..5).filter(|n| set >> n & 1 == 1).map(|n| &*lines[n]).collect();
            time_met(&policy, &plain, &chosen).is_some()
        };
        let is_weak = (0..16).any(|set| meets(set) && meets(!set));
        assert_eq!(policy.weakness().is_some(), is_weak, "{a} {b} {top}");
        weak += u32::from(is_weak);
    }
    assert_eq!(weak, 7);
}
