//! A bundle: a ledger's log and files in one tar.gz, for a verifier. `docs/format.md` has its layout.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, BufWriter, Read, Seek, Write};
use std::path::Path;

use flate2::Compression;
use flate2::bufread::GzDecoder;
use flate2::write::GzEncoder;
use imbl::OrdSet;
use tempfile::TempDir;
use washledger_log::{Block, CHECKPOINT_FILE, Checkpoint, LOG_FOLDER, LogError, Place, segment_start};

use crate::files::{self, FILES_FOLDER, WITHHELD};
use crate::{Check, Checks, Folder, LedgerError, Progress, View};

const GUIDE_PATH: &str = "README.md";
const GUIDE: &str = include_str!("bundle_guide.md");
/// The guide, the checkpoint, and tar's padding at the end.
const SMALL_PART_BYTES: u64 = 64 * 1024;

/// An empty gzip member, whose comment is the hash of all that comes before it. gzip's own
/// checksum leaves some bytes out; with this, damage to any byte of the file shows.
const SEAL_START: [u8; 10] = [0x1f, 0x8b, 8, 0x10, 0, 0, 0, 0, 0, 0xff];
const SEAL_END: [u8; 11] = [0, 3, 0, 0, 0, 0, 0, 0, 0, 0, 0];
const SEAL_BYTES: u64 = (SEAL_START.len() + 64 + SEAL_END.len()) as u64;

/// A log may take this many times its bundle's size, or else this many bytes. Real ones take about three times.
const EXPANSION_RATIO: u64 = 200;
const EXPANSION_FREE_BYTES: u64 = 16 << 20;

/// A bundle that has been verified.
#[derive(Debug)]
pub struct Bundle {
    view: View,
    /// Holds the unpacked log, which the view reads.
    scratch: TempDir,
    withheld_files: usize,
}

impl View {
    /// Writes this state as a bundle.
    pub fn write_bundle(&self, out: impl Write) -> Result<(), LedgerError> {
        self.write_without(
            &Folder::on_disk(self.log.disk().clone()).withheld_files(&self.totals.register),
            out,
        )
    }

    /// Writes a bundle that leaves out the [`rejected_files`](crate::Register::rejected_files). If there
    /// are any, verifiers of release 0.1.0 refuse it.
    pub fn write_bundle_without_rejected(&self, out: impl Write) -> Result<(), LedgerError> {
        self.write_without(&self.totals.register.rejected_files, out)
    }

    fn write_without(&self, withheld: &OrdSet<String>, out: impl Write) -> Result<(), LedgerError> {
        let (disk, failed) = (self.log.disk(), || LogError::at("the bundle"));
        let named = || self.totals.register.files.iter().filter(|(hash, _)| !withheld.contains(*hash));
        named()
            .try_for_each(|(hash, bytes)| files::check(hash, *bytes, disk.open(&files::path_of(hash), 0)))?;
        let mut archive =
            tar::Builder::new(GzEncoder::new(Hashed(out, blake3::Hasher::new()), Compression::new(3)));
        let mut add = |path: &str, bytes: u64, content: &mut dyn Read| {
            let mut header = tar::Header::new_ustar();
            header.set_size(bytes);
            header.set_mode(0o644);
            header.set_mtime(0);
            archive.append_data(&mut header, path, content.take(bytes)).map_err(failed())
        };
        for (path, text) in [(GUIDE_PATH, GUIDE), (CHECKPOINT_FILE, self.log.checkpoint().note())] {
            add(path, text.len() as u64, &mut text.as_bytes())?;
        }
        let named = named().map(|(hash, bytes)| (files::path_of(hash), *bytes));
        for (path, bytes) in self.log.committed_files()?.into_iter().chain(named) {
            add(&path, bytes, &mut disk.open(&path, 0).map_err(LogError::at(&path))?)?;
        }
        if !withheld.is_empty() {
            add(WITHHELD, 0, &mut io::empty())?;
        }
        let Hashed(mut out, hasher) = archive.into_inner().and_then(GzEncoder::finish).map_err(failed())?;
        Ok(out.write_all(&seal(&hasher)).and_then(|()| out.flush()).map_err(failed())?)
    }
}

impl Bundle {
    /// Whether a file that starts with `head` is meant as a bundle.
    pub fn starts(head: &[u8]) -> bool {
        head.starts_with(&SEAL_START[..2])
    }

    /// Checks a bundle as [`Folder::verify`] checks a folder, and every file in it. Its log is
    /// unpacked into the system's temporary folder.
    pub fn verify(path: &Path, earlier: &[Checkpoint], progress: Progress<'_>) -> Result<Self, LedgerError> {
        Self::verify_and_check(path, earlier, Checks::Nothing, progress).map(|(bundle, _)| bundle)
    }

    /// [`verify`](Self::verify), which also works out the `wanted` checks.
    pub fn verify_and_check(
        path: &Path,
        earlier: &[Checkpoint],
        wanted: Checks,
        progress: Progress<'_>,
    ) -> Result<(Self, Vec<Check>), LedgerError> {
        let mut file = File::open(path).map_err(LogError::at(&path.to_string_lossy()))?;
        let sealed_bytes = check_seal(&mut file).map_err(damaged)?;
        let scratch = tempfile::tempdir()
            .and_then(|scratch| fs::create_dir(scratch.path().join(LOG_FOLDER)).map(|()| scratch));
        let scratch = scratch.map_err(LogError::at("the temporary folder"))?;

        let mut archive = tar::Archive::new(GzDecoder::new(BufReader::new(file.take(sealed_bytes))));
        // Raw, since the extensions of tar would be read into memory at any size.
        let mut parts = archive
            .entries()
            .map_err(damaged)?
            .raw(true)
            .map(|part| {
                let part = part.map_err(damaged)?;
                let name = String::from_utf8_lossy(&part.path_bytes()).into_owned();
                let is_plain = part.header().as_ustar().is_some() && part.header().entry_type().is_file();
                if is_plain { Ok((name, part)) } else { Err(stray(&name)) }
            })
            .peekable();

        let mut room = sealed_bytes.saturating_mul(EXPANSION_RATIO).max(EXPANSION_FREE_BYTES);
        let (mut expected, mut last_segment) = ([GUIDE_PATH, CHECKPOINT_FILE].into_iter(), None);
        while let Some(part) =
            parts.next_if(|part| !part.as_ref().is_ok_and(|(name, _)| name.starts_with(FILES_FOLDER)))
        {
            let (name, part) = part?;
            room = room
                .checked_sub(part.size())
                .ok_or_else(|| damaged(format!("it expands to over {EXPANSION_RATIO} times its size")))?;
            let segment = name.strip_prefix("log/").and_then(segment_start);
            let is_in_place = match expected.next() {
                Some(path) => name == path && part.size() <= SMALL_PART_BYTES,
                None => std::mem::replace(&mut last_segment, segment) < segment,
            };
            if !is_in_place {
                return Err(stray(&name));
            }
            unpack(&name, segment, part, scratch.path())?;
        }
        if let Some(path) = expected.next() {
            return Err(damaged(format!("it holds no {path}")));
        }
        let (view, checks) = Folder::new(scratch.path()).verify_and_check(earlier, wanted, progress)?;
        if let Some((path, _)) = view.log.uncommitted_files()?.first() {
            return Err(damaged(format!("{path} holds bytes that the checkpoint does not cover")));
        }

        let (mut missing, mut withholds) = (view.totals.register.files.clone(), false);
        for part in parts {
            let (name, part) = part?;
            if name == WITHHELD && part.size() == 0 && !std::mem::replace(&mut withholds, true) {
                continue;
            }
            let hash = name.strip_prefix("files/").unwrap_or_default();
            files::check(hash, missing.remove(hash).ok_or_else(|| stray(&name))?, Ok(part))?;
        }
        let is_withheld = |hash: &str| withholds && view.totals.register.rejected_files.contains(hash);
        if let Some(hash) = missing.keys().find(|hash| !is_withheld(hash)) {
            return Err(LedgerError::BadFile {
                path: files::path_of(hash),
                problem: "the bundle lacks it".to_owned(),
            });
        }
        check_end(archive.into_inner()).map_err(damaged)?;
        Ok((Self { view, scratch, withheld_files: missing.len() }, checks))
    }

    /// How many files of rejected messages it leaves out.
    pub fn withheld_files(&self) -> usize {
        self.withheld_files
    }

    /// It can read its log only while the bundle is kept.
    pub fn view(&self) -> &View {
        &self.view
    }

    /// The unpacked log, without its files.
    pub fn folder(&self) -> Folder {
        Folder::new(self.scratch.path())
    }
}

/// `tar` would unpack what a further gzip member holds, over files that have just been checked.
fn check_end(mut rest: GzDecoder<impl BufRead>) -> io::Result<()> {
    let mut padding = Vec::new();
    rest.by_ref().take(SMALL_PART_BYTES).read_to_end(&mut padding)?;
    let is_padding = (padding.len() as u64) < SMALL_PART_BYTES && padding.iter().all(|byte| *byte == 0);
    if is_padding && rest.into_inner().fill_buf()?.is_empty() {
        Ok(())
    } else {
        Err(io::Error::other("something follows the end of its archive"))
    }
}

fn unpack(name: &str, segment: Option<u64>, mut content: impl Read, into: &Path) -> Result<(), LedgerError> {
    let failed = || LogError::at("the temporary folder");
    let mut out = BufWriter::new(File::create_new(into.join(name)).map_err(failed())?);
    match segment {
        None => io::copy(&mut content, &mut out).map(drop).map_err(damaged)?,
        // Block by block, so that what is no log is refused at once and not after it has filled the disk.
        Some(start) => {
            let (mut content, mut place) = (BufReader::new(content), Place::default());
            (place.entry, place.segment) = (start, start);
            while let Some(block) = Block::read(&mut content, place)? {
                block.write_to(&mut out).map_err(failed())?;
                place = block.next_place();
            }
        }
    }
    Ok(out.flush().map_err(failed())?)
}

/// Returns how many bytes the seal covers, with `file` back at its start.
fn check_seal(file: &mut File) -> io::Result<u64> {
    let sealed_bytes = file.metadata()?.len().saturating_sub(SEAL_BYTES);
    let (mut hasher, mut found) = (blake3::Hasher::new(), Vec::new());
    hasher.update_reader(Read::by_ref(file).take(sealed_bytes))?;
    Read::by_ref(file).take(SEAL_BYTES).read_to_end(&mut found)?;
    if found != seal(&hasher) {
        let cure = "ask for it again, or unpack it and verify the folder with --ledger";
        return Err(io::Error::other(format!(
            "it was damaged, cut short or packed again after `washledger export` wrote it; {cure}"
        )));
    }
    file.rewind().map(|()| sealed_bytes)
}

fn seal(hasher: &blake3::Hasher) -> Vec<u8> {
    [&SEAL_START[..], hasher.finalize().to_hex().as_bytes(), &SEAL_END].concat()
}

fn damaged(problem: impl ToString) -> LedgerError {
    LedgerError::BadEvidence(problem.to_string())
}

fn stray(name: &str) -> LedgerError {
    damaged(format!("it holds {name:?}, which does not belong there"))
}

struct Hashed<W>(W, blake3::Hasher);

impl<W: Write> Write for Hashed<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.0.write(bytes)?;
        self.1.update(&bytes[..written]);
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
