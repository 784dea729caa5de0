//! IATA movement messages: MVT from a station, and MVA from the aircraft. Their times are in UTC.

use std::collections::HashMap;
use std::sync::LazyLock;

use regex::Regex;
use washledger_events::time::{DAY, HOUR, Timestamp, format_date, midnight};
use washledger_events::{EventBatch, Invalid, Movement};
use washledger_proto::Phase;

use super::clock::MessageTime;
use super::{Arrival, Report, code, no_month};
use crate::error::Fault;
use crate::outcome::RowOutcome;
use crate::values::month_named;

/// Each element that reports facts, with the phases before and after its `/`. All others are estimates or remarks.
const ELEMENTS: [(&str, [Option<Phase>; 2]); 4] = [
    ("AD", [Some(Phase::Out), Some(Phase::Off)]),
    ("AA", [Some(Phase::On), Some(Phase::In)]),
    ("FR", [Some(Phase::On), Some(Phase::In)]),
    ("RR", [Some(Phase::In), None]),
];
const TITLES: [&str; 3] = ["MVT", "MVA", "DIV"];
/// They stand before a title. `PDM` marks a message that may have been sent before.
const MARKS: [&str; 2] = ["COR", "PDM"];
/// A flight may leave a little before its scheduled day begins, and seldom moves two days after.
const EARLY_SECONDS: i64 = 6 * HOUR;
const LATE_SECONDS: i64 = 2 * DAY;
const REMEMBERED_TAKEOFFS: usize = 100_000;

/// Whether a line is such a message's title, or a mark before one.
pub(super) fn is_heading(line: &str) -> bool {
    let mut words = line.split_whitespace();
    line.len() <= 16
        && words.clone().next().is_some()
        && words.all(|word| TITLES.contains(&word) || MARKS.contains(&word))
}

pub(super) fn is_flight_line(line: &str) -> bool {
    FLIGHT_LINE.is_match(line)
}

static FLIGHT_LINE: LazyLock<Regex> = LazyLock::new(|| {
    let pattern = concat!(
        r"(?-u)^(?<airline>[A-Z\d]{2}[A-Z]?) ?0*(?<number>\d{1,5}[A-Z]{0,2})/(?<day>\d\d)",
        r"(?:(?<month>[A-Z]{3})(?<year>\d\d)?\d?)? *\.(?<tail>[-A-Z\d ]{0,12})\.(?<station>[A-Z]{3,4})\b",
    );
    Regex::new(pattern).expect("the pattern is valid")
});

/// What is known of when a message was sent.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Dating {
    /// A whole time that the message's wrapping states.
    pub(super) stated: Option<Timestamp>,
    pub(super) stamp: Option<MessageTime>,
    /// The start of `--month`.
    pub(super) month: Option<Timestamp>,
}

/// The takeoffs read so far, by the leg that they lead to. They date a landing whose message has no stamp.
#[derive(Default)]
pub(crate) struct Takeoffs(HashMap<String, Timestamp>);

pub(super) struct MovementMessage<'a> {
    text: &'a str,
    title: &'a str,
    is_correction: bool,
    /// The flight's line, and all after it.
    lines: Vec<&'a str>,
}

/// The flight's line.
struct Flight {
    name: String,
    tail: String,
    station: String,
    day: MessageTime,
    /// The start of its scheduled day, if the line gives the month and year too.
    date: Option<Timestamp>,
}

impl<'a> MovementMessage<'a> {
    /// `None` unless `text` starts with the title of one.
    pub(super) fn find(text: &'a str) -> Option<Self> {
        let mut lines = text.split(['\n', '\r']).map(str::trim).filter(|line| !line.is_empty()).peekable();
        let heading: Vec<&str> = std::iter::from_fn(|| lines.next_if(|line| is_heading(line)))
            .flat_map(str::split_whitespace)
            .collect();
        let title = heading.iter().find(|word| TITLES.contains(word))?;
        Some(Self { text, title, is_correction: heading.contains(&"COR"), lines: lines.collect() })
    }

    /// The day of the month on which its flight was scheduled, unless it gives the whole date.
    pub(super) fn bare_day(&self) -> Option<u32> {
        self.flight().ok().filter(|flight| flight.date.is_none())?.day.day
    }

    pub(super) fn add(
        &self,
        dating: Dating,
        takeoffs: &mut Takeoffs,
        arrival: Arrival,
        batch: &mut EventBatch,
    ) -> Result<RowOutcome, Fault> {
        let facts = if self.title == "DIV" { Vec::new() } else { self.facts()? };
        if facts.is_empty() {
            return Ok(RowOutcome::passed_over(format!("{} with no actual time", self.title)));
        }
        let flight = self.flight()?;
        if flight.tail.is_empty() || flight.tail.bytes().all(|byte| byte == b'X') {
            return Err(
                Invalid::new("it names no aircraft", "give the registration after the flight's day").into()
            );
        }
        let (day, sent) = flight.day_and_sending(dating, arrival)?;
        let leg_at = |station: &str| format!("{}.{}.{station}", flight.name, format_date(day));
        let (leg, bound_for) = (leg_at(&flight.station), self.destination());
        let in_reach = |at: &Timestamp| (day - EARLY_SECONDS..day + LATE_SECONDS).contains(at);
        let mut previous = None;
        for (element, phase, stamp) in facts {
            let first_from = |start: Timestamp| start + (stamp.second_of_day - start).rem_euclid(DAY);
            let at = match (stamp.day, previous, sent) {
                (Some(_), _, Some(sent)) => stamp.reported_by(sent)?,
                (Some(_), ..) => {
                    stamp.latest_until(day + 15 * DAY).filter(|at| *at >= day - DAY).ok_or_else(|| {
                        Invalid::new(
                            "one of its times is weeks from its flight's day",
                            "correct the time's day",
                        )
                    })?
                }
                (None, Some(previous), _) => first_from(previous),
                (None, None, Some(sent)) => stamp.reported_by(sent)?,
                // A message that was kept for a while says nothing by its arrival.
                (None, None, None) => (arrival.received.filter(|_| dating.month.is_none()))
                    .and_then(|received| stamp.latest_by(received).filter(in_reach))
                    .unwrap_or_else(|| {
                        first_from(takeoffs.0.get(&leg).filter(|_| element == "AA").map_or(day, |off| *off))
                    }),
            };
            previous = Some(at);
            let [origin, destination] = match element {
                "AD" => [&*flight.station, bound_for],
                "AA" => ["", &*flight.station],
                _ => [&*flight.station; 2],
            }
            .map(str::to_owned);
            let report = Report {
                tail: flight.tail.clone(),
                flight: flight.name.clone(),
                origin,
                destination,
                ..Report::default()
            };
            let mut event = report.event(phase, at, self.text);
            let element = &format!("{element}-{}", super::name_of(phase));
            let revision = if self.is_correction { sent.unwrap_or(1) } else { 0 };
            let movement = Movement { leg: &leg, element, at, revision };
            event.id = event.body.as_ref().map(|body| movement.id(body)).unwrap_or_default();
            batch.push(&mut event, arrival.row, arrival.now)?;
            if phase == Phase::Off {
                if takeoffs.0.len() >= REMEMBERED_TAKEOFFS {
                    takeoffs.0.clear();
                }
                takeoffs.0.insert(leg_at(bound_for), at);
            }
        }
        Ok(RowOutcome::Events)
    }

    fn flight(&self) -> Result<Flight, Invalid> {
        let line = self.lines.first().copied().unwrap_or_default();
        let refuse = || Invalid::value(line, "is not a flight's line", "write it like ZZ7/14.N101EX.BOS");
        let found = FLIGHT_LINE.captures(line).ok_or_else(refuse)?;
        let month =
            found.name("month").map(|name| month_named(name.as_str()).ok_or_else(refuse)).transpose()?;
        let day = MessageTime::of_clock("0000")?
            .on(month.map(|month| month.to_string()).as_deref(), Some(&found["day"]))?;
        let date = found
            .name("year")
            .map(|year| midnight(2000 + year.as_str().parse::<i32>().ok()?, month?, day.day?));
        Ok(Flight {
            name: format!("{}{}", &found["airline"], &found["number"]),
            tail: code(&found["tail"]),
            station: found["station"].to_owned(),
            day,
            date: date.map(|date| date.ok_or_else(refuse)).transpose()?,
        })
    }

    /// The words of the lines that start with a time, which come before any free text.
    fn words(&self) -> impl Iterator<Item = &'a str> {
        let is_times = |line: &&&str| {
            ["AD", "AA", "FR", "RR", "EA", "EO"]
                .iter()
                .filter_map(|name| line.strip_prefix(name))
                .any(|rest| rest.trim_start().starts_with(|c: char| c.is_ascii_digit() || c == '/'))
        };
        let own = self.lines.iter().skip(1).take_while(|line| !line.starts_with("SI"));
        own.filter(is_times).flat_map(|line| line.split_whitespace()).take_while(|word| *word != "SI")
    }

    /// Each actual time, with its element.
    fn facts(&self) -> Result<Vec<(&'static str, Phase, MessageTime)>, Invalid> {
        let (mut facts, mut words) = (Vec::new(), self.words().peekable());
        let is_times = |text: &str| text.starts_with(|c: char| c.is_ascii_digit() || c == '/');
        while let Some(word) = words.next() {
            let known =
                ELEMENTS.iter().find_map(|(name, phases)| Some((*name, phases, word.strip_prefix(name)?)));
            let (name, phases, times) = match known {
                Some((name, phases, "")) => {
                    (name, phases, words.next_if(|next| is_times(next)).unwrap_or_default())
                }
                // An airport's code, such as FRA, may start like an element.
                Some(known @ (.., times)) if is_times(times) => known,
                _ => continue,
            };
            let refuse = || {
                Invalid::value(times, "is not a movement's times", "send them as HHMM/HHMM, or DDHHMM")
                    .in_field(name)
            };
            for (place, time) in times.split('/').enumerate().filter(|(_, time)| !time.is_empty()) {
                let stamp = if time.len() == 4 {
                    MessageTime::of_clock(time).ok()
                } else {
                    MessageTime::of_day_and_clock(time)
                };
                let phase = phases.get(place).copied().flatten().ok_or_else(refuse)?;
                if facts.iter().any(|(_, other, _)| *other == phase) {
                    let cause = format!("it has two times for {}", super::name_of(phase).to_uppercase());
                    return Err(Invalid::new(cause, "start each message with its own MVT line"));
                }
                facts.push((name, phase, stamp.ok_or_else(refuse)?));
            }
        }
        Ok(facts)
    }

    /// The airport after the estimated arrival, or nothing.
    fn destination(&self) -> &'a str {
        let mut after = self.words().skip_while(|word| !word.starts_with("EA"));
        let is_airport =
            |word: &&str| matches!(word.len(), 3 | 4) && word.bytes().all(|byte| byte.is_ascii_uppercase());
        after.nth(1).filter(is_airport).unwrap_or_default()
    }
}

impl Flight {
    /// The start of its scheduled day, and when the message was sent, if it says.
    fn day_and_sending(
        &self,
        dating: Dating,
        arrival: Arrival,
    ) -> Result<(Timestamp, Option<Timestamp>), Fault> {
        let not_in_month = || Invalid::new("its day is not in that month", "check --month");
        let sent = match (dating.stated, dating.stamp, self.date, dating.month) {
            (Some(stated), ..) => Some(stated),
            (None, None, ..) => None,
            (None, Some(stamp), Some(date), _) => stamp.latest_until(date + 20 * DAY),
            (None, Some(stamp), None, Some(month)) => Some(stamp.in_month(month).ok_or_else(not_in_month)?),
            (None, Some(stamp), None, None) => stamp.latest_by(arrival.received.ok_or_else(no_month)?),
        };
        let day = match (self.date, sent, dating.month) {
            (Some(date), ..) => Some(date),
            (None, None, Some(month)) => self.day.in_month(month),
            (None, sent, _) => self.day.latest_until(sent.or(arrival.received).ok_or_else(no_month)? + DAY),
        };
        Ok((day.ok_or_else(not_in_month)?, sent))
    }
}
