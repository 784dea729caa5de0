//! What lies behind a year's figures, and beside them.

use axum::Json;
use axum::extract::{Path, Query, State};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;
use washledger_events::decimal::fixed;
use washledger_ledger::View;
use washledger_methodology::Edition;
use washledger_projector::FLEET_MINIMUM_WASHES;
use washledger_reports::emissions::year::{YearEmissions, year_emissions};
use washledger_reports::explain::{Explanation, ExplanationScope, explain};

use super::years::{Frozen, possible};
use super::{Answer, Routes, Shared};
use crate::limits::MOST_PAGE_ITEMS;

/// How many wash cycles of each fleet an explanation lists unless told.
const WASH_CYCLES: usize = 10;

pub(super) fn routes() -> Routes {
    Routes::new()
        .routes(routes!(get_progress))
        .routes(routes!(get_explanation))
        .routes(routes!(get_emissions))
}

#[derive(Serialize, ToSchema)]
struct YearProgress {
    year: i32,
    log_size: u64,
    /// The washes that a fleet needs before it is credited. Null in the draft edition, which asks for none.
    minimum_washes: Option<u64>,
    fleets: Vec<FleetProgress>,
}

#[derive(Serialize, ToSchema)]
struct FleetProgress {
    fleet: String,
    /// The washes that count towards the minimum.
    qualifying_washes: u64,
    fuel_saved_kg: String,
    /// Tonnes of CO2 from January to December, before the washes' own emissions and any discount.
    monthly_saved_t: Vec<String>,
}

fn progress(view: &View, year: i32) -> YearProgress {
    let accounts = &view.totals.accounts;
    let mut months = accounts.monthly_savings(&view.engines);
    let fleets = accounts.report(year).into_iter().flat_map(|report| report.fleets).map(|account| {
        let fleet = account.terms.fleet.id.clone();
        let saved = months.remove(&(year, fleet.clone())).unwrap_or_default();
        FleetProgress {
            fleet,
            qualifying_washes: account.qualifying_washes,
            fuel_saved_kg: fixed(&(&account.baseline_fuel - &account.project_fuel), 3),
            monthly_saved_t: saved.iter().map(|tonnes| fixed(tonnes, 6)).collect(),
        }
    });
    let is_approved =
        accounts.settings().project().is_some_and(|project| project.edition == Edition::Approved);
    YearProgress {
        year,
        log_size: view.totals.log_size,
        minimum_washes: is_approved.then_some(FLEET_MINIMUM_WASHES),
        fleets: fleets.collect(),
    }
}

/// Each fleet's savings by month, and its progress to the minimum of washes.
#[utoipa::path(get, path = "/v1/years/{year}/progress", tag = "totals", params(("year" = i32, Path)), responses((status = 200, body = YearProgress)))]
async fn get_progress(State(app): State<Shared>, Path(year): Path<i32>) -> Answer<Json<YearProgress>> {
    let year = possible(year)?;
    app.read(move |state| Ok(Json(progress(&state.view, year)))).await
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct ExplanationQuery {
    fleet: Option<String>,
    /// Only this engine's wash cycles, each with its equations.
    engine: Option<String>,
    /// How many wash cycles of each fleet: 10 unless given, and never over 1,000.
    limit: Option<usize>,
}

/// Why the year's figures are what they are, as `washledger explain` gives it.
#[utoipa::path(get, path = "/v1/years/{year}/explanation", tag = "totals", params(("year" = i32, Path), Frozen, ExplanationQuery), responses((status = 200, body = Explanation)))]
async fn get_explanation(
    State(app): State<Shared>,
    Path(year): Path<i32>,
    Query(Frozen { frozen }): Query<Frozen>,
    Query(ExplanationQuery { fleet, engine, limit }): Query<ExplanationQuery>,
) -> Answer<Json<Explanation>> {
    let (year, folder) = (possible(year)?, app.hub.folder.clone());
    let scope =
        ExplanationScope { fleet, engine, limit: Some(limit.unwrap_or(WASH_CYCLES).min(MOST_PAGE_ITEMS)) };
    app.read(move |state| Ok(Json(explain(&folder, &state.view, year, frozen, &scope)?))).await
}

/// The year's landing and takeoff inventory, and its recorded departures. None of it is credited.
#[utoipa::path(get, path = "/v1/years/{year}/emissions", tag = "totals", params(("year" = i32, Path)), responses((status = 200, body = YearEmissions)))]
async fn get_emissions(State(app): State<Shared>, Path(year): Path<i32>) -> Answer<Json<YearEmissions>> {
    let year = possible(year)?;
    app.read(move |state| Ok(Json(year_emissions(&state.view, year)))).await
}
