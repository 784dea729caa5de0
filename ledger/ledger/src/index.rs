//! The projector's checkpoint, in sled, so that a report need not replay the log.
//!
//! It is only a cache. sled does not notice all damage, cannot be opened twice, and writes when it
//! is opened. So it runs on a scratch copy, and only on files that match the hashes in `index/seal`.

use std::collections::BTreeMap;
use std::error::Error;
use std::fs;
use std::path::Path;
use std::sync::Arc;

use prost::Message;
use washledger_log::{Checkpoint, Disk, LOG_FOLDER};
use washledger_methodology::Settings;
use washledger_projector::Accounts;
use washledger_proto::Setting;

use crate::Totals;

const FOLDER: &str = "index";
const SEAL: &str = "index/seal";
/// Raise it when what is serialised changes.
const LAYOUT: u32 = 4;
const FILE_BYTES: u64 = 1 << 30;

type Failure = Box<dyn Error>;

/// The totals at `checkpoint`, if the index holds exactly those.
pub(crate) fn load(disk: &dyn Disk, checkpoint: &Checkpoint) -> Option<Totals> {
    try_load(disk, checkpoint).inspect_err(|why| tracing::debug!("the index is not used: {why}")).ok()
}

/// Failure costs only time, since the log can always be replayed. `stamp` is from before the log was read.
pub(crate) fn save(disk: &dyn Disk, stamp: &str, totals: &Totals) {
    if let Err(why) = try_save(disk, stamp, totals) {
        tracing::debug!("the index was not saved: {why}");
    }
}

/// Names the size and root that an index reflects. The files' sizes and times are in it so that
/// a log which has been touched is replayed, and any damage is found.
pub(crate) fn stamp(disk: &dyn Disk, checkpoint: &Checkpoint) -> String {
    format!("{LAYOUT} {} {}\n{}", env!("CARGO_PKG_VERSION"), log_files(disk), checkpoint.note())
}

fn log_files(disk: &dyn Disk) -> String {
    format!("{:?}", disk.list(LOG_FOLDER).unwrap_or_default())
}

/// The log's files as their writer last left them, or `None` once anyone else has touched them. The writer
/// must then stamp no index, which would vouch for bytes that it has not read.
#[derive(Debug)]
pub(crate) struct Watch(Option<String>);

impl Watch {
    pub(crate) fn new(disk: &dyn Disk) -> Self {
        Self(Some(log_files(disk)))
    }

    pub(crate) fn is_untouched(&self, disk: &dyn Disk) -> bool {
        self.0.as_ref().is_some_and(|files| *files == log_files(disk))
    }

    /// Before a write, which would hide an earlier touch.
    pub(crate) fn check(&mut self, disk: &dyn Disk) {
        if !self.is_untouched(disk) {
            self.0 = None;
        }
    }

    /// After a write.
    pub(crate) fn renew(&mut self, disk: &dyn Disk) {
        self.0.iter_mut().for_each(|files| *files = log_files(disk));
    }
}

fn try_load(disk: &dyn Disk, checkpoint: &Checkpoint) -> Result<Totals, Failure> {
    let stamp = stamp(disk, checkpoint);
    let mut files = BTreeMap::new();
    for file in disk.list(FOLDER)?.into_iter().filter(|file| file.name != "seal") {
        let bytes = disk.read(&format!("{FOLDER}/{}", file.name), FILE_BYTES)?;
        files.insert(file.name, bytes);
    }
    if disk.read(SEAL, 1024)? != seal(&stamp, &files).as_bytes() {
        return Err("it is damaged, or of another log size".into());
    }
    let scratch = tempfile::tempdir()?;
    fs::create_dir(scratch.path().join("blobs"))?;
    for (name, bytes) in &files {
        fs::write(scratch.path().join(name.replacen("blobs-", "blobs/", 1)), bytes)?;
    }
    let db = open(scratch.path())?;
    let value = |key: &str| Ok::<_, Failure>(db.get(key)?.ok_or("a value is missing")?);
    if value("stamp")? != stamp.as_bytes() {
        return Err("it reflects another log".into());
    }
    let mut settings = Settings::default();
    for stored in postcard::from_bytes::<Vec<&[u8]>>(&value("settings")?)? {
        settings.apply(&Setting::decode(stored)?)?;
    }
    let accounts = Accounts::new(Arc::new(settings), postcard::from_bytes(&value("sums")?)?);
    Ok(Totals::new(accounts, postcard::from_bytes(&value("register")?)?, checkpoint.size))
}

fn try_save(disk: &dyn Disk, stamp: &str, totals: &Totals) -> Result<(), Failure> {
    disk.create_folder(FOLDER)?;
    let scratch = tempfile::tempdir()?;
    let settings: Vec<Vec<u8>> =
        totals.accounts.settings().stored().map(|(_, setting)| setting.encode_to_vec()).collect();
    let mut batch = sled::Batch::default();
    batch.insert("stamp", stamp);
    batch.insert("settings", postcard::to_stdvec(&settings)?);
    batch.insert("sums", postcard::to_stdvec(&totals.accounts.sums().compacted())?);
    batch.insert("register", postcard::to_stdvec(&totals.register)?);
    let db = open(scratch.path())?;
    db.apply_batch(batch)?;
    db.flush()?;
    drop(db);

    let mut files = BTreeMap::new();
    for (folder, prefix) in [(scratch.path().to_owned(), ""), (scratch.path().join("blobs"), "blobs-")] {
        for file in fs::read_dir(folder)?.flatten().filter(|file| file.path().is_file()) {
            files.insert(format!("{prefix}{}", file.file_name().to_string_lossy()), fs::read(file.path())?);
        }
    }
    for old in disk.list(FOLDER)? {
        disk.remove(&format!("{FOLDER}/{}", old.name))?;
    }
    for (name, bytes) in &files {
        disk.write(&format!("{FOLDER}/{name}"), bytes, false)?;
    }
    Ok(disk.write(SEAL, seal(stamp, &files).as_bytes(), false)?)
}

fn open(path: &Path) -> sled::Result<sled::Db> {
    // Small segments, because each opening allocates and each saving copies at least one.
    sled::Config::new().path(path).flush_every_ms(None).segment_size(1 << 16).open()
}

fn seal(stamp: &str, files: &BTreeMap<String, Vec<u8>>) -> String {
    let mut hasher = blake3::Hasher::new();
    hasher.update(stamp.as_bytes());
    for (name, bytes) in files {
        hasher.update(format!("\n{name} {}", blake3::hash(bytes)).as_bytes());
    }
    format!("{}\n", hasher.finalize())
}
