//! Voiding, attaching and explaining over HTTP, and naming an event by the start of its id.

use serde_json::json;

use crate::support::{Sandbox, assert_covers, cycle, text};

#[test]
fn the_start_of_an_id_stands_for_the_one_event_that_has_it() {
    let sandbox = Sandbox::filled();
    let ids = ["leg-1", "leg-12", "leg-13", "zulu-77", "project-x"];
    sandbox.write(
        "own.json",
        json!((0..).zip(ids).map(|(number, id)| cycle(id, number)).collect::<Vec<_>>()).to_string(),
    );
    sandbox.ok("import own.json");
    let size = || sandbox.json("status")["log_size"].take();

    let before = size();
    for command in ["void --reason r", "events --id", "prove", "attach own.json --to"] {
        sandbox.refuses(
            &format!("{command} leg-"),
            &["several", "leg-1 (cycle of \"577101\"", "leg-12", "leg-13"],
        );
        sandbox.refuses(&format!("{command} zul"), &["too short", "zulu-77"]);
    }
    sandbox.refuses("void zulu leg- --reason r", &["several"]);
    sandbox.refuses("void project --reason r", &["is a setting"]);
    assert_eq!((sandbox.json("events --id nothing"), size()), (json!([]), before));

    assert_covers(&sandbox.json("events --id zulu"), &json!([{ "id": "zulu-77" }]), "by start");
    assert_covers(&sandbox.json("events --id leg-1"), &json!([{ "id": "leg-1" }]), "exact");
    assert_eq!(sandbox.json("prove zulu"), sandbox.json("prove zulu-77"));
    assert_eq!(sandbox.json("attach own.json --to zulu")["target"], "zulu-77");
    assert_eq!(sandbox.json("attach own.json --to project")["target"], "project");

    // An id that is voided before it comes is whole, then and afterwards.
    sandbox.ok("void zulu-7 --ahead --reason r");
    assert_covers(
        &sandbox.json("void zulu-7 --reason r"),
        &json!({ "voided": 0, "already_void": 1 }),
        "ahead",
    );
    let server = sandbox.serve("");
    let voiding = sandbox.run("void zulu leg-1 --reason r");
    assert!(text(&voiding.stderr).contains("\"zulu\" stands for zulu-77 (cycle"), "{voiding:?}");
    let is_void = |id| sandbox.json(&format!("events --id {id}"))[0]["log"]["voided"].is_string();
    assert_eq!(ids.map(is_void), [true, false, false, true, false]);

    // Programs ask these routes whether an id is stored.
    assert_eq!(server.get("/v1/entries?id=zulu").json()["items"], json!([]));
    server.get("/v1/proofs/receipt?id=zulu").assert_problem(404, "no entry");
    assert_eq!(server.get("/v1/entries?id_start=leg-").json()["items"].as_array().unwrap().len(), 3);
}

#[test]
fn only_an_admin_voids_attaches_and_explains() {
    let sandbox = Sandbox::filled();
    let server = sandbox.serve_as_admin("");
    for role in ["ingest", "read"] {
        let other = server.with_token(Some(&sandbox.token(role, role)));
        for path in ["/v1/voids", "/v1/attachments?to=project", "/v1/explanations?finding=x&reason=y"] {
            other.send("POST", path, "{}").assert_problem(403, "admin");
        }
    }
    let unreleased =
        json!({ "id": "late-wash", "type": "wash", "engine": "577101", "at": "2024-06-01T00:00Z" });
    server.post_events(&[unreleased]);
    let finding = |code: &str| {
        let check = server.get("/v1/years/2024/check").json();
        check["findings"].as_array().unwrap().iter().find(|it| it["code"] == code).cloned()
    };
    let id = finding("wash_not_released").unwrap()["id"].as_str().unwrap().to_owned();

    let attached =
        server.send("POST", "/v1/attachments?to=late&name=form.pdf&description=form", "signed").json();
    assert_covers(&attached, &json!({ "target": "late-wash", "name": "form.pdf" }), "attached");
    assert_eq!(server.get(&format!("/v1/files/{}", attached["hash"].as_str().unwrap())).body, b"signed");
    server.send("POST", "/v1/attachments?to=project", "").assert_problem(422, "is empty");
    server.send("POST", "/v1/attachments?to=nothing", "x").assert_problem(422, "is not in this ledger");

    let explain = |query: &str| server.send("POST", &format!("/v1/explanations?{query}"), "study");
    explain(&format!("finding={id}&reason=+")).assert_problem(422, "reason is empty");
    explain("finding=nothing&reason=r").assert_problem(404, "is not a finding");
    assert_eq!(
        explain(&format!("finding={id}&reason=lost&name=note.txt")).json()["code"],
        "wash_not_released"
    );
    let expected =
        json!({ "explained": true, "explanation": { "reason": "lost", "documents": ["note.txt"] } });
    assert_covers(&finding("wash_not_released").unwrap(), &expected, "explained");

    let void = |request: serde_json::Value| server.send("POST", "/v1/voids", request.to_string());
    void(json!({ "reason": "r" })).assert_problem(422, "no event is named");
    void(json!({ "ids": ["late-wash"], "reason": "" })).assert_problem(422, "reason");
    void(json!({ "ids": ["late-wash"], "reason": "r", "dryrun": true })).assert_problem(422, "dryrun");
    for dry_run in [true, false] {
        assert_eq!(
            void(json!({ "finding": id, "reason": "never done", "dry_run": dry_run })).json()["voided"],
            1
        );
        assert_eq!(finding("wash_not_released").is_some(), dry_run);
    }
    assert!(sandbox.json("events --type void")[0]["log"]["token"].as_str().unwrap().starts_with("admin-"));
    sandbox.ok("verify");
}
