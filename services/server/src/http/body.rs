//! Reads a request's body, within the limits on its size, its slowness and the memory of all bodies.

use std::io::Write;
use std::path::PathBuf;

use axum::body::{Body, HttpBody};
use axum::http::StatusCode;
use http_body_util::BodyExt;
use tempfile::NamedTempFile;
use tokio::sync::OwnedSemaphorePermit;
use tokio::time::{Instant, timeout_at};

use super::problem::Problem;
use super::{Answer, App};
use crate::limits::{BODY_TIMEOUTS, UPLOAD_BYTES};

pub(super) struct Received {
    pub(super) bytes: Vec<u8>,
    /// Its share of the memory for bodies, to be held for as long as anything made from it waits.
    pub(super) room: OwnedSemaphorePermit,
}

/// A body in a temporary file, which is how operations take one.
pub(super) struct ReceivedFile {
    file: NamedTempFile,
    room: OwnedSemaphorePermit,
}

impl ReceivedFile {
    pub(super) fn path(&self) -> PathBuf {
        self.file.path().to_owned()
    }

    pub(super) fn is_empty(&self) -> bool {
        self.room.num_permits() == 0
    }
}

impl App {
    pub(super) async fn receive_file(&self, body: Body) -> Answer<ReceivedFile> {
        let Received { bytes, room } = self.receive(body, UPLOAD_BYTES).await?;
        self.work(move || {
            let mut file = NamedTempFile::new()?;
            file.write_all(&bytes)?;
            Ok(ReceivedFile { file, room })
        })
        .await
    }

    pub(super) async fn receive(&self, mut body: Body, limit_bytes: usize) -> Answer<Received> {
        let too_large =
            || Problem::too_large(format!("the body is larger than {limit_bytes} bytes; send it in parts"));
        let room = |bytes: usize| {
            self.body_bytes
                .clone()
                .try_acquire_many_owned(bytes as u32)
                .map_err(|_| Problem::busy("too much is waiting to be stored; try again shortly"))
        };
        let (mut received, deadline) =
            (Received { bytes: Vec::new(), room: room(0)? }, Instant::now() + self.patience * BODY_TIMEOUTS);
        let mut refusal = (body.size_hint().lower() > limit_bytes as u64).then(too_large);
        // A refused body is still read for a while: a client that is cut off while sending sees no answer.
        let mut unread =
            if body.size_hint().lower() > 2 * UPLOAD_BYTES as u64 { 0 } else { 2 * UPLOAD_BYTES };
        while unread > 0 {
            let wait = if refusal.is_some() { self.patience / 10 } else { self.patience };
            let data = match timeout_at(deadline.min(Instant::now() + wait), body.frame()).await {
                Ok(None) => break,
                Ok(Some(Ok(frame))) => frame.into_data().unwrap_or_default(),
                Ok(Some(Err(error))) => {
                    return Err(refusal.unwrap_or_else(|| Problem::new(StatusCode::BAD_REQUEST, error)));
                }
                Err(_) => {
                    return Err(refusal.unwrap_or_else(|| {
                        Problem::new(StatusCode::REQUEST_TIMEOUT, "the body came too slowly")
                    }));
                }
            };
            unread = unread.saturating_sub(data.len());
            if refusal.is_none() {
                let more = if received.bytes.len() + data.len() > limit_bytes {
                    Err(too_large())
                } else {
                    room(data.len())
                };
                refusal = more.map(|more| received.room.merge(more)).err();
                received.bytes.extend_from_slice(&data);
            }
        }
        refusal.map_or(Ok(received), Err)
    }
}
