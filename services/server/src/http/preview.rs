//! What the upload page shows of a file, so that a person can say how to read it.

use axum::body::Body;
use axum::extract::{Query, State};
use axum::{Extension, Json};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;
use washledger_events::time;
use washledger_ledger::Import;
use washledger_operations::ReadFlags;
use washledger_operations::add_formats;
use washledger_operations::tokens::Role;
use washledger_readers::Input;
use washledger_readers::preview::{self, TablePreview};

use super::access::Visitor;
use super::ingest::Flags;
use super::{Answer, Routes, Shared};
use crate::limits::{MOST_PAGE_ITEMS, UPLOAD_BYTES};

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(post_preview))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct PreviewQuery {
    /// The file's name, for messages.
    name: Option<String>,
}

#[derive(Serialize, ToSchema)]
struct Preview {
    /// The first rows of each table, and each column's `heading`, `field` and `name` for `map`. JSON has no tables.
    #[schema(value_type = Vec<Object>)]
    tables: Vec<TablePreview>,
    /// What `map` can read a column as.
    fields: Vec<MappableField>,
    /// What `layout` can name.
    layouts: Vec<String>,
    /// The latest thousand imports that `replaces` can name. Empty for a token that may not read.
    imports: Vec<Import>,
}

#[derive(Serialize, ToSchema)]
struct MappableField {
    name: &'static str,
    /// The units or zones that may follow its name, after a colon.
    units: Vec<&'static str>,
}

/// The first rows of a file, and what each column is taken for, even if it could not be imported. Nothing is stored.
#[utoipa::path(post, path = "/v1/imports/preview", tag = "writing", params(PreviewQuery, ReadFlags),
    request_body(content = String, content_type = "application/octet-stream"), responses((status = 200, body = Preview)))]
async fn post_preview(
    State(app): State<Shared>,
    Extension(visitor): Extension<Visitor>,
    Query(PreviewQuery { name }): Query<PreviewQuery>,
    Flags(flags, _): Flags<PreviewQuery>,
    body: Body,
) -> Answer<Json<Preview>> {
    let received = app.receive(body, UPLOAD_BYTES).await?;
    // These do not bear on the columns, so a mistake in one need not hide them.
    let flags = ReadFlags { time_zone: None, filters: Vec::new(), airport: Vec::new(), month: None, ..flags };
    let (mut options, may_read) = (flags.options(time::now())?, visitor.require(Role::Read).is_ok());
    app.read(move |state| {
        let (totals, _room) = (&state.view.totals, received.room);
        add_formats(&mut options, totals);
        let fields = preview::mappable_fields().into_iter();
        let imports = totals
            .register
            .imports
            .iter()
            .rev()
            .filter(|import| may_read && (import.events > 0 || !import.replaces.is_empty()));
        Ok(Json(Preview {
            tables: preview::tables(
                Input::Bytes(&received.bytes),
                name.as_deref().unwrap_or("upload"),
                &options,
            )?,
            fields: fields.map(|(name, units)| MappableField { name, units }).collect(),
            layouts: preview::layout_names(&options),
            imports: imports.take(MOST_PAGE_ITEMS).cloned().collect(),
        }))
    })
    .await
}
