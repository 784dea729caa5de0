//! JSON that holds a row inside something else: Kafka Connect's `schema` and `payload`, Debezium's
//! envelope or its flattened form, and protobuf's JSON form of an `Event`.

use std::borrow::Cow;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde_json::{Map, Value};
use washledger_events::time::{DAY, format_date, format_time};
use washledger_events::{EventType, Invalid};
use washledger_proto::{Component, Phase};

use crate::mapping::Rules;
use crate::table::Heading;

pub(super) type Row = Map<String, Value>;

/// Days since 1970 that fall in the years 1989 to 2099. No time of day is written so.
const LIKELY_DAYS: std::ops::Range<i64> = 7000..47_482;

/// What a message holds, once unwrapped.
pub(super) enum Unwrapped {
    Row(Row),
    /// A row of a database was made, changed or deleted.
    Change(Change),
    Tombstone,
}

pub(super) struct Change {
    /// The old row, or as much of it as the database tells.
    pub(super) before: Option<Row>,
    /// `None` if it was deleted.
    pub(super) after: Option<Row>,
    /// Whether it is known to have been there before.
    pub(super) existed: bool,
    pub(super) table: String,
}

/// Whether an object with these keys may be wrapped. Its values tell for certain.
pub(super) fn may_be_wrapped(keys: &[Cow<'_, str>]) -> bool {
    let has = |name: &str| keys.iter().any(|key| key == name);
    let others: Vec<_> = keys.iter().filter(|key| *key != "id").collect();
    (has("payload") && keys.iter().all(|key| key == "payload" || key == "schema"))
        || (has("op") && (has("before") || has("after")))
        || has("__deleted")
        || has("__op")
        || matches!(others[..], [only] if type_named(only).is_some())
}

pub(super) fn unwrap(text: &str, rules: &Rules) -> Result<Unwrapped, Invalid> {
    let mut object: Row = serde_json::from_str(text).map_err(|_| not_an_object())?;
    let mut schema = Value::Null;
    if object.keys().all(|key| key == "payload" || key == "schema") {
        schema = object.remove("schema").unwrap_or_default();
        let Some(payload) = connect_payload(object)? else { return Ok(Unwrapped::Tombstone) };
        object = payload;
    }
    let has = |key: &str| object.contains_key(key);
    if has("op") && (has("before") || has("after")) {
        debezium_envelope(object, &schema, rules)
    } else if has("__deleted") || has("__op") {
        debezium_flattened(object, &schema, rules)
    } else {
        Ok(Unwrapped::Row(protobuf_event(plain(object, &schema, None))))
    }
}

fn not_an_object() -> Invalid {
    Invalid::new("it holds no JSON object", "put a row, or Debezium's envelope, in its `payload`")
}

/// `None` for a tombstone.
fn connect_payload(mut message: Row) -> Result<Option<Row>, Invalid> {
    match message.remove("payload") {
        Some(Value::Object(payload)) => Ok(Some(payload)),
        // The converter was given JSON as a string.
        Some(Value::String(json)) => serde_json::from_str(&json).map(Some).map_err(|_| not_an_object()),
        Some(Value::Null) => Ok(None),
        _ => Err(not_an_object()),
    }
}

fn debezium_envelope(mut envelope: Row, schema: &Value, rules: &Rules) -> Result<Unwrapped, Invalid> {
    let [before, after] = ["before", "after"].map(|side| match envelope.remove(side) {
        Some(Value::Object(row)) => Some(plain(row, field_named(schema, side), Some(rules))),
        _ => None,
    });
    let table = text_of(envelope.get("source").and_then(|source| source.get("table")));
    change(&text_of(envelope.get("op")), before, after, table)
}

/// The row itself, with what the envelope said in keys that start with `__`.
fn debezium_flattened(mut row: Row, schema: &Value, rules: &Rules) -> Result<Unwrapped, Invalid> {
    let deleted = row.get("__deleted").map(|flag| flag.as_str().map_or(flag.to_string(), str::to_lowercase));
    let (stated, table) = (text_of(row.get("__op")), text_of(row.get("__table")));
    let operation = match deleted.as_deref().unwrap_or("false") {
        "true" => "d",
        "false" | "null" if stated.is_empty() => "c",
        "false" | "null" => &stated,
        other => {
            return Err(
                Invalid::value(other, "is neither true nor false", "correct it").in_field("__deleted")
            );
        }
    };
    row.retain(|key, _| !key.starts_with("__"));
    let row = Some(plain(row, schema, Some(rules)));
    if operation == "d" { change(operation, row, None, table) } else { change(operation, None, row, table) }
}

fn text_of(value: Option<&Value>) -> String {
    value.and_then(Value::as_str).unwrap_or_default().to_owned()
}

fn change(
    operation: &str,
    before: Option<Row>,
    after: Option<Row>,
    table: String,
) -> Result<Unwrapped, Invalid> {
    match (operation, after) {
        ("c" | "r" | "u", after @ Some(_)) => {
            Ok(Unwrapped::Change(Change { before, after, existed: operation == "u", table }))
        }
        ("d", _) => Ok(Unwrapped::Change(Change { before, after: None, existed: true, table })),
        ("c" | "r" | "u", None) => {
            Err(Invalid::new("its `after` is no row", "send the connector's JSON unchanged"))
        }
        ("t", _) => Err(Invalid::new(
            "its table was truncated, and it does not say which rows went",
            "void those events by hand",
        )),
        _ => Err(Invalid::value(operation, "is not c, r, u or d", "send the connector's JSON unchanged")
            .in_field("op")),
    }
}

fn field_named<'a>(schema: &'a Value, name: &str) -> &'a Value {
    let fields = schema["fields"].as_array().into_iter().flatten();
    fields.into_iter().find(|field| field["field"] == name).unwrap_or(&Value::Null)
}

/// With dates, times and decimals written out. Where a database's row has no schema, `rules` say which are times.
fn plain(mut row: Row, schema: &Value, rules: Option<&Rules>) -> Row {
    for (key, value) in &mut row {
        let field = field_named(schema, key);
        let by_size = || {
            let number = value
                .as_i64()
                .filter(|_| field.is_null() && rules.is_some_and(|rules| rules.is_time(key)))?;
            Some(match number.checked_ilog10()? + 1 {
                _ if LIKELY_DAYS.contains(&number) => "Date",
                13 => "Timestamp",
                15 | 16 => "MicroTimestamp",
                18 | 19 => "NanoTimestamp",
                _ => return None,
            })
        };
        let kind = field["name"].as_str().and_then(|name| name.rsplit('.').next()).or_else(by_size);
        if let Some(text) = kind.and_then(|kind| written_out(kind, value, field)) {
            *value = text;
        }
    }
    row
}

/// A database's timestamp is a clock's reading, so it is written with no zone.
fn written_out(kind: &str, value: &Value, field: &Value) -> Option<Value> {
    let per_second =
        [("Micro", 1_000_000), ("Nano", 1_000_000_000)].into_iter().find(|(size, _)| kind.starts_with(size));
    let (unit, per_second) = per_second.map_or((kind, 1000), |(size, count)| (&kind[size.len()..], count));
    let seconds = || Some(value.as_i64()?.div_euclid(per_second));
    Some(match unit {
        "Date" => format_date(value.as_i64()?.checked_mul(DAY)?).into(),
        "Timestamp" => format_time(seconds()?).trim_end_matches('Z').into(),
        "Time" | "Duration" => {
            seconds().map(|all| format!("{}:{:02}:{:02}", all / 3600, all / 60 % 60, all % 60))?.into()
        }
        "Decimal" => decimal(value.as_str()?, field["parameters"]["scale"].as_str()?.parse().ok()?)?,
        "VariableScaleDecimal" => {
            decimal(value["value"].as_str()?, value["scale"].as_u64()?.try_into().ok()?)?
        }
        _ => return None,
    })
}

/// From the base64 of a big-endian whole number, which is to be divided by ten `scale` times.
fn decimal(base64: &str, scale: u8) -> Option<Value> {
    let bytes = STANDARD.decode(base64).ok().filter(|bytes| (1..=16).contains(&bytes.len()))?;
    let whole =
        bytes[1..].iter().fold(i128::from(bytes[0].cast_signed()), |all, byte| all << 8 | i128::from(*byte));
    if scale == 0 {
        return Some(whole.to_string().into());
    }
    serde_json::from_str(&format!("{whole}e-{scale}")).ok()
}

fn type_named(key: &str) -> Option<EventType> {
    EventType::from_name(&Heading::new(key).name.replace(' ', "_"))
}

/// `{"id": .., "wash": {..}}` as `{"id": .., "type": "wash", ..}`. Any other row is given back as it is.
fn protobuf_event(mut event: Row) -> Row {
    let body = event.iter().find_map(|(key, value)| Some((type_named(key)?, value.as_object()?.clone())));
    let Some((kind, mut row)) = body.filter(|_| event.keys().filter(|key| *key != "id").count() == 1) else {
        return event;
    };
    // Some writers print the fields that are not set, and others leave out those that are zero.
    row.retain(|key, value| *value != "" && !(key == "landing" && (*value == 0 || *value == "0")));
    if kind == EventType::Departure {
        for name in ["seconds", "nox_kg", "co_kg", "hc_kg"] {
            if !row.keys().any(|key| Heading::new(key).is(name)) {
                row.insert(name.to_owned(), 0.into());
            }
        }
    }
    let name = |value: &mut Value, of_number: fn(i32) -> Option<&'static str>| {
        let constant = value.as_i64().and_then(|number| of_number(number.try_into().ok()?));
        *value = constant.map_or(value.clone(), Value::from);
    };
    row.get_mut("phase")
        .into_iter()
        .for_each(|phase| name(phase, |it| Some(Phase::try_from(it).ok()?.as_str_name())));
    for part in row.get_mut("components").and_then(Value::as_array_mut).into_iter().flatten() {
        name(part, |it| Some(Component::try_from(it).ok()?.as_str_name()));
    }
    row.extend(event.remove("id").map(|id| ("id".to_owned(), id)));
    row.insert("type".to_owned(), kind.name().into());
    row
}
