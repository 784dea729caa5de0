//! What holds of every event in a log. It is checked before an event is stored, and again by every
//! replay, so that a forged log cannot hold what an honest one would have refused.

use washledger_proto::event::Body;
use washledger_proto::{Component, Event, Phase, Trend, Utilization};

use crate::decimal::{self, whole};
use crate::format1::{END_OF_TIME, FIRST_YEAR, LAST_YEAR, TRIP_KM_PLACES, is_unprintable};
use crate::limits::Bounds;
use crate::text::is_placeholder;
use crate::time::{HOUR, Timestamp, format_time};
use crate::{EventType, Invalid, Subject, subject_of, time_of};

impl Bounds {
    /// Checks that `event` is complete, within these bounds, and in its stored form.
    pub(crate) fn check_event(&self, event: &Event) -> Result<EventType, Invalid> {
        let Some(body) = &event.body else {
            let types: Vec<&str> = EventType::ALL.iter().map(|kind| kind.name()).collect();
            return Err(Invalid::new(
                "the event has no known type",
                format!("use one of {}", types.join(", ")),
            ));
        };
        required("id", &event.id, self.id_bytes)?;
        match subject_of(body) {
            Subject::Engine(engine) => self.serial(engine)?,
            Subject::Tail(name) => self.tail(name)?,
            Subject::Fleet(fleet) => required("fleet", fleet, self.name_bytes)?,
            Subject::Event(target) => required("target", target, self.id_bytes)?,
        }
        if let Some(at) = time_of(body) {
            time(if matches!(body, Body::Cycle(_) | Body::Flight(_)) { "takeoff" } else { "at" }, at)?;
        }
        self.check_fields(&event.id, body)?;
        Ok(EventType::of(body))
    }

    fn check_fields(&self, id: &str, body: &Body) -> Result<(), Invalid> {
        match body {
            Body::Engine(event) => {
                required("fleet", &event.fleet, self.name_bytes)?;
                at_most("cycles_since_new", event.cycles_since_new, self.cycles_since_new)
            }
            Body::FleetChange(event) => required("fleet", &event.fleet, self.name_bytes),
            Body::Install(event) => self.tail(&event.tail).and_then(|()| position(event.position)),
            Body::Observation(event) => self.serial(&event.engine).and_then(|()| position(event.position)),
            Body::Removal(event) | Body::Modification(event) | Body::ShopVisit(event) => {
                self.note("note", &event.note)
            }
            Body::Cycle(event) => self.duration(event.takeoff, event.landing, &event.hours),
            Body::Flight(event) => {
                self.route(&event.flight, &event.origin, &event.destination)?;
                self.duration(event.takeoff, event.landing, &event.hours)
            }
            Body::Oooi(event) => {
                ensure(
                    event.phase() != Phase::Unspecified,
                    "`phase` is missing or unknown",
                    "use out, off, on or in",
                )?;
                self.route(&event.flight, &event.origin, &event.destination)?;
                self.note("raw", &event.raw)
            }
            Body::Wash(event) => {
                let known = |part: &i32| *part != 0 && Component::try_from(*part).is_ok();
                ensure(
                    event.components.iter().all(known),
                    "`components` has an unknown part",
                    "use fan, lpc or hpc",
                )?;
                name("location", &event.location, self.name_bytes)?;
                if event.release.is_empty() { Ok(()) } else { self.form("release", &event.release) }
            }
            Body::Release(event) => {
                self.form("form", &event.form)?;
                required("signed_by", &event.signed_by, self.name_bytes)
            }
            Body::GeneratorRun(event) => {
                let seconds = event
                    .seconds
                    .filter(|_| event.hours.is_empty())
                    .ok_or_else(|| Invalid::missing("hours"))?;
                if seconds > self.generator_run_seconds {
                    return Err(over_limit("hours", self.generator_run_seconds / 3600));
                }
                self.equipment("generator", &event.generator, seconds == 0)
            }
            Body::Trip(event) => {
                self.distance(&event.distance)?;
                self.equipment("vehicle", &event.vehicle, event.distance == "0 km")
            }
            Body::Trend(event) => trend(event),
            Body::WashGain(event) => {
                let gain = event.tsfc_gain_percent.ok_or_else(|| Invalid::missing("tsfc_gain_percent"))?;
                ensure(
                    gain.abs() <= 100.0,
                    "`tsfc_gain_percent` is not between -100 and 100",
                    "give it in percent",
                )?;
                required("model", &event.model, self.name_bytes)
            }
            Body::Departure(event) => {
                let amounts = [event.seconds, event.fuel_kg, event.nox_kg, event.co_kg, event.hc_kg];
                let possible =
                    event.fuel_kg > 0.0 && amounts.iter().all(|amount| (0.0..=1e6).contains(amount));
                ensure(
                    possible,
                    "`fuel_kg` is missing, or an amount is not between 0 and a million",
                    "give kilograms and seconds",
                )?;
                name("flight", &event.flight, self.name_bytes)?;
                self.note("note", &event.note)
            }
            Body::Utilization(event) => self.utilization(event),
            Body::Void(event) => {
                ensure(event.target != id, "a void cannot target itself", "name the event to cancel")?;
                ensure(!event.reason.is_empty(), "`reason` is missing", "say why the event is void")?;
                self.note("reason", &event.reason)
            }
        }
    }

    fn note(&self, field: &str, text: &str) -> Result<(), Invalid> {
        fits(field, text, self.note_bytes)
    }

    fn form(&self, field: &str, number: &str) -> Result<(), Invalid> {
        required(field, if is_placeholder(number) { "" } else { number }, self.name_bytes)
    }

    fn equipment(&self, field: &str, id: &str, none_was_needed: bool) -> Result<(), Invalid> {
        if none_was_needed { name(field, id, self.name_bytes) } else { required(field, id, self.name_bytes) }
    }

    fn serial(&self, serial: &str) -> Result<(), Invalid> {
        required("engine", serial, self.name_bytes)?;
        ensure(
            !serial.bytes().any(|byte| byte.is_ascii_lowercase()),
            "`engine` is in lower case",
            "use upper case",
        )
    }

    fn tail(&self, tail: &str) -> Result<(), Invalid> {
        required("tail", tail, self.name_bytes)?;
        let bare = !tail.bytes().any(|byte| byte.is_ascii_lowercase() || b".- ".contains(&byte));
        ensure(bare, "`tail` has punctuation or lower case", "use upper-case letters and digits")
    }

    fn route(&self, flight: &str, origin: &str, destination: &str) -> Result<(), Invalid> {
        name("flight", flight, self.name_bytes)?;
        name("origin", origin, self.name_bytes)?;
        name("destination", destination, self.name_bytes)
    }

    fn duration(&self, takeoff: Timestamp, landing: Timestamp, hours: &str) -> Result<(), Invalid> {
        ensure(
            landing != 0 && hours.is_empty(),
            "there is neither `landing` nor `hours`",
            "fill in one of them",
        )?;
        let seconds = landing.saturating_sub(takeoff);
        if !(1..=self.cycle_seconds).contains(&seconds) {
            return Err(Invalid::new(
                format!("it lasts {} hours", decimal::shortest(&decimal::fraction(seconds, 3600), 4)),
                format!(
                    "a cycle lasts more than 0 and at most {} hours: check the times, their zones and the unit",
                    self.cycle_seconds / HOUR
                ),
            ));
        }
        Ok(())
    }

    fn distance(&self, text: &str) -> Result<(), Invalid> {
        let number = text.strip_suffix(" km").ok_or_else(|| Invalid::missing("distance"))?;
        let km = decimal::parse(number)?;
        let plain = !number.starts_with('-') && decimal::shortest(&km, TRIP_KM_PLACES) == number;
        ensure(plain, "`distance` is not a plain decimal", "write it like \"42 km\"")?;
        if km > whole(self.trip_km) {
            Err(over_limit("distance", format!("{} km", self.trip_km)))
        } else {
            Ok(())
        }
    }

    fn utilization(&self, event: &Utilization) -> Result<(), Invalid> {
        ensure(
            (FIRST_YEAR..=LAST_YEAR).contains(&event.year),
            "`year` is missing or out of range",
            "give four digits",
        )?;
        ensure(event.cycles > 0, "`cycles` is missing or 0", "give the fleet's cycles in the year")?;
        required("hours", &event.hours, self.name_bytes)?;
        let hours = decimal::parse(&event.hours)?;
        let possible = hours > whole(0) && hours <= whole(event.cycles) * whole(24);
        ensure(
            possible,
            "`hours` is not between 0 and 24 for each cycle",
            "give the fleet's total hours in the year",
        )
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

fn position(position: u32) -> Result<(), Invalid> {
    ensure((1..=4).contains(&position), "`position` is missing or out of range", "use 1 to 4, L or R")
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

#[cfg(test)]
mod tests {
    use prost::Message;
    use washledger_proto::entry::Kind;
    use washledger_proto::{Cycle, Engine, EngineNote, Entry, GeneratorRun, Trip};

    use super::*;
    use crate::{EntryDecoder, EventBatch};

    type Tighten = fn(&mut Bounds);

    /// For each bound, an event that is `over` it, and how to tighten it. The numbers are the format page's.
    fn at_the_bounds(over: u32) -> [(Event, Tighten); 7] {
        let text = |bytes: u32| "A".repeat((bytes + over) as usize);
        let event = |body| Event { id: "1".into(), body: Some(body) };
        let removal = |engine, note| event(Body::Removal(EngineNote { engine, at: 1, note }));
        let name = || "E".to_owned();
        let (seconds, cycles_since_new) = (Some(3_600_000 + over), Some(1_000_000 + over));
        let cycle = Cycle { engine: name(), takeoff: 1, landing: (86_401 + over).into(), ..Cycle::default() };
        let run = GeneratorRun { engine: name(), at: 1, generator: name(), seconds, hours: String::new() };
        let trip =
            Trip { engine: name(), at: 1, vehicle: name(), distance: format!("{} km", 100_000 + over) };
        let engine = Engine { engine: name(), at: 1, fleet: name(), cycles_since_new };
        [
            (Event { id: text(256), ..removal(name(), name()) }, |it| it.id_bytes -= 1),
            (removal(text(128), name()), |it| it.name_bytes -= 1),
            (removal(name(), text(4096)), |it| it.note_bytes -= 1),
            (event(Body::Cycle(cycle)), |it| it.cycle_seconds -= 1),
            (event(Body::GeneratorRun(run)), |it| it.generator_run_seconds -= 1),
            (event(Body::Trip(trip)), |it| it.trip_km -= 1),
            (event(Body::Engine(engine)), |it| it.cycles_since_new -= 1),
        ]
    }

    fn replays(event: Event) -> bool {
        let entry = Entry { kind: Some(Kind::Event(event)), informational: false }.encode_to_vec();
        EventBatch::default().push_entry(&mut EntryDecoder::default(), &entry, 1).is_ok()
    }

    #[test]
    fn a_tighter_limit_refuses_events_that_still_replay() {
        for ((event, tighten), (forged, _)) in at_the_bounds(0).into_iter().zip(at_the_bounds(1)) {
            let mut limits = Bounds::NEW_INPUT;
            tighten(&mut limits);
            assert!(limits.check_event(&event).is_err(), "{event:?}");
            assert!(replays(event.clone()), "{event:?}");
            assert!(!replays(forged), "{event:?}");
        }
    }
}
