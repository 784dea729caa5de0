//! What a check of one year says. Tonnes are decimal strings.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use washledger_events::decimal::{self, Exact, fixed, whole};
use washledger_events::format1::{FIRST_YEAR, LAST_YEAR};

/// What is doubtful about a year.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Check {
    pub year: i32,
    /// How many entries of the log it reflects.
    pub log_size: u64,
    /// The id of the snapshot that was checked. Null for the running figures.
    pub snapshot: Option<String>,
    /// ER_y.
    pub reductions_t: String,
    /// ER_y, less what is left with every open doubt settled against the operator. No tonne is in it twice.
    pub in_question_t: String,
    /// What the explained doubts would take away besides.
    pub explained_t: String,
    /// ER_y with each calibrated gain at the low end of its 95% interval. Null if no fleet is calibrated.
    pub low_reductions_t: Option<String>,
    /// The largest first.
    pub findings: Vec<CheckFinding>,
    pub evidence: Vec<EvidenceItem>,
    pub completeness: Vec<FleetCompleteness>,
    /// How each fleet's ER has moved since the year's snapshot before. Empty if there is none.
    pub moved: Vec<FleetMove>,
}

/// A doubt, or one of the report's own findings.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct CheckFinding {
    /// It stays the same as the log grows.
    pub id: String,
    pub code: String,
    /// `doubt`, or the report's `blocker` or `warning`.
    pub severity: String,
    /// Empty where it is not about one fleet.
    pub fleet: String,
    /// What ER_y would lose if this alone were settled against the operator.
    pub tonnes_at_stake: String,
    /// What it costs the operator, where that can be computed.
    pub tonnes_lost: Option<String>,
    pub message: String,
    pub action: String,
    /// The ids of all its cases' events.
    pub events: Vec<String>,
    pub cases: Vec<Case>,
    /// Whether `explanation` still covers it.
    pub explained: bool,
    /// The latest that was given.
    pub explanation: Option<GivenExplanation>,
}

/// One thing that was seen.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Case {
    /// An engine, a tail, a fleet or a setting.
    pub subject: String,
    /// Empty where it has no date.
    pub at: String,
    pub detail: String,
    pub events: Vec<String>,
}

/// The operator's answer to a finding.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct GivenExplanation {
    /// Its index in the log.
    pub index: u64,
    pub at: String,
    pub reason: String,
    /// What was at stake then.
    pub tonnes: String,
    /// The names of the documents that are attached to the finding.
    pub documents: Vec<String>,
}

/// One item of the checklist. A missing one puts no tonne in question.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct EvidenceItem {
    /// `calibration`, `fuel_model_approval`, `utilization`, `fuel_burned`, `additionality` or `cosignatures`.
    pub item: String,
    pub title: String,
    pub present: bool,
    /// What is lacking, and how to supply it.
    pub detail: String,
}

/// How much of a fleet's flying the ledger holds, beside the operator's own totals.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct FleetCompleteness {
    pub fleet: String,
    pub cycles: u64,
    pub hours: String,
    /// What the fuel model gives for all those cycles.
    pub modelled_fuel_kg: String,
    /// From its `utilization` report.
    pub reported_cycles: Option<u64>,
    pub reported_hours: Option<String>,
    pub reported_fuel_kg: Option<String>,
    pub months: Vec<MonthCompleteness>,
}

/// One fleet's month.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct MonthCompleteness {
    /// 1 to 12.
    pub month: u32,
    pub cycles: u64,
    /// Flights that left from where the one before did not land.
    pub route_gaps: u64,
    /// Bad rows that were left out of files whose last flight is in this month.
    pub rows_skipped: u64,
}

/// How one fleet's ER differs from the snapshot before, by cause. The causes add up to the difference.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct FleetMove {
    pub fleet: String,
    pub before_t: String,
    pub late_events_t: String,
    pub voids_t: String,
    pub settings_t: String,
    pub after_t: String,
}

impl Check {
    /// Whether more is in question than `percent` of ER_y.
    pub fn exceeds(&self, percent: &Exact) -> bool {
        let in_question = exact(&self.in_question_t);
        in_question > whole(0) && in_question * whole(100) > exact(&self.reductions_t) * percent
    }

    /// The share of ER_y that is in question, in percent to two places.
    pub fn in_question_percent(&self) -> String {
        let reductions = exact(&self.reductions_t);
        fixed(
            &if reductions > whole(0) {
                exact(&self.in_question_t) * whole(100) / reductions
            } else {
                whole(0)
            },
            2,
        )
    }

    /// What must be said wherever the year's tonnes are called creditable. `None` if nothing must.
    pub fn qualification(&self) -> Option<String> {
        let lacks = |item: &str| self.evidence.iter().any(|own| own.item == item && !own.present);
        let conditions = [
            ("calibration", "ΔTSFC is calibrated"),
            ("fuel_model_approval", "the fuel model's approval is attached"),
        ];
        let open: Vec<&str> =
            conditions.into_iter().filter(|(item, _)| lacks(item)).map(|(_, text)| text).collect();
        (!open.is_empty()).then(|| format!("only once {}", open.join(" and ")))
    }
}

/// The year that a finding's id is of.
pub fn year_of_finding(id: &str) -> Option<i32> {
    id.split_once('-')?.0.parse().ok().filter(|year| (FIRST_YEAR..=LAST_YEAR).contains(year))
}

pub(crate) fn finding_id(year: i32, code: &str, fleet: &str) -> String {
    match fleet {
        "" => format!("{year}-{code}"),
        // A hash, since a fleet's name may need quoting in a shell.
        _ => format!("{year}-{code}-{}", &blake3::hash(fleet.to_ascii_lowercase().as_bytes()).to_hex()[..8]),
    }
}

/// A decimal that has been validated already.
pub(crate) fn exact(text: &str) -> Exact {
    decimal::parse(text).unwrap_or_default()
}
