//! Another washledger's HTTP API, which is believed in nothing.

use std::io::Read;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use ureq::Agent;
use washledger_log::Checkpoint;
use washledger_witness::http_agent;

pub(super) const WAIT: Duration = Duration::from_secs(30);
/// A large bundle is written before its first byte is sent.
const ANSWER_WAIT: Duration = Duration::from_secs(600);

pub(super) struct Remote {
    agent: Agent,
    url: String,
    token: Option<String>,
}

impl Remote {
    pub(super) fn new(url: &str, token: Option<String>) -> Self {
        Self { agent: http_agent(), url: url.trim_end_matches('/').to_owned(), token }
    }

    /// A checkpoint or a proof. Of a longer answer, it reads just enough to show that it is too long.
    pub(super) fn get(&self, path: &str, limit: Duration) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.open(path, Some(limit))?
            .take(Checkpoint::NOTE_BYTES + 1)
            .read_to_end(&mut bytes)
            .with_context(|| format!("{}{path}", self.url))?;
        Ok(bytes)
    }

    pub(super) fn open(&self, path: &str, limit: Option<Duration>) -> Result<impl Read + use<>> {
        let url = format!("{}{path}", self.url);
        let request = self.token.iter().fold(self.agent.get(&url), |request, token| {
            request.header("Authorization", format!("Bearer {token}"))
        });
        let response = request
            .config()
            .timeout_connect(Some(WAIT))
            .timeout_recv_response(Some(ANSWER_WAIT))
            .timeout_global(limit)
            .build()
            .call()
            .with_context(|| format!("{url} cannot be reached"))?;
        match response.status().as_u16() {
            200 => Ok(response.into_body().into_reader()),
            401 | 403 => bail!("{url} needs a read token; give it with --token"),
            _ => bail!("{url} answered {}", response.status()),
        }
    }
}
