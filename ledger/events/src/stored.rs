//! What holds of every event in a log. It is checked before an event is stored, and again by every
//! replay, so that a forged log cannot hold what an honest one would have refused.

use washledger_proto::event::Body;
use washledger_proto::{Component, Event, Phase, Trend, Utilization};

use crate::decimal::{self, whole};
use crate::limits::{
    CYCLE_SECONDS, CYCLES_SINCE_NEW, FIRST_YEAR, GENERATOR_RUN_SECONDS, ID_BYTES, LAST_YEAR, NAME_BYTES,
    NOTE_BYTES, TRIP_KM, TRIP_KM_PLACES,
};
use crate::text::{is_placeholder, is_unprintable};
use crate::time::{Timestamp, format_time};
use crate::{EventType, Invalid, Subject, subject_of, time_of};

/// 2100-01-01T00:00:00Z, the end of [`LAST_YEAR`].
const END_OF_TIME: Timestamp = 4_102_444_800;

/// Checks that `event` is complete, within every limit, and in its stored form.
pub(crate) fn check_stored(event: &Event) -> Result<EventType, Invalid> {
    let Some(body) = &event.body else {
        let types: Vec<&str> = EventType::ALL.iter().map(|kind| kind.name()).collect();
        return Err(Invalid::new("the event has no known type", format!("use one of {}", types.join(", "))));
    };
    required("id", &event.id, ID_BYTES)?;
    match subject_of(body) {
        Subject::Engine(engine) => serial(engine)?,
        Subject::Tail(name) => tail(name)?,
        Subject::Fleet(fleet) => required("fleet", fleet, NAME_BYTES)?,
        Subject::Event(target) => required("target", target, ID_BYTES)?,
    }
    if let Some(at) = time_of(body) {
        time(if matches!(body, Body::Cycle(_) | Body::Flight(_)) { "takeoff" } else { "at" }, at)?;
    }
    check_fields(&event.id, body)?;
    Ok(EventType::of(body))
}

fn check_fields(id: &str, body: &Body) -> Result<(), Invalid> {
    match body {
        Body::Engine(event) => {
            required("fleet", &event.fleet, NAME_BYTES)?;
            at_most("cycles_since_new", event.cycles_since_new, CYCLES_SINCE_NEW)
        }
        Body::FleetChange(event) => required("fleet", &event.fleet, NAME_BYTES),
        Body::Install(event) => tail(&event.tail).and_then(|()| position(event.position)),
        Body::Observation(event) => serial(&event.engine).and_then(|()| position(event.position)),
        Body::Removal(event) | Body::Modification(event) | Body::ShopVisit(event) => {
            note("note", &event.note)
        }
        Body::Cycle(event) => duration(event.takeoff, event.landing, &event.hours),
        Body::Flight(event) => {
            route(&event.flight, &event.origin, &event.destination)?;
            duration(event.takeoff, event.landing, &event.hours)
        }
        Body::Oooi(event) => {
            ensure(
                event.phase() != Phase::Unspecified,
                "`phase` is missing or unknown",
                "use out, off, on or in",
            )?;
            route(&event.flight, &event.origin, &event.destination)?;
            note("raw", &event.raw)
        }
        Body::Wash(event) => {
            let known = |part: &i32| *part != 0 && Component::try_from(*part).is_ok();
            ensure(
                event.components.iter().all(known),
                "`components` has an unknown part",
                "use fan, lpc or hpc",
            )?;
            name("location", &event.location, NAME_BYTES)?;
            if event.release.is_empty() { Ok(()) } else { form("release", &event.release) }
        }
        Body::Release(event) => {
            form("form", &event.form)?;
            required("signed_by", &event.signed_by, NAME_BYTES)
        }
        Body::GeneratorRun(event) => {
            let seconds =
                event.seconds.filter(|_| event.hours.is_empty()).ok_or_else(|| Invalid::missing("hours"))?;
            if seconds > GENERATOR_RUN_SECONDS {
                return Err(over_limit("hours", GENERATOR_RUN_SECONDS / 3600));
            }
            equipment("generator", &event.generator, seconds == 0)
        }
        Body::Trip(event) => {
            distance(&event.distance)?;
            equipment("vehicle", &event.vehicle, event.distance == "0 km")
        }
        Body::Trend(event) => trend(event),
        Body::WashGain(event) => {
            let gain = event.tsfc_gain_percent.ok_or_else(|| Invalid::missing("tsfc_gain_percent"))?;
            ensure(
                gain.abs() <= 100.0,
                "`tsfc_gain_percent` is not between -100 and 100",
                "give it in percent",
            )?;
            required("model", &event.model, NAME_BYTES)
        }
        Body::Departure(event) => {
            let amounts = [event.seconds, event.fuel_kg, event.nox_kg, event.co_kg, event.hc_kg];
            let possible = event.fuel_kg > 0.0 && amounts.iter().all(|amount| (0.0..=1e6).contains(amount));
            ensure(
                possible,
                "`fuel_kg` is missing, or an amount is not between 0 and a million",
                "give kilograms and seconds",
            )?;
            name("flight", &event.flight, NAME_BYTES)?;
            note("note", &event.note)
        }
        Body::Utilization(event) => utilization(event),
        Body::Void(event) => {
            ensure(event.target != id, "a void cannot target itself", "name the event to cancel")?;
            ensure(!event.reason.is_empty(), "`reason` is missing", "say why the event is void")?;
            note("reason", &event.reason)
        }
    }
}

fn ensure(holds: bool, cause: &str, cure: &str) -> Result<(), Invalid> {
    if holds { Ok(()) } else { Err(Invalid::new(cause, cure)) }
}

fn over_limit(field: &str, limit: impl std::fmt::Display) -> Invalid {
    Invalid::new(format!("`{field}` is over the limit of {limit}"), "check the value and its unit")
}

fn at_most(field: &str, value: Option<u32>, limit: u32) -> Result<(), Invalid> {
    if value.ok_or_else(|| Invalid::missing(field))? > limit { Err(over_limit(field, limit)) } else { Ok(()) }
}

fn fits(field: &str, text: &str, limit_bytes: usize) -> Result<(), Invalid> {
    if text.len() > limit_bytes {
        return Err(Invalid::new(format!("`{field}` is longer than {limit_bytes} bytes"), "shorten it"));
    }
    Ok(())
}

fn note(field: &str, text: &str) -> Result<(), Invalid> {
    fits(field, text, NOTE_BYTES)
}

fn name(field: &str, text: &str, limit_bytes: usize) -> Result<(), Invalid> {
    fits(field, text, limit_bytes)?;
    let plain = text.bytes().fold(true, |plain, byte| plain & byte.is_ascii_graphic());
    if !plain && (text.chars().any(is_unprintable) || text.trim().len() != text.len()) {
        return Err(
            Invalid::value(text, "has an invisible or control character", "retype it").in_field(field)
        );
    }
    Ok(())
}

fn required(field: &str, text: &str, limit_bytes: usize) -> Result<(), Invalid> {
    if text.is_empty() { Err(Invalid::missing(field)) } else { name(field, text, limit_bytes) }
}

fn form(field: &str, number: &str) -> Result<(), Invalid> {
    required(field, if is_placeholder(number) { "" } else { number }, NAME_BYTES)
}

fn equipment(field: &str, id: &str, none_was_needed: bool) -> Result<(), Invalid> {
    if none_was_needed { name(field, id, NAME_BYTES) } else { required(field, id, NAME_BYTES) }
}

fn serial(serial: &str) -> Result<(), Invalid> {
    required("engine", serial, NAME_BYTES)?;
    ensure(
        !serial.bytes().any(|byte| byte.is_ascii_lowercase()),
        "`engine` is in lower case",
        "use upper case",
    )
}

fn tail(tail: &str) -> Result<(), Invalid> {
    required("tail", tail, NAME_BYTES)?;
    let bare = !tail.bytes().any(|byte| byte.is_ascii_lowercase() || b".- ".contains(&byte));
    ensure(bare, "`tail` has punctuation or lower case", "use upper-case letters and digits")
}

fn position(position: u32) -> Result<(), Invalid> {
    ensure((1..=4).contains(&position), "`position` is missing or out of range", "use 1 to 4, L or R")
}

fn route(flight: &str, origin: &str, destination: &str) -> Result<(), Invalid> {
    name("flight", flight, NAME_BYTES)?;
    name("origin", origin, NAME_BYTES)?;
    name("destination", destination, NAME_BYTES)
}

fn time(field: &str, at: Timestamp) -> Result<(), Invalid> {
    match at {
        0 => Err(Invalid::missing(field)),
        1..END_OF_TIME => Ok(()),
        _ => Err(Invalid::new(
            format!("`{field}` is {}, outside the years {FIRST_YEAR} to {LAST_YEAR}", format_time(at)),
            "correct the date",
        )),
    }
}

fn duration(takeoff: Timestamp, landing: Timestamp, hours: &str) -> Result<(), Invalid> {
    ensure(
        landing != 0 && hours.is_empty(),
        "there is neither `landing` nor `hours`",
        "fill in one of them",
    )?;
    let seconds = landing.saturating_sub(takeoff);
    if !(1..=CYCLE_SECONDS).contains(&seconds) {
        return Err(Invalid::new(
            format!("it lasts {} hours", decimal::shortest(&decimal::fraction(seconds, 3600), 4)),
            "a cycle lasts more than 0 and at most 24 hours: check the times, their zones and the unit",
        ));
    }
    Ok(())
}

fn distance(text: &str) -> Result<(), Invalid> {
    let number = text.strip_suffix(" km").ok_or_else(|| Invalid::missing("distance"))?;
    let km = decimal::parse(number)?;
    let plain = !number.starts_with('-') && decimal::shortest(&km, TRIP_KM_PLACES) == number;
    ensure(plain, "`distance` is not a plain decimal", "write it like \"42 km\"")?;
    if km > whole(TRIP_KM) { Err(over_limit("distance", format!("{TRIP_KM} km"))) } else { Ok(()) }
}

fn trend(event: &Trend) -> Result<(), Invalid> {
    let readings = [event.egt_margin_c, event.cruise_egt_c, event.cruise_fuel_flow_percent];
    ensure(
        readings.iter().any(Option::is_some),
        "the trend point has no reading",
        "give `egt_margin_c`, `cruise_egt_c` or `cruise_fuel_flow_percent`",
    )?;
    let plausible = readings.iter().flatten().all(|value| value.abs() <= 10_000.0);
    ensure(plausible, "a trend reading is not a number within 10,000 of zero", "check the value and its unit")
}

fn utilization(event: &Utilization) -> Result<(), Invalid> {
    ensure(
        (FIRST_YEAR..=LAST_YEAR).contains(&event.year),
        "`year` is missing or out of range",
        "give four digits",
    )?;
    ensure(event.cycles > 0, "`cycles` is missing or 0", "give the fleet's cycles in the year")?;
    required("hours", &event.hours, NAME_BYTES)?;
    let hours = decimal::parse(&event.hours)?;
    let possible = hours > whole(0) && hours <= whole(event.cycles) * whole(24);
    ensure(
        possible,
        "`hours` is not between 0 and 24 for each cycle",
        "give the fleet's total hours in the year",
    )
}
