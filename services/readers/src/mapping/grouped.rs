//! What a heading means under another, in a header of two rows.

use super::column::{Column, qualifies};
use super::fields::Field;
use crate::table::{Heading, unit_in};
use crate::values::is_clock_or_calendar;

/// A time under one of these is not when, or for how long, a thing really happened.
const OTHER_TIMES: [&str; 12] = [
    "block",
    "blocks",
    "gate",
    "taxi",
    "sched",
    "schedule",
    "scheduled",
    "plan",
    "planned",
    "estimated",
    "due",
    "next",
];

/// What pandas puts under a column's name, once it has grouped the rows.
const SUMMARIES: [&str; 4] = ["sum", "first", "last", "value"];

impl Column {
    /// The two read as one name where they can: "Takeoff" over "Date", or "Time" over "Flight".
    pub(super) fn in_group(group: &str, heading: &Heading) -> Self {
        let own =
            &heading.unit.as_ref().map_or(heading.text.clone(), |unit| format!("{} ({unit})", heading.text));
        let as_unit = unit_in(own).map(|unit| format!("{group} ({unit})"));
        let names = [format!("{group} {own}"), format!("{own} {group}")].into_iter().chain(as_unit);
        let names = names.chain(SUMMARIES.contains(&&*heading.name).then(|| group.to_owned()));
        let mut columns = names.map(|name| Self::recognise(&Heading::new(&name)));
        let mut column = columns.find(|column| !column.meanings.is_empty()).unwrap_or_else(|| {
            Self::recognise(&Heading { group: None, ..heading.clone() }).narrowed_by(&group.to_lowercase())
        });
        column.heading.text = heading.full_text();
        column
    }

    /// A group that only sorts the columns may still state their zone or unit, or that their times do not count.
    fn narrowed_by(mut self, group: &str) -> Self {
        let words = || group.split([' ', ',', '(', ')', '[', ']']).map(|word| word.trim_end_matches('.'));
        if words().any(|word| OTHER_TIMES.contains(&word)) {
            self.meanings.retain(|meaning| !meaning.field.is_time() && meaning.field != Field::Hours);
        }
        let bears_on = |word: &str, field: Field| match field.is_time() || field.is_gate_time() {
            true => qualifies(word, Field::At) || is_clock_or_calendar(word) || is_offset(word),
            false => qualifies(word, field),
        };
        let stated = words().filter(|word| self.meanings.iter().any(|meaning| bears_on(word, meaning.field)));
        self.qualifiers.extend(stated.map(str::to_owned));
        self
    }
}

/// The second word of "UTC +2".
fn is_offset(word: &str) -> bool {
    word.strip_prefix(['+', '-']).is_some_and(|hours| hours.starts_with(|c: char| c.is_ascii_digit()))
}
