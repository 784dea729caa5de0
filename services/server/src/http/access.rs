//! Who may do what. Every request passes here, so a new route is closed unless it is listed as open.

use std::net::IpAddr;

use axum::extract::Query;
use axum::http::uri::Authority;
use axum::http::{HeaderMap, Method, StatusCode, Uri, header};
use serde::Deserialize;
use utoipa::IntoParams;
use washledger_events::time;
use washledger_operations::tokens::{Role, Token, Tokens};

use super::App;
use super::problem::Problem;

/// The role that a route needs, besides admin. `None` for what holds nothing of the ledger.
pub(super) fn role_for(method: &Method, path: &str) -> Option<Role> {
    let is_open = ["/", "/healthz", "/readyz", "/openapi.json", "/favicon.ico", "/v1/session"]
        .contains(&path)
        || path.starts_with("/assets/");
    match (method, path) {
        (_, "/v1/tokens") => Some(Role::Admin),
        (&Method::GET | &Method::HEAD, "/v1/washes/equipment") => Some(Role::Ingest),
        (&Method::GET | &Method::HEAD, _) => (!is_open).then_some(Role::Read),
        (
            &Method::POST,
            "/v1/events" | "/v1/acars" | "/v1/imports" | "/v1/imports/preview" | "/v1/washes",
        ) => Some(Role::Ingest),
        _ => Some(Role::Admin),
    }
}

/// What a request's headers show of its sender.
#[derive(Clone)]
pub(super) struct Visitor {
    pub(super) token: Option<Token>,
    pub(super) reads_freely: bool,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub(super) struct TicketQuery {
    /// From `/v1/stream/ticket`, in place of a token.
    ticket: Option<String>,
}

impl Visitor {
    /// The sender of a request that needs `role`. A ticket counts for the stream, and for nothing else.
    pub(super) fn admit(app: &App, uri: &Uri, headers: &HeaderMap, role: Role) -> Result<Self, Problem> {
        let mut visitor = Self::of(app, headers)?;
        if uri.path() == "/v1/stream"
            && let Ok(Query(TicketQuery { ticket: Some(ticket) })) = Query::try_from_uri(uri)
        {
            let why = "the ticket has expired, or its token is revoked; get another from /v1/stream/ticket";
            let token = Tokens(&app.hub.folder).find_by_ticket(&ticket, time::now())?;
            visitor.token = Some(token.ok_or_else(|| Problem::new(StatusCode::UNAUTHORIZED, why))?);
        }
        visitor.require(role).map(|()| visitor)
    }

    pub(super) fn of(app: &App, headers: &HeaderMap) -> Result<Self, Problem> {
        let reads_freely = app.has_open_reads && is_local(headers);
        let Some(given) = headers.get(header::AUTHORIZATION) else {
            return Ok(Self { token: None, reads_freely });
        };
        let bearer = given
            .to_str()
            .ok()
            .and_then(|given| given.split_once(' '))
            .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"));
        if let token @ Some(_) = bearer.and_then(|(_, secret)| app.startup.token_for(secret.trim())) {
            return Ok(Self { token, reads_freely });
        }
        match bearer.map(|(_, secret)| Tokens(&app.hub.folder).find(secret.trim())).transpose()?.flatten() {
            None => Err(Problem::new(
                StatusCode::UNAUTHORIZED,
                "the token is unknown or revoked; an admin makes another in the dashboard, or with `washledger token create`",
            )),
            token => Ok(Self { token, reads_freely }),
        }
    }

    pub(super) fn require(&self, needed: Role) -> Result<(), Problem> {
        match &self.token {
            _ if needed == Role::Read && self.reads_freely => Ok(()),
            Some(token) if [needed, Role::Admin].contains(&token.role) => Ok(()),
            Some(token) => Err(Problem::new(
                StatusCode::FORBIDDEN,
                format!("this needs the role {}, and the token has {}", needed.name(), token.role.name()),
            )),
            None => {
                let cure = format!("make one with `washledger token create NAME --role {}`", needed.name());
                Err(Problem::new(
                    StatusCode::UNAUTHORIZED,
                    format!("this needs the header `Authorization: Bearer TOKEN`; {cure}"),
                ))
            }
        }
    }

    /// As the log records it.
    pub(super) fn name(&self) -> String {
        self.token.as_ref().map(|token| token.name.clone()).unwrap_or_default()
    }
}

/// A web page can make a browser call loopback under the page's own host name, but not under a local one.
fn is_local(headers: &HeaderMap) -> bool {
    let authority = headers.get(header::HOST).and_then(|host| Authority::try_from(host.as_bytes()).ok());
    authority.filter(|authority| !authority.as_str().contains('@')).is_some_and(|authority| {
        let host = authority.host().trim_matches(['[', ']']);
        host.eq_ignore_ascii_case("localhost")
            || host.parse::<IpAddr>().is_ok_and(|address| address.is_loopback())
    })
}
