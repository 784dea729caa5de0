//! Puts an arriving event in its one stored form, so that the same content is always the same bytes.

use washledger_proto::Event;
use washledger_proto::event::Body;

use crate::format1::{DECIMAL_DIGITS, TRIP_KM_PLACES};
use crate::limits::CLOCK_SKEW_SECONDS;
use crate::text::{is_placeholder, make_plain, make_tail, make_upper, trim};
use crate::time::{Timestamp, format_time};
use crate::{Invalid, decimal, time_of, units};

/// Hours are often logged in tenths, and times in minutes, so the two differ by a little.
const HOURS_AGREE_SECONDS: u64 = 6 * 60;

/// Words that say that a release form is yet to come, or never will.
#[rustfmt::skip]
const NOT_YET: &[&str] = &[
    "not", "missing", "awaiting", "awaited", "waiting", "pending", "outstanding", "unsigned", "unreleased", "follow",
    "lost", "progress", "later", "due", "overdue", "required", "requested", "rejected", "refused", "denied", "failed",
    "cancelled", "canceled", "void", "voided", "withdrawn",
];
/// What a tick box holds, which is no form's number.
const TICKS: [&str; 10] = ["true", "yes", "y", "x", "xx", "xxx", "false", "n", "n/r", "0"];

pub(crate) fn normalise(event: &mut Event) -> Result<(), Invalid> {
    trim(&mut event.id);
    let Some(body) = &mut event.body else { return Ok(()) };
    match body {
        Body::Engine(event) => serial_and(&mut event.engine, [&mut event.fleet]),
        Body::FleetChange(event) => serial_and(&mut event.engine, [&mut event.fleet]),
        Body::Install(event) => {
            serial_and(&mut event.engine, []);
            tail_and(&mut event.tail, []);
        }
        Body::Observation(event) => {
            serial_and(&mut event.engine, []);
            tail_and(&mut event.tail, []);
        }
        Body::Removal(event) | Body::Modification(event) | Body::ShopVisit(event) => {
            serial_and(&mut event.engine, []);
            tidy(&mut event.note);
        }
        Body::Cycle(event) => {
            serial_and(&mut event.engine, []);
            settle_landing(event.takeoff, &mut event.landing, &mut event.hours)?;
        }
        Body::Flight(event) => {
            tail_and(&mut event.tail, [&mut event.flight, &mut event.origin, &mut event.destination]);
            settle_landing(event.takeoff, &mut event.landing, &mut event.hours)?;
        }
        Body::Oooi(event) => {
            tail_and(&mut event.tail, [&mut event.flight, &mut event.origin, &mut event.destination]);
        }
        Body::Wash(event) => {
            serial_and(&mut event.engine, [&mut event.location, &mut event.release]);
            settle_form("release", &mut event.release)?;
            event.on_wing = event.on_wing.filter(|yes| !yes);
            event.closed_loop = event.closed_loop.filter(|yes| !yes);
            event.components.sort_unstable();
            event.components.dedup();
        }
        Body::Release(event) => {
            serial_and(&mut event.engine, [&mut event.form, &mut event.signed_by]);
            settle_form("form", &mut event.form)?;
        }
        Body::GeneratorRun(event) => {
            serial_and(&mut event.engine, [&mut event.generator]);
            if let Some(seconds) = take_hours(&mut event.hours)?
                && event.seconds.replace(seconds).is_some_and(|given| given != seconds)
            {
                return Err(Invalid::new("`hours` and `seconds` disagree", "give only one of them"));
            }
        }
        Body::Trip(event) => {
            serial_and(&mut event.engine, [&mut event.vehicle, &mut event.distance]);
            if !event.distance.is_empty() {
                event.distance = in_kilometres(&event.distance).map_err(|why| why.in_field("distance"))?;
            }
        }
        Body::Trend(event) => serial_and(&mut event.engine, []),
        Body::WashGain(event) => serial_and(&mut event.engine, [&mut event.model]),
        Body::Departure(event) => {
            [&mut event.fleet, &mut event.flight].into_iter().for_each(tidy_name);
            tidy(&mut event.note);
        }
        Body::Utilization(event) => {
            tidy_name(&mut event.fleet);
            for (field, text) in [("hours", &mut event.hours), ("fuel_kg", &mut event.fuel_kg)] {
                tidy(text);
                if !text.is_empty() {
                    let amount = decimal::parse(text).map_err(|why| why.in_field(field))?;
                    *text = decimal::shortest(&amount, DECIMAL_DIGITS);
                }
            }
            // Format 1's readers pass over this field, so only new input is held to it.
            if event.fuel_kg == "0" || event.fuel_kg.starts_with('-') {
                return Err(Invalid::new(
                    "`fuel_kg` is not above 0",
                    "give what the fleet burned in the year, or leave it empty",
                ));
            }
        }
        Body::Void(event) => {
            trim(&mut event.target);
            trim(&mut event.reason);
        }
    }
    Ok(())
}

pub(crate) fn check_not_ahead(body: &Body, now: Timestamp) -> Result<(), Invalid> {
    use Body::*;
    let latest = match body {
        Cycle(cycle) => Some(cycle.landing),
        Flight(flight) => Some(flight.landing),
        Engine(_) | FleetChange(_) | Install(_) | Removal(_) | Modification(_) | ShopVisit(_) | Oooi(_)
        | Wash(_) | Release(_) | GeneratorRun(_) | Trip(_) | Trend(_) | Utilization(_) | Void(_)
        | WashGain(_) | Departure(_) | Observation(_) => time_of(body),
    };
    match latest {
        Some(at) if at > now + CLOCK_SKEW_SECONDS => Err(Invalid::new(
            format!("{} is more than a day ahead of the clock", format_time(at)),
            "correct the date, or send the event once it has happened",
        )),
        _ => Ok(()),
    }
}

fn tidy(text: &mut String) {
    if is_placeholder(text) { text.clear() } else { trim(text) }
}

/// Ids are not names: they are kept as sent, so that a void finds its target.
fn tidy_name(name: &mut String) {
    make_plain(name);
    tidy(name);
}

fn serial_and<const N: usize>(serial: &mut String, others: [&mut String; N]) {
    tidy_name(serial);
    make_upper(serial);
    others.into_iter().for_each(tidy_name);
}

fn tail_and<const N: usize>(tail: &mut String, codes: [&mut String; N]) {
    tidy_name(tail);
    make_tail(tail);
    for code in codes {
        tidy_name(code);
        make_upper(code);
    }
}

/// A form earns credit, so words that say there is none must not pass for one.
fn settle_form(field: &str, form: &mut String) -> Result<(), Invalid> {
    let is_among = |word: &str, known: &[&str]| known.iter().any(|known| word.eq_ignore_ascii_case(known));
    let words = || form.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    // Split at spaces alone, since "TBA-12" may be a station's own form. "No 12" is a number.
    let spaced = || form.split_whitespace().map(|word| word.trim_matches(['(', ')', ',', ';', ':']));
    let is_empty_word =
        |word: &str| word.len() > 2 && word.starts_with(char::is_alphabetic) && is_placeholder(word);
    let is_awaited = words().any(|word| is_among(word, NOT_YET))
        || spaced().any(is_empty_word)
        || form.get(..6).is_some_and(|start| start.eq_ignore_ascii_case("to be "));
    let has_digit = form.contains(|c: char| c.is_ascii_digit());
    if is_among(form, &TICKS) || (is_awaited && has_digit) {
        let why = Invalid::value(form, "is not a form's number", "give the number, or leave it empty");
        return Err(why.in_field(field));
    }
    let is_denied = words().next().is_none_or(|first| is_among(first, &["no", "open", "see"]));
    if is_awaited || (is_denied && !has_digit) || is_placeholder(&words().collect::<String>()) {
        form.clear();
    }
    Ok(())
}

fn take_hours(hours: &mut String) -> Result<Option<u32>, Invalid> {
    let seconds = (!is_placeholder(hours)).then(|| decimal::hours_to_seconds(hours.trim())).transpose();
    hours.clear();
    seconds.map_err(|why| why.in_field("hours"))
}

fn settle_landing(takeoff: Timestamp, landing: &mut Timestamp, hours: &mut String) -> Result<(), Invalid> {
    let Some(seconds) = take_hours(hours)? else { return Ok(()) };
    let implied = takeoff.saturating_add(i64::from(seconds));
    if *landing == 0 {
        *landing = implied;
    } else if landing.abs_diff(implied) > HOURS_AGREE_SECONDS {
        return Err(Invalid::new(
            format!("`landing` is {} but `hours` puts it at {}", format_time(*landing), format_time(implied)),
            "correct one of them, or give only one",
        ));
    }
    Ok(())
}

fn in_kilometres(distance: &str) -> Result<String, Invalid> {
    let km = units::kilometres(distance)?;
    let text = decimal::shortest(&km, TRIP_KM_PLACES);
    if decimal::parse(&text)? != km {
        return Err(Invalid::value(distance, "has too many decimal places", "round it"));
    }
    Ok(text + " km")
}

#[cfg(test)]
mod tests {
    use washledger_proto::{Install, Release, Wash};

    use super::*;
    use crate::EventBatch;

    const AT: Timestamp = 1_700_000_000;

    fn stored(body: Body) -> Result<Event, Invalid> {
        let (mut batch, mut event) = (EventBatch::default(), Event { id: String::new(), body: Some(body) });
        batch.push(&mut event, 1, AT).map(|()| event)
    }

    fn wash(engine: &str, location: &str, release: &str) -> Body {
        let [engine, location, release] = [engine, location, release].map(str::to_owned);
        Body::Wash(Wash { engine, at: AT, location, release, ..Wash::default() })
    }

    #[test]
    fn names_that_look_the_same_are_stored_the_same() {
        let plain = wash("É7\u{130}", "Zürich T1", "R-1");
        let typed = wash("\u{ff25}\u{301}\u{ff17}i\u{307}", "Zu\u{308}rich\u{a0}T1", "R\u{ff0d}1");
        assert_eq!(stored(typed).unwrap().body, Some(plain));
        let install = |tail: &str| {
            Body::Install(Install { engine: "E".into(), at: AT, tail: tail.into(), position: 1 })
        };
        assert_eq!(stored(install("ＪＡ－８０１ａ")).unwrap().body, Some(install("JA801A")));
    }

    #[test]
    fn words_are_no_release_form() {
        for words in [
            "not signed",
            "???",
            "awaiting QA",
            "no form",
            "n / a",
            "Ｎ／Ａ",
            "Rejected",
            "in progress",
            "see note",
            "N/A (no form)",
            "n/a - off site",
            "none issued",
            "To be confirmed",
        ] {
            assert_eq!(stored(wash("E", "", words)).unwrap().body, Some(wash("E", "", "")), "{words}");
            let release = Release { engine: "E".into(), at: AT, form: words.into(), signed_by: "QA".into() };
            assert!(stored(Body::Release(release)).unwrap_err().cause.contains("`form` is missing"));
        }
        for doubtful in ["yes", "0", "R-12 (not signed)", "R-12 cancelled", "N/R", "TBD 2024"] {
            assert!(stored(wash("E", "", doubtful)).unwrap_err().cause.contains("not a form's number"));
        }
        for form in ["No. 12", "No 12", "TBA-12", "RTS - 12"] {
            assert_eq!(stored(wash("E", "", form)).unwrap().body, Some(wash("E", "", form)));
        }
    }

    #[test]
    fn a_log_that_holds_other_spellings_still_reads() {
        let event = Event { id: "1".into(), body: Some(wash("E\u{301}", "Zu\u{308}rich", "not signed")) };
        let entry = washledger_proto::Entry {
            kind: Some(washledger_proto::entry::Kind::Event(event.clone())),
            ..Default::default()
        };
        let (mut batch, bytes) = (EventBatch::default(), prost::Message::encode_to_vec(&entry));
        assert!(batch.push_stored(&event, &bytes, 1).is_ok());
        assert!(batch.push_stored(&Event { id: "2".into(), ..event }, &bytes, 2).is_err());
        assert_eq!(batch.len(), 1);
    }
}
