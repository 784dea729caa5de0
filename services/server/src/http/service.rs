//! The service's own state, as opposed to the ledger's.

use axum::Json;
use axum::extract::State;
use axum::http::{HeaderMap, header};
use axum::response::IntoResponse;
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::routes;
use washledger_hub::SourceHealth;
use washledger_operations::tokens::{Role, Token};

use super::access::Visitor;
use super::problem::Problem;
use super::{Answer, Routes, Shared};
use crate::metrics;

pub(super) fn routes() -> Routes {
    Routes::new()
        .routes(routes!(health))
        .routes(routes!(readiness))
        .routes(routes!(scrape))
        .routes(routes!(session))
        .routes(routes!(sources))
}

/// Whether the process answers.
#[utoipa::path(get, path = "/healthz", tag = "service", responses((status = 200, body = String)))]
async fn health() -> &'static str {
    "ok\n"
}

/// Whether the ledger is open, or a replica has caught up.
#[utoipa::path(get, path = "/readyz", tag = "service", responses((status = 200, body = String)))]
async fn readiness(State(app): State<Shared>) -> Answer<&'static str> {
    if app.hub.is_ready() {
        Ok("ready\n")
    } else {
        Err(Problem::busy("it is catching up with the log in Kafka, or stopping"))
    }
}

/// Metrics, for Prometheus.
#[utoipa::path(get, path = "/metrics", tag = "service", responses((status = 200, body = String, content_type = "application/openmetrics-text")))]
async fn scrape(State(app): State<Shared>) -> Answer<impl IntoResponse> {
    let hub = app.hub.clone();
    let text = app.work(move || Ok(metrics::render(&hub)?)).await?;
    Ok(([(header::CONTENT_TYPE, "application/openmetrics-text; version=1.0.0; charset=utf-8")], text))
}

/// The Kafka topics of events that this server reads, and why any of them is stuck.
#[utoipa::path(get, path = "/v1/sources", tag = "service", responses((status = 200, body = Vec<SourceHealth>)))]
async fn sources(State(app): State<Shared>) -> Json<Vec<SourceHealth>> {
    Json(app.hub.sources.all())
}

#[derive(Serialize, ToSchema)]
struct Session {
    token: Option<Token>,
    may_read: bool,
    may_ingest: bool,
    may_administer: bool,
    is_replica: bool,
    /// There is no ledger yet.
    awaits_setup: bool,
}

/// What the caller may do here, with the token that it sent or with none.
#[utoipa::path(get, path = "/v1/session", tag = "service", responses((status = 200, body = Session)))]
async fn session(State(app): State<Shared>, headers: HeaderMap) -> Answer<Json<Session>> {
    let visitor = Visitor::of(&app, &headers)?;
    let [may_read, may_ingest, may_administer] =
        [Role::Read, Role::Ingest, Role::Admin].map(|role| visitor.require(role).is_ok());
    let awaits_setup = app.startup.awaits_setup();
    Ok(Json(Session {
        token: visitor.token,
        may_read: may_read && !awaits_setup,
        may_ingest,
        may_administer,
        is_replica: app.writer.is_none(),
        awaits_setup,
    }))
}
