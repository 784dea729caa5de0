//! What a verifier asks for: the checkpoint, proofs, receipts, the bundle, and what the witnesses say.

use std::io::{BufWriter, Read, Seek};

use axum::Json;
use axum::body::Body;
use axum::extract::{Query, State};
use axum::response::Response;
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use futures_util::stream;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;
use washledger_events::text::quoted;
use washledger_events::time::format_time;
use washledger_ledger::Receipt;
use washledger_log::Hash;
use washledger_witness::{Round, cosigned_receipt};

use super::problem::Problem;
use super::{Answer, Routes, Shared, download};

const PIECE_BYTES: u64 = 256 << 10;

pub(super) fn routes() -> Routes {
    Routes::new()
        .routes(routes!(checkpoint))
        .routes(routes!(inclusion))
        .routes(routes!(consistency))
        .routes(routes!(receipt))
        .routes(routes!(bundle))
        .routes(routes!(witnesses))
}

/// The latest checkpoint, as a C2SP signed note.
#[utoipa::path(get, path = "/v1/checkpoint", tag = "proofs", responses((status = 200, body = String)))]
async fn checkpoint(State(app): State<Shared>) -> Answer<String> {
    Ok(app.current()?.view.log.checkpoint().note().to_owned())
}

#[derive(Serialize, ToSchema)]
struct Witnessing {
    /// The size of the last cosigned checkpoint in the log, or null.
    cosigned_size: Option<u64>,
    /// The earliest time that its cosignatures state.
    cosigned_at: Option<String>,
    /// What this server's witnesses last answered. Null if it has asked none.
    last_round: Option<Round>,
}

/// How far witnesses have cosigned the log, and what each last answered.
#[utoipa::path(get, path = "/v1/witnesses", tag = "proofs", responses((status = 200, body = Witnessing)))]
async fn witnesses(State(app): State<Shared>) -> Answer<Json<Witnessing>> {
    let last = app.current()?.view.totals.register.cosigned.back().cloned();
    Ok(Json(Witnessing {
        cosigned_size: last.as_ref().map(|last| last.size),
        cosigned_at: last.map(|last| format_time(last.at)),
        last_round: app.hub.witnessed.borrow().clone(),
    }))
}

fn in_base64(hashes: &[Hash]) -> Vec<String> {
    hashes.iter().map(|hash| BASE64_STANDARD.encode(hash)).collect()
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct InclusionQuery {
    index: u64,
    /// The size of the tree. The latest, unless given.
    size: Option<u64>,
}

#[derive(Serialize, ToSchema)]
struct InclusionProof {
    index: u64,
    size: u64,
    /// The entry as stored, in base64.
    entry: String,
    /// Hashes in base64, from the leaf up.
    proof: Vec<String>,
}

/// The RFC 6962 proof that an entry is in the log.
#[utoipa::path(get, path = "/v1/proofs/inclusion", tag = "proofs", params(InclusionQuery), responses((status = 200, body = InclusionProof)))]
async fn inclusion(
    State(app): State<Shared>,
    Query(InclusionQuery { index, size }): Query<InclusionQuery>,
) -> Answer<Json<InclusionProof>> {
    app.read(move |state| {
        let size = size.unwrap_or(state.log_size());
        let proof = in_base64(&state.view.log.inclusion_proof(index, size)?);
        let entry =
            BASE64_STANDARD.encode(state.view.entry_at(index)?.map(|entry| entry.bytes).unwrap_or_default());
        Ok(Json(InclusionProof { index, size, entry, proof }))
    })
    .await
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct ConsistencyQuery {
    /// The earlier size.
    from: u64,
    /// The later size. The latest, unless given.
    to: Option<u64>,
}

#[derive(Serialize, ToSchema)]
struct ConsistencyProof {
    from: u64,
    to: u64,
    /// Hashes in base64.
    proof: Vec<String>,
}

/// The RFC 6962 proof that the log at one size starts with the log at an earlier one.
#[utoipa::path(get, path = "/v1/proofs/consistency", tag = "proofs", params(ConsistencyQuery), responses((status = 200, body = ConsistencyProof)))]
async fn consistency(
    State(app): State<Shared>,
    Query(ConsistencyQuery { from, to }): Query<ConsistencyQuery>,
) -> Answer<Json<ConsistencyProof>> {
    app.read(move |state| {
        let to = to.unwrap_or(state.log_size());
        Ok(Json(ConsistencyProof {
            from,
            to,
            proof: in_base64(&state.view.log.consistency_proof(from, to)?),
        }))
    })
    .await
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct ReceiptQuery {
    /// An event's id, or a name such as `snapshot:2025` or `fleet:a320`.
    id: Option<String>,
    /// An index in the log, in place of an id.
    index: Option<u64>,
    /// Proves it under the latest checkpoint that witnesses have cosigned, with their signatures.
    cosigned: Option<bool>,
}

/// A receipt for one entry, which `washledger verify` checks with nothing else.
#[utoipa::path(get, path = "/v1/proofs/receipt", tag = "proofs", params(ReceiptQuery), responses((status = 200, body = Receipt)))]
async fn receipt(State(app): State<Shared>, Query(query): Query<ReceiptQuery>) -> Answer<Json<Receipt>> {
    app.read(move |state| {
        let id = query.id.unwrap_or_default();
        let entry = query.index.map_or_else(|| state.view.find(&id), |index| state.view.entry_at(index))?;
        let entry = entry.ok_or_else(|| {
            Problem::not_found(format!("the log has no entry {}; give an `id` or an `index`", quoted(&id)))
        })?;
        Ok(Json(match query.cosigned {
            Some(true) => cosigned_receipt(&state.view, &entry, None)?,
            _ => state.view.receipt(&entry)?,
        }))
    })
    .await
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct BundleQuery {
    /// Leaves out the rejected messages that an older log names.
    withhold_rejected: Option<bool>,
}

/// The whole log and its files, as `washledger export` writes them.
#[utoipa::path(get, path = "/v1/bundle", tag = "proofs", params(BundleQuery), responses((status = 200, body = String, content_type = "application/gzip")))]
async fn bundle(State(app): State<Shared>, Query(query): Query<BundleQuery>) -> Answer<Response> {
    // Written out first, so that a slow download holds no worker, and a failure is still an error status.
    let (file, size) = app
        .read(move |state| {
            let mut file = tempfile::tempfile()?;
            match query.withhold_rejected {
                Some(true) => state.view.write_bundle_without_rejected(BufWriter::new(&mut file))?,
                _ => state.view.write_bundle(BufWriter::new(&mut file))?,
            }
            file.rewind()?;
            Ok((file, state.log_size()))
        })
        .await?;
    let pieces = stream::try_unfold(file, async |file| {
        let mut piece = Vec::new();
        tokio::task::block_in_place(|| (&file).take(PIECE_BYTES).read_to_end(&mut piece))?;
        Ok::<_, std::io::Error>((!piece.is_empty()).then_some((piece, file)))
    });
    Ok(download("application/gzip", &format!("washledger-{size}.tar.gz"), Body::from_stream(pieces)))
}
