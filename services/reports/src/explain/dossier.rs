//! Everything that stands behind one year's figures, gathered once for the documents that show it.

use anyhow::{Context as _, Result};
use rayon::prelude::*;
use washledger_events::Invalid;
use washledger_ledger::{Folder, Report, Totals, View, YearStatus};
use washledger_methodology::{Project, Settings};
use washledger_projector::{CostLine, FleetAccount, PartHistory, WashCycleHistory};
use washledger_proto::FleetFigures;

const NOT_CONFIGURED: &str = "the project has no settings";

pub(crate) struct Dossier {
    /// The ledger that the figures come from: for a frozen year, as it was at the snapshot.
    pub(crate) view: View,
    pub(crate) folder: Folder,
    pub(crate) report: Report,
    pub(crate) project: Project,
    /// In the order of the report's fleets.
    pub(crate) fleets: Vec<FleetDossier>,
}

pub(crate) struct FleetDossier {
    pub(crate) account: FleetAccount,
    pub(crate) figures: FleetFigures,
    /// By serial, then time.
    pub(crate) parts: Vec<WashCyclePart>,
}

/// A wash cycle's share of the year. A wash of the year that no flight has followed has an empty one.
pub(crate) struct WashCyclePart {
    pub(crate) engine: String,
    /// Without its `parts`.
    pub(crate) wash: WashCycleHistory,
    pub(crate) share: PartHistory,
}

/// The running figures, or with `frozen` those of the year's latest snapshot.
pub fn year_report(totals: &Totals, year: i32, frozen: bool) -> Result<Report> {
    if !frozen {
        return totals.report(year).context(NOT_CONFIGURED);
    }
    let not_frozen =
        || Invalid::new(format!("{year} is not frozen"), format!("run `washledger freeze --year {year}`"));
    Ok(totals.frozen_report(totals.register.frozen(year).ok_or_else(not_frozen)?))
}

impl Dossier {
    pub(crate) fn new(folder: &Folder, latest: &View, year: i32, frozen: bool) -> Result<Self> {
        let report = year_report(&latest.totals, year, frozen)?;
        let view = match latest.totals.register.frozen(year) {
            Some(snapshot) if frozen => folder.view_at(latest, snapshot, &|_, _| {})?,
            _ => latest.clone(),
        };
        let accounts = &view.totals.accounts;
        let project = accounts.settings().project().context(NOT_CONFIGURED)?.clone();
        let exact = accounts.report(year).context(NOT_CONFIGURED)?;
        let mut fleets: Vec<FleetDossier> = (exact.fleets.into_iter().zip(exact.figures.fleets))
            .map(|(account, figures)| FleetDossier { account, figures, parts: Vec::new() })
            .collect();
        for part in parts_of(&view, year) {
            if let Ok(index) = fleets.binary_search_by(|fleet| fleet.figures.fleet.cmp(&part.share.fleet)) {
                fleets[index].parts.push(part);
            }
        }
        Ok(Self { view, folder: folder.clone(), report, project, fleets })
    }

    pub(crate) fn year(&self) -> i32 {
        self.report.figures.year
    }

    pub(crate) fn settings(&self) -> &Settings {
        self.view.totals.accounts.settings()
    }

    /// The fleets to which anything of the year belongs.
    pub(crate) fn active_fleets(&self) -> impl Iterator<Item = &FleetDossier> {
        self.fleets.iter().filter(|fleet| !fleet.is_idle())
    }

    /// Whether the figures can still change, in a sentence or two.
    pub(crate) fn standing(&self) -> String {
        let Some(snapshot) = &self.report.snapshot else {
            return "These are running figures. The year is not frozen, so later entries can change them."
                .into();
        };
        let frozen = format!("{}, frozen at {}", snapshot.id, snapshot.frozen_at);
        match (self.report.status, &snapshot.drift_t) {
            (YearStatus::Drifted, drift) => format!(
                "These are running figures, and differ from {frozen} with {} t. ER_y has moved by {drift} t since.",
                snapshot.reductions_t
            ),
            (_, drift) if drift == "0.000000" => format!("These are the figures of {frozen}."),
            (_, drift) => format!(
                "These are the figures of {frozen}. Later entries, which are left out here, would move ER_y by {drift} t."
            ),
        }
    }
}

impl FleetDossier {
    pub(crate) fn id(&self) -> &str {
        &self.figures.fleet
    }

    /// Whether nothing of the year belongs to it.
    fn is_idle(&self) -> bool {
        self.parts.is_empty() && self.account.costs.is_empty() && self.figures.cycles_flown == 0
    }

    /// Generators and then vehicles: a line for each one's reported use, and one for its use by default.
    pub(crate) fn costs(&self) -> Vec<CostLine> {
        let key = |line: &CostLine| (line.table, line.equipment.id.clone(), line.default_washes > 0);
        let mut lines = self.account.costs.clone();
        lines.sort_by_key(key);
        lines.dedup_by(|next, kept| {
            let is_same = key(next) == key(kept);
            if is_same {
                kept.usage += &next.usage;
                kept.tonnes += &next.tonnes;
                kept.default_washes += next.default_washes;
            }
            is_same
        });
        lines
    }
}

impl WashCyclePart {
    /// Its cycles in the crediting period, or 0 if it earns nothing.
    pub(crate) fn earning_cycles(&self) -> u32 {
        self.share.cycles_credited + self.share.cycles_over_cap
    }

    /// The month of its wash, from 0, if that was in the part's year and in the crediting period.
    pub(crate) fn wash_month(&self) -> Option<usize> {
        let month: usize =
            self.wash.at.strip_prefix(&format!("{}-", self.share.year))?.get(..2)?.parse().ok()?;
        (!self.has_fault("wash_outside_period")).then_some(month - 1)
    }

    pub(crate) fn has_fault(&self, code: &str) -> bool {
        self.wash.ineligible.iter().any(|own| own == code)
    }
}

fn parts_of(view: &View, year: i32) -> Vec<WashCyclePart> {
    let engines: Vec<_> = view.engines.iter().collect();
    let parts = engines.into_par_iter().flat_map_iter(|(serial, engine)| {
        engine.wash_cycles_in(&view.totals.accounts, year).into_iter().filter_map(move |mut wash| {
            let flown = std::mem::take(&mut wash.parts).into_iter().find(|part| part.year == year);
            let share =
                flown.or_else(|| wash.at.starts_with(&format!("{year}-")).then(|| unflown(&wash, year)))?;
            Some(WashCyclePart { engine: serial.to_string(), wash, share })
        })
    });
    parts.collect()
}

fn unflown(wash: &WashCycleHistory, year: i32) -> PartHistory {
    let mut share = PartHistory::default();
    share.year = year;
    share.fleet.clone_from(&wash.fleet);
    share.no_credit = wash.ineligible.first().cloned();
    share.per_cycle_fuel_kg = "0.000".into();
    share.baseline_fuel_kg = "0.000".into();
    share.fuel_saved_kg = "0.000".into();
    share.initial_gain_percent = "0.000000".into();
    share.mean_gain_percent = "0.000000".into();
    share.saved_t = "0.000000".into();
    share
}
