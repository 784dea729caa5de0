//! Corrected sheets and messages, and what an import leaves in the log besides its events.

use std::process::Stdio;

use serde_json::{Value, json};

use crate::support::{Sandbox, assert_covers, text};

/// The value under `key` of each event of that `kind` that is not void, sorted.
fn live(sandbox: &Sandbox, kind: &str, key: &str) -> Vec<String> {
    let events = sandbox.json(&format!("events --type {kind}"));
    let live = events.as_array().unwrap().iter().filter(|event| event["log"]["voided"].is_null());
    let mut values: Vec<String> = live.map(|event| event[key].as_str().unwrap().to_owned()).collect();
    values.sort();
    values
}

fn size(sandbox: &Sandbox) -> Value {
    sandbox.json("verify")["size"].take()
}

#[test]
fn a_corrected_sheet_replaces_only_what_changed() {
    let (sandbox, fresh) = (Sandbox::filled(), Sandbox::new());
    let (original, figure) = (sandbox.read("washes.csv"), sandbox.reductions(2024));
    for own in [&sandbox, &fresh] {
        own.edit("washes.csv", "gen-1,1:30", "gen-1,9:30");
    }
    fresh.ok("import engines.csv washes.csv flights.csv");
    let warned = text(&sandbox.run("import washes.csv --dry-run").stderr);
    assert!(
        warned.contains("looks like a corrected \"washes.csv\", which has 1 event")
            && warned.contains("--replace"),
        "{warned}"
    );

    let (replace, before) = ("import washes.csv --replace --reason 'hours mistyped'", size(&sandbox));
    let shown = sandbox.ok(&format!("{replace} --dry-run"));
    assert!(shown.contains("- generator_run  577101") && shown.contains("gen-1  9.5"), "{shown}");
    assert_eq!(size(&sandbox), before);
    assert_covers(&sandbox.json(replace), &json!({ "appended": 1, "difference": { "withdrawn": 1 } }), "");
    assert_eq!(sandbox.reductions(2024), fresh.reductions(2024));
    assert_ne!(sandbox.reductions(2024), figure);

    let before = size(&sandbox);
    assert_covers(
        &sandbox.json(replace),
        &json!({ "appended": 0, "difference": { "withdrawn": 0 } }),
        "again",
    );
    assert_eq!(size(&sandbox), before);
    sandbox.write("washes.csv", original);
    assert_covers(
        &sandbox.json(replace),
        &json!({ "appended": 1, "difference": { "withdrawn": 1 } }),
        "back",
    );
    assert_eq!(sandbox.reductions(2024), figure);
}

#[test]
fn a_replacement_follows_renamed_files_and_own_ids_and_leaves_a_persons_void() {
    let sandbox = Sandbox::new();
    let sheet = |name: &str, forms: &[&str]| {
        let rows: String =
            forms.iter().map(|form| format!("w{0},{0},2024-03-01,{form}\n", &form[1..2])).collect();
        sandbox.write(name, format!("Id,ESN,Wash date,RTS\n{rows}"));
    };
    sheet("may.csv", &["A1", "A2", "A3", "A4"]);
    sandbox.ok("import may.csv");
    sandbox.ok("void w4 --reason 'never done'");
    sheet("may v2.csv", &["A1", "B2", "A3", "A4"]);
    sandbox.refuses(
        "import 'may v2.csv' --replace --reason form",
        &["has not been imported before", "--replaces"],
    );
    sandbox.ok("import 'may v2.csv' --replaces may.csv --reason form");
    assert_eq!(live(&sandbox, "wash", "release"), ["A1", "A3", "B2"]);
    sheet("may v2.csv", &["C2", "A3", "A4", "A5"]);
    sandbox.ok("import 'may v2.csv' --replace --reason form");
    assert_eq!(live(&sandbox, "wash", "release"), ["A3", "A5", "C2"]);

    sheet("may v2.csv", &[]);
    sandbox.refuses("import 'may v2.csv' --replace --reason form", &["has no good row"]);
    sandbox.write("may v2.csv", "Id,ESN,Wash date,RTS\nw2,2,2024-03-01,D2\nw3,3,soon,A3");
    sandbox.refuses("import 'may v2.csv' --replace --reason form", &["1 bad row"]);
    assert_eq!(live(&sandbox, "wash", "release"), ["A3", "A5", "C2"]);
}

#[test]
fn a_sheet_that_only_grows_or_is_of_another_month_is_no_correction() {
    let sandbox = Sandbox::new();
    for days in [&["03-01", "03-20"][..], &["03-01", "03-20", "03-28"], &["04-11", "04-20"]] {
        sandbox.write(
            "log.csv",
            format!(
                "ESN,Wash date\n{}",
                days.iter().map(|day| format!("1,2024-{day}\n")).collect::<String>()
            ),
        );
        assert_eq!(sandbox.json("import log.csv")["files"][0]["reading"]["notes"], json!([]), "{days:?}");
    }
}

#[test]
fn a_cor_replaces_its_time_whichever_comes_first() {
    let message = |mark: &str, stamp: &str, times: &str| {
        format!("QU OPSXXZZ\n.BOSKKZZ 14{stamp}\n{mark}MVT\nZZ7/14.N101EX.BOS\n{times}\n")
    };
    let messages = [
        message("", "1310", "AD/1305"),
        message("COR\n", "1320", "AD/1308"),
        message("COR ", "1330", "AD/1303"),
    ];
    for order in [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]] {
        let (apart, together) = (Sandbox::new(), Sandbox::new());
        together.write("all.txt", order.map(|index| &*messages[index]).concat());
        assert_eq!(together.json("import all.txt --month 2024-03")["corrected"], 2);
        for index in order.into_iter().chain(order) {
            apart.write("one.txt", &messages[index]);
            apart.ok("import one.txt --month 2024-03");
        }
        for sandbox in [apart, together] {
            assert_eq!(live(&sandbox, "oooi", "at"), ["2024-03-14T13:03:00Z"], "{order:?}");
        }
    }
    let sandbox = Sandbox::new();
    let returned = [
        messages[0].clone(),
        message("", "1350", "FR1340"),
        message("", "1610", "AD/1605"),
        message("COR\n", "1620", "AD/1607"),
    ];
    sandbox.write("returned.txt", returned.concat());
    sandbox.ok("import returned.txt --month 2024-03");
    assert_eq!(
        live(&sandbox, "oooi", "at"),
        ["13:05", "13:40", "16:07"].map(|time| format!("2024-03-14T{time}:00Z"))
    );
}

#[test]
fn an_aircrafts_report_of_another_engine_is_a_finding_and_moves_no_figure() {
    let sandbox = Sandbox::filled();
    let report = |tail: &str| {
        let text = format!("A02/A32002,1,1/CC{tail},MAR02,131500,KORD,KBOS,0100/EC577101,1/EE577999,1/");
        json!({ "timestamp": 1_709_386_000, "label": "H1", "tail": tail, "text": text }).to_string()
    };
    let (before, findings) = (sandbox.reductions(2024), || {
        let all = sandbox.json("report --year 2024")["findings"].take();
        all.as_array()
            .unwrap()
            .iter()
            .filter(|finding| finding["code"] == "observed_engine_differs")
            .cloned()
            .collect::<Vec<_>>()
    });
    sandbox.write("heard.jsonl", [report("N101EX"), report("N999ZZ")].join("\n"));
    assert_eq!(sandbox.json("import heard.jsonl")["appended"], 4);
    let [finding] = &findings()[..] else { panic!("{:?}", findings()) };
    assert_eq!(finding["count"], 1);
    assert!(finding["examples"][0]["detail"].as_str().unwrap().ends_with("where the installs have 577102"));
    assert_eq!(sandbox.reductions(2024), before);
    sandbox.write("swap.csv", "Reg,Position,Date,ESN off,ESN on\nN101EX,2,2024-03-02,577102,V577999");
    sandbox.ok("import swap.csv");
    assert!(findings().is_empty());
}

#[test]
fn a_saved_layout_is_kept_in_the_ledger() {
    let sandbox = Sandbox::new();
    sandbox.write("a.csv", "Motor;Tag\n577101;02.03.2024 04:00");
    sandbox.write("b.csv", "Motor;Tag\n577102;02.04.2024 04:00");
    let save =
        "import a.csv --type wash --map Motor=engine --map Tag=at --date-order dmy --save-layout halle";
    sandbox.ok(&format!("{save} --dry-run"));
    sandbox.refuses("import b.csv", &["no header"]);
    sandbox.ok(save);
    std::fs::remove_dir_all(sandbox.path("ledger/index")).unwrap();
    assert_eq!(sandbox.json("import b.csv")["files"][0]["reading"]["tables"][0]["layout"], "halle");
    assert_eq!(live(&sandbox, "wash", "at"), ["2024-03-02T04:00:00Z", "2024-04-02T04:00:00Z"]);
}

#[test]
fn a_closed_pipe_changes_no_exit_status() {
    let sandbox = Sandbox::filled();
    sandbox.write("bad.csv", format!("ESN,Wash date\n{}", "1,soon\n".repeat(300)));
    for (line, status) in [
        ("import bad.csv", 1),
        ("import bad.csv --json", 1),
        ("import bad.csv --skip-invalid", 0),
        ("events", 0),
        ("verify", 0),
        ("--help", 0),
        ("completions bash", 0),
    ] {
        let closed = || Stdio::from(std::io::pipe().unwrap().1);
        assert_eq!(
            sandbox.command(line).stdout(closed()).stderr(closed()).status().unwrap().code(),
            Some(status),
            "{line}"
        );
    }
}

#[test]
fn an_upload_takes_every_flag_of_an_import() {
    let sandbox = Sandbox::filled();
    let server = sandbox.serve_as_admin("");
    let upload = |query: &str, rows: &str| {
        let body = format!("Pos,Wash date,Task,Done,RTS\n1,2024-04-01,BSI,Y,\n{rows}");
        server.send("POST", &format!("/v1/imports?name=mx.csv&{query}"), body).json()
    };
    let first = upload(
        "where=Task%3DWASH&where=Done!%3DN&set=tail%3DN101EX&save_layout=mx",
        "1,2024-04-01,WASH,Y,R1\n2,2024-04-01,WASH,N,",
    );
    assert_covers(&first, &json!({ "appended": 1, "passed_over": 2, "saved_layout": "mx" }), "first");
    let second = upload("replace=true&reason=wrong%20side", "2,2024-04-01,WASH,Y,R1");
    let difference = json!({ "gone": [{ "engine": "577101" }], "added": [{ "engine": "577102" }] });
    assert_covers(&second, &json!({ "appended": 1, "difference": difference }), "second");
    assert_eq!(
        server.metric("washledger_passed_over_by_kind_total{kind=\"left out by --where\"}"),
        Some(3.0)
    );

    let movement = |mark: &str, time: &str| {
        format!("{mark}MVT\nZZ7/14MAR24.N101EX.BOS\nAD/{time}\nMVT\nZZ8/14.N1.BOS\nED1400")
    };
    server.send("POST", "/v1/acars", movement("COR\n", "1308"));
    let late = server.send("POST", "/v1/acars", movement("", "1305")).json();
    assert_covers(
        &late,
        &json!({ "corrected": 1, "passed_over_by": { "MVT with no actual time": 1 } }),
        "late",
    );
    assert_eq!(live(&sandbox, "oooi", "at"), ["2024-03-14T13:08:00Z"]);
}

#[test]
fn verify_groups_voids_by_import_and_reason() {
    let sandbox = Sandbox::filled();
    let flights = sandbox.json("void --import flights.csv --reason 'in local time'")["voided"].take();
    sandbox.ok("void yet-to-come --ahead --reason 'in local time'");
    let groups = sandbox.json("verify")["void_groups"].take();
    let found: Vec<_> =
        groups.as_array().unwrap().iter().map(|it| json!([it["file"], it["count"], it["reason"]])).collect();
    assert_eq!(found, [json!(["flights.csv", flights, "in local time"]), json!([null, 1, "in local time"])]);
    assert_eq!(sandbox.ok("verify").matches("in local time").count(), 2);
}
