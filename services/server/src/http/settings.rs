//! The settings that stand, and a first fuel model to put in them.

use axum::Json;
use axum::body::Body;
use axum::extract::{Query, State};
use axum::response::{IntoResponse, Response};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;
use washledger_operations::{FitFlags, FuelFit, settings_version};
use washledger_readers::Input;
use washledger_readers::project_file::{self, SettingFault};

use super::{Answer, Routes, Shared, download};
use crate::limits::UPLOAD_BYTES;

const FILE_NAME_CHARS: usize = 255;

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(get_settings)).routes(routes!(post_fuel_model))
}

#[derive(Deserialize, ToSchema, PartialEq)]
#[serde(rename_all = "lowercase")]
enum SettingsFormat {
    Json,
    Toml,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(deny_unknown_fields)]
struct SettingsQuery {
    #[param(inline)]
    format: Option<SettingsFormat>,
}

/// The tables and keys of `project.toml`, with every value as text. The built-in fuels are left out.
#[derive(Serialize, Deserialize, ToSchema)]
struct SettingsDocument {
    /// It grows with each change. `PUT /v1/settings` refuses a document whose version is not the present one.
    #[serde(default)]
    #[schema(required)]
    version: u64,
    project: Value,
    fleet: Vec<Value>,
    fuel: Vec<Value>,
    generator: Vec<Value>,
    vehicle: Vec<Value>,
    location: Vec<Value>,
    acars: Vec<Value>,
}

/// The settings, as JSON or as `project.toml`. `PUT /v1/settings` takes either back.
#[utoipa::path(get, path = "/v1/settings", tag = "fleets", params(SettingsQuery),
    responses((status = 200, content((SettingsDocument = "application/json"), (String = "application/toml")))))]
async fn get_settings(State(app): State<Shared>, Query(query): Query<SettingsQuery>) -> Answer<Response> {
    app.read(move |state| {
        let totals = &state.view.totals;
        let document = project_file::document(totals.accounts.settings());
        if query.format == Some(SettingsFormat::Toml) {
            return Ok(download("application/toml", "project.toml", project_file::toml_of(&document)));
        }
        let tables = serde_json::from_value(document.into())?;
        Ok(Json(SettingsDocument { version: settings_version(totals), ..tables }).into_response())
    })
    .await
}

/// One thing to mend in settings that were refused.
#[derive(Debug, Serialize, ToSchema)]
pub(super) struct SettingProblem {
    /// Such as `fleet`, with the `place` of the entry among that table's, from 0.
    table: Option<&'static str>,
    place: Option<usize>,
    field: Option<String>,
    /// In TOML.
    line: Option<usize>,
    cause: String,
    cure: String,
}

impl From<&SettingFault> for SettingProblem {
    fn from(fault: &SettingFault) -> Self {
        let (table, place) = fault.setting.as_ref().map(|(key, place)| (key.table.name(), *place)).unzip();
        let (cause, cure) = (fault.why.cause.clone(), fault.why.cure.clone());
        Self { table, place, field: fault.field().map(str::to_owned), line: fault.line, cause, cure }
    }
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct FileQuery {
    /// The file's name, for the model's `source`.
    name: Option<String>,
}

/// Fits a fuel model to a table of flight times and fuel burned, as `washledger fuel-model` does. It stores nothing.
///
/// If the table can be read but not fitted, the answer is still 200, with a `refusal`.
#[utoipa::path(post, path = "/v1/fuel-model", tag = "writing", params(FileQuery, FitFlags),
    request_body(content = String, content_type = "application/octet-stream"), responses((status = 200, body = FuelFit)))]
async fn post_fuel_model(
    State(app): State<Shared>,
    Query(file): Query<FileQuery>,
    Query(flags): Query<FitFlags>,
    body: Body,
) -> Answer<Json<FuelFit>> {
    let name: String = file.name.as_deref().unwrap_or("upload").chars().take(FILE_NAME_CHARS).collect();
    let received = app.receive(body, UPLOAD_BYTES).await?;
    app.work(move || Ok(Json((flags.fit(Input::Bytes(&received.bytes), &name)?, received.room).0))).await
}
