//! The index spares a start the reading of the log, and must hide neither damage nor a duplicate.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use crate::support::{Sandbox, cycle, cycle_lines, eventually};

const SEGMENT: &str = "log/00000000000000000000.seg";

/// As a failing disk would, which leaves the file's time as it was.
fn flip_a_bit(path: &Path) {
    let (mut bytes, modified) = (fs::read(path).unwrap(), path.metadata().unwrap().modified().unwrap());
    let middle = bytes.len() / 2;
    bytes[middle] ^= 1;
    let mut file = File::options().write(true).open(path).unwrap();
    std::io::Write::write_all(&mut file, &bytes).and_then(|()| file.set_modified(modified)).unwrap();
}

/// With enough events that the index holds them.
fn indexed() -> Sandbox {
    let sandbox = Sandbox::filled();
    sandbox.write("old.jsonl", cycle_lines("old", 0, 3000));
    sandbox.ok("import old.jsonl");
    sandbox
}

fn assert_refused_from_now_on(sandbox: &Sandbox) {
    assert!(!sandbox.path("ledger/index/manifest").exists());
    for line in ["serve --listen 127.0.0.1:0", "status", "import flights.csv"] {
        sandbox.refuses(line, &["damaged", SEGMENT]);
    }
}

#[test]
fn a_server_finds_old_damage_that_its_start_did_not_read() {
    let sandbox = indexed();
    flip_a_bit(&sandbox.path("ledger").join(SEGMENT));
    assert!(sandbox.json("status")["log_reread_at"].is_null());
    sandbox.serve("").fails(1, SEGMENT);
    assert_refused_from_now_on(&sandbox);
}

#[test]
fn a_server_says_when_it_last_read_its_log_and_stops_at_later_damage() {
    let sandbox = indexed();
    let server = sandbox.serve_as_admin("");
    eventually("a pass has finished", || server.log().contains("were read again").then_some(()));
    assert!(server.metric("washledger_log_reread_timestamp_seconds").unwrap() > 0.0);
    assert!(server.get("/v1/status").json()["log_reread_at"].is_string());
    assert!(sandbox.ok("status").contains("Last read in full"));

    assert_eq!(server.post_events(&[cycle("new", 3000)]).status, 200);
    flip_a_bit(&sandbox.path("ledger").join(SEGMENT));
    server.fails(1, "restore a backup");
    assert_refused_from_now_on(&sandbox);
}

#[test]
fn after_a_kill_no_state_of_the_index_lets_a_duplicate_in() {
    let harms: [fn(&Path); 3] = [|_| {}, |path| fs::remove_file(path).unwrap(), flip_a_bit];
    let (sandbox, mut all) = (indexed(), cycle_lines("old", 0, 3000));
    let index_files = || {
        let files = fs::read_dir(sandbox.path("ledger/index")).unwrap().map(|file| file.unwrap().path());
        let mut files: Vec<PathBuf> = files.filter(|path| path.metadata().unwrap().len() > 0).collect();
        files.sort();
        files
    };
    let file_count = index_files().len();
    assert!(file_count >= 3, "{:?}", index_files());
    for round in 0..harms.len() * file_count {
        let (server, new) =
            (sandbox.serve_as_admin(""), cycle_lines(&format!("r{round}"), 3000 + 10 * round as u64, 10));
        assert_eq!(server.send("POST", "/v1/events", &new).status, 200);
        drop(server);
        let files = index_files();
        harms[round / file_count](&files[round % file_count % files.len()]);

        all += &new;
        sandbox.write("all.jsonl", &all);
        let imported = sandbox.json("import all.jsonl");
        let counts = [&imported["appended"], &imported["duplicates"]].map(|count| count.as_u64());
        assert_eq!(counts, [Some(0), Some(all.lines().count() as u64)], "round {round}: {imported}");
    }
    sandbox.ok("verify");
}
