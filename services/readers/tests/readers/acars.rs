//! Decoders' JSON. The messages are made up, in the layouts that aircraft send.

use serde_json::json;
use washledger_proto::AcarsFormat;
use washledger_readers::limits::ACARS_DELAY_DAYS;
use washledger_readers::{Format, check_acars_format};

use crate::support::*;

const RECEIVED: &str = "2026-01-01 00:15";

fn heard(label: &str, text: &str) -> String {
    json!({ "timestamp": at(RECEIVED) as f64 + 0.5, "tail": ".N4-01", "label": label, "text": text })
        .to_string()
}

pub(crate) fn format(label: &str, pattern: &str, phase: &str) -> AcarsFormat {
    AcarsFormat { label: label.into(), pattern: pattern.into(), phase: phase.into() }
}

#[test]
fn known_formats_give_their_times() {
    let cases: &[(&str, &str, &[&str])] = &[
        ("QP", "KORDKDEN0010 128", &["2026-01-01T00:10 out KORD KDEN"]),
        ("QQ", "KORDKDEN0025", &["2026-01-01T00:25 off KORD KDEN"]),
        ("QQ", "KORDKDEN0026", &["2026-01-01T00:26 off KORD KDEN"]),
        ("QQ", "KORDKDEN0145", &["2026-01-01T01:45 off KORD KDEN"]),
        ("QQ", "KORDKDEN0316", &["2025-12-31T03:16 off KORD KDEN"]),
        ("QR", "KORDK1G42148/FB 46", &["2025-12-31T21:48 on KORD K1G4"]),
        ("QS", "----KDEN0000", &["2026-01-01T00:00 in KDEN"]),
        ("QS", "ORDHKG12100150", &["2025-12-31T12:10 in ORD HKG"]),
        ("QA", "KORD00100112", &["2026-01-01T00:10 out KORD"]),
        ("QB", "ORD0010", &["2026-01-01T00:10 off ORD"]),
        ("QC", "DEN0010", &["2026-01-01T00:10 on DEN"]),
        ("QD", "KDEN0010", &["2026-01-01T00:10 in KDEN"]),
        ("QE", "ORD0010     60", &["2026-01-01T00:10 out ORD"]),
        ("QF", "ORD0010DEN", &["2026-01-01T00:10 off ORD DEN"]),
        ("QF", "KORD0010KDEN", &["2026-01-01T00:10 off KORD KDEN"]),
        ("QK", "DEN0010ORD", &["2026-01-01T00:10 on DEN"]),
        ("44", "OFF02,N41587W087543,KORD,KDEN,1230,2124,2348,011.1", &["2025-12-30T21:24 off KORD KDEN"]),
        ("44", "00ON01,N39516W104402,KORD,KDEN,0101,000459,---.-", &["2026-01-01T00:04 on KORD KDEN"]),
        ("12", "OFF01ZZZ410    /30312359KORDKDEN\r\nETA0202", &["2025-12-31T23:59 off KORD KDEN"]),
        ("13", "ONN01ZZZ410    /31010009KORDKDEN", &["2026-01-01T00:09 on KORD KDEN"]),
        ("15", "/15 ON EVENT       / KORD KDEN 31 124438/TIME 1244", &["2025-12-31T12:44 on KORD KDEN"]),
        (
            "80",
            "1101 OFFRP  0410/31 KORD/KDEN .N401\r\n/OUT 2350/OFF 0007/FOB 0033/ON 0200",
            &["2025-12-31T23:50 out KORD KDEN", "2026-01-01T00:07 off KORD KDEN"],
        ),
        ("80", "1101 OFFRP\r\n/OUT 0020/OFF 0040", &["2026-01-01T00:20 out", "2026-01-01T00:40 off"]),
        ("80", "1201 INRP   0410/31\r\n/ON ----/IN 0011", &["2026-01-01T00:11 in"]),
        ("14", "INN01ZZZ410    /31010003KORDKDEN\r\n2356 144", &["2025-12-31T23:56 in KORD KDEN"]),
        ("23", "M34AZZ0410ONN01ZZ410/--010009KORDKDEN00080116", &["2026-01-01T00:08 on KORD KDEN"]),
        ("12", "OFF010010DIA02KORDKDEN0230", &["2026-01-01T00:10 off KORD KDEN"]),
        ("13", "ONN010010KDEN", &["2026-01-01T00:10 on KDEN"]),
        ("10", "OUT04A01001109KORD0010KDEN", &["2026-01-01T00:10 out KORD KDEN"]),
        ("11", "OFF01A01001036KORDKDEN001021", &["2026-01-01T00:10 off KORD KDEN"]),
        ("15", "010015 KORD KDEN6\r\n041000100020", &["2026-01-01T00:10 on KORD KDEN"]),
        ("13", "ONE,V02,ZZ 410 20260101 1,KORD,KDEN,0010,   96", &["2026-01-01T00:10 on KORD KDEN"]),
        ("15", "(2N41587W 87543OFF3112252358-------(Z", &["2025-12-31T23:58 off"]),
        ("17", "/17 POST RPT       / KORD KDEN 01 000240/TIME 2359", &["2025-12-31T23:59 in KORD KDEN"]),
        ("22", "OFF02\r\nKORD,KDEN,0010,18.4", &["2026-01-01T00:10 off KORD KDEN"]),
        ("4T", "AGFSR ZZ0410/31/01/ORDDEN/0014Z/120/----/0010/----/----", &["2026-01-01T00:10 off ORD DEN"]),
        ("QF", "------OFF REPORT\r\nDEP KORD,OFF 0010,DES KDEN,ON 0230", &["2026-01-01T00:10 off KORD KDEN"]),
        (
            "32",
            "/FB 0092/AD KDEN/1201 ONRP   0410/31 KORD/KDEN\r\n/ON  001024",
            &["2026-01-01T00:10 on KORD KDEN"],
        ),
        (
            "2G",
            "LOG/DA KORD/DS KDEN\r\nOT 0014/ROT 0001/OF ----/ON 1901/BT 0045",
            &["2026-01-01T00:14 out KORD KDEN", "2025-12-31T19:01 on KORD KDEN"],
        ),
    ];
    for (label, text, expected) in cases {
        let expected: Vec<_> = expected.iter().map(|rest| format!("oooi N401 {rest}")).collect();
        assert_eq!(lines(heard(label, text), ""), expected, "{text}");
    }
}

#[test]
fn other_traffic_is_counted_and_passed_over() {
    let report = heard("QQ", "KORDKDEN0010");
    let mut messages = vec![
        report.replace("{", "{\"block_id\":\"A\","),
        report.replace("{", "{\"crc_ok\":false,"),
        report.replace(".N4-01", "......."),
        json!({ "timestamp": 1.7e9, "freq": 136.975, "icao": 10_000 }).to_string(),
        json!({ "hfdl": { "spdu": {} } }).to_string(),
    ];
    let texts = [
        ("QQ", "KORDKDEN2400"),
        ("QQ", "KORDKDEN1260"),
        ("QQ", "KORDKDEN----"),
        ("QQ", "PLEASE CALL 1200"),
        ("H1", "KORDKDEN0010"),
        ("Q2", "KDEN0010"),
        ("44", "POS02,N41587W087543,350,KORD,KDEN,0101,0006,0112,005.1"),
        ("44", "ETA02,N41587W087543,KORD,KDEN,0101,0006,005.1"),
        ("44", "OFF02,N41587W087543,KORD,KDEN,1332,0006,0112,005.1"),
        ("12", "N 41.076,W087.484,38000,001217, 204,.N401,0242"),
        ("22", "OFF DUTY AT /01010010KORDKDEN"),
        ("14", "/14 OFF EVENT      / KORD KDEN -- ------"),
        ("80", "3N01 POSRPT 0410/31 KORD/KDEN\r\n/OFF 0010/ETA 0200"),
        ("80", "1101 OFFRP\r\n/OFF 00105/ETA 0200"),
        ("80", "1101 OFFRP\r\n/OFF 0010/OFF 0012"),
        ("14", "INN01ZZZ410    /31010003KORDKDEN\r\n0144"),
        ("16", "/16 1ST PDOOR OPEN / KORD KDEN 01 000240/TIME 0002"),
        ("12", "010012 KORD KDEN6\r\n04100010"),
    ];
    messages.extend(texts.map(|(label, text)| heard(label, text)));
    let read = read(messages.join("\n\n"), "");
    assert_eq!(read.events, []);
    assert_eq!((read.reading.format, read.reading.passed_over), (Some(Format::Acars), messages.len() as u64));
    for counted in ["4 label QQ", "1 uplink", "1 damaged block", "2 no text", "1 report with no tail"] {
        assert!(passed_over(&read).iter().any(|own| own == counted), "{counted}");
    }
}

#[test]
fn every_decoder_gives_the_same_id() {
    let acars = json!({ "reg": ".N401", "label": "QQ", "blk_id": "4", "flight": "ZZ0410", "msg_text": "KORDKDEN0010/FB 9" });
    let t = json!({ "sec": at(RECEIVED) + 90 });
    let vdl2 = json!({ "vdl2": { "t": t, "avlc": { "acars": acars } } });
    let hfdl = json!({ "hfdl": { "t": t, "lpdu": { "hfnpdu": { "acars": acars } } } });
    let events = read(format!("{}\n{vdl2}\n{hfdl}", heard("QQ", "KORDKDEN0010")), "format=acars").events;
    assert_eq!(events.iter().map(|event| &event.id).collect::<Vec<_>>(), [&events[0].id; 3]);
    assert_eq!(line(&events[2]), "oooi N401 2026-01-01T00:10 off ZZ0410 KORD KDEN");
    assert_eq!(washledger_events::event_to_json(&events[1])["raw"], "KORDKDEN0010/FB 9");
}

#[test]
fn a_report_that_cannot_be_dated_is_a_bad_row() {
    let undated = r#"{"tail":"N1","label":"QB","text":"ORD2350"}"#;
    assert_eq!(lines(undated, "live=2026-03-01 00:05"), ["oooi N1 2026-02-28T23:50 off ORD"]);
    assert_refused(undated, "", "does not say when it was received");
    assert_refused(undated.replace('{', "{\"timestamp\":1767226500000,"), "", "is not a time of reception");
    assert_refused(heard("QB", "ORD0215"), "", "could be of that day or the day before");
    assert_refused(heard("80", "1101 OFFRP\r\n/OFF 010010"), "", "HHMMSS or DDHHMM");
    let on_day = |day: i64| heard("14", &format!("/14 OFF EVENT / KORD KDEN {day} 120000"));
    assert_eq!(lines(on_day(32 - ACARS_DELAY_DAYS), "").len(), 1);
    assert_refused(on_day(31 - ACARS_DELAY_DAYS), "", "days before its reception");
    assert_refused(
        r#"{"type":"void","target":"a","reason":"b"}"#,
        "format=acars",
        "not a message from acarsdec",
    );
}

#[test]
fn an_airlines_own_formats_come_first() {
    let mut options = options("");
    options.acars_formats = vec![
        format("QQ", r"^(?<origin>\w{4})\w{4}\d{4} AT (?<time>\S+)", "off"),
        format("", r"^MVT (?P<tail>\S+) (?<day>\d\d) (?<off>\S{4}) (?<on>\S{4})", ""),
        format("2A", r"^(?<phase>\w+) (?<time>\d{4})", ""),
    ];
    let texts = [
        ("QQ", "KORDKDEN0010 AT 00:12:30"),
        ("H1", "MVT G-ABCD 31 2250 0110"),
        ("2A", "In 0001"),
        ("2B", "IN 0002"),
        ("2A", "UP 0003"),
        ("QQ", "KORDKDEN0010 AT 2575"),
    ];
    let read = try_read(texts.map(|(label, text)| heard(label, text)).join("\n"), &options).unwrap();
    let expected = [
        "oooi N401 2026-01-01T00:12 off KORD",
        "oooi GABCD 2025-12-30T22:50 off",
        "oooi GABCD 2025-12-31T01:10 on",
        "oooi N401 2026-01-01T00:01 in",
    ];
    assert_eq!(read.events.iter().map(line).collect::<Vec<_>>(), expected);
    assert_eq!(
        (read.bad.iter().map(|bad| bad.row).collect::<Vec<_>>(), read.reading.passed_over),
        (vec![5, 6], 1)
    );
}

#[test]
fn a_pattern_that_cannot_work_is_refused() {
    for (label, pattern, phase, reason) in [
        ("", "(?<time>", "on", "is not a regular expression: unclosed group"),
        ("", "(?<time>(.{1000}){1000})", "on", "compiles to more than"),
        ("", "OFF", "off", "has no group for a time"),
        ("", "(?<time>.)(?<tial>.)", "on", "unknown group \"tial\""),
        ("", "(?<time>.)", "", "which phase"),
        ("", "(?<time>.)", "landed", "is not a phase"),
        ("", "(?<on>.)", "on", "phase twice"),
        ("", "(?<on>.)(?<time>.)", "", "has both"),
        ("", "(?<on>.)(?<month>.)", "", "no `day`"),
        ("label", "(?<on>.)", "", "is not an ACARS label"),
    ] {
        let why = check_acars_format(&format(label, pattern, phase)).unwrap_err();
        assert!(why.cause.contains(reason), "{pattern}: {why}");
    }
}

#[test]
fn an_event_with_a_decoders_keys_is_not_passed_over() {
    let flight = r#"{"tail":"N1","label":"ferry","timestamp":"2024-05-01 10:00","air time":2}"#;
    assert_eq!(lines(flight, "type=flight"), ["flight N1 2024-05-01T10:00 2024-05-01T12:00"]);
    assert_refused(flight.replace("air time", "hours"), "", "`type` is missing");
}

#[test]
fn satdumps_envelope_is_read() {
    let message = |block: u8| {
        json!({ "timestamp": at(RECEIVED), "bi": block, "plane_reg": ".N401", "label": "QB", "message": "ORD0010" }).to_string()
    };
    assert_eq!(lines(message(b'3'), ""), ["oooi N401 2026-01-01T00:10 off ORD"]);
    assert_eq!(passed_over(&read(message(b'T'), "")), ["1 uplink"]);
}

#[test]
fn an_engine_report_gives_each_whole_serial() {
    let report = |engines| {
        heard(
            "H1",
            &format!("#DFBA02/A32002,1,1/CCN401,DEC31,235529,KORD,KDEN,0410/\nCEN157,29997/\n{engines}"),
        )
    };
    let seen =
        ["observation N401 2025-12-31T23:55:29Z 1 017109", "observation N401 2025-12-31T23:55:29Z 2 577102"];
    assert_eq!(lines(report("EC017109,00551/EE577102,00441/"), ""), seen);
    assert_eq!(lines(report("EC017109,00551/EE577102"), ""), seen[..1]);
    assert_eq!(passed_over(&read(report("EC000000,00551/EEXXXXXX,"), "")), ["1 label H1"]);
}
