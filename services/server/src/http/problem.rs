//! Errors, as RFC 9457 problem documents.

use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use utoipa::ToSchema;
use washledger_events::Invalid;
use washledger_hub::WriterBusy;
use washledger_ledger::LedgerError;
use washledger_log::LogError;
use washledger_readers::project_file::ProjectFileError;
use washledger_readers::{ReadError, ReadErrorKind};

use super::settings::SettingProblem;

pub(super) const MEDIA_TYPE: &str = "application/problem+json";

#[derive(Debug, Serialize, ToSchema)]
pub(super) struct Problem {
    #[serde(rename = "type")]
    kind: &'static str,
    title: &'static str,
    status: u16,
    /// The cause, and what to do about it.
    detail: String,
    /// The first hundred rows that were refused.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    pub(super) errors: Vec<RowProblem>,
    /// All that is wrong with settings that were refused.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    faults: Vec<SettingProblem>,
}

#[derive(Debug, Serialize, ToSchema)]
pub(super) struct RowProblem {
    /// The line on which it starts, or its place among protobuf messages.
    pub(super) row: u64,
    pub(super) cause: String,
    pub(super) cure: String,
}

impl Problem {
    pub(super) fn new(status: StatusCode, detail: impl ToString) -> Self {
        let title = status.canonical_reason().unwrap_or_default();
        Self {
            kind: "about:blank",
            title,
            status: status.as_u16(),
            detail: detail.to_string(),
            errors: Vec::new(),
            faults: Vec::new(),
        }
    }

    pub(super) fn replacing(self, from: StatusCode, to: StatusCode) -> Self {
        if self.status == from { Self::new(to, self.detail) } else { self }
    }

    pub(super) fn busy(detail: impl ToString) -> Self {
        Self::new(StatusCode::SERVICE_UNAVAILABLE, detail)
    }

    pub(super) fn not_found(detail: impl ToString) -> Self {
        Self::new(StatusCode::NOT_FOUND, detail)
    }

    pub(super) fn too_large(detail: impl ToString) -> Self {
        Self::new(StatusCode::PAYLOAD_TOO_LARGE, detail)
    }
}

impl<E: Into<anyhow::Error>> From<E> for Problem {
    fn from(error: E) -> Self {
        let error = error.into();
        let status = match (error.downcast_ref::<LedgerError>(), error.downcast_ref::<ReadError>()) {
            (Some(LedgerError::Refused(_) | LedgerError::BadSetting { .. }), _) => {
                StatusCode::UNPROCESSABLE_ENTITY
            }
            (
                Some(
                    LedgerError::Fenced | LedgerError::NotReplicated(_) | LedgerError::Log(LogError::Halted),
                ),
                _,
            ) => StatusCode::SERVICE_UNAVAILABLE,
            (_, Some(read)) if read.kind == ReadErrorKind::OverLimit => StatusCode::PAYLOAD_TOO_LARGE,
            (_, Some(_)) => StatusCode::UNPROCESSABLE_ENTITY,
            _ if matches!(error.downcast_ref(), Some(LogError::NoProof(_))) => StatusCode::NOT_FOUND,
            _ if error.is::<Invalid>() || error.is::<ProjectFileError>() => StatusCode::UNPROCESSABLE_ENTITY,
            _ if error.is::<WriterBusy>() => StatusCode::SERVICE_UNAVAILABLE,
            _ => {
                tracing::error!("a request failed: {error:#}");
                StatusCode::INTERNAL_SERVER_ERROR
            }
        };
        let faults = error.downcast_ref::<ProjectFileError>().into_iter().flat_map(|refused| &refused.faults);
        Self { faults: faults.map(Into::into).collect(), ..Self::new(status, format!("{error:#}")) }
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let status = StatusCode::from_u16(self.status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
        let mut response = (status, axum::Json(self)).into_response();
        let mut set = |name, value| response.headers_mut().insert(name, HeaderValue::from_static(value));
        set(header::CONTENT_TYPE, MEDIA_TYPE);
        match status {
            StatusCode::SERVICE_UNAVAILABLE => set(header::RETRY_AFTER, "1"),
            StatusCode::UNAUTHORIZED => set(header::WWW_AUTHENTICATE, "Bearer"),
            _ => None,
        };
        response
    }
}

/// The framework's own refusals, such as of a bad query or method, are plain text.
pub(super) async fn as_problem(response: Response) -> Response {
    let is_problem = response.headers().get(header::CONTENT_TYPE).is_some_and(|kind| kind == MEDIA_TYPE);
    if is_problem || !response.status().is_client_error() {
        return response;
    }
    let (parts, body) = response.into_parts();
    let text =
        String::from_utf8_lossy(&axum::body::to_bytes(body, 4096).await.unwrap_or_default()).into_owned();
    let detail = if text.is_empty() { "/openapi.json lists the routes and their methods" } else { &text };
    let mut problem = Problem::new(parts.status, detail).into_response();
    problem
        .headers_mut()
        .extend(parts.headers.get(header::ALLOW).map(|methods| (header::ALLOW, methods.clone())));
    problem
}
