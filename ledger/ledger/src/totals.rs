//! Reports: a year's running figures, beside the snapshot that froze it.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use washledger_events::decimal::{self, fixed};
use washledger_events::time::{Timestamp, format_time, year_of};
use washledger_projector::Accounts;
use washledger_proto::{Figures, Finding, FleetFigures};

use crate::{FrozenYear, LtoInventory, Register};

/// All that reports need of a ledger, as of one log size. Cloning it is cheap.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Totals {
    pub accounts: Accounts,
    pub register: Register,
    pub log_size: u64,
}

/// How a year's figures stand to its snapshots.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum YearStatus {
    /// No snapshot yet.
    Running,
    /// These are the latest snapshot's figures.
    Frozen,
    /// Later entries have moved the figures away from the latest snapshot.
    Drifted,
    /// These are the figures of a snapshot that a later revision replaced.
    Replaced,
}

impl YearStatus {
    /// As JSON spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Running => "running",
            Self::Frozen => "frozen",
            Self::Drifted => "drifted",
            Self::Replaced => "replaced",
        }
    }
}

/// One year, in the shape that the command line, the API, the stream and snapshots share.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Report {
    #[serde(flatten)]
    pub figures: Figures,
    pub status: YearStatus,
    pub edition: String,
    pub young_engine_decay: String,
    /// ER_y under the other young-engine reading.
    pub other_decay_reductions_t: String,
    /// ER_y with every fleet's `utilization` the other way.
    pub other_utilization_reductions_t: String,
    /// How many entries of the log it reflects.
    pub log_size: u64,
    /// The snapshot that these figures are from, or are compared with.
    pub snapshot: Option<Drift>,
    pub findings: Vec<Finding>,
    /// Outside the figures, and never credited. Absent when no fleet names certification data.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lto: Option<LtoInventory>,
}

/// A snapshot, and how far the running figures are from it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Drift {
    pub id: String,
    pub revision: u32,
    /// Its index in the log, and its leaf hash in hexadecimal.
    pub index: u64,
    pub hash: String,
    /// The hash of the revision that it replaced, and why.
    pub replaces: Option<String>,
    pub reason: Option<String>,
    pub frozen_at: String,
    pub reductions_t: String,
    pub creditable_t: u64,
    /// The running ER_y less the frozen one.
    pub drift_t: String,
}

impl Totals {
    pub(crate) fn new(accounts: Accounts, register: Register, log_size: u64) -> Self {
        Self { accounts, register, log_size }
    }

    /// Empty before the project is configured.
    pub fn project_name(&self) -> &str {
        self.accounts.settings().project().map_or("", |project| &project.name)
    }

    /// The years of the crediting period that have begun by `now`, and any that are frozen.
    pub fn years(&self, now: Timestamp) -> Vec<i32> {
        let last = self.accounts.active_years().into_iter().fold(year_of(now), i32::max);
        let crediting = self.accounts.settings().project().into_iter().flat_map(|project| project.years());
        let frozen = self.register.snapshots.iter().map(|frozen| frozen.figures().year);
        let mut years: Vec<i32> = crediting.filter(|year| *year <= last).chain(frozen).collect();
        years.sort_unstable();
        years.dedup();
        years
    }

    /// The running figures. `None` only for a log without settings, which `init` never makes.
    pub fn report(&self, year: i32) -> Option<Report> {
        let (project, report) = (self.accounts.settings().project()?, self.accounts.report(year)?);
        let frozen = self.register.frozen(year);
        Some(Report {
            status: match frozen {
                None => YearStatus::Running,
                Some(frozen)
                    if without_idle_fleets(frozen.figures()) == without_idle_fleets(&report.figures) =>
                {
                    YearStatus::Frozen
                }
                Some(_) => YearStatus::Drifted,
            },
            snapshot: frozen.map(|frozen| drift(frozen, &report.figures)),
            lto: LtoInventory::new(self.accounts.settings(), &report.figures),
            figures: report.figures,
            edition: project.edition.name().to_owned(),
            young_engine_decay: project.decay.name().to_owned(),
            other_decay_reductions_t: report.other_decay_reductions_t,
            other_utilization_reductions_t: report.other_utilization_reductions_t,
            log_size: self.log_size,
            findings: report.findings,
        })
    }

    /// The running figures of each of [`years`](Self::years).
    pub fn reports(&self, now: Timestamp) -> Vec<Report> {
        self.years(now).into_iter().filter_map(|year| self.report(year)).collect()
    }

    /// A snapshot's own figures and findings.
    pub fn frozen_report(&self, frozen: &FrozenYear) -> Report {
        let (snapshot, year) = (&frozen.snapshot, frozen.figures().year);
        let running = self.accounts.report(year).map(|report| report.figures);
        let is_latest = self.register.frozen(year).is_some_and(|latest| latest.index == frozen.index);
        Report {
            figures: frozen.figures().clone(),
            status: if is_latest { YearStatus::Frozen } else { YearStatus::Replaced },
            edition: snapshot.edition.clone(),
            young_engine_decay: snapshot.young_engine_decay.clone(),
            other_decay_reductions_t: snapshot.other_decay_reductions_t.clone(),
            other_utilization_reductions_t: snapshot.other_utilization_reductions_t.clone(),
            log_size: snapshot.log_size,
            snapshot: Some(drift(frozen, running.as_ref().unwrap_or(frozen.figures()))),
            findings: snapshot.findings.clone(),
            lto: LtoInventory::new(self.accounts.settings(), frozen.figures()),
        }
    }
}

/// `after` less `before`, both printed tonnes.
pub fn tonnes_moved(before: &str, after: &str) -> String {
    fixed(&(decimal::parse(after).unwrap_or_default() - decimal::parse(before).unwrap_or_default()), 6)
}

fn drift(frozen: &FrozenYear, running: &Figures) -> Drift {
    let snapshot = &frozen.snapshot;
    Drift {
        id: frozen.id(),
        revision: snapshot.revision,
        index: frozen.index,
        hash: hex::encode(frozen.hash),
        replaces: (snapshot.revision > 1).then(|| hex::encode(&snapshot.replaces)),
        reason: (snapshot.revision > 1).then(|| snapshot.reason.clone()),
        frozen_at: format_time(frozen.frozen_at),
        reductions_t: frozen.figures().reductions_t.clone(),
        creditable_t: frozen.figures().creditable_t,
        drift_t: tonnes_moved(&frozen.figures().reductions_t, &running.reductions_t),
    }
}

/// A fleet that joined or left in another year is no reason to restate this one.
fn without_idle_fleets(figures: &Figures) -> Figures {
    let is_idle = |fleet: &FleetFigures| {
        fleet.washes == 0 && fleet.cycles_flown == 0 && fleet.reductions_t == "0.000000"
    };
    Figures {
        fleets: figures.fleets.iter().filter(|fleet| !is_idle(fleet)).cloned().collect(),
        ..figures.clone()
    }
}
