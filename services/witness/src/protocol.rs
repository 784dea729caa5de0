//! One witness's answer to one checkpoint: C2SP's `tlog-witness`.

use std::io::Read;
use std::time::{Duration, Instant};

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use serde::Serialize;
use ureq::Agent;
use ureq::tls::{RootCerts, TlsConfig, TlsProvider};
use utoipa::ToSchema;
use washledger_events::text::quoted;
use washledger_events::time::format_time;
use washledger_ledger::View;
use washledger_log::{Checkpoint, Cosignature, LogError};

use crate::policy::Witness;

/// For all of a witness's answers in one round.
const WAIT: Duration = Duration::from_secs(10);
/// The first may only learn the witness's size, and another asker may move it again.
const TRIES: usize = 4;

/// What came of asking a witness.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum WitnessOutcome {
    Cosigned,
    /// The policy gives it no URL.
    NotAsked,
    /// It gave no answer, or none that the protocol knows.
    Absent,
    /// It does not know the log or its key, or gave no good cosignature.
    Refused,
    /// It has cosigned more entries than this ledger has.
    LongerHistory,
    /// What it has cosigned is not the start of this ledger.
    OtherHistory,
}

/// What a witness said, and what to do about it.
#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct WitnessAnswer {
    /// Its name in the policy.
    pub witness: String,
    pub outcome: WitnessOutcome,
    /// Whether it holds a history that this ledger does not.
    pub alarm: bool,
    pub detail: String,
    #[serde(skip)]
    pub(crate) cosignature: Option<Cosignature>,
    /// The size that it last cosigned, as far as is known.
    #[serde(skip)]
    pub(crate) held: u64,
}

/// For servers that are believed in nothing. Certificates are checked against the system's, or those in `SSL_CERT_FILE`.
pub fn http_agent() -> Agent {
    let tls = TlsConfig::builder().provider(TlsProvider::NativeTls).root_certs(RootCerts::PlatformVerifier);
    // No redirects, so that nobody can send a token, or this program, elsewhere.
    Agent::config_builder()
        .tls_config(tls.build())
        .max_redirects(0)
        .http_status_as_error(false)
        .build()
        .into()
}

/// Whether [`http_agent`] could ask it.
pub fn is_url(text: &str) -> bool {
    ["http://", "https://"].iter().any(|scheme| text.starts_with(scheme))
}

impl Witness {
    /// Asks it to cosign `view`'s checkpoint, starting from the size that it is thought to hold.
    pub(crate) fn ask(&self, agent: &Agent, view: &View, mut held: u64) -> Result<WitnessAnswer, LogError> {
        use WitnessOutcome::*;
        let (checkpoint, deadline) = (view.log.checkpoint(), Instant::now() + WAIT);
        let Some(url) = &self.url else {
            return Ok(self.answer(
                NotAsked,
                0,
                "was not asked, since the policy gives it no URL".to_owned(),
            ));
        };
        for _ in 0..TRIES {
            if held > checkpoint.size {
                return Ok(self.answer(LongerHistory, held, longer_history(held, checkpoint)));
            }
            let (status, body) = match post(agent, url, &request(view, held)?, deadline) {
                Ok(reply) => reply,
                Err(why) => {
                    let detail = format!("cannot be reached ({why}); check its URL, or try later");
                    return Ok(self.answer(Absent, held, detail));
                }
            };
            match (status, body.trim().parse::<u64>()) {
                (200, _) => return Ok(self.take_cosignature(checkpoint, &body)),
                (409, Ok(size)) if size != held => held = size,
                // Version 1.0.0 of the protocol says 409 where the same size has another root.
                (409, Ok(size)) if size == checkpoint.size => return Ok(self.refusal(422, &body, held, view)),
                _ => return Ok(self.refusal(status, &body, held, view)),
            }
        }
        Ok(self.answer(
            Absent,
            0,
            "names another size each time that it is asked (409); try later".to_owned(),
        ))
    }

    fn take_cosignature(&self, checkpoint: &Checkpoint, lines: &str) -> WitnessAnswer {
        let Ok(Some(cosignature)) = self.key.cosignature(checkpoint, lines) else {
            let detail =
                "answered 200, but with no good cosignature by its key; check its key and URL in the policy";
            return self.answer(WitnessOutcome::Refused, 0, detail.to_owned());
        };
        let detail = format!("cosigned at {}", format_time(cosignature.at));
        let answer = self.answer(WitnessOutcome::Cosigned, checkpoint.size, detail);
        WitnessAnswer { cosignature: Some(cosignature), ..answer }
    }

    fn refusal(&self, status: u16, body: &str, held: u64, view: &View) -> WitnessAnswer {
        use WitnessOutcome::*;
        let (origin, key, said) =
            (&view.log.checkpoint().origin, &view.totals.register.verifier_key, quoted(body.trim()));
        let (outcome, detail) = match status {
            400 => (
                Refused,
                format!("took the request for malformed (400, {said}); check its URL, and tell its operator"),
            ),
            403 => (
                Refused,
                format!("does not know this log's key (403); ask its operator to add the key {key}"),
            ),
            404 => (
                Refused,
                format!(
                    "does not know this log (404); check its URL, and ask its operator to register the origin {origin} with the key {key}"
                ),
            ),
            422 => (
                OtherHistory,
                format!(
                    "holds another history (422): the {held} entries that it cosigned are not this ledger's first {held}. \
                     The log has forked, by a restore that lost entries or by another copy with the key; stop writing, find \
                     the other copy, and tell your verifiers"
                ),
            ),
            _ => (Absent, format!("answered {status} ({said}), and counts as absent; try later")),
        };
        self.answer(outcome, held, detail)
    }

    pub(crate) fn answer(&self, outcome: WitnessOutcome, held: u64, detail: String) -> WitnessAnswer {
        let alarm = matches!(outcome, WitnessOutcome::LongerHistory | WitnessOutcome::OtherHistory);
        WitnessAnswer { witness: self.name.clone(), outcome, alarm, detail, cosignature: None, held }
    }
}

fn longer_history(held: u64, checkpoint: &Checkpoint) -> String {
    format!(
        "holds a longer history (409): it has cosigned {held} entries, and this ledger has only {}. This copy is stale, \
         and writing to it would fork the log; stop, and restore the newest copy",
        checkpoint.size
    )
}

fn request(view: &View, held: u64) -> Result<String, LogError> {
    let checkpoint = view.log.checkpoint();
    let proof = view.log.consistency_proof(held, checkpoint.size)?;
    let hashes: String = proof.iter().map(|hash| BASE64_STANDARD.encode(hash) + "\n").collect();
    Ok(format!("old {held}\n{hashes}\n{}", checkpoint.note()))
}

/// The status and the start of the body.
fn post(agent: &Agent, prefix: &str, body: &str, deadline: Instant) -> Result<(u16, String), ureq::Error> {
    let left = deadline.saturating_duration_since(Instant::now()).max(Duration::from_millis(1));
    let request = agent.post(format!("{}/add-checkpoint", prefix.trim_end_matches('/')));
    let response = request.config().timeout_global(Some(left)).build().send(body)?;
    let (status, mut bytes) = (response.status().as_u16(), Vec::new());
    response.into_body().into_reader().take(Checkpoint::NOTE_BYTES).read_to_end(&mut bytes)?;
    Ok((status, String::from_utf8_lossy(&bytes).into_owned()))
}
