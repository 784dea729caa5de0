//! What holds for a whole project: its edition, its crediting period and its reading of the decay.

use std::ops::Range;

use washledger_events::Invalid;
use washledger_events::decimal::{Exact, whole};
use washledger_events::format1::{FIRST_YEAR, LAST_YEAR};
use washledger_events::limits::Bounds;
use washledger_events::time::{self, DAY, Timestamp};
use washledger_proto as proto;

use crate::values;

/// Which text of the methodology applies.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Edition {
    Approved,
    Draft,
}

impl Edition {
    /// As `project.toml` spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Approved => "vm0013-v1.0",
            Self::Draft => "draft-1.1",
        }
    }
}

/// The two readings of (2.1.2.1.2). They differ only for an engine younger than ACFC.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Decay {
    /// The equation: the gain decays from the fleet's full ΔTSFC.
    AsPrinted,
    /// The prose beside it: the gain decays from what this wash gave.
    FromInitial,
}

impl Decay {
    /// As `project.toml` spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::AsPrinted => "as-printed",
            Self::FromInitial => "from-initial",
        }
    }

    /// The reading that was not chosen, whose result a snapshot also records.
    #[must_use]
    pub fn other(self) -> Self {
        match self {
            Self::AsPrinted => Self::FromInitial,
            Self::FromInitial => Self::AsPrinted,
        }
    }
}

/// The `[project]` table.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Project {
    pub name: String,
    pub edition: Edition,
    /// From the start of `crediting_start` to the end of `crediting_end`.
    pub crediting: Range<Timestamp>,
    pub decay: Decay,
    /// What multiplies ER: 1 in the approved edition.
    pub discount: Exact,
}

impl Project {
    pub(crate) fn new(stored: &proto::Project, bounds: &Bounds) -> Result<Self, Invalid> {
        let edition =
            values::choice("edition", &stored.edition, &[Edition::Approved, Edition::Draft], Edition::name)?;
        let start = date("crediting_start", &stored.crediting_start)?;
        let end = date("crediting_end", &stored.crediting_end)? + DAY;
        if end <= start {
            return Err(Invalid::new("`crediting_end` is before `crediting_start`", "correct the dates"));
        }
        let five_years = time::add_months(start, 60);
        if edition == Edition::Draft && end > five_years {
            return Err(Invalid::new(
                "the draft edition allows a crediting period of five years at most",
                format!("set `crediting_end` to {} or earlier", time::format_date(five_years - DAY)),
            ));
        }
        let decays = [Decay::AsPrinted, Decay::FromInitial];
        Ok(Self {
            name: values::name("name", &stored.name, bounds)?,
            edition,
            crediting: start..end,
            decay: values::choice("young_engine_decay", &stored.young_engine_decay, &decays, Decay::name)?,
            discount: match edition {
                Edition::Approved => whole(1),
                Edition::Draft => values::number("discount", &stored.discount, 0, 1)?,
            },
        })
    }

    /// The calendar years that the crediting period touches.
    pub fn years(&self) -> Range<i32> {
        time::year_of(self.crediting.start)..time::year_of(self.crediting.end - 1) + 1
    }

    /// The methodology has records kept for two years after the crediting period.
    pub fn keep_records_until(&self) -> Timestamp {
        time::add_months(self.crediting.end, 24) - DAY
    }
}

fn date(field: &str, text: &str) -> Result<Timestamp, Invalid> {
    time::parse_date(values::present(field, text)?)
        .filter(|at| (FIRST_YEAR..=LAST_YEAR).contains(&time::year_of(*at)))
        .ok_or_else(|| {
            let cure = format!("write it like 2024-01-31, in the years {FIRST_YEAR} to {LAST_YEAR}");
            Invalid::value(text, "is not a date", cure).in_field(field)
        })
}
