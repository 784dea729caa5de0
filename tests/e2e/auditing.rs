//! `audit`, against honest servers, forks, and servers that will not prove what they show.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;

use crate::support::Sandbox;
use crate::support::scripted::scripted;

#[test]
fn an_audit_remembers_its_checkpoint_and_keeps_the_evidence_of_a_fork() {
    let sandbox = Sandbox::frozen();
    sandbox.make_twin();
    let (honest, twin) = (sandbox.serve(""), sandbox.serve("--ledger twin"));
    let audit = |url: &str| format!("audit {url} --key key --once");
    let first = sandbox.json(&audit(&honest.url));
    sandbox.add_cycle("a", 0, "");
    assert_eq!(sandbox.json(&audit(&honest.url))["previous_size"], first["size"]);

    sandbox.refuses(&audit(&twin.url), &["shortened"]);
    for (id, number) in [("b", 1), ("c", 2)] {
        sandbox.add_cycle(id, number, "--ledger twin");
        sandbox.refuses(&audit(&twin.url), &["has forked"]);
    }
    let forks =
        std::fs::read_dir(sandbox.path("washledger-audit")).unwrap().flatten().map(|folder| folder.path());
    let evidence: Vec<_> = forks
        .map(|folder| {
            ["earlier", "later"].map(|name| std::fs::read(folder.join(format!("{name}.checkpoint"))).ok())
        })
        .collect();
    assert!(evidence.contains(&[&honest, &twin].map(|server| Some(server.get("/v1/checkpoint").body))));
    sandbox.ok(&audit(&honest.url));
    sandbox.refuses(
        &format!("audit {} --once --key {}", honest.url, Sandbox::new().ok("key")),
        &["not signed by"],
    );
}

#[test]
fn a_fork_does_not_escape_by_withholding_its_proof() {
    let sandbox = Sandbox::frozen();
    sandbox.make_twin();
    sandbox.add_cycle("a", 0, "");
    [("b", 1), ("c", 2)].iter().for_each(|(id, number)| sandbox.add_cycle(id, *number, "--ledger twin"));
    let [honest, forked] =
        ["ledger", "twin"].map(|folder| sandbox.ok(&format!("checkpoint --ledger {folder}")));
    for (state, proof) in [("refused", Some((500, String::new()))), ("ignored", None)] {
        // It shows the fork once, and then the old history again.
        let (old, mut shown) = (honest.clone(), vec![forked.clone(), honest.clone()]);
        let url = scripted(move |request| match request.contains("/v1/checkpoint") {
            true => Some((200, shown.pop().unwrap_or(old.clone()))),
            false => proof.clone(),
        });
        let following = format!("audit {url} --key key --interval 1 --proof-wait 1 --state {state}");
        sandbox.refuses(&following, &["gave no proof", "both signed checkpoints are kept"]);
        let folders = std::fs::read_dir(sandbox.path(state)).unwrap().flatten().map(|entry| entry.path());
        let kept: Vec<_> = folders
            .filter(|path| path.is_dir())
            .map(|fork| {
                ["earlier", "later"]
                    .map(|name| std::fs::read_to_string(fork.join(format!("{name}.checkpoint"))).unwrap())
            })
            .collect();
        assert_eq!(kept, [[honest.clone(), forked.clone()]]);
    }
}

#[test]
fn a_proof_that_comes_late_leaves_no_evidence_and_a_long_note_is_read_again() {
    let sandbox = Sandbox::frozen();
    let server = sandbox.serve("");
    let client = server.client.clone();
    // As long as 40 post-quantum cosignatures.
    let others: String = (0..40).map(|n| format!("— w{n} {}\n", BASE64_STANDARD.encode([n; 2432]))).collect();
    sandbox.write("long", sandbox.ok("checkpoint") + &others);
    let mut failures = 0..2;
    let url = scripted(move |request| {
        let answer = crate::support::text(&client.get(request.split(' ').nth(1).unwrap()).body);
        match request.contains("/v1/checkpoint") {
            true => Some((200, answer + &others)),
            false => Some((failures.next().map_or(200, |_| 503), answer)),
        }
    });
    let audit = format!("audit {url} --key key --once");
    let first = sandbox.json(&audit);
    sandbox.add_cycle("a", 0, "");
    assert_eq!(sandbox.json(&audit)["previous_size"], first["size"]);
    assert_eq!(std::fs::read_dir(sandbox.path("washledger-audit")).unwrap().count(), 1);
    assert_eq!(sandbox.json("verify --key key --since long")["since"][0], first["size"]);
}
