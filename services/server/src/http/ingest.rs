//! Events and ACARS messages, all or nothing, answered once they are on disk.

use std::cell::LazyCell;
use std::marker::PhantomData;
use std::ops::ControlFlow;

use axum::body::Body;
use axum::extract::{FromRequestParts, Query, State};
use axum::http::request::Parts;
use axum::http::{HeaderMap, StatusCode, header};
use axum::{Extension, Json};
use prost::Message;
use serde::Serialize;
use serde_json::{Map, Value};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;
use washledger_events::text::quoted;
use washledger_events::{EventBatch, Invalid, time};
use washledger_ledger::AppendOptions;
use washledger_operations::{ReadFlags, TailNames, add_formats, installs};
use washledger_projector::Refusal;
use washledger_proto::{Event, Source};
use washledger_readers::{Format, Input, PassedOver, ReadOptions, Reading, read_events};

use super::access::Visitor;
use super::problem::{Problem, RowProblem};
use super::{Answer, App, Routes, Shared};
use crate::limits::{COMMIT_WAIT, EVENTS_BODY_BYTES, EVENTS_PER_REQUEST, LISTED_ERRORS};

/// A body this small is read where it is, which costs less than handing it to another thread.
const SMALL_BYTES: usize = 16 << 10;

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(post_events)).routes(routes!(post_acars))
}

#[derive(Serialize, ToSchema)]
struct Stored {
    appended: u64,
    duplicates: u64,
    /// Events that stay void, because their ids are.
    voided: u64,
    /// Times of movement messages that were voided, because a correction replaces them.
    corrected: u64,
    /// Rows and messages that were not meant to give an event, such as cancelled flights and other ACARS traffic.
    passed_over: u64,
    /// The same, by reason.
    #[schema(value_type = HashMap<String, u64>)]
    passed_over_by: PassedOver,
    /// What to know about how the body was read, such as a key that was ignored but looks like a field.
    notes: Vec<String>,
    /// A log size that holds them all. A stream's event with this id, or a greater one, reflects them.
    log_size: u64,
}

/// `import`'s flags, from a query in which some may be repeated. It may also hold the route's `Own` parameters.
pub(super) struct Flags<Own = ReadFlags>(pub(super) ReadFlags, pub(super) PhantomData<Own>);

impl<Own: IntoParams> FromRequestParts<Shared> for Flags<Own> {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &Shared) -> Answer<Self> {
        let bad = |error: String| Problem::new(StatusCode::BAD_REQUEST, error);
        let Query(pairs) = Query::<Vec<(String, String)>>::try_from_uri(&parts.uri)
            .map_err(|error| bad(error.to_string()))?;
        // Passing over `dry_run` or a misspelt `time_zone` would store what cannot be taken back.
        let known = LazyCell::new(|| [ReadFlags::into_params(|| None), Own::into_params(|| None)]);
        let is_known = |name: &str| known.iter().flatten().any(|parameter| parameter.name == name);
        if let Some((name, _)) = pairs.iter().find(|(name, _)| !is_known(name)) {
            return Err(bad(format!(
                "this route has no parameter {}; /openapi.json lists those that it has",
                quoted(name)
            )));
        }
        let mut fields = Map::new();
        for (name, value) in pairs {
            let is_repeated = ReadFlags::REPEATED.contains(&&*name);
            match fields.entry(name).or_insert(if is_repeated {
                Value::Array(Vec::new())
            } else {
                Value::Null
            }) {
                Value::Array(values) => values.push(value.into()),
                single => *single = value.into(),
            }
        }
        serde_json::from_value(fields.into())
            .map(|flags| Self(flags, PhantomData))
            .map_err(|error| bad(error.to_string()))
    }
}

/// Appends events.
///
/// The body is a JSON list, JSON Lines, CSV or length-delimited protobuf, gzipped or not. Sending it again adds nothing.
/// 409 means an id stands for other content, 413 a limit, 422 an invalid event; nothing is then stored.
#[utoipa::path(post, path = "/v1/events", tag = "writing", params(ReadFlags),
    request_body(content((Vec<Object> = "application/json"), (String = "application/x-ndjson"), (String = "text/csv"), (String = "application/x-protobuf"))),
    responses((status = 200, body = Stored)))]
async fn post_events(
    State(app): State<Shared>,
    Extension(visitor): Extension<Visitor>,
    Flags(flags, _): Flags,
    headers: HeaderMap,
    body: Body,
) -> Answer<Json<Stored>> {
    let mut options = flags.options(time::now())?;
    let is_protobuf = headers
        .get(header::CONTENT_TYPE)
        .and_then(|kind| kind.to_str().ok())
        .is_some_and(|kind| kind.contains("proto"));
    options.format = options.format.or(is_protobuf.then_some(Format::Protobuf));
    store(&app, &visitor, options, body).await
}

/// Appends the OOOI reports among ACARS messages.
///
/// The body is decoder JSON lines, or Type B text: ARINC 620, MVT or MVA. Other messages are counted and passed over.
#[utoipa::path(post, path = "/v1/acars", tag = "writing", params(ReadFlags),
    request_body(content((String = "application/x-ndjson"), (String = "text/plain"))), responses((status = 200, body = Stored)))]
async fn post_acars(
    State(app): State<Shared>,
    Extension(visitor): Extension<Visitor>,
    Flags(flags, _): Flags,
    body: Body,
) -> Answer<Json<Stored>> {
    let mut options = flags.options(time::now())?;
    options.format = Some(Format::Acars);
    store(&app, &visitor, options, body).await
}

async fn store(app: &App, visitor: &Visitor, mut options: ReadOptions, body: Body) -> Answer<Json<Stored>> {
    let (writer, received) = (app.writer()?, app.receive(body, EVENTS_BODY_BYTES).await?);
    let state = app.current()?;
    add_formats(&mut options, &state.view.totals);
    options.is_live = true;
    options.installs = installs(move || state.view.engines.clone(), &[], &options);
    let (bytes, room) = (received.bytes, received.room);
    let is_small_text = bytes.len() <= SMALL_BYTES && matches!(bytes.first(), Some(b'[' | b'{'));
    let (batch, Reading { passed_over, passed_over_by, notes, .. }) = if is_small_text {
        read(&bytes, &options)?
    } else {
        app.work(move || read(&bytes, &options)).await?
    };
    app.hub.metrics.count_passed_over(&passed_over_by);

    let spellings = batch.tail_spellings().commonest();
    let source = Source { channel: "http".to_owned(), token: visitor.name(), ..Source::default() };
    let pending = writer.share(move |transaction| {
        drop(room);
        transaction.set_source(source)?;
        transaction.append(&batch, AppendOptions::default())
    })?;
    let unknown =
        |why: String| Problem::busy(format!("{why}; send the events again, which never stores one twice"));
    let appended = match tokio::time::timeout(COMMIT_WAIT, pending).await {
        Ok(Ok(Ok(appended))) => appended,
        Ok(Ok(Err(error))) => return Err(unknown(error.to_string())),
        _ => return Err(unknown("the commit failed, or is taking too long".to_owned())),
    };
    if let Some(first) = appended.refused.first() {
        let is_conflict = matches!(first.refusal, Refusal::Conflict | Refusal::ConflictWithVoided);
        let rows = appended.refused.iter().map(|refused| (refused.row, refused.why.clone()));
        return Err(refusal(
            if is_conflict { StatusCode::CONFLICT } else { StatusCode::UNPROCESSABLE_ENTITY },
            rows.collect(),
        ));
    }
    let (folder, log_size) = (app.hub.folder.clone(), app.current()?.log_size());
    if !spellings.is_empty() {
        let _ = tokio::task::spawn_blocking(move || TailNames::remember(&folder, spellings)).await;
    }
    Ok(Json(Stored {
        appended: appended.appended,
        duplicates: appended.duplicates,
        voided: appended.voided,
        corrected: appended.corrected,
        passed_over,
        passed_over_by,
        notes,
        log_size,
    }))
}

fn read(bytes: &[u8], options: &ReadOptions) -> Answer<(EventBatch, Reading)> {
    let (mut batch, mut bad) = (EventBatch::default(), Vec::new());
    if options.format == Some(Format::Protobuf)
        && let Some(mut event) = lone_event(bytes)
    {
        batch.push(&mut event, 1, options.now)?;
        return Ok((batch, Reading::default()));
    }
    let reading = read_events(Input::Bytes(bytes), "the body", options, &mut |chunk| {
        batch.extend_from(&chunk.events);
        bad.extend(chunk.invalid.into_iter().map(|row| (row.row, Invalid::new(row.cause, row.cure))));
        if batch.len() > EVENTS_PER_REQUEST || bad.len() >= LISTED_ERRORS {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    })?;
    if batch.len() > EVENTS_PER_REQUEST {
        return Err(Problem::too_large(format!(
            "the body holds more than {EVENTS_PER_REQUEST} events; send it in parts"
        )));
    }
    if bad.is_empty() { Ok((batch, reading)) } else { Err(refusal(StatusCode::UNPROCESSABLE_ENTITY, bad)) }
}

/// One `Event` with no length before it, which is what most clients send first.
fn lone_event(bytes: &[u8]) -> Option<Event> {
    let is_delimited = Event::decode_length_delimited(bytes).is_ok_and(|event| event.body.is_some());
    Event::decode(bytes)
        .ok()
        .filter(|event| !is_delimited && event.body.is_some() && event.encoded_len() == bytes.len())
}

fn refusal(status: StatusCode, rows: Vec<(u64, Invalid)>) -> Problem {
    let first = rows.first().map(|(row, why)| format!("row {row}: {why}")).unwrap_or_default();
    let mut problem = Problem::new(status, format!("nothing was stored; {first}"));
    problem.errors = rows
        .into_iter()
        .take(LISTED_ERRORS)
        .map(|(row, why)| RowProblem { row, cause: why.cause, cure: why.cure })
        .collect();
    problem
}
