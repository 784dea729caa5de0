//! Setting up a ledger from a browser, and what is answered before there is one to serve.

use axum::Json;
use axum::body::Body;
use axum::extract::{Query, State};
use axum::http::StatusCode;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;
use washledger_operations::{Configure, set_up};

use super::problem::Problem;
use super::{Answer, App, Routes, Shared};
use crate::limits::{BUSY_WAIT, SMALL_BODY_BYTES};
use crate::startup::Stage;

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(post_setup))
}

/// Refuses what needs a ledger until there is one.
pub(super) fn check_stage(app: &App, path: &str) -> Answer<()> {
    let is_for_setup = ["/", "/favicon.ico", "/v1/session", "/v1/setup", "/v1/fuel-model"].contains(&path)
        || path.starts_with("/assets/");
    match app.startup.stage() {
        Stage::Starting if path != "/healthz" => {
            Err(Problem::busy("the server is starting; try again shortly"))
        }
        Stage::AwaitingSetup(_) if path != "/healthz" && !is_for_setup => {
            Err(Problem::busy("there is no ledger yet; open the link that `washledger serve` printed"))
        }
        _ => Ok(()),
    }
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(deny_unknown_fields)]
struct SetupQuery {
    /// The name of the admin token to make, which the log records. By default, `admin`.
    name: Option<String>,
    /// Only checks the settings.
    dry_run: Option<bool>,
}

#[derive(Serialize, ToSchema)]
struct SetUp {
    /// The secret of the new admin token, which is never shown again. Null in a dry run.
    token: Option<String>,
    notes: Vec<String>,
}

/// Makes the ledger, from settings as `PUT /v1/settings` takes them.
///
/// Its token is the secret in the link that `washledger serve` prints for an empty folder. 409 means that there is a ledger.
#[utoipa::path(post, path = "/v1/setup", tag = "writing", params(SetupQuery),
    request_body(content = String, content_type = "application/toml"), responses((status = 200, body = SetUp)))]
async fn post_setup(
    State(app): State<Shared>,
    Query(query): Query<SetupQuery>,
    body: Body,
) -> Answer<Json<SetUp>> {
    let taken = || Problem::new(StatusCode::CONFLICT, "this ledger has been set up already");
    let (received, shared) = (app.receive(body, SMALL_BODY_BYTES).await?, app.clone());
    if !app.startup.awaits_setup() {
        return Err(taken());
    }
    let work = move || {
        let settings = Configure::new("project.toml", &received.bytes, None)?;
        let notes = settings.check()?;
        if query.dry_run.unwrap_or_default() {
            return Ok(SetUp { token: None, notes });
        }
        let name = query.name.as_deref().unwrap_or("admin");
        let token =
            shared.startup.claim(|| set_up(&shared.hub.folder, &settings, name)).ok_or_else(taken)??;
        tracing::info!("the ledger was set up by {name}");
        Ok(SetUp { token: Some(token), notes })
    };
    let outcome = app.work(work).await?;
    if outcome.token.is_some() {
        // So that the caller's next request finds the ledger open.
        let _ = tokio::time::timeout(BUSY_WAIT, app.hub.stopping.run_until_cancelled(app.startup.finished()))
            .await;
    }
    Ok(Json(outcome))
}
