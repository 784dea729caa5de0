//! Settings as JSON with the tables and keys of `project.toml`, and that JSON as TOML. Both read back as the
//! settings that they were made from.

use serde_json::{Map, Value, json};
use washledger_methodology::{Settings, Table, defaults};
use washledger_proto::{Fleet, Setting, setting};

use super::TABLES;

/// Every standing setting but the built-in fuels. Each value is text, and a key that has none is left out.
pub fn document(settings: &Settings) -> Map<String, Value> {
    let mut built_in = Vec::new();
    defaults::complete(&mut built_in);
    let table = |table: Table| {
        let own =
            settings.stored().filter(|(key, setting)| key.table == table && !built_in.contains(setting));
        let mut entries = own.map(|(_, setting)| entry(setting));
        let value =
            if table == Table::Project { entries.next().unwrap_or_default() } else { entries.collect() };
        (table.name().to_owned(), value)
    };
    TABLES.into_iter().map(table).collect()
}

/// Every message is taken apart in full, so that a new field is a compile error here.
fn entry(Setting { id, year, sources, table, retired: _, reason: _ }: &Setting) -> Value {
    use washledger_proto::{AcarsFormat, Fuel, Generator, Location, Project, Vehicle};
    let values = match table {
        Some(setting::Table::Project(Project {
            name,
            edition,
            crediting_start,
            crediting_end,
            young_engine_decay,
            discount,
        })) => json!({
            "name": name, "edition": edition, "crediting_start": crediting_start, "crediting_end": crediting_end,
            "young_engine_decay": young_engine_decay, "discount": discount,
        }),
        Some(setting::Table::Fleet(stored)) => fleet(stored),
        Some(setting::Table::Fuel(Fuel { ncv, carbon, oxidation, density, co2 })) => {
            json!({ "ncv": ncv, "carbon": carbon, "oxidation": oxidation, "density": density, "co2": co2 })
        }
        Some(setting::Table::Generator(Generator { fuel, rate })) => json!({ "fuel": fuel, "rate": rate }),
        Some(setting::Table::Vehicle(Vehicle { fuel, economy })) => {
            json!({ "fuel": fuel, "economy": economy })
        }
        Some(setting::Table::Location(Location { round_trip })) => json!({ "round_trip": round_trip }),
        Some(setting::Table::Acars(AcarsFormat { label, pattern, phase })) => {
            json!({ "label": label, "pattern": pattern, "phase": phase })
        }
        None => Value::Null,
    };
    let parts =
        [json!({ "id": id, "year": count(year.unsigned_abs()) }), values, json!({ "sources": sources })];
    without_gaps(parts.iter().filter_map(Value::as_object).flatten())
}

fn fleet(stored: &Fleet) -> Value {
    use washledger_proto::{Certification, Correlation, FuelModel};
    let Fleet {
        airframe,
        engine_model,
        fuel,
        tsfc_gain_percent,
        acfc,
        penetration_percent,
        utilization,
        fuel_model,
        correlation,
        certification,
        engines,
    } = stored;
    let fuel_model = fuel_model.as_ref().map(|FuelModel { points, unit, engines, source, approved_by }| {
        let points: Vec<_> = points.iter().map(|point| [&point.hours, &point.fuel]).collect();
        json!({ "points": points, "unit": unit, "engines": count(*engines), "source": source, "approved_by": approved_by })
    });
    let correlation = correlation.as_ref().map(|Correlation { fuel_flow, cruise_egt, agreement }| {
        json!({ "fuel_flow": fuel_flow, "cruise_egt": cruise_egt, "agreement": agreement })
    });
    let certification = certification.as_deref().map(
        |Certification { engine, uid, fuel_flow_kg_s, nox_g_kg, co_g_kg, hc_g_kg, minutes }| {
            json!({
                "engine": engine, "uid": uid, "fuel_flow_kg_s": fuel_flow_kg_s, "nox_g_kg": nox_g_kg,
                "co_g_kg": co_g_kg, "hc_g_kg": hc_g_kg, "minutes": minutes,
            })
        },
    );
    json!({
        "airframe": airframe, "engine_model": engine_model, "engines": count(*engines), "fuel": fuel,
        "tsfc_gain_percent": tsfc_gain_percent, "acfc": count(*acfc), "penetration_percent": penetration_percent,
        "utilization": utilization, "fuel_model": fuel_model, "correlation": correlation, "certification": certification,
    })
}

/// A stored count of 0 was not given.
fn count(count: u32) -> Option<String> {
    (count > 0).then(|| count.to_string())
}

/// Leaves out what an empty box of a form gives: null, empty text, and a table of nothing else.
fn without_gaps<'a>(fields: impl IntoIterator<Item = (&'a String, &'a Value)>) -> Value {
    let filled = |(key, value): (&String, &Value)| {
        let value = value.as_object().map_or_else(|| value.clone(), without_gaps);
        let is_gap = value.is_null() || value == "" || value.as_object().is_some_and(Map::is_empty);
        (!is_gap).then(|| (key.clone(), value))
    };
    Value::Object(fields.into_iter().filter_map(filled).collect())
}

/// Any JSON object gives TOML that parses, so that one reader judges both.
pub fn toml_of(document: &Map<String, Value>) -> String {
    let is_table = |value: &Value| {
        value.is_object() || value.as_array().is_some_and(|all| all.iter().all(Value::is_object))
    };
    let (tables, strays): (Vec<_>, Vec<_>) = document.iter().partition(|(_, value)| is_table(value));
    let mut text: String = strays.into_iter().map(|field| assignment(field) + "\n").collect();
    for (name, value) in tables {
        let name = key(name);
        let (header, entries) = match value {
            Value::Array(entries) => (format!("[[{name}]]"), entries.as_slice()),
            one => (format!("[{name}]"), std::slice::from_ref(one)),
        };
        for entry in entries.iter().filter_map(Value::as_object).map(without_gaps) {
            let (inner, plain): (Vec<_>, Vec<_>) =
                entry.as_object().into_iter().flatten().partition(|(_, value)| value.is_object());
            text += &section(&header, plain);
            for (inner_name, fields) in inner {
                text += &section(
                    &format!("[{name}.{}]", key(inner_name)),
                    fields.as_object().into_iter().flatten(),
                );
            }
        }
    }
    text.trim_start().to_owned()
}

fn section<'a>(header: &str, fields: impl IntoIterator<Item = (&'a String, &'a Value)>) -> String {
    fields.into_iter().fold(format!("\n{header}\n"), |text, field| text + &assignment(field) + "\n")
}

fn assignment((name, value): (&String, &Value)) -> String {
    format!("{} = {}", key(name), inline(value))
}

fn inline(value: &Value) -> String {
    match value {
        Value::Null => quoted(""),
        Value::String(text) if is_plain_number(text) => text.clone(),
        Value::String(text) => quoted(text),
        Value::Array(items) => format!("[{}]", items.iter().map(inline).collect::<Vec<_>>().join(", ")),
        Value::Object(fields) => {
            format!("{{ {} }}", fields.iter().map(assignment).collect::<Vec<_>>().join(", "))
        }
        Value::Number(_) | Value::Bool(_) => inline(&Value::String(value.to_string())),
    }
}

/// Whether TOML takes it without quotes. The reader keeps its digits either way.
fn is_plain_number(text: &str) -> bool {
    let (whole, places) = text.split_once('.').unwrap_or((text, "0"));
    let is_digits =
        |part: &str| (1..16).contains(&part.len()) && part.bytes().all(|byte| byte.is_ascii_digit());
    is_digits(whole) && is_digits(places) && (whole == "0" || !whole.starts_with('0'))
}

fn key(name: &str) -> String {
    let is_bare = !name.is_empty() && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    if is_bare { name.to_owned() } else { quoted(name) }
}

/// TOML escapes as JSON does, and one character more.
fn quoted(text: &str) -> String {
    Value::from(text).to_string().replace('\u{7f}', "\\u007f")
}
