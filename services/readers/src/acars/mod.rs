//! OUT, OFF, ON and IN reports, and engines' serials, among ACARS and teletype traffic.
//!
//! `decoder` and `type_b` unwrap a message. `pattern`, `known`, `mvt` and `engine_report` find the facts
//! in its text, and `clock` dates them.

mod clock;
mod decoder;
mod engine_report;
mod known;
mod mvt;
mod pattern;
mod telegram;
mod type_b;

use std::sync::OnceLock;

use washledger_events::limits::NOTE_BYTES;
use washledger_events::text::{canonical_tail, is_placeholder};
use washledger_events::time::{DAY, Timestamp, parse_date};
use washledger_events::{EventBatch, Invalid};
use washledger_proto::event::Body;
use washledger_proto::{AcarsFormat, Event, Oooi, Phase};

use self::clock::{MessageTime, date_phases};
pub(crate) use self::decoder::is_decoder_object;
pub(crate) use self::mvt::Takeoffs;
use self::pattern::Pattern;
pub use self::pattern::check_acars_format;
pub(crate) use self::telegram::{Telegram, TelegramSplitter, is_type_b};
use crate::outcome::RowOutcome;
use crate::{ReadError, ReadOptions};

/// In the order in which a flight passes them.
const PHASES: [(&str, Phase); 4] =
    [("out", Phase::Out), ("off", Phase::Off), ("on", Phase::On), ("in", Phase::In)];

pub(crate) struct Acars {
    formats: Vec<AcarsFormat>,
    /// Compiled on first use, since most input holds no ACARS.
    patterns: OnceLock<Result<Vec<Pattern>, Invalid>>,
    /// The start of `--month`.
    month: Option<Timestamp>,
}

/// What is known of a message besides its content.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Arrival {
    pub(crate) row: u64,
    /// For a message that does not say when it was received.
    pub(crate) received: Option<Timestamp>,
    pub(crate) now: Timestamp,
}

/// The label is counted by, so one that is garbled must not be taken as it is.
fn other_traffic(label: &str) -> RowOutcome {
    let is_label = matches!(label.len(), 2 | 3) && label.bytes().all(|byte| byte.is_ascii_graphic());
    RowOutcome::passed_over(if is_label { format!("label {label}") } else { "no label".to_owned() })
}

/// What one message says of a flight.
#[derive(Debug, Default)]
struct Report {
    /// One place for each of [`PHASES`].
    times: [Option<MessageTime>; 4],
    /// The same times as DDHHMM, where their six digits could be that too.
    or_with_days: [Option<MessageTime>; 4],
    /// When it left the aircraft, if it says so apart from its times.
    sent: Option<MessageTime>,
    tail: String,
    flight: String,
    origin: String,
    destination: String,
}

impl Acars {
    pub(crate) fn new(options: &ReadOptions) -> Result<Self, ReadError> {
        let start_of = |month: &String| {
            parse_date(&format!("{}-01", month.trim())).ok_or_else(|| {
                let why =
                    Invalid::value(month, "is not a month", "write it like 2026-01").in_field("--month");
                ReadError::bad_option(why.cause, why.cure)
            })
        };
        let month = options.month.as_ref().map(start_of).transpose()?;
        Ok(Self { formats: options.acars_formats.clone(), patterns: OnceLock::new(), month })
    }

    /// By the first of the airline's own patterns that matches.
    fn own_report(&self, label: &str, text: &str) -> Result<Option<Report>, Invalid> {
        let patterns = self.patterns.get_or_init(|| self.formats.iter().map(Pattern::new).collect());
        let patterns = patterns.as_ref().map_err(|why| why.clone().in_field("[[acars]]"))?;
        patterns.iter().find_map(|pattern| pattern.report(label, text)).transpose()
    }
}

impl Report {
    fn has_times(&self) -> bool {
        self.times.iter().any(Option::is_some)
    }

    /// The text's own tail and flight come before those of its wrapping.
    fn sent_by(mut self, tail: &str, flight: &str) -> Self {
        for (own, other) in [(&mut self.tail, tail), (&mut self.flight, flight)] {
            *own = Some(code(own)).filter(|own| !own.is_empty()).unwrap_or_else(|| code(other));
        }
        self
    }

    /// Adds an event for each time.
    fn add(
        &self,
        raw: &str,
        received: Timestamp,
        arrival: Arrival,
        batch: &mut EventBatch,
    ) -> Result<RowOutcome, Invalid> {
        let received = self.sent.map_or(Ok(received), |sent| sent.reported_by(received))?;
        let dated = date_phases(self.times, received)?;
        self.check_digits(&dated, received)?;
        for ((_, phase), at) in PHASES.into_iter().zip(dated) {
            at.map_or(Ok(()), |at| batch.push(&mut self.event(phase, at, raw), arrival.row, arrival.now))?;
        }
        Ok(RowOutcome::Events)
    }

    /// Six digits are read as HHMMSS, unless DDHHMM would put the last of them nearer to the reception.
    fn check_digits(&self, dated: &[Option<Timestamp>; 4], received: Timestamp) -> Result<(), Invalid> {
        let last = dated.iter().zip(self.or_with_days).rev().find_map(|(at, other)| Some(((*at)?, other)));
        let Some((at, Some(other))) = last else { return Ok(()) };
        let away = other.latest_by(received).map_or(DAY, |other| (received - other).abs());
        if away < (received - at).abs() {
            return Err(Invalid::new(
                "its time could be HHMMSS or DDHHMM",
                "describe the format in an [[acars]] setting",
            ));
        }
        Ok(())
    }

    fn event(&self, phase: Phase, at: Timestamp, raw: &str) -> Event {
        let report = Oooi {
            tail: self.tail.clone(),
            phase: phase.into(),
            at,
            flight: self.flight.clone(),
            origin: station(&self.origin),
            destination: station(&self.destination),
            raw: raw[..raw.floor_char_boundary(NOTE_BYTES)].to_owned(),
        };
        Event { id: String::new(), body: Some(Body::Oooi(report)) }
    }
}

/// Runs `add`, and takes back its events if it fails halfway.
fn all_or_none<E>(
    batch: &mut EventBatch,
    add: impl FnOnce(&mut EventBatch) -> Result<RowOutcome, E>,
) -> Result<RowOutcome, E> {
    let before = batch.len();
    add(batch).inspect_err(|_| batch.truncate(before))
}

fn name_of(phase: Phase) -> &'static str {
    PHASES.iter().find(|(_, known)| *known == phase).map_or("", |(name, _)| name)
}

fn no_month() -> ReadError {
    ReadError::malformed(
        "its messages state a day, but no month",
        "give it with --month, such as --month 2026-01",
    )
}

/// Avionics fill what they do not know with spaces, dashes, dots or stars.
fn is_filler(text: &str) -> bool {
    text.chars().all(|c| " -.*/?".contains(c)) || is_placeholder(text)
}

/// A tail or a flight number, or nothing if it is garbled or unknown.
fn code(text: &str) -> String {
    let is_code = |code: &String| code.len() <= 10 && code.bytes().all(|byte| byte.is_ascii_alphanumeric());
    Some(canonical_tail(text)).filter(|code| is_code(code) && !is_filler(code)).unwrap_or_default()
}

fn station(text: &str) -> String {
    let text = text.trim();
    let is_station = matches!(text.len(), 3 | 4) && text.bytes().all(|byte| byte.is_ascii_alphanumeric());
    if is_station { text.to_owned() } else { String::new() }
}
