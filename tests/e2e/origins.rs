//! Other sites' pages: `--allow-origin`, and tickets for the stream.

use crate::support::server::{Client, Reply};
use crate::support::{Sandbox, cycle, eventually, text};

const LISTED: &str = "https://intranet.example";

fn from(client: &Client, origin: &str, method: &str, path: &str, asked: &str) -> Reply {
    let headers = [("origin", origin), ("access-control-request-method", asked)];
    client.try_send(method, path, &headers, cycle("a", 0).to_string().as_bytes()).unwrap()
}

fn allowed(reply: &Reply) -> Option<&str> {
    reply.headers.get("access-control-allow-origin").map(|origin| origin.to_str().unwrap())
}

#[test]
fn a_listed_origin_may_read_and_never_write() {
    let sandbox = Sandbox::filled();
    for bad in [
        "*",
        "null",
        "intranet.example",
        "https://*.example",
        "https://a.example/page",
        "ftp://a.example",
        "https://me@a.example",
        "http://a.example:99999",
        "http://a.example?x",
        "http://",
    ] {
        let output = sandbox.run(&format!("serve --listen 127.0.0.1:0 --allow-origin {bad}"));
        assert_eq!(output.status.code(), Some(2), "{bad}");
        assert!(text(&output.stderr).contains("is not an origin"), "{bad}");
    }
    let server = sandbox.serve_as_admin("");
    assert_eq!(allowed(&from(&server, LISTED, "GET", "/v1/years", "")), None);
    server.stop();

    let server = sandbox
        .serve_as_admin("--allow-origin HTTPS://Intranet.Example:443/ --allow-origin http://[::1]:3000");
    for origin in [LISTED, "http://[::1]:3000"] {
        let reply = from(&server, origin, "GET", "/v1/stream", "");
        assert_eq!(
            (reply.status, allowed(&reply), &reply.headers["vary"]),
            (200, Some(origin), &"origin".parse().unwrap())
        );
    }
    for other in
        ["http://intranet.example", "https://intranet.example:8443", "https://intranet.example.org", "null"]
    {
        assert_eq!(allowed(&from(&server, other, "GET", "/v1/years", "")), None, "{other}");
    }
    let visitor = server.with_token(None);
    assert_eq!(from(&visitor, LISTED, "OPTIONS", "/v1/years", "GET").status, 204);
    from(&visitor, LISTED, "OPTIONS", "/v1/events", "POST").assert_problem(403, "may only read");
    from(&server, LISTED, "POST", "/v1/events", "").assert_problem(403, "may only read");
    // The dashboard itself, behind a proxy at that origin.
    let own = [("origin", LISTED), ("sec-fetch-site", "same-origin")];
    let stored = server.try_send("POST", "/v1/events", &own, cycle("a", 0).to_string().as_bytes()).unwrap();
    assert_eq!(stored.json()["appended"], 1);
}

#[test]
fn a_ticket_opens_only_the_stream_until_it_expires_or_its_token_is_revoked() {
    let sandbox = Sandbox::filled();
    let server = sandbox.serve("--require-token");
    let reader = server.with_token(Some(&sandbox.token("wall", "read")));
    let [lasting, brief] = ["", "?seconds=1"].map(|query| {
        reader.get(&format!("/v1/stream/ticket{query}")).json()["ticket"].as_str().unwrap().to_owned()
    });
    reader.get("/v1/stream/ticket?seconds=3601").assert_problem(422, "1 to 3600");
    server
        .with_token(Some(&sandbox.token("feed", "ingest")))
        .get("/v1/stream/ticket")
        .assert_problem(403, "read");
    server.stop();

    let server = sandbox.serve("--require-token");
    let stream = |ticket: &str| server.get(&format!("/v1/stream?ticket={ticket}"));
    assert_eq!([(); 2].map(|()| stream(&lasting).status), [200, 200]);
    for path in ["/v1/years", "/v1/stream/ticket", "/v1/bundle"] {
        server.get(&format!("{path}?ticket={lasting}")).assert_problem(401, "Authorization");
    }
    server.with_token(Some(&lasting)).get("/v1/years").assert_problem(401, "unknown");
    for changed in [format!("9{lasting}"), lasting[..lasting.len() - 1].to_owned(), String::new()] {
        stream(&changed).assert_problem(401, "ticket");
    }
    eventually("the brief ticket expires", || (stream(&brief).status == 401).then_some(()));

    sandbox.ok("token revoke wall");
    sandbox.token("wall", "read");
    stream(&lasting).assert_problem(401, "revoked");
}

#[test]
fn the_manual_names_every_route() {
    let sandbox = Sandbox::new();
    let api = sandbox.serve("").get("/openapi.json").json();
    let manual = std::fs::read_to_string(crate::support::repository("docs/serving.md")).unwrap();
    let mut missing = Vec::new();
    for (path, methods) in api["paths"].as_object().unwrap() {
        let path = path.replace("{year}", "Y").replace("{serial}", "SERIAL").replace("{hash}", "HASH");
        for method in methods.as_object().unwrap().keys().map(|method| method.to_uppercase()) {
            // A row of the table may name several paths after one method.
            let is_named = |row: &str| {
                row.contains(&format!("`{method} /"))
                    && ["`", "?"].iter().any(|end| row.contains(&format!("{path}{end}")))
            };
            if !manual.lines().filter_map(|line| line.strip_prefix("| ")?.split(" | ").next()).any(is_named) {
                missing.push(format!("{method} {path}"));
            }
        }
    }
    assert!(api["paths"].as_object().unwrap().len() > 30 && missing.is_empty(), "{missing:?}");
}
