//! Engines, and each one's wash cycles.

use axum::Json;
use axum::extract::{Path, Query, State};
use serde::Deserialize;
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;
use washledger_events::text::{canonical_serial, canonical_tail, quoted};
use washledger_projector::{EngineHistory, EngineSummary};

use super::page::{Page, Paging};
use super::problem::Problem;
use super::{Answer, Routes, Shared};

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(list_engines)).routes(routes!(get_engine))
}

#[derive(Clone, Copy, Default, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
enum Order {
    #[default]
    Serial,
    Fleet,
    Tail,
    Cycles,
    Washes,
    LastWash,
    CyclesSinceWash,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct EngineQuery {
    fleet: Option<String>,
    /// Part of a serial or a tail.
    search: Option<String>,
    over_cap: Option<bool>,
    #[param(inline)]
    sort: Option<Order>,
    descending: Option<bool>,
}

impl EngineQuery {
    fn select(&self, all: impl Iterator<Item = EngineSummary>) -> Vec<EngineSummary> {
        let search = self.search.as_deref().unwrap_or_default();
        let (serial, tail) = (canonical_serial(search), canonical_tail(search));
        let mut engines: Vec<EngineSummary> = all
            .filter(|engine| {
                self.fleet.as_ref().is_none_or(|fleet| {
                    engine.fleet.as_ref().is_some_and(|own| own.eq_ignore_ascii_case(fleet))
                })
            })
            .filter(|engine| {
                engine.serial.contains(&serial)
                    || engine.tail.as_ref().is_some_and(|own| !tail.is_empty() && own.contains(&tail))
            })
            .filter(|engine| self.over_cap.is_none_or(|wanted| engine.over_cap == wanted))
            .collect();
        engines.sort_by(|a, b| {
            let order = match self.sort.unwrap_or_default() {
                Order::Serial => a.serial.cmp(&b.serial),
                Order::Fleet => a.fleet.cmp(&b.fleet),
                Order::Tail => (&a.tail, a.position).cmp(&(&b.tail, b.position)),
                Order::Cycles => a.cycles.cmp(&b.cycles),
                Order::Washes => a.washes.cmp(&b.washes),
                Order::LastWash => a.last_wash.cmp(&b.last_wash),
                Order::CyclesSinceWash => a.cycles_since_wash.cmp(&b.cycles_since_wash),
            };
            if self.descending == Some(true) { order.reverse() } else { order }
        });
        engines
    }
}

/// Where each engine stands.
#[utoipa::path(get, path = "/v1/engines", tag = "engines", params(EngineQuery, Paging), responses((status = 200, body = Page<EngineSummary>)))]
async fn list_engines(
    State(app): State<Shared>,
    Query(query): Query<EngineQuery>,
    Query(paging): Query<Paging>,
) -> Answer<Json<Page<EngineSummary>>> {
    app.read(move |state| {
        let engines = query
            .select(state.view.engines.values().map(|engine| engine.summary(&state.view.totals.accounts)));
        Ok(Json(paging.of(engines.into_iter(), state.log_size())))
    })
    .await
}

/// One engine's wash cycles, with their fuel and tonnes.
#[utoipa::path(get, path = "/v1/engines/{serial}", tag = "engines", params(("serial" = String, Path)), responses((status = 200, body = EngineHistory)))]
async fn get_engine(State(app): State<Shared>, Path(serial): Path<String>) -> Answer<Json<EngineHistory>> {
    app.read(move |state| {
        state
            .view
            .engine(&serial)
            .map(Json)
            .ok_or_else(|| Problem::not_found(format!("{} is not an engine of this ledger", quoted(&serial))))
    })
    .await
}
