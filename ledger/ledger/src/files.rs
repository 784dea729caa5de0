//! `files/`: what is too large or too raw for an entry, named by the hash that an entry records.

use std::io::{self, Read};

use imbl::OrdSet;
use washledger_events::Invalid;
use washledger_events::limits::FILE_BYTES;
use washledger_log::{Disk, LogError};
use washledger_proto::StoredFile;

use crate::{Folder, LedgerError, Register};

pub(crate) const FILES_FOLDER: &str = "files";
/// An empty file, which says that rejected messages were left out on purpose.
pub(crate) const WITHHELD: &str = "files/withheld";

pub(crate) fn path_of(hash: &str) -> String {
    format!("{FILES_FOLDER}/{hash}")
}

/// What an entry records of `bytes`.
pub(crate) fn describe(bytes: &[u8]) -> Result<StoredFile, Invalid> {
    if bytes.len() > FILE_BYTES {
        return Err(Invalid::new(
            format!("the file is larger than {FILE_BYTES} bytes"),
            "compress or split it",
        ));
    }
    Ok(StoredFile { hash: blake3::hash(bytes).as_bytes().to_vec(), bytes: bytes.len() as u64 })
}

/// Durable on return, so that no committed entry names a file that a crash could lose.
pub(crate) fn store(disk: &dyn Disk, file: &StoredFile, bytes: &[u8]) -> Result<(), LogError> {
    let path = path_of(&hex::encode(&file.hash));
    let stored = disk.create_folder(FILES_FOLDER).and_then(|()| disk.sync_folder(""));
    stored.and_then(|()| disk.replace(&path, bytes, false)).map_err(LogError::at(&path))
}

/// Checks that `content` is the file with this hash and length.
pub(crate) fn check(hash: &str, bytes: u64, content: io::Result<impl Read>) -> Result<(), LedgerError> {
    let mut hasher = blake3::Hasher::new();
    let problem = match content.and_then(|content| hasher.update_reader(content.take(bytes + 1)).map(drop)) {
        Err(error) => format!("it cannot be read: {error}"),
        Ok(()) if hasher.count() == bytes && hasher.finalize().to_hex().as_str() == hash => return Ok(()),
        Ok(()) => format!(
            "it should have {bytes} bytes with that hash, but {} hash to {}",
            hasher.count(),
            hasher.finalize()
        ),
    };
    Err(LedgerError::BadFile { path: path_of(hash), problem })
}

impl Folder {
    /// A file that the log names, by its hash in hexadecimal. `None` if the log names no such file, or it is withheld.
    pub fn file(&self, register: &Register, hash: &str) -> Result<Option<Vec<u8>>, LedgerError> {
        let Some(bytes) = register.files.get(hash).filter(|_| !self.withholds(register, hash)) else {
            return Ok(None);
        };
        let content = self.disk.read(&path_of(hash), bytes + 1).map_err(LogError::at(&path_of(hash)))?;
        check(hash, *bytes, Ok(content.as_slice()))?;
        Ok(Some(content))
    }

    /// Checks every file that the log names, other than those that are withheld.
    pub fn check_files(&self, register: &Register) -> Result<(), LedgerError> {
        let mut held = register.files.iter().filter(|(hash, _)| !self.withholds(register, hash));
        held.try_for_each(|(hash, bytes)| check(hash, *bytes, self.disk.open(&path_of(hash), 0)))
    }

    /// The hashes of the files of rejected messages that were left out of the bundle which this folder came from.
    pub fn withheld_files(&self, register: &Register) -> OrdSet<String> {
        register.rejected_files.iter().filter(|hash| self.withholds(register, hash)).cloned().collect()
    }

    fn withholds(&self, register: &Register, hash: &str) -> bool {
        register.rejected_files.contains(hash)
            && self.disk.open(WITHHELD, 0).is_ok()
            && self.disk.open(&path_of(hash), 0).is_err_and(|error| error.kind() == io::ErrorKind::NotFound)
    }
}
