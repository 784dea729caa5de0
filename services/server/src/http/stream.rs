//! Server-sent totals. A subscriber holds no queue: whenever it can take an event, it gets the newest.
//!
//! One task wakes all subscribers in rounds, and keeps the only timer, so that an event costs each of them
//! little more than its write.

use std::convert::Infallible;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use axum::body::Body;
use axum::extract::{Query, State};
use axum::http::{HeaderMap, HeaderName, StatusCode, Uri, header};
use axum::response::IntoResponse;
use axum::{Extension, Json};
use bytes::Bytes;
use futures_util::{StreamExt, stream};
use serde::{Deserialize, Serialize};
use tokio::sync::{OwnedSemaphorePermit, oneshot};
use tokio::time::{Instant, sleep, timeout};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;
use washledger_events::{Invalid, time};
use washledger_hub::CommittedState;
use washledger_ledger::Report;
use washledger_operations::tokens::{Role, Tokens};

use super::access::{TicketQuery, Visitor};
use super::problem::Problem;
use super::{Answer, Routes, Shared};
use crate::limits::{HEARTBEAT, MOST_TICKET_SECONDS, TICKET_SECONDS};

/// The pause after a round is its own time divided by this, so that subscribers leave time for the ledger.
const ROUNDS_PER_PAUSE: u32 = 4;
/// A round waits no longer than this for a subscriber to wake.
const LONGEST_ROUND: Duration = Duration::from_millis(250);
/// How often a stream's token is looked up again, in case it was revoked or its ticket has expired.
const TOKEN_CHECK: Duration = Duration::from_secs(2);

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(subscribe)).routes(routes!(get_ticket))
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

/// The state that is being passed on, and the subscribers who have it and wait for the next round.
#[derive(Default)]
pub(super) struct Audience {
    newest: Option<Arc<CommittedState>>,
    waiting: Vec<oneshot::Sender<Round>>,
}

/// One waking of all who wait. It is over once each has dropped its clone.
#[derive(Clone)]
struct Round {
    is_heartbeat: bool,
    _unfinished: Arc<oneshot::Sender<()>>,
}

fn audience(audience: &Mutex<Audience>) -> MutexGuard<'_, Audience> {
    audience.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Renders each new state once and passes it on, and ends the streams when the server stops.
pub(super) async fn pace(app: Shared) {
    let mut states = app.hub.state.subscribe();
    states.mark_changed();
    while let Some(changed) = app.hub.stopping.run_until_cancelled(timeout(HEARTBEAT, states.changed())).await
    {
        let (started, newest) = (Instant::now(), states.borrow_and_update().clone());
        if let Some(state) = newest.clone().filter(|_| app.hub.metrics.subscribers.get() > 0) {
            let _ = tokio::task::spawn_blocking(move || event_of(&state)).await;
        }
        let (unfinished, finished) = oneshot::channel();
        let round = Round { is_heartbeat: changed.is_err(), _unfinished: Arc::new(unfinished) };
        let before =
            std::mem::replace(&mut *audience(&app.audience), Audience { newest, waiting: Vec::new() });
        before.waiting.into_iter().for_each(move |subscriber| drop(subscriber.send(round.clone())));
        let _ = timeout(LONGEST_ROUND, finished).await;
        sleep(started.elapsed() / ROUNDS_PER_PAUSE).await;
    }
    audience(&app.audience).waiting.clear();
}

/// A `totals` event now, and after each commit.
///
/// An event's id is the log size. With `Last-Event-ID`, the first is left out if nothing has changed since.
#[utoipa::path(get, path = "/v1/stream", tag = "totals", params(TicketQuery), responses((status = 200, body = StreamedTotals, content_type = "text/event-stream")))]
async fn subscribe(State(app): State<Shared>, uri: Uri, headers: HeaderMap) -> Answer<impl IntoResponse> {
    let place = app
        .subscribers
        .clone()
        .try_acquire_owned()
        .map_err(|_| Problem::busy("the server has as many subscribers as it takes"))?;
    let state = app.current()?;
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
    let subscriber = Subscriber { app, uri, headers, sent, checked: Instant::now(), _place: place };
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

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(deny_unknown_fields)]
struct Lifetime {
    /// 900 unless given, and 3,600 at most.
    seconds: Option<u32>,
}

#[derive(Serialize, ToSchema)]
struct Ticket {
    /// For `/v1/stream?ticket=`.
    ticket: String,
    expires: String,
}

/// A short-lived stand-in for the caller's token, for an `EventSource`, which can send no header.
///
/// It opens the stream and nothing else, any number of times, until it expires or its token is revoked. Its streams then end.
#[utoipa::path(get, path = "/v1/stream/ticket", tag = "totals", params(Lifetime), responses((status = 200, body = Ticket)))]
async fn get_ticket(
    State(app): State<Shared>,
    Extension(visitor): Extension<Visitor>,
    Query(Lifetime { seconds }): Query<Lifetime>,
) -> Answer<Json<Ticket>> {
    let seconds = seconds.unwrap_or(TICKET_SECONDS);
    if !(1..=MOST_TICKET_SECONDS).contains(&seconds) {
        return Err(
            Invalid::new("`seconds` is out of range", format!("give 1 to {MOST_TICKET_SECONDS}")).into()
        );
    }
    let expires = time::now() + i64::from(seconds);
    let ticket = visitor.token.map(|token| Tokens(&app.hub.folder).ticket(&token, expires)).transpose()?;
    let why = "a ticket stands for a token, so this needs the header `Authorization: Bearer TOKEN`";
    let ticket = ticket.flatten().ok_or_else(|| Problem::new(StatusCode::UNAUTHORIZED, why))?;
    Ok(Json(Ticket { ticket, expires: time::format_time(expires) }))
}

struct Subscriber {
    app: Shared,
    uri: Uri,
    headers: HeaderMap,
    /// The log size that it has been told of.
    sent: u64,
    checked: Instant,
    _place: OwnedSemaphorePermit,
}

impl Subscriber {
    /// `None` ends the stream.
    async fn next(&mut self) -> Option<Bytes> {
        let mut is_heartbeat = false;
        let state = loop {
            let woken = {
                let mut audience = audience(&self.app.audience);
                let newer = audience.newest.clone().filter(|state| state.log_size() > self.sent);
                if newer.is_some() || is_heartbeat {
                    break newer;
                }
                // Asked under the lock, so that nobody starts to wait after the last have been sent away.
                if self.app.hub.is_stopping() {
                    return None;
                }
                let (waker, woken) = oneshot::channel();
                audience.waiting.push(waker);
                woken
            };
            is_heartbeat = woken.await.ok()?.is_heartbeat;
        };
        if is_heartbeat || self.checked.elapsed() >= TOKEN_CHECK {
            Visitor::admit(&self.app, &self.uri, &self.headers, Role::Read).ok()?;
            self.checked = Instant::now();
        }
        self.sent = state.as_ref().map_or(self.sent, |state| state.log_size());
        Some(state.map_or(Bytes::from_static(b": heartbeat\n\n"), |state| event_of(&state)))
    }
}

impl Drop for Subscriber {
    fn drop(&mut self) {
        self.app.hub.metrics.subscribers.dec();
    }
}
