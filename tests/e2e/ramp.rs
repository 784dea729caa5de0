//! `/v1/washes`, the preview of an upload, and tails as they were written.

use serde_json::json;

use crate::support::{Sandbox, assert_covers};

const WASH: &str = "/v1/washes?tail=n101ex&position=2&at=2024-06-01T05:00:00%2B02:00&location=ORD&release=RTS-9\
    &generator=gen-1&generator_hours=90+min&vehicle=van-1&distance=12+km&photo=form.jpg";

#[test]
fn a_wash_from_the_ramp_is_stored_once_with_its_photo() {
    let sandbox = Sandbox::filled();
    let server = sandbox.serve("--require-token");
    let ramp = server.with_token(Some(&sandbox.token("ramp", "ingest")));
    assert_eq!(
        ramp.get("/v1/washes/equipment").json(),
        json!({ "generators": ["gen-1"], "vehicles": ["van-1"] })
    );
    server.send("POST", WASH, "photo").assert_problem(401, "Authorization");

    let sent: Vec<_> = std::thread::scope(|scope| {
        [(); 4]
            .map(|()| scope.spawn(|| ramp.send("POST", WASH, "photo").json()))
            .map(|it| it.join().unwrap())
            .into()
    });
    let stored: Vec<_> = sent.iter().filter(|it| it["appended"] != 0 || it["photo_is_new"] == true).collect();
    let expected =
        json!([{ "engine": "577102", "at": "2024-06-01T03:00:00Z", "appended": 3, "photo_is_new": true }]);
    assert_covers(&json!(stored), &expected, "stored");
    let status = sandbox.json("status");
    assert_covers(
        &status["attachments"],
        &json!([{ "target": sent[0]["id"], "name": "form.jpg" }]),
        "attachments",
    );

    // Neither the same form filled in again, nor the same wash in the month's sheet, counts twice.
    for (from, to) in [("T05:00", "T05:02"), ("90+min", "80+min"), ("RTS-9", "RTS-8")] {
        ramp.send("POST", &WASH.replace(from, to), "photo")
            .assert_problem(422, "already has a wash at 2024-06-01T03:00");
    }
    assert_eq!(sandbox.json("status")["log_size"], status["log_size"]);
    let heading = "ESN,Wash time,Station,RTS form,Generator,Generator hours,Vehicle,Round trip (km)";
    sandbox.write("june.csv", format!("{heading}\n577102,2024-06-01 03:00,ORD,RTS-9,gen-1,1:30,van-1,12"));
    assert_covers(&sandbox.json("import june.csv"), &json!({ "appended": 0, "duplicates": 3 }), "import");

    let ids = sandbox.event_ids();
    sandbox.ok(&format!("void {} --reason 'the wrong form'", ids[ids.len() - 3..].join(" ")));
    ramp.send("POST", WASH, "photo").assert_problem(422, "and then voided");
    let corrected = WASH.replace("RTS-9", "RTS-8");
    assert_eq!([(); 2].map(|()| ramp.send("POST", &corrected, "").json()["appended"].take()), [3, 0]);
    sandbox.ok("verify");
}

#[test]
fn a_wash_that_is_refused_leaves_nothing_behind() {
    let sandbox = Sandbox::filled();
    sandbox.write("change.csv", "Reg,Position,ESN off,ESN on,Date\nN101EX,2,577102,577104,2024-07-01 10:00");
    sandbox.ok("import change.csv");
    let (server, before) = (sandbox.serve_as_admin(""), sandbox.json("status")["log_size"].take());
    for (from, to, status, reason) in [
        ("n101ex", "N999EX", 422, "no engine was installed at position 2"),
        ("2024-06-01", "2023-06-01", 422, "check the tail, the position and the time"),
        ("2024-06-01T05:00:00%2B02:00", "2024-07-01", 422, "could be the engine"),
        ("2024-06-01", "2098-06-01", 422, "ahead of the clock"),
        ("position=2", "position=9", 422, "position"),
        ("tail=n101ex", "tail=", 422, "`tail` is missing"),
        ("RTS-9", "yes", 422, "not a form's number"),
        ("gen-1", "gen-7", 422, "is not a generator of this project"),
        ("&generator=gen-1", "", 422, "`generator` is missing"),
        ("&distance=12+km", "", 422, "not how far it went"),
        ("12+km", "12", 422, "distance"),
        ("photo=", "dry_run=true&photo=", 400, "dry_run"),
    ] {
        server.send("POST", &WASH.replace(from, to), "photo").assert_problem(status, reason);
    }
    assert_eq!(sandbox.json("status")["log_size"], before);
    assert_eq!(std::fs::read_dir(sandbox.path("ledger/files")).into_iter().flatten().count(), 0);
    assert_eq!(server.send("POST", &WASH.replace("06-01", "07-02"), "").json()["engine"], "577104");
}

#[test]
fn a_file_that_cannot_be_imported_is_still_previewed() {
    let sandbox = Sandbox::filled();
    let server = sandbox.serve_as_admin("--require-token");
    let preview =
        |query: &str, file: &str| server.send("POST", &format!("/v1/imports/preview?{query}"), file).json();
    let german = "Waschliste Mai\n\nMotor;Tag;Station;Info;Info\n577101;13.05.2024;FRA;a;b";
    server.send("POST", "/v1/imports", german).assert_problem(422, "--map");
    let expected = json!([{
        "columns": [
            { "name": "Motor", "field": null }, { "name": "Tag" }, { "field": "location" }, { "name": "#4" }, { "name": "#5" },
        ],
        "rows": [[4, ["577101", "13.05.2024", "FRA", "a", "b"]]],
    }]);
    assert_covers(&preview("time_zone=Nowhere", german)["tables"], &expected, "german");
    assert_eq!(preview("map=Motor%3Dengine", german)["tables"][0]["columns"][0]["field"], "engine");

    let headless = preview("", "N101EX,2024-05-01 10:00,2\nN101EX,2024-05-02 10:00,2");
    assert_eq!(headless["tables"][0]["rows"].as_array().unwrap().len(), 2);
    assert_covers(&headless["tables"][0]["columns"][1], &json!({ "heading": "", "name": "#2" }), "headless");
    assert_eq!(headless["imports"][0]["file"], "flights.csv");

    // Every field that the page offers is one that the readers take.
    for field in headless["fields"].as_array().unwrap() {
        let seen = preview(&format!("map=Motor%3D{}", field["name"].as_str().unwrap()), german);
        assert!(seen["tables"].is_array(), "{seen}");
    }
    let ramp = server.with_token(Some(&sandbox.token("ramp", "ingest")));
    assert_eq!(ramp.send("POST", "/v1/imports/preview", german).json()["imports"], json!([]));
}

#[test]
fn a_tail_shows_as_it_was_written_and_is_stored_as_before() {
    let sheet = |tail: &str| format!("ESN,Enrolled,Fleet,CSN,Reg,Position\n1001,2024-01-01,A320,5,{tail},1");
    let [plain, written] = ["GABCD", "g-abcd"].map(|tail| {
        let sandbox = Sandbox::new();
        sandbox.write("own.csv", sheet(tail));
        sandbox.ok("import own.csv");
        sandbox
    });
    let hashes = |sandbox: &Sandbox| [0, 1].map(|index| sandbox.json("events")[index]["log"]["hash"].take());
    assert_eq!(hashes(&plain), hashes(&written));
    assert!(
        written.ok("engine 1001").contains("on G-ABCD at") && written.ok("events").contains("tail=G-ABCD")
    );
    assert_eq!(written.json("engine 1001")["tail"], "GABCD");

    plain.write("again.csv", sheet("G-ABCD"));
    plain.ok("import again.csv --dry-run");
    assert!(plain.ok("engine 1001").contains("on GABCD at"));
    assert_eq!(plain.json("import again.csv")["appended"], 0);
    let server = plain.serve_as_admin("");
    let flight = |tail, day| json!({ "type": "flight", "tail": tail, "takeoff": format!("2024-05-0{day}T10:00Z"), "hours": 1 });
    let flights = [flight("D-AIPA", 1), flight("DA-IPA", 2), flight("D-AIPA", 3), flight("GABCD", 4)];
    assert_eq!(server.post_events(&flights).status, 200);
    assert_eq!(server.get("/v1/tails").json(), json!({ "DAIPA": "D-AIPA", "GABCD": "G-ABCD" }));
}
