//! Why a figure is what it is: from ER_y down to wash cycles and event ids.

mod dossier;
mod factor;
mod steps;
mod text;

use std::cmp::Reverse;

use anyhow::Result;
use serde::Serialize;
use utoipa::ToSchema;
use washledger_events::Invalid;
use washledger_events::decimal::{fixed, scaled};
use washledger_events::text::canonical_serial;
use washledger_ledger::{Folder, Report, View};
use washledger_projector::PartHistory;

pub use self::dossier::year_report;
pub(crate) use self::dossier::{Dossier, FleetDossier, WashCyclePart};
pub(crate) use self::factor::{FactorTerms, unit_of};
pub(crate) use self::steps::{LEGEND, Step, fleet_steps, qualification, year_steps};
use self::steps::{exact, part_steps};
pub use self::text::write_explanation;

/// Which wash cycles to list. The sums above them are always whole.
#[derive(Debug, Default)]
pub struct ExplanationScope {
    pub fleet: Option<String>,
    pub engine: Option<String>,
    /// For each fleet.
    pub limit: Option<usize>,
}

/// The equations behind a year's figures, with the values put in.
#[derive(Debug, Serialize, ToSchema)]
pub struct Explanation {
    pub(crate) project: String,
    pub(crate) report: Report,
    /// Whether the figures can still change.
    pub(crate) standing: String,
    /// The serial that the wash cycles are limited to.
    pub(crate) engine: Option<String>,
    pub(crate) steps: Vec<Step>,
    pub(crate) fleets: Vec<FleetExplanation>,
}

#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct FleetExplanation {
    pub(crate) fleet: String,
    pub(crate) qualification: String,
    pub(crate) steps: Vec<Step>,
    /// Those that saved most come first; one engine's are in order of time.
    pub(crate) wash_cycles: Vec<WashCycleExplanation>,
    /// How many of the fleet's wash cycles are not listed, and the tonnes that they saved.
    pub(crate) unlisted: usize,
    pub(crate) unlisted_saved_t: String,
}

/// A wash cycle's share of the year.
#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct WashCycleExplanation {
    pub(crate) engine: String,
    /// The wash's event id, and its time.
    pub(crate) wash: String,
    pub(crate) at: String,
    pub(crate) age: u64,
    /// The ids of its releases, generator runs and trips.
    pub(crate) companions: Vec<String>,
    #[serde(flatten)]
    pub(crate) part: PartHistory,
    /// Given for each fleet's first wash cycle, and for all of one engine's.
    pub(crate) steps: Vec<Step>,
}

/// With `frozen`, it explains the year's latest snapshot, from the log as it was then.
/// A refusal is an [`Invalid`].
pub fn explain(
    folder: &Folder,
    view: &View,
    year: i32,
    frozen: bool,
    scope: &ExplanationScope,
) -> Result<Explanation> {
    let dossier = Dossier::new(folder, view, year, frozen)?;
    let engine = scope.engine.as_deref().map(canonical_serial);
    if let Some(serial) = engine.as_deref().filter(|serial| !view.engines.contains_key(*serial)) {
        let cure = "leading zeros count; `washledger events --type engine` lists them";
        return Err(Invalid::value(serial, "is not an engine of this ledger", cure).into());
    }
    let fleets = (chosen_fleets(&dossier, scope.fleet.as_deref())?.into_iter())
        .filter(|fleet| engine.iter().all(|serial| fleet.parts.iter().any(|part| part.engine == *serial)))
        .map(|fleet| explain_fleet(&dossier, fleet, engine.as_deref(), scope.limit))
        .collect();
    Ok(Explanation {
        project: dossier.project.name.clone(),
        standing: dossier.standing(),
        steps: year_steps(&dossier),
        report: dossier.report,
        engine,
        fleets,
    })
}

fn chosen_fleets<'a>(dossier: &'a Dossier, id: Option<&str>) -> Result<Vec<&'a FleetDossier>, Invalid> {
    let Some(id) = id.map(str::trim) else {
        return Ok(dossier.active_fleets().collect());
    };
    let fleet = dossier.fleets.iter().find(|fleet| fleet.id().eq_ignore_ascii_case(id));
    fleet.map(|fleet| vec![fleet]).ok_or_else(|| {
        let known: Vec<&str> = dossier.fleets.iter().map(FleetDossier::id).collect();
        Invalid::value(id, "is not a fleet of this project", format!("name one of: {}", known.join(", ")))
    })
}

pub(crate) fn explain_fleet(
    dossier: &Dossier,
    fleet: &FleetDossier,
    engine: Option<&str>,
    limit: Option<usize>,
) -> FleetExplanation {
    let mut parts: Vec<&WashCyclePart> =
        fleet.parts.iter().filter(|part| engine.is_none_or(|serial| part.engine == serial)).collect();
    if engine.is_none() {
        parts.sort_by_cached_key(|part| Reverse(scaled(&exact(&part.share.fuel_saved_kg), 3)));
    }
    parts.truncate(limit.unwrap_or(usize::MAX));
    let unlisted = fleet.parts.len() - parts.len();
    let saved = &fleet.account.baseline - &fleet.account.engines;
    let rest =
        (unlisted > 0).then(|| parts.iter().fold(saved, |rest, part| rest - exact(&part.share.saved_t)));
    let wash_cycle = |(index, part): (usize, &WashCyclePart)| WashCycleExplanation {
        engine: part.engine.clone(),
        wash: part.wash.wash.clone(),
        at: part.wash.at.clone(),
        age: part.wash.age,
        companions: part.wash.companions.clone(),
        part: part.share.clone(),
        steps: if index == 0 || engine.is_some() {
            part_steps(&fleet.account.terms, part)
        } else {
            Vec::new()
        },
    };
    FleetExplanation {
        fleet: fleet.id().to_owned(),
        qualification: qualification(dossier, fleet),
        steps: fleet_steps(dossier, fleet),
        wash_cycles: parts.into_iter().enumerate().map(wash_cycle).collect(),
        unlisted,
        unlisted_saved_t: fixed(&rest.unwrap_or_default(), 6),
    }
}
