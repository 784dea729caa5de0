//! Ed25519 keys in the C2SP signed-note encoding. A key's name is its log's origin.

use std::fmt;
use std::str::FromStr;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use rand_core::OsRng;
use signed_note::{Note, Signer, StandardSigner, StandardVerifier, Verifier, VerifierList};

use crate::LogError;

/// What a verifier is given: one line, `NAME+ID+KEY`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct VerifierKey {
    text: String,
    id: u32,
}

impl VerifierKey {
    /// The name of the log that it signs.
    pub fn origin(&self) -> &str {
        self.text.split('+').next().unwrap_or_default()
    }

    /// Whether `signature` is this key's consent to being replaced by `successor`.
    pub fn has_endorsed(&self, successor: &str, signature: &[u8]) -> bool {
        StandardVerifier::new(&self.text).is_ok_and(|key| key.verify(&endorsement(successor), signature))
    }

    pub(crate) fn id(&self) -> u32 {
        self.id
    }

    pub(crate) fn has_signed(&self, note: &Note) -> bool {
        StandardVerifier::new(&self.text)
            .is_ok_and(|key| note.verify(&VerifierList::new(vec![Box::new(key)])).is_ok())
    }
}

impl FromStr for VerifierKey {
    type Err = LogError;

    fn from_str(text: &str) -> Result<Self, LogError> {
        let bad = LogError::BadKey {
            kind: "verifier",
            example: "washledger/air/0123+89abcdef+AbCd..., as `washledger key` prints",
        };
        let text = text.trim();
        match StandardVerifier::new(text) {
            Ok(key) if !text.chars().any(char::is_control) => {
                Ok(Self { text: text.to_owned(), id: key.key_id() })
            }
            _ => Err(bad),
        }
    }
}

impl fmt::Display for VerifierKey {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.text)
    }
}

/// The secret that signs checkpoints.
pub struct SigningKey {
    secret: String,
    signer: StandardSigner,
    public: VerifierKey,
}

impl SigningKey {
    /// A new key from the system's randomness. `origin` may hold no space or `+`.
    pub fn generate(origin: &str) -> Result<Self, LogError> {
        signed_note::generate_key(&mut OsRng, origin).0.parse()
    }

    /// Its public half.
    pub fn verifier_key(&self) -> &VerifierKey {
        &self.public
    }

    /// The text to keep in a key file.
    pub fn secret(&self) -> &str {
        &self.secret
    }

    /// Consents to being replaced by `successor`. That says nothing of any history, so even an outdated copy may.
    pub fn endorse(&self, successor: &VerifierKey) -> Vec<u8> {
        self.signer.sign(&endorsement(&successor.text)).unwrap_or_default()
    }

    pub(crate) fn sign(&self, text: &str) -> Option<Vec<u8>> {
        let mut note = Note::new(text.as_bytes(), &[]).ok()?;
        note.add_sigs(&[&self.signer]).ok()?;
        Some(note.to_bytes())
    }
}

/// An origin has no spaces, so this can never be taken for a checkpoint.
fn endorsement(successor: &str) -> Vec<u8> {
    format!("washledger key change v1\n{successor}\n").into_bytes()
}

impl FromStr for SigningKey {
    type Err = LogError;

    fn from_str(text: &str) -> Result<Self, LogError> {
        let read = |secret: &str| {
            let [_, _, origin, _, seed] = secret.splitn(5, '+').collect::<Vec<_>>()[..] else { return None };
            let seed: [u8; 32] = BASE64_STANDARD.decode(seed).ok()?.get(1..)?.try_into().ok()?;
            let public = ed25519_dalek::SigningKey::from_bytes(&seed).verifying_key();
            let public = signed_note::new_ed25519_verifier_key(origin, &public).parse().ok()?;
            Some(Self { secret: secret.to_owned(), signer: StandardSigner::new(secret).ok()?, public })
        };
        read(text.trim()).ok_or(LogError::BadKey { kind: "signing", example: "PRIVATE+KEY+NAME+ID+KEY" })
    }
}

impl fmt::Debug for SigningKey {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "SigningKey({})", self.public)
    }
}
