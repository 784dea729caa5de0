//! `serve` before it has a ledger: setting one up, and opening one.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use serde_json::{Value, json};

use crate::support::server::{Client, Process, Server};
use crate::support::{BINARY, Sandbox, repository, text};

fn project() -> String {
    fs::read_to_string(repository("examples/project.toml")).unwrap()
}

/// A server with no ledger, and a client that has the secret of its link.
fn vacant(sandbox: &Sandbox) -> (Server, Client) {
    let mut server = sandbox.serve("");
    let secret = server.printed_after(&format!("{}/#/setup?secret=", server.url));
    let owner = server.with_token(Some(&secret));
    (server, owner)
}

#[test]
fn only_the_link_sets_up_a_ledger_and_only_once() {
    let sandbox = Sandbox::empty();
    let (server, owner) = vacant(&sandbox);
    assert_eq!(["/healthz", "/", "/readyz"].map(|path| server.get(path).status), [200, 200, 503]);
    server.get("/v1/years").assert_problem(503, "no ledger yet");
    owner.send("PUT", "/v1/settings", project()).assert_problem(503, "no ledger yet");

    // A stranger, a guess, another site's form, and another site's name pointed at this address.
    let guess = format!("Bearer wl_{}", "0".repeat(64));
    let (origin, host) = (("origin", "https://other.example"), ("host", "other.example"));
    for headers in
        [&[][..], &[("authorization", &*guess)], &[origin, ("content-type", "text/plain")], &[origin, host]]
    {
        for path in ["/v1/setup", "/v1/fuel-model?engines=2"] {
            assert_eq!(server.try_send("POST", path, headers, project().as_bytes()).unwrap().status, 401);
        }
    }
    let secret = owner.token.clone().unwrap();
    assert_eq!(server.send("POST", &format!("/v1/setup?secret={secret}"), project()).status, 401);

    owner.send("POST", "/v1/setup", project().replace("6.5 L/h", "6.5")).assert_problem(422, "has no unit");
    owner.send("POST", "/v1/setup?name=%3Cb%3E", project()).assert_problem(422, "token's name");
    assert_eq!(owner.send("POST", "/v1/setup?dry_run=true", project()).json()["token"], Value::Null);
    assert!(!sandbox.path("ledger").exists());

    let token = owner.send("POST", "/v1/setup?name=chief", project()).json()["token"].take();
    let admin = server.with_token(token.as_str());
    assert_eq!(
        admin.send("POST", "/v1/imports", fs::read(repository("examples/engines.csv")).unwrap()).json()["appended"],
        8
    );
    assert_eq!(admin.get("/v1/entries?type=setting").json()["items"][0]["log"]["token"], "chief");
    assert_eq!(owner.send("POST", "/v1/setup", project()).status, 401);
    admin.send("POST", "/v1/setup", project()).assert_problem(409, "already");
    assert!(!server.log().contains("wl_"));
    server.stop();

    sandbox.ok("verify");
    assert_eq!(
        sandbox.serve("").with_token(token.as_str()).get("/v1/session").json()["may_administer"],
        true
    );
}

#[test]
fn of_claims_that_race_one_wins() {
    let sandbox = Sandbox::empty();
    let (server, owner) = vacant(&sandbox);
    let claim = |number| {
        let owner = owner.clone();
        let settings = project().replace("Example Air", &format!("Air {number}"));
        std::thread::spawn(move || owner.send("POST", &format!("/v1/setup?name=n{number}"), settings).status)
    };
    let claims: Vec<_> = (0..8).map(claim).collect();
    let statuses: Vec<u16> = claims.into_iter().map(|claim| claim.join().unwrap()).collect();
    let winners: Vec<usize> = (0..8).filter(|number| statuses[*number] == 200).collect();
    assert!(
        winners.len() == 1 && statuses.iter().all(|status| [200, 401, 409, 503].contains(status)),
        "{statuses:?}"
    );
    server.wait_until_ready();
    assert_eq!(server.get("/v1/status").json()["project"], format!("Air {}", winners[0]));
    assert_eq!(sandbox.json("token list").as_array().unwrap().len(), 1);
}

#[test]
fn nothing_of_value_is_set_up_over() {
    let sandbox = Sandbox::filled();
    let (key, serve) = (sandbox.read("ledger/keys/signing"), "serve --listen 127.0.0.1:0");
    fs::remove_file(sandbox.path("ledger/log/checkpoint")).unwrap();
    sandbox.refuses(serve, &["checkpoint"]);
    fs::remove_dir_all(sandbox.path("ledger/log")).unwrap();
    sandbox.refuses(serve, &["none is set up", "restore"]);
    fs::remove_dir_all(sandbox.path("ledger/index")).unwrap();
    sandbox.refuses(serve, &["none is set up", "keys/"]);
    assert_eq!(sandbox.read("ledger/keys/signing"), key);

    std::os::unix::fs::symlink("unmounted", sandbox.path("link")).unwrap();
    for (folder, reason) in [(".", "engines.csv"), ("engines.csv", "as a folder"), ("link", "as a folder")] {
        sandbox.refuses(&format!("{serve} --ledger {folder}"), &[reason]);
    }

    let late = Sandbox::empty();
    fs::create_dir(late.path("ledger")).unwrap();
    let (server, owner) = vacant(&late);
    late.write("ledger/notes.txt", "put here after the start");
    owner.send("POST", "/v1/setup", project()).assert_problem(422, "notes.txt");
    server.stop();
    assert_eq!(fs::read_dir(late.path("ledger")).unwrap().count(), 1);
}

#[test]
fn a_ledger_that_init_makes_meanwhile_is_served_and_ends_the_link() {
    let sandbox = Sandbox::empty();
    let reader = sandbox.token("early", "read");
    let mut server = sandbox.launch("--json");
    assert_eq!(server.printed_after("\"url\": "), format!("{},", json!(server.url)));
    let secret = server.printed_after("/#/setup?secret=").replace('"', "");
    assert_eq!(server.with_token(Some(&reader)).send("POST", "/v1/setup", project()).status, 403);
    sandbox.write("project.toml", project());
    sandbox.ok("init project.toml");
    server.wait_until_ready();
    assert_eq!(server.with_token(Some(&secret)).get("/v1/session").status, 401);
}

#[test]
fn the_port_answers_while_the_ledger_is_being_opened() {
    let sandbox = Sandbox::filled();
    let lock = File::open(sandbox.path("ledger/lock")).unwrap();
    lock.lock().unwrap();
    let mut server = sandbox.launch("");
    assert_eq!(server.get("/healthz").status, 200);
    for (method, path) in
        [("GET", "/readyz"), ("GET", "/v1/years"), ("POST", "/v1/events"), ("POST", "/v1/setup")]
    {
        server.send(method, path, "").assert_problem(503, "starting");
    }
    drop(lock);
    assert_eq!(server.printed_after("Listening on "), server.url);
    assert_eq!(server.get("/readyz").status, 200);
    let same_port = format!("serve --listen {}", server.url.trim_start_matches("http://"));
    sandbox.refuses(&same_port, &["a server is running"]);
}

#[test]
fn the_demos_ways_to_sign_in_work_when_pasted() {
    let sandbox = Sandbox::empty();
    let mut command = sandbox.command("demo --listen 127.0.0.1:0");
    command.env("WASHLEDGER_DIR", "the demo's $HOME").stdout(Stdio::null()).stderr(Stdio::piped());
    let mut demo = Process(command.spawn().unwrap());
    let mut lines = BufReader::new(demo.0.stderr.take().unwrap()).lines().map_while(Result::ok);
    let [link, advice] =
        ["?secret=", "token create"].map(|part| lines.find(|line| line.contains(part)).unwrap());
    let (url, secret) = link.trim().split_once("/#/overview?secret=").unwrap();
    let pasted = Command::new("sh").args(["-c", &advice.replacen("washledger", BINARY, 1)]).output().unwrap();
    for token in [secret, text(&pasted.stdout).trim()] {
        assert_eq!(
            Client::new(url).with_token(Some(token)).get("/v1/session").json()["may_administer"],
            true
        );
    }
}
