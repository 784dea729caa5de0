//! One wash at a time, from the ramp.

use axum::body::Body;
use axum::extract::{Query, State};
use axum::{Extension, Json};
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::routes;
use washledger_methodology::Table;
use washledger_operations::{RampWash, RecordedWash};

use super::access::Visitor;
use super::writes::{file_name, write_as};
use super::{Answer, Routes, Shared};
use crate::limits::UPLOAD_BYTES;

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(post_wash)).routes(routes!(get_equipment))
}

/// Records a wash with its generator run and its trip. The body is a photo of the release form, or empty.
///
/// It is stored whole or not at all, and sending it again adds nothing. 422 means that no one engine was in that
/// position then, that the engine has another wash within 48 hours, or that a value is invalid.
#[utoipa::path(post, path = "/v1/washes", tag = "writing", params(RampWash),
    request_body(content = Option<String>, content_type = "application/octet-stream"), responses((status = 200, body = RecordedWash)))]
async fn post_wash(
    State(app): State<Shared>,
    Extension(visitor): Extension<Visitor>,
    Query(wash): Query<RampWash>,
    body: Body,
) -> Answer<Json<RecordedWash>> {
    file_name(wash.photo.clone())?;
    let (writer, photo) = (app.writer()?, app.receive(body, UPLOAD_BYTES).await?);
    write_as(writer, &visitor, move |ledger, caller| {
        (wash.record(&photo.bytes, ledger, caller), photo.room).0
    })
    .await
}

#[derive(Serialize, ToSchema)]
struct EquipmentNames {
    generators: Vec<String>,
    vehicles: Vec<String>,
}

/// The ids of the generators and vehicles that a wash may name. It is all that an ingest token may read.
#[utoipa::path(get, path = "/v1/washes/equipment", tag = "writing", responses((status = 200, body = EquipmentNames)))]
async fn get_equipment(State(app): State<Shared>) -> Answer<Json<EquipmentNames>> {
    let state = app.current()?;
    let settings = state.view.totals.accounts.settings();
    let [generators, vehicles] = [Table::Generator, Table::Vehicle].map(|table| {
        let stored = settings.stored().filter(|(key, _)| key.table == table);
        let mut ids: Vec<String> = stored.map(|(_, setting)| setting.id.clone()).collect();
        ids.dedup();
        ids
    });
    Ok(Json(EquipmentNames { generators, vehicles }))
}
