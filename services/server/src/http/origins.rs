//! Lets the pages of other sites read, if their origins are listed. No such page may write.

use std::str::FromStr;
use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::{HeaderMap, HeaderValue, Method, StatusCode, Uri, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use washledger_events::Invalid;

use super::problem::Problem;

/// A site, as a browser names it in the header `Origin`.
#[derive(Debug, Clone)]
pub struct Origin(String);

impl FromStr for Origin {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let as_browsers_send_it = |text: String| {
            let uri: Uri = text.parse().ok()?;
            let (scheme, host) = (uri.scheme_str()?, uri.host()?);
            let (_, usual_port) = [("http", 80), ("https", 443)].into_iter().find(|(it, _)| *it == scheme)?;
            let with_port = |port: Option<u16>| {
                format!("{scheme}://{host}{}", port.map_or(String::new(), |port| format!(":{port}")))
            };
            let is_plain = !host.is_empty()
                && host.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-._:[]".contains(&byte))
                && with_port(uri.port_u16()) == text.strip_suffix('/').unwrap_or(&text);
            is_plain.then(|| with_port(uri.port_u16().filter(|port| *port != usual_port)))
        };
        let cure = "give one site's scheme, host and any port, with no path or *, as in https://intranet.example:8443";
        as_browsers_send_it(text.to_ascii_lowercase())
            .map(Self)
            .ok_or_else(|| Invalid::value(text, "is not an origin", cure))
    }
}

pub(super) async fn share(State(allowed): State<Arc<[Origin]>>, request: Request, next: Next) -> Response {
    let headers = request.headers();
    let is_listed = |origin: &&HeaderValue| allowed.iter().any(|Origin(listed)| *origin == listed);
    let origin = headers.get(header::ORIGIN).filter(is_listed).filter(|it| !is_own(it, headers)).cloned();
    let mut response = match (&origin, request.method()) {
        (None, _) | (_, &Method::GET | &Method::HEAD) => next.run(request).await,
        (_, &Method::OPTIONS) if asks_to_read(headers) => {
            let allowed = [
                (header::ACCESS_CONTROL_ALLOW_METHODS, "GET, HEAD"),
                (header::ACCESS_CONTROL_ALLOW_HEADERS, "authorization, last-event-id, cache-control"),
                (header::ACCESS_CONTROL_MAX_AGE, "600"),
            ];
            (StatusCode::NO_CONTENT, allowed).into_response()
        }
        _ => Problem::new(StatusCode::FORBIDDEN, "pages of that origin may only read").into_response(),
    };
    if !allowed.is_empty() {
        response.headers_mut().append(header::VARY, HeaderValue::from_static("origin"));
        response.headers_mut().extend(origin.map(|origin| (header::ACCESS_CONTROL_ALLOW_ORIGIN, origin)));
    }
    response
}

fn asks_to_read(headers: &HeaderMap) -> bool {
    headers
        .get(header::ACCESS_CONTROL_REQUEST_METHOD)
        .is_some_and(|method| method == "GET" || method == "HEAD")
}

/// Behind a proxy, the dashboard may share its origin with a listed page.
fn is_own(origin: &HeaderValue, headers: &HeaderMap) -> bool {
    let host = origin.to_str().ok().and_then(|origin| origin.split_once("://")).map(|(_, host)| host);
    match headers.get("sec-fetch-site") {
        Some(site) => site == "same-origin",
        None => headers.get(header::HOST).is_some_and(|own| own.to_str().ok() == host),
    }
}
