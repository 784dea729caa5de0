//! The log's entries, and the files that they name.

use std::collections::BTreeMap;

use axum::Json;
use axum::extract::{Path, Query, State};
use axum::response::Response;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;
use washledger_ledger::EntryFilter;
use washledger_operations::TailNames;
use washledger_operations::rejections::{Rejected, RejectionShelf, Rejections};

use super::page::{Page, Paging};
use super::problem::Problem;
use super::{Answer, Routes, Shared, download};

pub(super) fn routes() -> Routes {
    Routes::new()
        .routes(routes!(list_entries))
        .routes(routes!(list_rejections))
        .routes(routes!(get_file))
        .routes(routes!(get_tails))
}

/// An entry's own fields, with its `id` and `type`, and in `log` its index, hash and source.
#[derive(Serialize, ToSchema)]
#[schema(value_type = Object)]
struct ListedEntry(Map<String, Value>);

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct EntryQuery {
    /// An event type, or one of setting, snapshot, attachment, rejection, calibration and key_change.
    #[serde(rename = "type")]
    kind: Option<String>,
    id: Option<String>,
    /// Only the events whose ids start with this.
    id_start: Option<String>,
    engine: Option<String>,
    tail: Option<String>,
    year: Option<i32>,
    import: Option<u64>,
    newest_first: Option<bool>,
}

/// Entries, in log order.
#[utoipa::path(get, path = "/v1/entries", tag = "log", params(EntryQuery, Paging), responses((status = 200, body = Page<ListedEntry>)))]
async fn list_entries(
    State(app): State<Shared>,
    Query(query): Query<EntryQuery>,
    Query(paging): Query<Paging>,
) -> Answer<Json<Page<ListedEntry>>> {
    let mut filter = EntryFilter::default();
    (filter.kind, filter.id, filter.engine, filter.tail) = (query.kind, query.id, query.engine, query.tail);
    (filter.year, filter.import, filter.from, filter.newest_first) =
        (query.year, query.import, paging.from, query.newest_first == Some(true));
    filter.id_start = query.id_start;
    app.read(move |state| {
        let found = state.view.entries(&filter, paging.limit() + 1)?;
        let items = found.iter().take(paging.limit()).map(|entry| ListedEntry(entry.to_json())).collect();
        Ok(Json(Page {
            items,
            next: found.get(paging.limit()).map(|entry| entry.index),
            total: None,
            log_size: state.log_size(),
        }))
    })
    .await
}

/// Messages from Kafka or the ACARS listener that gave no events, each with its reason and position.
#[utoipa::path(get, path = "/v1/rejections", tag = "log", params(Paging), responses((status = 200, body = Page<Rejected>)))]
async fn list_rejections(
    State(app): State<Shared>,
    Query(paging): Query<Paging>,
) -> Answer<Json<Page<Rejected>>> {
    let folder = app.hub.folder.clone();
    app.read(move |state| {
        let mut rejections = Rejections::new(&folder, &state.view);
        let numbers = 0..state.view.totals.register.rejected_messages() as usize;
        let page = paging.of(numbers, state.log_size());
        Ok(Json(page.try_map(|number| rejections.at(number as u64).map(Rejected::from))?))
    })
    .await
}

/// How each tail with a hyphen was written, by the tail as every other answer has it. It is not part of the log.
#[utoipa::path(get, path = "/v1/tails", tag = "log", responses((status = 200, body = BTreeMap<String, String>)))]
async fn get_tails(State(app): State<Shared>) -> Answer<Json<BTreeMap<String, String>>> {
    let folder = app.hub.folder.clone();
    app.work(move || Ok(Json(TailNames::of(&folder).0))).await
}

/// A document, or any other file that an entry names by its BLAKE3 hash.
#[utoipa::path(get, path = "/v1/files/{hash}", tag = "log", params(("hash" = String, Path)), responses((status = 200, body = String, content_type = "application/octet-stream")))]
async fn get_file(State(app): State<Shared>, Path(hash): Path<String>) -> Answer<Response> {
    let folder = app.hub.folder.clone();
    app.read(move |state| {
        let content = match folder.file(&state.view.totals.register, &hash)? {
            None => RejectionShelf::of(&folder).bodies(&hash)?,
            named => named,
        };
        let content = content.ok_or_else(|| {
            Problem::not_found("the log names no file with that hash, or it is not kept here")
        })?;
        Ok(download("application/octet-stream", &hash, content))
    })
    .await
}
