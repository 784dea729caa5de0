//! A message format, described by a regular expression with named groups.

use regex::bytes::{Captures, Regex, RegexBuilder};
use washledger_events::Invalid;
use washledger_events::text::{printable, quoted};
use washledger_events::time::DAY;
use washledger_proto::AcarsFormat;

use super::clock::MessageTime;
use super::{PHASES, Report, is_filler};
use crate::limits::ACARS_PATTERN_BYTES;

/// A report leaves the aircraft within this long of what it reports.
const SENDING_SECONDS: i64 = 90 * 60;

const GROUPS: [&str; 13] = [
    "time",
    "phase",
    "sent",
    "out",
    "off",
    "on",
    "in",
    "day",
    "month",
    "tail",
    "flight",
    "origin",
    "destination",
];

pub(super) struct Pattern {
    /// Empty for any.
    label: String,
    regex: Regex,
    /// The place in [`PHASES`] of the group `time`, where the text does not name it.
    phase: Option<usize>,
}

/// Whether an `[[acars]]` setting can be used.
pub fn check_acars_format(format: &AcarsFormat) -> Result<(), Invalid> {
    Pattern::new(format).map(drop)
}

impl Pattern {
    pub(super) fn new(format: &AcarsFormat) -> Result<Self, Invalid> {
        let label = format.label.trim();
        if !matches!(label.len(), 0 | 2 | 3) {
            let cure = "give its two characters in quotes, such as \"2A\", or leave it out for any label";
            return Err(Invalid::value(label, "is not an ACARS label", cure).in_field("label"));
        }
        let phase = Some(format.phase.as_str()).filter(|word| !word.is_empty()).map(phase_of).transpose()?;
        let pattern = Self { label: label.to_owned(), regex: compile(&format.pattern)?, phase };
        pattern.check_groups()?;
        Ok(pattern)
    }

    /// One of the known layouts, whose table says which labels and phases it is for.
    pub(super) fn of(regex: Regex) -> Self {
        Self { label: String::new(), regex, phase: None }
    }

    fn check_groups(&self) -> Result<(), Invalid> {
        let names: Vec<&str> = self.regex.capture_names().flatten().collect();
        let has = |name: &str| names.contains(&name);
        let refuse = |cause: &str, cure: &str| Err(Invalid::new(format!("`pattern` {cause}"), cure));
        if let Some(unknown) = names.iter().find(|name| !GROUPS.contains(name)) {
            return refuse(
                &format!("has the unknown group {}", quoted(unknown)),
                &format!("use {}", GROUPS.join(", ")),
            );
        }
        let phase_sources = usize::from(has("phase")) + usize::from(self.phase.is_some());
        match (has("time"), PHASES.iter().any(|(name, _)| has(name)), phase_sources) {
            (false, false, _) => refuse("has no group for a time", r"add one, such as (?<time>\d{4})"),
            (true, true, _) => refuse("has both `time` and a phase's own group", "use one or the other"),
            (true, _, 0) => {
                refuse("does not say which phase it reports", "set `phase`, or add a group `phase`")
            }
            (true, _, 2) | (false, _, 1..) => refuse("is given its phase twice", "remove `phase`"),
            _ if has("month") && !has("day") => refuse("has a `month` but no `day`", "add a group `day`"),
            _ => Ok(()),
        }
    }

    /// `None` unless the message is in this format, and has a time.
    pub(super) fn report(&self, label: &str, text: &str) -> Option<Result<Report, Invalid>> {
        let is_for_label = self.label.is_empty() || self.label.eq_ignore_ascii_case(label);
        is_for_label.then(|| self.read(text, self.phase))?
    }

    /// [`report`](Self::report) whatever the label. `phase` is that of the group `time`, unless the text names it.
    pub(super) fn read(&self, text: &str, phase: Option<usize>) -> Option<Result<Report, Invalid>> {
        let report = Self::read_groups(&self.regex.captures(text.as_bytes())?, phase);
        Some(report).filter(|report| report.as_ref().map_or(true, Report::has_times))
    }

    fn read_groups(found: &Captures<'_>, phase: Option<usize>) -> Result<Report, Invalid> {
        let group =
            |name: &str| str::from_utf8(found.name(name)?.as_bytes()).ok().filter(|text| !is_filler(text));
        let text = |name: &str| group(name).unwrap_or_default().to_owned();
        let mut clocks = PHASES.map(|(name, _)| group(name));
        if let Some(time) = group("time") {
            clocks[phase.map_or_else(|| phase_of(&text("phase")), Ok)?] = Some(time);
        }
        let mut times = [None; 4];
        for (time, clock) in times.iter_mut().zip(clocks) {
            *time = clock.map(MessageTime::of_clock).transpose()?;
        }
        let [tail, flight, origin, destination] = ["tail", "flight", "origin", "destination"].map(text);
        let mut report = Report { times, tail, flight, origin, destination, ..Report::default() };
        // Midnight may fall between two phases, so a date is that of the sending, or else of the last.
        let Some(last) = report.times.iter_mut().flatten().last() else { return Ok(report) };
        match group("sent").map(MessageTime::of_clock).transpose()? {
            None => *last = last.on(group("month"), group("day"))?,
            // Digits that are not shortly before the sending are something else, such as fuel.
            Some(sent)
                if (sent.second_of_day + 60 - last.second_of_day).rem_euclid(DAY) > SENDING_SECONDS =>
            {
                return Ok(Report::default());
            }
            Some(sent) => report.sent = Some(sent.on(group("month"), group("day"))?),
        }
        Ok(report)
    }
}

pub(super) fn compile(pattern: &str) -> Result<Regex, Invalid> {
    // ACARS text is ASCII, and Unicode's classes would make a short pattern large.
    RegexBuilder::new(pattern).unicode(false).size_limit(ACARS_PATTERN_BYTES).build().map_err(|error| {
        match error {
            regex::Error::CompiledTooBig(limit) => Invalid::new(
                format!("`pattern` compiles to more than {limit} bytes"),
                "use smaller repeat counts",
            ),
            other => {
                let message = other.to_string();
                let problem = message.lines().last().unwrap_or_default().trim_start_matches("error: ");
                Invalid::new(
                    format!("`pattern` is not a regular expression: {}", printable(problem)),
                    "correct it, and put it in single quotes so that backslashes stay",
                )
            }
        }
    })
}

pub(super) fn phase_of(word: &str) -> Result<usize, Invalid> {
    let lower = word.trim().to_ascii_lowercase();
    // Fixed-width formats pad the short names, and cut the long ones.
    let name = match &*lower {
        "ot" | "ou" => "out",
        "of" => "off",
        "onn" | "one" => "on",
        "inn" => "in",
        name => name,
    };
    let place = PHASES.iter().position(|(known, _)| *known == name);
    place.ok_or_else(|| Invalid::value(word, "is not a phase", "use out, off, on or in").in_field("phase"))
}
