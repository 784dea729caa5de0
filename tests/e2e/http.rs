//! The HTTP API: what it takes, what it gives, and who may ask.

use std::io::Write;
use std::net::{TcpStream, UdpSocket};
use std::process::Command;

use prost::Message;
use serde_json::{Value, json};
use washledger_proto::event::Body;
use washledger_proto::{Cycle, Event};

use crate::support::{Sandbox, assert_covers, cycle, eventually, text};

fn off_report(tail: &str) -> String {
    json!({ "timestamp": 1_717_243_800, "tail": tail, "label": "QQ", "text": "KORDKDEN1205" }).to_string()
}

#[test]
fn every_format_is_stored_once_under_its_tokens_name() {
    let sandbox = Sandbox::filled();
    let server = sandbox.serve("");
    let client = server.with_token(Some(&sandbox.token("ops-feed", "ingest")));
    let binary = |id: &str, takeoff| Event {
        id: id.into(),
        body: Some(Body::Cycle(Cycle { engine: "577101".into(), takeoff, hours: "1".into(), landing: 0 })),
    };
    let bodies = [
        ("application/json", json!([cycle("a", 0)]).to_string().into_bytes()),
        ("application/x-ndjson", format!("{}\n", cycle("b", 1)).into_bytes()),
        ("text/csv", b"id,ESN,Takeoff,Flight time\nc,577101,2024-05-01 10:00,1:35\n".to_vec()),
        ("application/x-protobuf", binary("d", 1_717_000_000).encode_length_delimited_to_vec()),
        ("application/x-protobuf", binary("e", 1_717_100_000).encode_to_vec()),
    ];
    for expected in [json!({ "appended": 1, "duplicates": 0 }), json!({ "appended": 0, "duplicates": 1 })] {
        for (kind, body) in &bodies {
            assert_covers(
                &client.try_send("POST", "/v1/events", &[("content-type", kind)], body).unwrap().json(),
                &expected,
                kind,
            );
        }
    }
    assert_covers(
        &server.get("/v1/entries?id=c").json()["items"][0]["log"],
        &json!({ "channel": "http", "token": "ops-feed" }),
        "log",
    );
    assert_eq!(server.get("/v1/years/2024").json(), sandbox.json("report --year 2024"));
    assert_eq!(server.metric("washledger_events{type=\"cycle\"}"), Some(5.0));
    let misspelt = json!({ "type": "wash", "engine": "577101", "at": "2024-11-01", "on_wng": false });
    assert!(
        client.post_events(&[misspelt]).json()["notes"][0].as_str().unwrap().contains("looks like `on_wing`")
    );
    server.stop();
    assert!(!text(&sandbox.read("ledger/keys/tokens")).contains(client.token.as_ref().unwrap()));
}

#[test]
fn a_refused_request_stores_nothing_and_spoils_no_other() {
    let sandbox = Sandbox::filled();
    let server = sandbox.serve_as_admin("");
    server.post_events(&[cycle("taken", 0)]);
    std::thread::scope(|scope| {
        for sender in 1..=8 {
            let server = &server;
            scope.spawn(move || {
                for number in (0..10).map(|round| sender * 100 + round) {
                    assert_eq!(
                        server.post_events(&[cycle(&format!("good-{number}"), number)]).json()["appended"],
                        1
                    );
                    server
                        .post_events(&[cycle(&format!("lost-{number}"), number), cycle("taken", number)])
                        .assert_problem(409, "conflict");
                }
            });
        }
    });
    let invalid = server.send(
        "POST",
        "/v1/events",
        format!("{}\n{}\n", cycle("lost", 1), json!({ "type": "wash", "at": "2024-01-01" })),
    );
    invalid.assert_problem(422, "engine");
    assert_eq!(invalid.json()["errors"][0]["row"], 2);
    server.post_events(&[json!({ "type": "snapshot", "year": 2024 })]).assert_problem(422, "snapshot");
    drop(server);
    let ids = sandbox.event_ids();
    assert_eq!(["good", "lost"].map(|start| ids.iter().filter(|id| id.starts_with(start)).count()), [80, 0]);
}

#[test]
fn each_role_gets_each_route_that_it_should_and_no_other() {
    let sandbox = Sandbox::filled();
    let [ingest, read, admin] = ["ingest", "read", "admin"].map(|role| sandbox.token(role, role));
    let server = sandbox.serve("--require-token");
    let api = server.get("/openapi.json").json();
    let mut routes = 0;
    for (path, methods) in api["paths"].as_object().unwrap() {
        for method in methods.as_object().unwrap().keys().map(|method| method.to_uppercase()) {
            let url = path
                .split('/')
                .map(|part| if part.starts_with('{') { "2024" } else { part })
                .collect::<Vec<_>>()
                .join("/");
            let (ok, unknown, forbidden) = (None, Some(401), Some(403));
            let expected = match (&*method, &**path) {
                ("GET", "/" | "/healthz" | "/readyz" | "/v1/session") => [ok, ok, ok, ok],
                ("GET", "/v1/washes/equipment") => [unknown, ok, forbidden, ok],
                (_, "/v1/tokens") => [unknown, forbidden, forbidden, ok],
                ("GET", _) => [unknown, forbidden, ok, ok],
                (
                    "POST",
                    "/v1/events" | "/v1/acars" | "/v1/imports" | "/v1/imports/preview" | "/v1/washes",
                ) => [unknown, ok, forbidden, ok],
                _ => [unknown, forbidden, forbidden, ok],
            };
            let statuses = [None, Some(&*ingest), Some(&read), Some(&admin)]
                .map(|token| server.with_token(token).send(&method, &url, "").status);
            assert!(statuses.iter().all(|status| *status < 500), "{method} {path}: {statuses:?}");
            assert_eq!(
                statuses.map(|status| [401, 403].contains(&status).then_some(status)),
                expected,
                "{method} {path}"
            );
            routes += 1;
        }
    }
    assert!(routes > 20, "{routes}");

    sandbox.ok("token revoke read");
    server.with_token(Some(&read)).get("/v1/years").assert_problem(401, "revoked");
    assert!(sandbox.json("token list")[1]["revoked"].is_string());
}

#[test]
fn on_loopback_only_reads_under_a_local_host_name_are_open() {
    let sandbox = Sandbox::filled();
    let server = sandbox.serve("");
    let status = |host| server.try_send("GET", "/v1/years", &[("host", host)], &[]).unwrap().status;
    assert_eq!(["localhost:80", "127.0.0.1", "[::1]:9"].map(status), [200; 3]);
    assert_eq!(
        ["example.com", "localhost.example.com", "127.0.0.1.example.com", "example.com@localhost"]
            .map(status),
        [401; 4]
    );
    server.post_events(&[cycle("a", 0)]).assert_problem(401, "Bearer");
    server.get("/v1/nothing").assert_problem(404, "openapi");
    server.get("/v1/years/soon").assert_problem(400, "soon");
}

#[test]
fn lists_are_paged_without_gaps_or_repeats() {
    let sandbox = Sandbox::filled();
    let server = sandbox.serve("");
    for list in
        ["/v1/entries?type=flight&newest_first=true", "/v1/engines?sort=cycles_since_wash", "/v1/years?"]
    {
        let (mut items, mut from) = (Vec::new(), Some(String::new()));
        while let Some(start) = from {
            let page = server.get(&format!("{list}&limit=2{start}")).json();
            items.extend(page["items"].as_array().unwrap().clone());
            from = page["next"].as_u64().map(|next| format!("&from={next}"));
        }
        assert!(items.len() > 2);
        assert_eq!(Value::Array(items), server.get(list).json()["items"], "{list}");
    }
    assert_eq!(server.get("/v1/engines?search=n102-ex").json()["total"], 2);
    assert_eq!(server.get("/v1/engines/577101").json(), sandbox.json("engine 577101"));
}

#[test]
fn an_admin_changes_settings_and_freezes() {
    let sandbox = Sandbox::filled();
    let server = sandbox.serve_as_admin("");
    let freeze = || server.send("POST", "/v1/snapshots", r#"{"year": 2024}"#);
    assert_eq!(freeze().json()["reductions_t"], sandbox.reductions(2024));
    freeze().assert_problem(409, "frozen already");
    sandbox.edit("project.toml", "acfc = 800", "acfc = 700");
    server.send("PUT", "/v1/settings", sandbox.read("project.toml")).assert_problem(422, "reason");
    assert_eq!(
        server.send("PUT", "/v1/settings?reason=study", sandbox.read("project.toml")).json()["changes"][0]["key"],
        "fleet:a320"
    );
    assert_eq!(server.get("/v1/years/2024").json()["status"], "drifted");
    assert_eq!(
        server.get("/v1/snapshots").json()["items"][0],
        server.get("/v1/years/2024?frozen=true").json()
    );
}

#[test]
fn writing_commands_go_through_a_running_server() {
    let sandbox = Sandbox::new();
    let server = sandbox.serve("");
    sandbox.write("bad.csv", "ESN,Takeoff,Flight time\n1,2024-03-01 10:00,31:00\n");
    sandbox.refuses("import engines.csv bad.csv", &["bad.csv", "31 hours"]);
    sandbox.ok("import engines.csv washes.csv flights.csv");
    sandbox.ok(&format!("void {} --reason wrong", sandbox.event_ids().last().unwrap()));
    sandbox.edit("project.toml", "acfc = 800", "acfc = 700");
    sandbox.ok("configure project.toml");
    sandbox.ok("attach bad.csv --to project");
    let mut frozen = sandbox.json("freeze --year 2024");
    assert_eq!(frozen.as_object_mut().unwrap().remove("check").unwrap()["year"], 2024);
    sandbox.refuses("freeze --year 2024", &["frozen already"]);
    let key = sandbox.ok("key --rotate --reason routine");
    assert_eq!(server.get("/v1/years/2024?frozen=true").json(), frozen);
    sandbox.refuses("serve --listen 127.0.0.1:0", &["a server is running"]);

    assert!(
        Command::new("cp")
            .args(["-r", "ledger", "twin"])
            .current_dir(sandbox.path(""))
            .status()
            .unwrap()
            .success()
    );
    sandbox.ok("attach flights.csv --to project --ledger twin");
    assert_eq!(text(&server.get("/v1/checkpoint").body), sandbox.ok("checkpoint"));
    assert_ne!(sandbox.ok("checkpoint --ledger twin"), sandbox.ok("checkpoint"));

    // Its contact file is left behind, and must mislead nobody.
    drop(server);
    sandbox.ok("attach washes.csv --to project");
    assert_eq!(sandbox.json(&format!("verify --key {key}"))["voids"][0]["reason"], "wrong");
}

#[test]
fn acars_comes_by_http_tcp_and_udp_and_only_from_listed_addresses() {
    let sandbox = Sandbox::filled();
    let server =
        sandbox.serve_as_admin("--acars-tcp 127.0.0.1:0 --acars-udp 127.0.0.1:0 --acars-allow 127.0.0.1");
    let address =
        |scheme: &str| server.log().split(scheme).nth(1).unwrap().lines().next().unwrap().to_owned();
    let weather = json!({ "timestamp": 1_717_243_800, "tail": "N1", "label": "H1", "text": "WX" });
    let posted = server.send("POST", "/v1/acars", format!("{}\n{weather}\n", off_report("N1")));
    assert_covers(&posted.json(), &json!({ "appended": 1, "passed_over": 1 }), "acars");

    for (from, tail) in [("127.0.0.2:0", "UNLISTED"), ("127.0.0.1:0", "N2")] {
        UdpSocket::bind(from).unwrap().send_to(off_report(tail).as_bytes(), address("udp://")).unwrap();
    }
    let lines = format!("{}\n{}\n{}\n", off_report("N1"), cycle("no-token", 0), off_report("N3"));
    TcpStream::connect(address("tcp://")).unwrap().write_all(lines.as_bytes()).unwrap();
    let tails = eventually("both are heard", || {
        let items = server.get("/v1/entries?type=oooi").json()["items"].take();
        let mut tails: Vec<String> =
            items.as_array()?.iter().map(|event| event["tail"].to_string()).collect();
        tails.sort();
        (tails.len() >= 3).then(|| tails.join(" ").replace('"', ""))
    });
    assert_eq!(tails, "N1 N2 N3");
    assert!(server.get("/v1/rejections").json()["items"][0]["text"].as_str().unwrap().contains("no-token"));
    server.stop();
}

#[test]
fn it_speaks_tls_and_logs_json() {
    let sandbox = Sandbox::filled();
    let request = "req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out cert.pem -subj /CN=test -addext subjectAltName=IP:127.0.0.1";
    assert!(
        Command::new("openssl")
            .args(request.split(' '))
            .current_dir(sandbox.path(""))
            .output()
            .unwrap()
            .status
            .success()
    );
    sandbox.refuses("serve --listen 127.0.0.1:0 --tls-cert cert.pem --tls-key project.toml", &["--tls-key"]);
    let server = sandbox.serve("--tls-cert cert.pem --tls-key key.pem --log-json");
    let audit = format!("audit {} --once --key {}", server.url, sandbox.ok("key"));
    sandbox.refuses(&audit, &["certificate"]);
    let trusting = sandbox.command(&audit).env("SSL_CERT_FILE", "cert.pem").output().unwrap();
    assert!(trusting.status.success(), "{}", text(&trusting.stderr));
    assert_eq!(serde_json::from_str::<Value>(server.log().lines().next().unwrap()).unwrap()["level"], "INFO");
}

#[test]
fn what_could_not_be_taken_back_is_refused() {
    let sandbox = Sandbox::filled();
    let (server, checkpoint) = (sandbox.serve_as_admin(""), sandbox.ok("checkpoint"));
    for path in ["events?dry_run=true", "events?timezone=Asia/Tokyo", "imports?dryrun=true"] {
        server
            .send("POST", &format!("/v1/{path}"), cycle("new", 0).to_string())
            .assert_problem(400, "no parameter");
    }
    for target in ["fleet:A320", "snapshot:2024:1"] {
        let void = json!({ "type": "void", "target": target, "reason": "r" });
        server.post_events(&[void]).assert_problem(422, "cannot be voided");
    }
    assert_eq!(sandbox.ok("checkpoint"), checkpoint);
}
