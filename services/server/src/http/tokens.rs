//! Access tokens, as `washledger token` manages them.

use axum::extract::{Query, State};
use axum::http::StatusCode;
use axum::{Extension, Json};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;
use washledger_events::Invalid;
use washledger_operations::tokens::{Role, Token, Tokens};

use super::access::Visitor;
use super::{Answer, Routes, Shared};

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(get_tokens, post_token, delete_token))
}

/// Every token, the revoked ones too, without their secrets.
#[utoipa::path(get, path = "/v1/tokens", tag = "service", responses((status = 200, body = Vec<Token>)))]
async fn get_tokens(State(app): State<Shared>) -> Answer<Json<Vec<Token>>> {
    let hub = app.hub.clone();
    app.work(move || Ok(Json(Tokens(&hub.folder).list()?))).await
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(deny_unknown_fields)]
struct NewTokenQuery {
    /// The log records it as the source of what the token sends.
    name: String,
    #[param(inline)]
    role: Role,
}

#[derive(Serialize, ToSchema)]
struct NewToken {
    name: String,
    role: Role,
    /// The secret, which is never shown again.
    token: String,
}

/// Makes a token.
#[utoipa::path(post, path = "/v1/tokens", tag = "service", params(NewTokenQuery), responses((status = 200, body = NewToken)))]
async fn post_token(
    State(app): State<Shared>,
    Query(NewTokenQuery { name, role }): Query<NewTokenQuery>,
) -> Answer<Json<NewToken>> {
    let hub = app.hub.clone();
    app.work(move || Ok(Json(NewToken { token: Tokens(&hub.folder).create(&name, role)?, name, role }))).await
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(deny_unknown_fields)]
struct RevocationQuery {
    name: String,
}

/// Revokes a token at once. None can revoke itself, so that the last admin is not locked out.
#[utoipa::path(delete, path = "/v1/tokens", tag = "service", params(RevocationQuery), responses((status = 204, description = "It is revoked")))]
async fn delete_token(
    State(app): State<Shared>,
    Extension(visitor): Extension<Visitor>,
    Query(RevocationQuery { name }): Query<RevocationQuery>,
) -> Answer<StatusCode> {
    if name == visitor.name() {
        let cure = "sign in with another admin's token to revoke it";
        return Err(Invalid::value(&name, "is the token that you are using", cure).into());
    }
    let hub = app.hub.clone();
    app.work(move || Ok(Tokens(&hub.folder).revoke(&name).map(|()| StatusCode::NO_CONTENT)?)).await
}
