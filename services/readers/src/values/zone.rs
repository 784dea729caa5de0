//! Clock times in a zone, as UTC. A "wall" time is a clock's reading, counted as if it were UTC.

use jiff::civil::DateTime;
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};
use washledger_events::Invalid;
use washledger_events::time::{DAY, Timestamp, format_time};

use super::written_time::parse_offset;

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Zone {
    /// Seconds east of UTC.
    Fixed(i64),
    Named(TimeZone),
}

impl Zone {
    pub(crate) const UTC: Self = Self::Fixed(0);

    pub(crate) fn parse(text: &str) -> Option<Self> {
        let named = || TimeZone::get(text.trim()).ok().filter(|zone| !zone.is_unknown());
        parse_offset(text).map(Self::Fixed).or_else(|| named().map(Self::Named))
    }

    pub(crate) fn name(&self) -> String {
        match self {
            Self::Fixed(0) => "UTC".to_owned(),
            Self::Fixed(east) => {
                let minutes = east.abs() / 60;
                format!("{}{:02}:{:02}", if *east < 0 { '-' } else { '+' }, minutes / 60, minutes % 60)
            }
            Self::Named(zone) => zone.iana_name().unwrap_or_default().to_owned(),
        }
    }

    /// Refuses a time that the clocks skipped or showed twice.
    pub(crate) fn instant(&self, wall: Timestamp) -> Result<Timestamp, Invalid> {
        let problem = match self.offset_of(wall) {
            Ok(east) => return Ok(wall - east),
            Err(AmbiguousOffset::Gap { .. }) => "never happened",
            Err(_) => "happened twice",
        };
        let shown = format_time(wall).replace('T', " ").replace('Z', "");
        Err(Invalid::new(
            format!("{shown} {problem} in {}, where the clocks changed", self.name()),
            "write it with its offset, or in UTC with a Z",
        ))
    }

    /// Both instants of a time that the clocks showed twice.
    pub(crate) fn repeated_instants(&self, wall: Timestamp) -> Option<[Timestamp; 2]> {
        let Err(AmbiguousOffset::Fold { before, after }) = self.offset_of(wall) else { return None };
        Some([before, after].map(|offset| wall - i64::from(offset.seconds())))
    }

    /// Every day has a first moment, even where the clocks change at midnight.
    pub(crate) fn start_of_day(&self, day: Timestamp) -> Timestamp {
        day - self.offset_of(day).unwrap_or_else(|change| match change {
            AmbiguousOffset::Gap { before: offset, .. }
            | AmbiguousOffset::Fold { before: offset, .. }
            | AmbiguousOffset::Unambiguous { offset } => offset.seconds().into(),
        })
    }

    pub(crate) fn end_of_day(&self, day: Timestamp) -> Timestamp {
        self.start_of_day(day + DAY) - 1
    }

    pub(crate) fn wall(&self, at: Timestamp) -> Timestamp {
        at + match self {
            Self::Fixed(east) => *east,
            Self::Named(zone) => zone.to_offset(within_calendar(at)).seconds().into(),
        }
    }

    fn offset_of(&self, wall: Timestamp) -> Result<i64, AmbiguousOffset> {
        match self {
            Self::Fixed(east) => Ok(*east),
            Self::Named(zone) => match zone.to_ambiguous_timestamp(civil(wall)).offset() {
                AmbiguousOffset::Unambiguous { offset } => Ok(offset.seconds().into()),
                change => Err(change),
            },
        }
    }
}

/// Validation refuses such far-off times, so any offset will do for them.
fn within_calendar(at: Timestamp) -> jiff::Timestamp {
    jiff::Timestamp::from_second(at).unwrap_or(jiff::Timestamp::UNIX_EPOCH)
}

fn civil(wall: Timestamp) -> DateTime {
    Offset::UTC.to_datetime(within_calendar(wall))
}
