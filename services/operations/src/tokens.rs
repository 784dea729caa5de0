//! Access tokens. Only their hashes are kept, in a file that a running server reads afresh for each request.

use std::fs::File;
use std::io::ErrorKind;

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use washledger_events::Invalid;
use washledger_events::time::{self, Timestamp, format_time};
use washledger_ledger::Folder;

const FILE: &str = "keys/tokens";
const FILE_BYTES: u64 = 16 << 20;
const NAME_CHARS: usize = 64;

/// What a token may do.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    /// Sends events, and nothing else
    Ingest,
    /// Reads everything, and changes nothing
    Read,
    /// Does both, changes settings and freezes years
    Admin,
}

impl Role {
    /// As in flags and JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ingest => "ingest",
            Self::Read => "read",
            Self::Admin => "admin",
        }
    }
}

/// An access token, without its secret.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct Token {
    pub name: String,
    pub role: Role,
    pub created: String,
    pub revoked: Option<String>,
}

#[derive(Serialize, Deserialize)]
struct Stored {
    #[serde(flatten)]
    token: Token,
    /// A secret is 256 random bits, so a quick hash is enough.
    blake3: String,
}

impl Stored {
    fn sign(&self, expires: Timestamp) -> blake3::Hash {
        let key = blake3::derive_key("washledger stream ticket 1", self.blake3.as_bytes());
        blake3::keyed_hash(&key, &expires.to_be_bytes())
    }
}

/// The tokens of the ledger in a folder.
pub struct Tokens<'a>(pub &'a Folder);

/// 256 random bits, as text.
pub fn new_secret() -> String {
    format!("wl_{}", hex::encode(rand::random::<[u8; 32]>()))
}

impl Tokens<'_> {
    /// Every token, the revoked ones too.
    pub fn list(&self) -> Result<Vec<Token>> {
        Ok(self.read()?.into_iter().map(|stored| stored.token).collect())
    }

    /// The token with this secret, unless it is revoked.
    pub fn find(&self, secret: &str) -> Result<Option<Token>> {
        let hash = blake3::hash(secret.as_bytes()).to_hex();
        let found = self.read()?.into_iter().find(|stored| stored.blake3 == hash.as_str());
        Ok(found.map(|stored| stored.token).filter(|token| token.revoked.is_none()))
    }

    /// A stand-in for `token` that may be put in an address, until the time `expires`. It is signed with the
    /// token's hash, so nothing is stored, it outlasts a restart, and it dies with the token.
    pub fn ticket(&self, token: &Token, expires: Timestamp) -> Result<Option<String>> {
        let is_it = |stored: &Stored| stored.token.name == token.name && stored.token.revoked.is_none();
        Ok(self.read()?.into_iter().find(is_it).map(|stored| format!("{expires}.{}", stored.sign(expires))))
    }

    /// The token that `ticket` stands for, unless that is revoked or the ticket has expired.
    pub fn find_by_ticket(&self, ticket: &str, now: Timestamp) -> Result<Option<Token>> {
        let parts = ticket.split_once('.').and_then(|(expires, signature)| {
            expires.parse::<Timestamp>().ok().zip(blake3::Hash::from_hex(signature).ok())
        });
        let Some((expires, signature)) = parts.filter(|(expires, _)| now < *expires) else { return Ok(None) };
        // Two `Hash`es are compared in constant time.
        let found = self.read()?.into_iter().find(|stored| stored.sign(expires) == signature);
        Ok(found.map(|stored| stored.token).filter(|token| token.revoked.is_none()))
    }

    /// Makes a token, and returns its secret.
    pub fn create(&self, name: &str, role: Role) -> Result<String> {
        let is_plain = (1..=NAME_CHARS).contains(&name.chars().count())
            && name.trim() == name
            && name.chars().all(|c| c.is_alphanumeric() || " -_.@".contains(c));
        let cure = format!("use up to {NAME_CHARS} letters, digits, spaces and - _ . @");
        ensure!(is_plain, Invalid::value(name, "is not a token's name", cure));
        let secret = new_secret();
        self.change(|tokens| {
            let is_taken =
                tokens.iter().any(|stored| stored.token.name == name && stored.token.revoked.is_none());
            ensure!(
                !is_taken,
                Invalid::value(name, "is a token already", "revoke it first, or choose another name")
            );
            let token =
                Token { name: name.to_owned(), role, created: format_time(time::now()), revoked: None };
            tokens.push(Stored { token, blake3: blake3::hash(secret.as_bytes()).to_string() });
            Ok(())
        })?;
        Ok(secret)
    }

    /// Ends the live token of this name.
    pub fn revoke(&self, name: &str) -> Result<()> {
        self.change(|tokens| {
            let live =
                tokens.iter_mut().find(|stored| stored.token.name == name && stored.token.revoked.is_none());
            let live = live.ok_or_else(|| {
                Invalid::value(name, "is not a live token", "`washledger token list` shows them")
            })?;
            live.token.revoked = Some(format_time(time::now()));
            Ok(())
        })
    }

    fn read(&self) -> Result<Vec<Stored>> {
        match self.0.disk().read(FILE, FILE_BYTES) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(Vec::new()),
            bytes => serde_json::from_slice(&bytes.context(FILE)?)
                .context("keys/tokens is damaged; delete it, and create the tokens again"),
        }
    }

    /// Under a lock of its own, so that a creation cannot undo a revocation made at the same moment.
    fn change(&self, apply: impl FnOnce(&mut Vec<Stored>) -> Result<()>) -> Result<()> {
        self.0.disk().create_folder("keys").context("keys")?;
        let lock = File::create(self.0.path().join("tokens.lock")).context("tokens.lock")?;
        lock.lock()?;
        let mut tokens = self.read()?;
        apply(&mut tokens)?;
        self.0.disk().replace(FILE, &serde_json::to_vec_pretty(&tokens)?, true).context(FILE)
    }
}
