//! Each year's figures, running or frozen.

use axum::Json;
use axum::extract::{Path, Query, State};
use axum::response::Response;
use serde::Deserialize;
use utoipa::IntoParams;
use utoipa_axum::routes;
use washledger_events::limits::{FIRST_YEAR, LAST_YEAR};
use washledger_ledger::Report;
use washledger_reports::explain::year_report;
use washledger_reports::{ReportFormat, Status, render_checked, render_figures};

use super::checks::check_at;
use super::page::{Page, Paging};
use super::problem::Problem;
use super::{Answer, Routes, Shared, download};
use crate::checker::CheckedYear;

pub(super) fn routes() -> Routes {
    Routes::new()
        .routes(routes!(status))
        .routes(routes!(list_years))
        .routes(routes!(get_year))
        .routes(routes!(get_report))
        .routes(routes!(list_snapshots))
}

/// The project, what its log holds, and where each year stands.
#[utoipa::path(get, path = "/v1/status", tag = "totals", responses((status = 200, body = Status)))]
async fn status(State(app): State<Shared>) -> Answer<Json<Status>> {
    let folder = app.hub.folder.clone();
    app.read(move |state| {
        let mut status = Status::new(&state.view.totals, state.reports().to_vec());
        status.log_reread_at = crate::last_reread(&folder);
        Ok(Json(status))
    })
    .await
}

/// The running figures of each year of the crediting period that has begun.
#[utoipa::path(get, path = "/v1/years", tag = "totals", params(Paging), responses((status = 200, body = Page<Report>)))]
async fn list_years(State(app): State<Shared>, Query(paging): Query<Paging>) -> Answer<Json<Page<Report>>> {
    app.read(move |state| Ok(Json(paging.of(state.reports().iter().cloned(), state.log_size())))).await
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub(super) struct Frozen {
    /// Gives the latest snapshot's figures in place of the running ones.
    #[serde(default)]
    pub(super) frozen: bool,
}

pub(super) fn possible(year: i32) -> Answer<i32> {
    Some(year)
        .filter(|year| (FIRST_YEAR..=LAST_YEAR).contains(year))
        .ok_or_else(|| Problem::not_found(format!("a ledger holds the years {FIRST_YEAR} to {LAST_YEAR}")))
}

/// One year's figures and findings.
#[utoipa::path(get, path = "/v1/years/{year}", tag = "totals", params(("year" = i32, Path), Frozen), responses((status = 200, body = Report)))]
async fn get_year(
    State(app): State<Shared>,
    Path(year): Path<i32>,
    Query(Frozen { frozen }): Query<Frozen>,
) -> Answer<Json<Report>> {
    let year = possible(year)?;
    app.read(move |state| {
        let totals = &state.view.totals;
        let report = if frozen {
            totals.register.frozen(year).map(|frozen| totals.frozen_report(frozen))
        } else {
            totals.report(year)
        };
        report.map(Json).ok_or_else(|| Problem::not_found(format!("{year} is not frozen")))
    })
    .await
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct Rendering {
    /// The monitoring report, unless given.
    #[param(inline)]
    format: Option<ReportFormat>,
}

/// One year's report, as a file.
#[utoipa::path(get, path = "/v1/years/{year}/report", tag = "totals", params(("year" = i32, Path), Frozen, Rendering),
    responses((status = 200, content((String = "text/html"), (Report = "application/json"), (String = "text/csv"), (String = "text/plain"),
        (String = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet")))))]
async fn get_report(
    State(app): State<Shared>,
    Path(year): Path<i32>,
    Query(Frozen { frozen }): Query<Frozen>,
    Query(rendering): Query<Rendering>,
) -> Answer<Response> {
    let (year, format, folder) =
        (possible(year)?, rendering.format.unwrap_or(ReportFormat::Html), app.hub.folder.clone());
    let state = app.current()?;
    let report = year_report(&state.view.totals, year, frozen)?;
    let bytes = if format.has_detail() {
        let checked = check_at(&app, CheckedYear { year, frozen }, &state).await?;
        app.work(move || Ok(render_checked(&folder, &state.view, &checked.check, format)?)).await?
    } else {
        app.work(move || Ok(render_figures(&state.view.totals, &report, format)?)).await?
    };
    Ok(download(format.media_type(), &format!("washledger-{year}.{}", format.ending()), bytes))
}

/// Every snapshot and revision, in log order.
#[utoipa::path(get, path = "/v1/snapshots", tag = "totals", params(Paging), responses((status = 200, body = Page<Report>)))]
async fn list_snapshots(
    State(app): State<Shared>,
    Query(paging): Query<Paging>,
) -> Answer<Json<Page<Report>>> {
    app.read(move |state| {
        let totals = &state.view.totals;
        paging
            .of(totals.register.snapshots.iter(), state.log_size())
            .try_map(|frozen| Ok(totals.frozen_report(frozen)))
            .map(Json)
    })
    .await
}
