//! An event as the flat JSON object that `import` reads.

use serde_json::{Map, Value, json};
use washledger_proto::Event;
use washledger_proto::event::Body;

use crate::time::format_time;
use crate::{EventType, Subject, decimal, subject_of, time_of};

/// The flat form of a stored event. Importing it again gives a duplicate.
pub fn event_to_json(event: &Event) -> Map<String, Value> {
    let mut object = Map::new();
    let mut put = |key: &str, value: Value| {
        if !(value.is_null() || value == "" || value.as_array().is_some_and(Vec::is_empty)) {
            object.insert(key.to_owned(), value);
        }
    };
    put("id", json!(event.id));
    if let Some(body) = &event.body {
        put("type", json!(EventType::of(body).name()));
        match subject_of(body) {
            Subject::Engine(serial) => put("engine", json!(serial)),
            Subject::Tail(tail) => put("tail", json!(tail)),
            Subject::Fleet(fleet) => put("fleet", json!(fleet)),
            Subject::Event(target) => put("target", json!(target)),
        }
        let time_key = if matches!(body, Body::Cycle(_) | Body::Flight(_)) { "takeoff" } else { "at" };
        put(time_key, json!(time_of(body).map(format_time)));
        if let Value::Object(fields) = own_fields(body) {
            fields.into_iter().for_each(|(key, value)| put(&key, value));
        }
    }
    object
}

fn own_fields(body: &Body) -> Value {
    match body {
        Body::Engine(event) => json!({ "fleet": event.fleet, "cycles_since_new": event.cycles_since_new }),
        Body::FleetChange(event) => json!({ "fleet": event.fleet }),
        Body::Install(event) => json!({ "tail": event.tail, "position": event.position }),
        Body::Observation(event) => json!({ "position": event.position, "engine": event.engine }),
        Body::Removal(event) | Body::Modification(event) | Body::ShopVisit(event) => {
            json!({ "note": event.note })
        }
        Body::Cycle(event) => json!({ "landing": format_time(event.landing) }),
        Body::Flight(event) => json!({
            "landing": format_time(event.landing),
            "flight": event.flight,
            "origin": event.origin,
            "destination": event.destination,
        }),
        Body::Oooi(event) => json!({
            "phase": last_word(event.phase().as_str_name()),
            "flight": event.flight,
            "origin": event.origin,
            "destination": event.destination,
            "raw": event.raw,
        }),
        Body::Wash(event) => json!({
            "location": event.location,
            "release": event.release,
            "on_wing": event.on_wing.unwrap_or(true),
            "closed_loop": event.closed_loop.unwrap_or(true),
            "components": event.components().map(|part| last_word(part.as_str_name())).collect::<Vec<_>>(),
        }),
        Body::Release(event) => json!({ "form": event.form, "signed_by": event.signed_by }),
        Body::GeneratorRun(event) => json!({
            "generator": event.generator,
            // Six places tell every second apart.
            "hours": decimal::shortest(&decimal::fraction(event.seconds(), 3600), 6),
        }),
        Body::Trip(event) => json!({ "vehicle": event.vehicle, "distance": event.distance }),
        Body::Trend(event) => json!({
            "egt_margin_c": event.egt_margin_c,
            "cruise_egt_c": event.cruise_egt_c,
            "cruise_fuel_flow_percent": event.cruise_fuel_flow_percent,
        }),
        Body::Utilization(event) => {
            json!({ "year": event.year, "cycles": event.cycles, "hours": event.hours, "fuel_kg": event.fuel_kg })
        }
        Body::Void(event) => json!({ "reason": event.reason }),
        Body::WashGain(event) => {
            json!({ "tsfc_gain_percent": event.tsfc_gain_percent, "model": event.model })
        }
        Body::Departure(event) => json!({
            "flight": event.flight,
            "seconds": event.seconds,
            "fuel_kg": event.fuel_kg,
            "nox_kg": event.nox_kg,
            "co_kg": event.co_kg,
            "hc_kg": event.hc_kg,
            "note": event.note,
        }),
    }
}

/// `PHASE_OFF` as `off`.
fn last_word(constant: &str) -> String {
    constant.rsplit('_').next().unwrap_or_default().to_ascii_lowercase()
}
