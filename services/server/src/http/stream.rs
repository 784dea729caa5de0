//! Server-sent totals. A subscriber holds no queue: whenever it can take an event, it gets the newest.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use axum::body::Body;
use axum::extract::State;
use axum::http::{HeaderMap, HeaderName, header};
use axum::response::IntoResponse;
use bytes::Bytes;
use futures_util::{StreamExt, stream};
use serde::Serialize;
use tokio::sync::{OwnedSemaphorePermit, watch};
use tokio::time::{Instant, sleep, sleep_until};
use utoipa::ToSchema;
use utoipa_axum::routes;
use washledger_hub::CommittedState;
use washledger_ledger::Report;
use washledger_operations::tokens::Role;

use super::access::Visitor;
use super::problem::Problem;
use super::{Answer, Routes, Shared};
use crate::limits::HEARTBEAT;

/// Between two events, so that writing to subscribers leaves time for the ledger.
const PAUSE: Duration = Duration::from_millis(2);
const PAUSE_PER_SUBSCRIBER: Duration = Duration::from_micros(30);
/// How often a stream's token is looked up again, in case it was revoked.
const TOKEN_CHECK: Duration = Duration::from_secs(2);

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(subscribe))
}

/// The data of a `totals` event.
#[derive(Serialize, ToSchema)]
struct StreamedTotals<'a> {
    log_size: u64,
    years: &'a [Report],
}

fn event_of(state: &CommittedState) -> Bytes {
    let render = || {
        let data =
            serde_json::to_string(&StreamedTotals { log_size: state.log_size(), years: state.reports() })
                .unwrap_or_default();
        Bytes::from(format!("event: totals\nid: {}\ndata: {data}\n\n", state.log_size()))
    };
    state.stream_event.get_or_init(render).clone()
}

/// Renders each new state once, and passes it on.
pub(super) async fn pace(app: Shared) {
    let mut states = app.hub.state.subscribe();
    states.mark_changed();
    while states.changed().await.is_ok() {
        let (Some(state), subscribers) =
            (states.borrow_and_update().clone(), app.paced.receiver_count() as u32)
        else {
            continue;
        };
        if subscribers > 0 {
            let state = state.clone();
            let _ = tokio::task::spawn_blocking(move || event_of(&state)).await;
        }
        app.paced.send_replace(Some(state));
        sleep(PAUSE + PAUSE_PER_SUBSCRIBER * subscribers).await;
    }
}

/// A `totals` event now, and after each commit.
///
/// An event's id is the log size. With `Last-Event-ID`, the first is left out if nothing has changed since.
#[utoipa::path(get, path = "/v1/stream", tag = "totals", responses((status = 200, body = StreamedTotals, content_type = "text/event-stream")))]
async fn subscribe(State(app): State<Shared>, headers: HeaderMap) -> Answer<impl IntoResponse> {
    let place = app
        .subscribers
        .clone()
        .try_acquire_owned()
        .map_err(|_| Problem::busy("the server has as many subscribers as it takes"))?;
    let (states, state) = (app.paced.subscribe(), app.current()?);
    let (sent, seen) = (
        state.log_size(),
        headers.get("last-event-id").and_then(|id| id.to_str().ok()?.trim().parse::<u64>().ok()),
    );
    let first = match state.stream_event.get() {
        _ if seen == Some(sent) => Bytes::from_static(b": up to date\n\n"),
        Some(event) => event.clone(),
        None => app.work(move || Ok(event_of(&state))).await?,
    };
    app.hub.metrics.subscribers.inc();
    let subscriber = Subscriber { app, headers, states, sent, checked: Instant::now(), _place: place };
    let later = stream::unfold(subscriber, async |mut subscriber| {
        subscriber.next().await.map(|event| (event, subscriber))
    });
    let events = stream::once(async { first }).chain(later).map(Ok::<_, Infallible>);
    // nginx would otherwise hold events back in its buffer.
    let headers = [
        (header::CONTENT_TYPE, "text/event-stream"),
        (header::CACHE_CONTROL, "no-cache, no-transform"),
        (HeaderName::from_static("x-accel-buffering"), "no"),
    ];
    Ok((headers, Body::from_stream(events)))
}

struct Subscriber {
    app: Shared,
    headers: HeaderMap,
    states: watch::Receiver<Option<Arc<CommittedState>>>,
    /// The log size that it has been told of.
    sent: u64,
    checked: Instant,
    _place: OwnedSemaphorePermit,
}

impl Subscriber {
    async fn next(&mut self) -> Option<Bytes> {
        let sent = self.sent;
        let newer = self.states.wait_for(|state| state.as_ref().is_some_and(|state| state.log_size() > sent));
        let state = tokio::select! {
            biased;
            state = newer => state.ok()?.clone(),
            () = self.app.hub.stopping.cancelled() => return None,
            () = sleep_until(Instant::now() + HEARTBEAT) => None,
        };
        if self.checked.elapsed() >= TOKEN_CHECK {
            Visitor::of(&self.app, &self.headers).and_then(|visitor| visitor.require(Role::Read)).ok()?;
            self.checked = Instant::now();
        }
        self.sent = state.as_ref().map_or(sent, |state| state.log_size());
        Some(state.map_or(Bytes::from_static(b": heartbeat\n\n"), |state| event_of(&state)))
    }
}

impl Drop for Subscriber {
    fn drop(&mut self) {
        self.app.hub.metrics.subscribers.dec();
    }
}
