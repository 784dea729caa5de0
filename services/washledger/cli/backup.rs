//! `backup` and `restore`.

use std::fmt::Write;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use serde_json::json;
use washledger_events::Invalid;
use washledger_events::text::printable;
use washledger_ledger::{Copied, Folder};
use washledger_reports::counted;

use super::context::{Context, progress};
use super::input::{check_key, read_checkpoint, read_key, read_signing_key};

#[derive(clap::Args)]
pub(super) struct Backup {
    /// The backup's folder. If it holds an earlier backup, only what is new is copied
    #[arg(value_name = "DIR")]
    to: PathBuf,
}

#[derive(clap::Args)]
pub(super) struct Restore {
    /// The backup's folder. It is restored into --ledger
    #[arg(value_name = "DIR")]
    from: PathBuf,
    /// The verifier key that it must be signed by, or a file that holds it
    #[arg(long, value_name = "VKEY")]
    key: Option<String>,
    /// The newest checkpoint that the key ever signed. Without it, the restored ledger can be read but not written
    #[arg(long, value_name = "CHECKPOINT_FILE")]
    since: Option<PathBuf>,
    /// Your copy of keys/signing, which no backup holds
    #[arg(long, value_name = "FILE")]
    signing_key: Option<PathBuf>,
}

impl Backup {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let target = Folder::new(self.to);
        ensure!(
            target.own_key().is_err(),
            Invalid::value(
                &target.path().to_string_lossy(),
                "holds a signing key, so it is a ledger and no backup",
                "name another folder"
            )
        );
        let copied = context.folder().copy_to(&target, None, &progress("Backing up"))?;
        show(context, "Backed up to", &target, &copied, "It holds no key: keep keys/signing apart.")
    }
}

impl Restore {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let (source, target, progress) = (Folder::new(self.from), context.folder(), progress("Restoring"));
        let cure = "name a folder that `washledger backup` wrote, or a bundle unpacked with `tar -xzf`";
        ensure!(
            source.holds_ledger(),
            Invalid::value(&source.path().to_string_lossy(), "holds no backup", cure)
        );
        let newest = self.since.as_deref().map(read_checkpoint).transpose()?;
        let secret = self.signing_key.as_deref().map(read_signing_key).transpose()?;
        let keys: Vec<_> = self
            .key
            .as_deref()
            .map(read_key)
            .transpose()?
            .into_iter()
            .chain(secret.iter().map(|secret| secret.verifier_key().clone()))
            .collect();
        if !keys.is_empty() {
            let signer = source.verify(&[], &progress)?.totals.register.verifier_key;
            keys.iter().try_for_each(|key| check_key(&signer, key))?;
        }
        let copied = source.copy_to(&target, newest.as_ref(), &progress)?;
        secret.iter().try_for_each(|secret| target.install_key(secret))?;
        let next = match (newest.is_some(), target.own_key().is_ok()) {
            (true, true) => "It is ready to be written to.",
            (true, false) => "To write to it, put keys/signing back.",
            (false, _) => {
                "It is read-only, since its key may have signed more than this copy holds. To write, restore again with --since \
                           and the newest checkpoint, or go on under a new key with `washledger key --rotate`."
            }
        };
        show(context, "Restored to", &target, &copied, next)
    }
}

fn show(context: &Context, verb: &str, target: &Folder, copied: &Copied, next: &str) -> Result<()> {
    let (path, size) = (target.path().display().to_string(), copied.view.totals.log_size);
    context.show(
        &json!({ "folder": path, "size": size, "bytes_copied": copied.bytes_copied, "verified": true }),
        |out| {
            writeln!(
                out,
                "{verb} {}, and verified: {}, with {} copied.",
                printable(&path),
                counted(size, "entry"),
                counted(copied.bytes_copied, "byte")
            )?;
            Ok(writeln!(out, "{next}")?)
        },
    )
}
