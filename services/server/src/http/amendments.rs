//! The answers to a finding: voiding its events, attaching a document, or explaining it.

use axum::body::Body;
use axum::extract::{Query, State};
use axum::{Extension, Json};
use serde::Deserialize;
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;
use washledger_events::Invalid;
use washledger_events::text::quoted;
use washledger_ledger::{AttachedFile, CheckFinding, year_of_finding};
use washledger_operations::{Accept, Accepted, Attach, Void, Voided};

use super::access::Visitor;
use super::checks::check_at;
use super::problem::Problem;
use super::writes::{file_name, perform};
use super::{Answer, App, Routes, Shared};
use crate::checker::CheckedYear;
use crate::limits::SMALL_BODY_BYTES;

pub(super) fn routes() -> Routes {
    Routes::new()
        .routes(routes!(post_void))
        .routes(routes!(post_attachment))
        .routes(routes!(post_explanation))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct VoidRequest {
    /// Events' ids, or the first four or more characters of each.
    #[serde(default)]
    ids: Vec<String>,
    /// Every event of the import with this number, file name or file hash.
    import: Option<String>,
    /// Every event of the finding with this id.
    finding: Option<String>,
    /// Why, for the verifier to read.
    reason: String,
    #[serde(default)]
    dry_run: bool,
}

/// Voids events, as `washledger void` does.
#[utoipa::path(post, path = "/v1/voids", tag = "writing", request_body = VoidRequest, responses((status = 200, body = Voided)))]
async fn post_void(
    State(app): State<Shared>,
    Extension(visitor): Extension<Visitor>,
    body: Body,
) -> Answer<Json<Voided>> {
    let cure = "send JSON like {\"ids\": [\"wash-12\"], \"reason\": \"entered twice\"}";
    let VoidRequest { mut ids, import, finding, reason, dry_run } =
        serde_json::from_slice(&app.receive(body, SMALL_BODY_BYTES).await?.bytes)
            .map_err(|error| Invalid::new(error.to_string(), cure))?;
    if let Some(id) = finding {
        ids.extend(current_finding(&app, &id).await?.events);
    }
    if ids.is_empty() && import.is_none() {
        return Err(Invalid::new(
            "no event is named",
            "give `ids`, an `import`, or a `finding` that has events",
        )
        .into());
    }
    perform(&app, &visitor, Void { ids, import, reason, ahead: false, dry_run }, ()).await
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(deny_unknown_fields)]
struct AttachmentQuery {
    /// An event's id or its first characters, or a setting such as `project` or `fleet:a320`.
    to: String,
    /// The document's file name.
    name: Option<String>,
    /// What it is, such as "additionality assessment".
    description: Option<String>,
}

/// Keeps the body as evidence for an event or a setting, as `washledger attach` does.
#[utoipa::path(post, path = "/v1/attachments", tag = "writing", params(AttachmentQuery),
    request_body(content = String, content_type = "application/octet-stream"), responses((status = 200, body = AttachedFile)))]
async fn post_attachment(
    State(app): State<Shared>,
    Extension(visitor): Extension<Visitor>,
    Query(AttachmentQuery { to, name, description }): Query<AttachmentQuery>,
    body: Body,
) -> Answer<Json<AttachedFile>> {
    let (name, file) = (file_name(name)?, app.receive_file(body).await?);
    let attach = Attach { name, path: file.path(), target: to, description: description.unwrap_or_default() };
    perform(&app, &visitor, attach, file).await
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(deny_unknown_fields)]
struct ExplanationQuery {
    /// The finding's id.
    finding: String,
    /// Why the records are right.
    reason: String,
    /// The file name of the document in the body.
    name: Option<String>,
}

/// Explains a finding, as `washledger accept` does. The body is a supporting document, or empty.
#[utoipa::path(post, path = "/v1/explanations", tag = "writing", params(ExplanationQuery),
    request_body(content = Option<String>, content_type = "application/octet-stream"), responses((status = 200, body = Accepted)))]
async fn post_explanation(
    State(app): State<Shared>,
    Extension(visitor): Extension<Visitor>,
    Query(ExplanationQuery { finding, reason, name }): Query<ExplanationQuery>,
    body: Body,
) -> Answer<Json<Accepted>> {
    let file = app.receive_file(body).await?;
    let document = (name.is_some() || !file.is_empty()).then_some((file_name(name)?, file.path()));
    let accept = Accept::of(current_finding(&app, &finding).await?, reason, document)?;
    perform(&app, &visitor, accept, file).await
}

/// In the running figures, or else in the year's latest snapshot.
async fn current_finding(app: &App, id: &str) -> Answer<CheckFinding> {
    let absent =
        || Problem::not_found(format!("{} is not a finding of this ledger, or no longer", quoted(id)));
    let (state, year) = (app.current()?, year_of_finding(id).ok_or_else(absent)?);
    for frozen in [false].into_iter().chain(state.view.totals.register.frozen(year).map(|_| true)) {
        let checked = check_at(app, CheckedYear { year, frozen }, &state).await?;
        if let Some(found) = checked.check.findings.iter().find(|finding| finding.id == id) {
            return Ok(found.clone());
        }
    }
    Err(absent())
}
