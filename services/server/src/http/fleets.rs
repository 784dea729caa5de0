//! Fleets: their terms, their calibration, and which of their engines to wash next.

use std::collections::HashMap;

use axum::Json;
use axum::extract::{Query, State};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;
use washledger_calibration::WashResult;
use washledger_events::Invalid;
use washledger_events::decimal::{fixed, whole};
use washledger_events::text::quoted;
use washledger_ledger::{CalibrationRecord, FleetCalibration, Register, View};
use washledger_reports::planning::{self, Advice, Plan, Prices};

use super::page::{Page, Paging};
use super::problem::Problem;
use super::{Answer, Routes, Shared};

pub(super) fn routes() -> Routes {
    Routes::new()
        .routes(routes!(list_fleets))
        .routes(routes!(get_calibration))
        .routes(routes!(get_wash_trend))
        .routes(routes!(get_plan))
}

#[derive(Serialize, ToSchema)]
struct FleetSummary {
    fleet: String,
    airframe: String,
    engine_model: String,
    tsfc_gain_percent: String,
    acfc: u32,
    engines: u64,
    engines_over_cap: u64,
    /// The latest that was applied.
    calibration: Option<CalibrationRecord>,
}

fn summaries(view: &View) -> Vec<FleetSummary> {
    let accounts = &view.totals.accounts;
    let mut counts: HashMap<Option<String>, (u64, u64)> = HashMap::new();
    for engine in view.engines.values().map(|engine| engine.summary(accounts)) {
        let (engines, over_cap) = counts.entry(engine.fleet).or_default();
        *engines += 1;
        *over_cap += u64::from(engine.over_cap);
    }
    let fleets = accounts.settings().fleets().map(|fleet| {
        let (engines, engines_over_cap) = counts.remove(&Some(fleet.id.clone())).unwrap_or_default();
        FleetSummary {
            fleet: fleet.id.clone(),
            airframe: fleet.airframe.clone(),
            engine_model: fleet.engine_model.clone(),
            tsfc_gain_percent: fixed(&(&fleet.gain * whole(100)), 6),
            acfc: fleet.acfc,
            engines,
            engines_over_cap,
            calibration: last_applied(&view.totals.register, &fleet.id).cloned(),
        }
    });
    fleets.collect()
}

fn last_applied<'a>(register: &'a Register, fleet: &str) -> Option<&'a CalibrationRecord> {
    register.calibrations().rfind(|record| record.fleet.eq_ignore_ascii_case(fleet))
}

/// Each fleet's terms, and how many engines it has.
#[utoipa::path(get, path = "/v1/fleets", tag = "fleets", params(Paging), responses((status = 200, body = Page<FleetSummary>)))]
async fn list_fleets(
    State(app): State<Shared>,
    Query(paging): Query<Paging>,
) -> Answer<Json<Page<FleetSummary>>> {
    app.read(move |state| Ok(Json(paging.of(summaries(&state.view).into_iter(), state.log_size())))).await
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct CalibrationQuery {
    fleet: String,
    /// Gives the calibration that was last applied, in place of what the data give now.
    applied: Option<bool>,
    /// Also looks for ACFC in the present data.
    fit_acfc: Option<bool>,
}

/// A fleet's washes and the fit through them, without each wash's points.
#[utoipa::path(get, path = "/v1/calibration", tag = "fleets", params(CalibrationQuery), responses((status = 200, body = FleetCalibration)))]
async fn get_calibration(
    State(app): State<Shared>,
    Query(CalibrationQuery { fleet, applied, fit_acfc }): Query<CalibrationQuery>,
) -> Answer<Json<FleetCalibration>> {
    let folder = app.hub.folder.clone();
    app.read(move |state| {
        if applied != Some(true) {
            return Ok(Json(state.view.calibration(&fleet, fit_acfc == Some(true), false)?));
        }
        let register = &state.view.totals.register;
        let record = last_applied(register, &fleet)
            .ok_or_else(|| Problem::not_found(format!("no calibration was applied to {}", quoted(&fleet))))?;
        let mut calibration = folder.calibration_inputs(register, record)?;
        calibration.analysis.washes.iter_mut().for_each(|wash| wash.readings = None);
        Ok(Json(calibration))
    })
    .await
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct WashQuery {
    /// The wash's event id.
    id: String,
}

/// The trend points before and after one wash. Its gain has no correction for drift.
#[utoipa::path(get, path = "/v1/calibration/wash", tag = "fleets", params(WashQuery), responses((status = 200, body = WashResult)))]
async fn get_wash_trend(
    State(app): State<Shared>,
    Query(WashQuery { id }): Query<WashQuery>,
) -> Answer<Json<WashResult>> {
    let unknown = Problem::not_found(format!("{} is not a wash that counts", quoted(&id)));
    app.read(move |state| state.view.wash_trend(&id).map(Json).ok_or(unknown)).await
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct PlanQuery {
    fleet: Option<String>,
    /// Lists only the engines that are due. They keep their ranks.
    due: Option<bool>,
    /// Per tonne of fuel, in any currency. It goes with `wash_cost`.
    fuel_price: Option<f64>,
    /// Per tonne of CO2. 0 unless given.
    carbon_price: Option<f64>,
    /// Of washing one engine.
    wash_cost: Option<f64>,
}

impl PlanQuery {
    fn prices(&self) -> Result<Option<Prices>, Invalid> {
        match (self.fuel_price, self.carbon_price, self.wash_cost) {
            (None, None, None) => Ok(None),
            (Some(fuel_price), carbon_price, Some(wash_cost)) => {
                Ok(Some(Prices { fuel_price, carbon_price: carbon_price.unwrap_or(0.0), wash_cost }))
            }
            _ => Err(Invalid::new("a price is missing", "give both a fuel price and a wash cost")),
        }
    }
}

#[derive(Serialize, ToSchema)]
struct PagedPlan {
    #[serde(flatten)]
    plan: Plan,
    /// Send it as `from` for the next page of `engines`. Null on the last.
    next: Option<u64>,
    /// The engines on all pages.
    total: Option<u64>,
}

/// Which engines to wash next, and what the year may come to. All of it is forecast.
#[utoipa::path(get, path = "/v1/plan", tag = "fleets", params(PlanQuery, Paging), responses((status = 200, body = PagedPlan)))]
async fn get_plan(
    State(app): State<Shared>,
    Query(query): Query<PlanQuery>,
    Query(paging): Query<Paging>,
) -> Answer<Json<PagedPlan>> {
    app.read(move |state| {
        let mut plan = planning::plan(&state.view, query.fleet.as_deref(), query.prices()?)?;
        if query.due == Some(true) {
            plan.engines.retain(|engine| matches!(engine.advice, Advice::WashNow | Advice::Stagger));
        }
        let Page { items, next, total, .. } = paging.of(plan.engines.into_iter(), plan.log_size);
        plan.engines = items;
        Ok(Json(PagedPlan { plan, next, total }))
    })
    .await
}
