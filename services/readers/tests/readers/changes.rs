//! What databases send through Kafka Connect and Debezium, and protobuf's JSON. The rows are made up.

use serde_json::{Value, json};
use washledger_events::{EventBatch, Invalid};
use washledger_readers::MessageReader;

use crate::support::*;

/// Each event with its id, after `-ID` for each withdrawal. Those of riders that are not there are left out.
fn take(flags: &str, key: &str, message: impl AsRef<[u8]>) -> Result<Vec<String>, Invalid> {
    let (options, mut batch) = (options(flags), EventBatch::default());
    let mut reader = MessageReader::new(&options).unwrap();
    reader.set_address("mx.washes", key.as_bytes());
    reader.read(message.as_ref(), 1, options.now, options.now, &mut batch)?;
    let shown = |item: washledger_events::BatchItem<'_>| match item.withdrawal().map(|it| it.id) {
        Some(id) => format!("-{id}"),
        None => format!("{} {}", if item.id.len() == 36 { "own" } else { item.id }, line(&item.event())),
    };
    let mut all: Vec<String> = batch.iter().map(shown).collect();
    all.retain(|line| {
        !["/install", "/removal", "/generator_run", "/trip"].iter().any(|rider| line.ends_with(rider))
    });
    Ok(all)
}

fn envelope(operation: &str, before: &Value, after: &Value) -> String {
    json!({ "before": before, "after": after, "source": { "table": "washes" }, "op": operation, "ts_ms": 1 })
        .to_string()
}

#[test]
fn a_change_withdraws_its_row_and_states_it_again() {
    let row = json!({ "id": "w1", "type": "wash", "engine": "7", "at": "2024-03-01T03:00:00Z" });
    let (stated, null) = (["-w1", "w1 wash 7 2024-03-01T03:00 true true"], Value::Null);
    let flattened = |deleted: Value| {
        let mut row = row.clone();
        row["__deleted"] = deleted;
        row.to_string()
    };
    let connected = |payload: String| format!(r#"{{"schema":{{"type":"struct"}},"payload":{payload}}}"#);
    for message in [
        envelope("c", &null, &row),
        envelope("u", &null, &row),
        envelope("u", &row, &row),
        flattened("false".into()),
        connected(envelope("r", &null, &row)),
    ] {
        assert_eq!(take("", "", &message).unwrap(), stated, "{message}");
    }
    for message in [
        envelope("d", &json!({ "id": "w1" }), &null),
        flattened("true".into()),
        connected(flattened(true.into())),
    ] {
        assert_eq!(take("", "", &message).unwrap(), ["-w1"], "{message}");
    }
    assert_eq!(take("", "", connected(row.to_string())).unwrap(), stated[1..]);
    for tombstone in ["null".to_owned(), connected("null".into())] {
        assert_eq!(take("", "", tombstone).unwrap(), [""; 0]);
    }
}

#[test]
fn a_row_is_known_by_its_id_or_its_key_or_else_its_old_content() {
    let (row, null) = (json!({ "WO": 41, "ESN": "7", "Done": 19_783, "Status": "closed" }), Value::Null);
    let (layout, wash) = ("type=wash, map=Done=date", "mx.washes/41 wash 7 2024-03-01T23:59:59Z true true");
    let update = envelope("u", &null, &row);
    assert_eq!(take(&format!("{layout}, map=WO=id"), "", &update).unwrap(), ["-mx.washes/41", wash]);
    for key in [r#"{"WO":41}"#, r#"{"schema":{},"payload":{"WO":41}}"#] {
        assert_eq!(take(layout, key, &update).unwrap(), ["-mx.washes/41", wash]);
        assert_eq!(take(layout, key, update.replace("closed", "cancelled")).unwrap(), ["-mx.washes/41"]);
    }
    for key in ["", r#"{"ESN":"7"}"#] {
        assert!(take(layout, key, &update).unwrap_err().cause.contains("does not show which"));
    }
    let [created, deleted] =
        [envelope("c", &null, &row), envelope("d", &row, &null)].map(|it| take(layout, "", it).unwrap());
    assert_eq!((created.len(), &deleted[..]), (2, &created[..1]));
    assert!(take(layout, "", envelope("t", &null, &null)).unwrap_err().cause.contains("truncated"));
}

#[test]
fn a_databases_dates_times_and_decimals_are_written_out() {
    let field =
        |name: &str, kind: &str| json!({ "field": name, "name": kind, "parameters": { "scale": "3" } });
    let fields = [
        field("date", "io.debezium.time.Date"),
        field("time", "io.debezium.time.MicroTime"),
        field("hours", "org.apache.kafka.connect.data.Decimal"),
    ];
    let payload = json!({ "engine": "7", "generator": "g", "date": 19_783, "time": 14_400_000_000_u64, "hours": "BOI=" });
    let (flags, run) =
        ("type=generator_run, zone=Europe/Berlin", "own generator_run 7 2024-03-01T03:00 g 1.25");
    assert_eq!(
        take(flags, "", json!({ "schema": { "fields": fields }, "payload": payload }).to_string()).unwrap(),
        [run]
    );
    for at in [1_709_265_600_000_u64, 1_709_265_600_000_000, 1_709_265_600_000_000_000] {
        let row = json!({ "engine": "7", "generator": "g", "at": at, "hours": 1.25, "__deleted": "false" });
        assert_eq!(take(flags, "", row.to_string()).unwrap()[1], run);
    }
}

#[test]
fn protobufs_json_gives_the_events_of_the_flat_form() {
    for (message, expected) in [
        (
            r#"{"id":"w","wash":{"engine":"7","at":"1709262000","onWing":false,"components":["COMPONENT_FAN",3]}}"#,
            r#"w wash 7 2024-03-01T03:00 false true ["fan","hpc"]"#,
        ),
        (
            r#"{"engine":{"engine":"7","at":1709262000,"fleet":"A","cyclesSinceNew":0}}"#,
            "own engine 7 2024-03-01T03:00 A 0",
        ),
        (
            r#"{"oooi":{"tail":"N1","phase":"PHASE_OFF","at":"1709262000"}}"#,
            "own oooi N1 2024-03-01T03:00 off",
        ),
        (
            r#"{"id":"","generatorRun":{"engine":"7","at":"1709262000","generator":"g","seconds":5400,"hours":""}}"#,
            "own generator_run 7 2024-03-01T03:00 g 1.5",
        ),
        (
            r#"{"cycle":{"engine":"7","takeoff":"1709262000","landing":"0","hours":"1.5"}}"#,
            "own cycle 7 2024-03-01T03:00 2024-03-01T04:30",
        ),
        (
            r#"{"trend":{"engine":"7","at":"1709262000","egtMarginC":41.5}}"#,
            "own trend 7 2024-03-01T03:00 41.5",
        ),
        (
            r#"{"departure":{"fleet":"A","at":"1709262000","seconds":9,"fuelKg":3}}"#,
            "own departure A 2024-03-01T03:00 9.0 3.0 0.0 0.0 0.0",
        ),
    ] {
        assert_eq!(take("", "", message).unwrap(), [expected]);
    }
}

#[test]
fn avro_is_rejected_as_avro() {
    let framed = |record: &[u8]| [&[0, 0, 0, 0, 7], record].concat();
    for message in [
        framed(b"\x0c577101\xc0\x8a\x8a\xde\x0c"),
        framed(b"\x00\x02\x06ORD"),
        framed(b"{\x02"),
        b"Obj\x01\x04".to_vec(),
        b"\xc3\x01abcdefgh\x02".to_vec(),
    ] {
        assert!(take("", "", &message).unwrap_err().cause.starts_with("it is Avro"), "{message:?}");
    }
    assert_refused(b"Obj\x01\x04", "", "an Avro file");
}

#[test]
fn only_a_row_of_ours_that_is_gone_is_voided_ahead() {
    let voided_ahead = |flags: &str, message: String| {
        let (options, mut batch) = (options(flags), EventBatch::default());
        let mut reader = MessageReader::new(&options).unwrap();
        reader.set_address("mx", b"");
        reader.read(message.as_bytes(), 1, options.now, options.now, &mut batch).ok()?;
        let ahead = batch.iter().filter_map(|item| item.withdrawal()).filter(|it| it.voids_ahead);
        Some(ahead.map(|it| it.id).collect::<Vec<_>>().join(" "))
    };
    let (layout, null) = ("type=wash, where=task=wash", Value::Null);
    let order =
        |task, status| json!({ "id": 4, "task": task, "esn": "7", "at": "2024-03-01", "status": status });
    for (task, status, ahead) in
        [("wash", "closed", ""), ("wash", "cancelled", "mx/4"), ("tyre", "cancelled", "")]
    {
        assert_eq!(voided_ahead(layout, envelope("u", &null, &order(task, status))).unwrap(), ahead);
    }
    assert_eq!(voided_ahead(layout, envelope("d", &order("", ""), &null)).unwrap(), "mx/4");
    // Two tables of our own shape may both count their rows from 1.
    assert_eq!(voided_ahead("", envelope("d", &json!({ "id": 4, "type": null }), &null)).unwrap(), "mx/4");
    let passenger = json!({ "id": "X1234567", "surname": null });
    assert_eq!(voided_ahead("", envelope("d", &passenger, &null)), None);
}

#[test]
fn a_column_that_picks_rows_is_not_said_to_be_ignored() {
    let options = options("type=wash, where=task=wash");
    let mut reader = MessageReader::new(&options).unwrap();
    let row = br#"{"task":"wash","esn":"7","at":"2024-03-01"}"#;
    reader.read(row, 1, options.now, options.now, &mut EventBatch::default()).unwrap();
    assert_eq!(reader.new_notes(), [""; 0]);
}
