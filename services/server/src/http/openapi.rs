//! `/openapi.json`, generated from the routes and from the table of who may call them.

use axum::Router;
use axum::http::{Method, header};
use axum::routing::get;
use bytes::Bytes;
use utoipa::OpenApi;
use utoipa::openapi::security::{Http, HttpAuthScheme, SecurityRequirement, SecurityScheme};
use utoipa::openapi::{Content, Ref, ResponseBuilder};

use super::access::role_for;
use super::problem::{self, Problem};
use super::{Routes, Shared};

#[derive(OpenApi)]
#[openapi(
    info(
        title = "washledger",
        description = "A verifiable ledger of the CO2 that jet engine washes save, under VM0013"
    ),
    components(schemas(Problem))
)]
struct Base;

pub(super) fn describe(routes: Routes) -> Router<Shared> {
    let (router, mut api) = Routes::with_openapi(Base::openapi()).merge(routes).split_for_parts();
    api.components
        .get_or_insert_default()
        .add_security_scheme("token", SecurityScheme::Http(Http::new(HttpAuthScheme::Bearer)));
    let refusal =
        ResponseBuilder::new().description("A refusal, with its cause and cure. 503 comes with Retry-After");
    let refusal =
        refusal.content(problem::MEDIA_TYPE, Content::new(Some(Ref::from_schema_name("Problem")))).build();
    for (path, item) in &mut api.paths.paths {
        for (method, operation) in [
            (Method::GET, &mut item.get),
            (Method::POST, &mut item.post),
            (Method::PUT, &mut item.put),
            (Method::DELETE, &mut item.delete),
        ] {
            let Some(operation) = operation else { continue };
            operation.responses.responses.insert("default".to_owned(), refusal.clone().into());
            operation.security =
                role_for(&method, path).map(|role| vec![SecurityRequirement::new("token", [role.name()])]);
        }
    }
    let document = Bytes::from(api.to_pretty_json().unwrap_or_default());
    router.route("/openapi.json", get(async move || ([(header::CONTENT_TYPE, "application/json")], document)))
}
