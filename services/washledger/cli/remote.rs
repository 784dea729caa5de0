//! Another washledger's HTTP API, which is believed in nothing.

use std::io::Read;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use ureq::Agent;
use ureq::tls::{RootCerts, TlsConfig, TlsProvider};

const WAIT: Duration = Duration::from_secs(30);
/// A large bundle is written before its first byte is sent.
const ANSWER_WAIT: Duration = Duration::from_secs(600);
const SMALL_ANSWER_BYTES: u64 = 64 * 1024;

pub(super) struct Remote {
    agent: Agent,
    url: String,
    token: Option<String>,
}

impl Remote {
    pub(super) fn is_url(text: &str) -> bool {
        ["http://", "https://"].iter().any(|scheme| text.starts_with(scheme))
    }

    /// Certificates are checked against the system's, or those in `SSL_CERT_FILE`.
    pub(super) fn new(url: &str, token: Option<String>) -> Self {
        let tls = TlsConfig::builder()
            .provider(TlsProvider::NativeTls)
            .root_certs(RootCerts::PlatformVerifier)
            .build();
        // No redirects, so that nobody can send the token, or this program, elsewhere.
        let config = Agent::config_builder().tls_config(tls).max_redirects(0).http_status_as_error(false);
        let agent =
            config.timeout_connect(Some(WAIT)).timeout_recv_response(Some(ANSWER_WAIT)).build().into();
        Self { agent, url: url.trim_end_matches('/').to_owned(), token }
    }

    pub(super) fn get(&self, path: &str) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.open(path, Some(WAIT))?
            .take(SMALL_ANSWER_BYTES)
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
