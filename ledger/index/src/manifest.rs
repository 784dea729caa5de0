//! The one small file that names all the others.

use std::io;

use washledger_log::Disk;
use xxhash_rust::xxh3::xxh3_128;

use crate::{FOLDER, damaged};

pub(crate) const NAME: &str = "manifest";
const MOST_BYTES: u64 = 1 << 30;

/// What was last written, if it is whole.
pub fn read(disk: &dyn Disk) -> io::Result<Vec<u8>> {
    let mut bytes = disk.read(&format!("{FOLDER}/{NAME}"), MOST_BYTES)?;
    let hash = bytes.split_off(bytes.len().saturating_sub(size_of::<u128>()));
    if hash == xxh3_128(&bytes).to_le_bytes() { Ok(bytes) } else { Err(damaged("the manifest")) }
}

/// Durably removes the manifest, if there is one, after which no other file of the index is read.
pub fn remove(disk: &dyn Disk) -> io::Result<()> {
    match disk.remove(&format!("{FOLDER}/{NAME}")) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        removed => removed.and_then(|()| disk.sync_folder(FOLDER)),
    }
}

/// Replaces the manifest in one step, so that a reader finds the old one or the new.
pub fn write(disk: &dyn Disk, content: &[u8]) -> io::Result<()> {
    let draft = format!("{FOLDER}/{NAME}.new");
    disk.create_folder(FOLDER)?;
    disk.write(&draft, &[content, &xxh3_128(content).to_le_bytes()].concat(), false)
        .and_then(|()| disk.rename(&draft, &format!("{FOLDER}/{NAME}")))
        .inspect_err(|_| drop(disk.remove(&draft)))
}
