//! Whether durations that state no unit can be hours.

use washledger_events::text::quoted;

use crate::ReadError;

/// A quarter of an hour is too short for most flights, and a quarter of a day is not.
const BRIEF: f64 = 0.25;
/// Few flights last this many hours, and a whole number of them at that. Hardly any lasts fewer minutes.
const LONG: f64 = 10.0;
/// Hardly any flight lasts this many hours.
const VERY_LONG: f64 = 18.0;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct DurationSizes {
    seen: u32,
    whole: u32,
    over_a_day: u32,
    very_long: u32,
    long: u32,
    under_one: u32,
    brief: u32,
}

impl DurationSizes {
    pub(super) fn see(&mut self, text: &str) {
        self.seen += u32::from(text.starts_with(|c: char| c.is_ascii_digit()));
        let Ok(size) = text.replace(',', ".").parse::<f64>() else { return };
        self.whole += u32::from(size.fract() == 0.0);
        self.over_a_day += u32::from(size > 24.0);
        self.very_long += u32::from(size >= VERY_LONG);
        self.long += u32::from(size >= LONG);
        self.under_one += u32::from(size < 1.0);
        self.brief += u32::from(size > 0.0 && size < BRIEF);
    }

    pub(super) fn is_empty(&self) -> bool {
        self.seen == 0
    }

    /// A column of minutes that lost only its bad rows would keep its short flights, at sixty times their length.
    pub(super) fn check(&self, heading: &str, are_flights: bool) -> Result<(), ReadError> {
        let are_whole = self.whole == self.seen && self.seen > 0;
        let are_long = 2 * self.very_long > self.seen || (are_whole && 2 * self.long >= self.seen);
        let size =
            if 2 * self.over_a_day >= self.seen { "many are over 24" } else { "they look like minutes" };
        let are_days = are_flights && self.under_one >= self.seen && 2 * self.brief > self.seen;
        if !are_long && !are_days {
            return Ok(());
        }
        let heading = quoted(heading);
        let (sign, cure) = match are_long {
            true => (size, format!("give --map {heading}=hours:min, or :hhmm, :s or :h")),
            false => (
                "they look like parts of a day",
                format!("format it as [h]:mm, or give --map {heading}=hours:h"),
            ),
        };
        Err(ReadError::malformed(
            format!("{heading} states no unit, and its values may not be hours: {sign}"),
            cure,
        ))
    }
}
