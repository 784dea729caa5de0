//! Files named on the command line. `-` is standard input.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use tempfile::NamedTempFile;
use washledger_events::Invalid;
use washledger_log::{Checkpoint, SigningKey, VerifierKey};
use washledger_operations::{ImportFile, check_first_rows};
use washledger_readers::ReadOptions;
use washledger_witness::Policy;

/// What may come through a pipe, which has to be kept on disk before it is read.
const PIPED_BYTES: u64 = 16 << 30;
/// This much of a pipe is looked at before the rest is taken.
const FIRST_LOOK_BYTES: u64 = 32 << 20;

/// A key, a checkpoint, a receipt, a policy or Kafka's settings. The longest note fits, even as UTF-16.
const TEXT_BYTES: usize = 4 << 20;

pub(super) fn name_of(path: &Path) -> String {
    if path == Path::new("-") { "standard input".to_owned() } else { path.display().to_string() }
}

pub(super) fn open(path: &Path) -> Result<Box<dyn Read>> {
    if path == Path::new("-") {
        return Ok(Box::new(io::stdin()));
    }
    ensure!(!path.is_dir(), Invalid::value(&name_of(path), "is a folder", "name the files in it"));
    Ok(Box::new(File::open(path).with_context(|| format!("{} cannot be opened", name_of(path)))?))
}

/// A whole file that should be small.
pub(super) fn read_small(path: &Path, limit_bytes: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    open(path)?.take(limit_bytes as u64 + 1).read_to_end(&mut bytes).with_context(|| name_of(path))?;
    let too_large = format!("is larger than the limit of {limit_bytes} bytes");
    ensure!(
        bytes.len() <= limit_bytes,
        Invalid::value(&name_of(path), &too_large, "check that it is the right file")
    );
    Ok(bytes)
}

/// A file that can be read twice. A pipe is copied to a scratch file, which lasts as long as the second value.
pub(super) fn rereadable(path: &Path, options: &ReadOptions) -> Result<(ImportFile, Option<NamedTempFile>)> {
    let (name, mut input) = (name_of(path), open(path)?);
    if path != Path::new("-") && path.is_file() {
        return Ok((ImportFile { name, path: std::path::absolute(path)? }, None));
    }
    let mut copy = NamedTempFile::new().context("a scratch file cannot be made; set TMPDIR")?;
    if io::copy(&mut input.by_ref().take(FIRST_LOOK_BYTES), &mut copy).context(name.clone())?
        == FIRST_LOOK_BYTES
    {
        // An endless line is refused now, not once it has filled the disk.
        check_first_rows(copy.path(), &name, options)?;
        let copied =
            io::copy(&mut input.take(PIPED_BYTES - FIRST_LOOK_BYTES + 1), &mut copy).context(name.clone())?;
        let too_large = format!("is larger than the limit of {} GiB for a pipe", PIPED_BYTES >> 30);
        ensure!(
            copied + FIRST_LOOK_BYTES <= PIPED_BYTES,
            Invalid::value(&name, &too_large, "save it to a file, and import that")
        );
    }
    Ok((ImportFile { name, path: copy.path().to_owned() }, Some(copy)))
}

pub(super) fn read_key(key_or_path: &str) -> Result<VerifierKey> {
    match key_or_path.parse() {
        Err(_) if Path::new(key_or_path).is_file() => Ok(read_text(Path::new(key_or_path))?.parse()?),
        parsed => Ok(parsed?),
    }
}

pub(super) fn read_checkpoint(path: &Path) -> Result<Checkpoint> {
    Ok(Checkpoint::parse(format!("{}\n", read_text(path)?.trim()).as_bytes(), &name_of(path))?)
}

pub(super) fn read_policy(path: &Path) -> Result<Policy> {
    Policy::parse(&read_text(path)?).with_context(|| name_of(path))
}

/// Keys and checkpoints travel by mail and through editors, which change encodings and line ends.
pub(super) fn read_text(path: &Path) -> Result<String> {
    let bytes = read_small(path, TEXT_BYTES)?;
    Ok(washledger_readers::decode_text(&bytes, &name_of(path), None)?.replace("\r\n", "\n"))
}

/// Refuses a log whose `signer` is not the key that the user gave.
pub(super) fn check_key(signer: &str, given: &VerifierKey) -> Result<()> {
    let cause = format!("it is signed by {signer}, not by the key that you gave");
    ensure!(given.to_string() == signer, Invalid::new(cause, "ask the airline which is theirs"));
    Ok(())
}

pub(super) fn read_signing_key(path: &Path) -> Result<SigningKey> {
    read_text(path)?.parse().with_context(|| path.display().to_string())
}
