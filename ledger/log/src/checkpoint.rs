//! A C2SP checkpoint: origin, size and root, as a signed note.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use signed_note::{Note, Signature};

use crate::hash::empty_root;
use crate::proof::is_possible;
use crate::{CHECKPOINT_FILE, Disk, Hash, LogError, SigningKey, VerifierKey};

/// A checkpoint that is well formed. Whether it is signed is for [`verify`](Self::verify) to say.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Checkpoint {
    pub origin: String,
    pub size: u64,
    pub root: Hash,
    note: String,
    /// What to call it in an error.
    name: String,
}

impl Checkpoint {
    /// The longest note, signatures included.
    pub const NOTE_BYTES: u64 = 1_000_000;

    /// The checkpoint of a log of `size` entries, under the key's origin.
    pub fn sign(key: &SigningKey, size: u64, root: &Hash) -> Result<Self, LogError> {
        let text = text(key.verifier_key().origin(), size, root);
        Self::parse(&key.sign(&text).unwrap_or_default(), CHECKPOINT_FILE)
    }

    /// Accepts only the one spelling of each checkpoint, so that no byte of it escapes the signature.
    pub fn parse(bytes: &[u8], name: &str) -> Result<Self, LogError> {
        let read = || {
            let note = Note::from_bytes(bytes).ok().filter(|note| note.to_bytes() == bytes)?;
            let [origin, size, root] = str::from_utf8(note.text()).ok()?.lines().collect::<Vec<_>>()[..]
            else {
                return None;
            };
            let (size, root) = (size.parse().ok()?, BASE64_STANDARD.decode(root).ok()?.try_into().ok()?);
            let whole = String::from_utf8(bytes.to_vec()).ok()?;
            (is_possible(size) && text(origin, size, &root).as_bytes() == note.text()).then(|| Self {
                origin: origin.to_owned(),
                size,
                root,
                note: whole,
                name: name.to_owned(),
            })
        };
        let checkpoint = read().ok_or_else(|| LogError::Checkpoint {
            name: name.to_owned(),
            problem: "it is damaged, or not a checkpoint: expected an origin, a size, a root, an empty line and a signature".into(),
        })?;
        // No proof ever touches the root of an empty tree, so nothing else would check it.
        if checkpoint.size == 0 && checkpoint.root != empty_root() {
            return Err(
                checkpoint.refuse("it is forged: its size is 0, but its root is not the empty tree's")
            );
        }
        Ok(checkpoint)
    }

    /// [`parse`](Self::parse) for a file.
    pub fn read(disk: &dyn Disk, path: &str) -> Result<Self, LogError> {
        Self::parse(&disk.read(path, Self::NOTE_BYTES).map_err(LogError::at(path))?, path)
    }

    /// The signed note, as it is stored.
    pub fn note(&self) -> &str {
        &self.note
    }

    /// Checks the signature, and that the origin is the key's.
    pub fn verify(&self, key: &VerifierKey) -> Result<(), LogError> {
        if self.origin == key.origin()
            && Note::from_bytes(self.note.as_bytes()).is_ok_and(|note| key.has_signed(&note))
        {
            Ok(())
        } else if self.claims(key) {
            Err(self.refuse("it is damaged or forged: its signature does not match its text"))
        } else {
            Err(self.refuse(format!("it is not signed by the key {key}")))
        }
    }

    /// Whether it carries a signature, good or bad, under this key's name and id.
    pub fn claims(&self, key: &VerifierKey) -> bool {
        self.signatures().any(|signature| signature.name() == key.origin() && signature.id() == key.id())
    }

    /// Whether nobody has added a signature of their own.
    pub fn has_one_signature(&self) -> bool {
        self.signatures().count() == 1
    }

    /// An error that names this checkpoint.
    pub fn refuse(&self, problem: impl Into<String>) -> LogError {
        LogError::Checkpoint { name: self.name.clone(), problem: problem.into() }
    }

    /// The root as the note spells it.
    pub fn root_base64(&self) -> String {
        BASE64_STANDARD.encode(self.root)
    }

    /// The three lines that are signed.
    pub(crate) fn text(&self) -> String {
        text(&self.origin, self.size, &self.root)
    }

    pub(crate) fn signatures(&self) -> impl Iterator<Item = Signature> {
        self.note.lines().skip(4).filter_map(|line| Signature::from_bytes(line.as_bytes()).ok())
    }
}

fn text(origin: &str, size: u64, root: &Hash) -> String {
    format!("{origin}\n{size}\n{}\n", BASE64_STANDARD.encode(root))
}
