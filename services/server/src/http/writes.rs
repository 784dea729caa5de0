//! The command line's changes, over HTTP: an import, settings and snapshots.

use axum::body::Body;
use axum::extract::{Query, State};
use axum::http::StatusCode;
use axum::{Extension, Json};
use serde::Deserialize;
use utoipa::IntoParams;
use utoipa_axum::routes;
use washledger_events::Invalid;
use washledger_hub::Writer;
use washledger_ledger::Ledger;
use washledger_ledger::Report;
use washledger_operations::tokens::Role;
use washledger_operations::{
    Caller, Configure, Configured, Freeze, Import, ImportFile, Imported, Operation, ReadFlags,
};

use super::access::Visitor;
use super::ingest::Flags;
use super::problem::Problem;
use super::{Answer, App, Routes, Shared};
use crate::limits::SMALL_BODY_BYTES;

const FILE_NAME_BYTES: usize = 255;

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(post_import)).routes(routes!(put_settings)).routes(routes!(post_snapshot))
}

/// The name that the log records of an uploaded file.
pub(super) fn file_name(given: Option<String>) -> Result<String, Invalid> {
    match given.unwrap_or_else(|| "upload".to_owned()) {
        name if name.len() > FILE_NAME_BYTES => {
            Err(Invalid::value(&name, "is too long for a file's name", "shorten it"))
        }
        name => Ok(name),
    }
}

/// `held` is kept until the operation has run, even if its sender goes away.
pub(super) async fn perform<O: Operation>(
    app: &App,
    visitor: &Visitor,
    operation: O,
    held: impl Send + 'static,
) -> Answer<Json<O::Outcome>> {
    write_as(app.writer()?, visitor, move |ledger, caller| (operation.run(ledger, caller), held).0).await
}

/// Gives `work` the ledger to itself, under the visitor's name, and answers with its outcome.
pub(super) async fn write_as<T: Send + 'static>(
    writer: &Writer,
    visitor: &Visitor,
    work: impl FnOnce(&mut Ledger, &Caller<'_>) -> anyhow::Result<T> + Send + 'static,
) -> Answer<Json<T>> {
    let token = visitor.name();
    let pending = writer.alone(move |ledger| work(ledger, &Caller::new(&token)))?;
    Ok(Json(pending.await.map_err(|_| Problem::busy("the server is stopping"))??))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct ImportQuery {
    /// The file's name, which the log records.
    name: Option<String>,
    dry_run: Option<bool>,
    skip_invalid: Option<bool>,
    reinstate: Option<bool>,
    /// Takes the file for a corrected version of the imports of its name, and voids what is gone or changed.
    replace: Option<bool>,
    /// The same, for the imports with this other file name, number or file hash.
    replaces: Option<String>,
    /// What was wrong with the old version.
    reason: Option<String>,
    /// Keeps the parameters for reading under this name, so that the next file with this header needs none.
    save_layout: Option<String>,
}

/// Imports one file, as `washledger import` does.
///
/// If bad rows stop it, the answer is still 200, with `refused` set and the rows in `errors`.
#[utoipa::path(post, path = "/v1/imports", tag = "writing", params(ImportQuery, ReadFlags),
    request_body(content = String, content_type = "application/octet-stream"), responses((status = 200, body = Imported)))]
async fn post_import(
    State(app): State<Shared>,
    Extension(visitor): Extension<Visitor>,
    Query(query): Query<ImportQuery>,
    Flags(flags, _): Flags<ImportQuery>,
    body: Body,
) -> Answer<Json<Imported>> {
    let (name, file) = (file_name(query.name)?, app.receive_file(body).await?);
    let [dry_run, skip_invalid, reinstate, replace] =
        [query.dry_run, query.skip_invalid, query.reinstate, query.replace].map(Option::unwrap_or_default);
    let import = Import {
        files: vec![ImportFile { name, path: file.path() }],
        flags,
        skip_invalid,
        reinstate,
        dry_run,
        replace,
        replaces: query.replaces,
        reason: query.reason,
        save_layout: query.save_layout,
    };
    let Json(mut outcome) = perform(&app, &visitor, import, file).await?;
    if !outcome.dry_run && !outcome.refused {
        app.hub.metrics.count_passed_over(&outcome.passed_over_by);
    }
    // An ingest token may not read the totals or the old events, nor learn where the ledger is kept.
    if visitor.require(Role::Read).is_err() {
        (outcome.years, outcome.rejected_file) = (Vec::new(), None);
        outcome.difference.iter_mut().for_each(|difference| difference.gone.clear());
    }
    Ok(Json(outcome))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(deny_unknown_fields)]
struct SettingsQuery {
    /// Why they change. Needed for a setting that a snapshot used.
    reason: Option<String>,
    dry_run: Option<bool>,
}

/// Replaces the settings with a whole `project.toml`, as `washledger configure` does, or with the same as JSON.
#[utoipa::path(put, path = "/v1/settings", tag = "writing", params(SettingsQuery),
    request_body(content = String, content_type = "application/toml"), responses((status = 200, body = Configured)))]
async fn put_settings(
    State(app): State<Shared>,
    Extension(visitor): Extension<Visitor>,
    Query(query): Query<SettingsQuery>,
    body: Body,
) -> Answer<Json<Configured>> {
    let received = app.receive(body, SMALL_BODY_BYTES).await?;
    let (reason, dry_run) = (query.reason.unwrap_or_default(), query.dry_run.unwrap_or_default());
    perform(
        &app,
        &visitor,
        Configure { reason, dry_run, ..Configure::new("project.toml", &received.bytes, None)? },
        received.room,
    )
    .await
}

/// Freezes a year. 409 means that it has not ended, is blocked, or is frozen already.
#[utoipa::path(post, path = "/v1/snapshots", tag = "writing", request_body = Freeze, responses((status = 200, body = Report)))]
async fn post_snapshot(
    State(app): State<Shared>,
    Extension(visitor): Extension<Visitor>,
    body: Body,
) -> Answer<Json<Report>> {
    let freeze: Freeze = serde_json::from_slice(&app.receive(body, SMALL_BODY_BYTES).await?.bytes)
        .map_err(|error| Invalid::new(error.to_string(), "send JSON like {\"year\": 2025}"))?;
    perform(&app, &visitor, freeze, ())
        .await
        .map_err(|problem| problem.replacing(StatusCode::UNPROCESSABLE_ENTITY, StatusCode::CONFLICT))
}
