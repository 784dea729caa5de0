//! `verify`, which checks a ledger, a bundle or a receipt.

use std::fmt::Write;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, ensure};
use serde_json::{Map, Value, json};
use washledger_events::Invalid;
use washledger_events::text::printable;
use washledger_ledger::{Bundle, Check, Checks, Folder, Receipt, TlogProof, View};
use washledger_log::{Checkpoint, VerifierKey};
use washledger_witness::Policy;

use super::context::{Context, progress};
use super::input::{self, check_key, read_checkpoint, read_key, read_policy};
use super::verified::{TRUSTED_KEY, Verified, write_warnings};

#[derive(clap::Args)]
pub(super) struct Verify {
    /// A bundle, a receipt or a backup's folder. Without it, the ledger itself
    #[arg(value_name = "BUNDLE|RECEIPT")]
    file: Option<PathBuf>,
    /// The airline's verifier key, or a file that holds it. Without it, the key inside is trusted
    #[arg(long, value_name = "VKEY")]
    key: Option<String>,
    /// A checkpoint that you kept earlier, which the log must extend
    #[arg(long, value_name = "CHECKPOINT_FILE")]
    since: Vec<PathBuf>,
    /// A C2SP policy, whose witnesses must have cosigned every snapshot. Its `log` line serves as --key
    #[arg(long, value_name = "FILE")]
    policy: Option<PathBuf>,
}

/// What the user knew beforehand.
struct Trust {
    key: Option<VerifierKey>,
    since: Vec<Checkpoint>,
    policy: Option<Policy>,
}

impl Verify {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let key = self.key.as_deref().map(read_key).transpose()?;
        let since = self.since.iter().map(|path| read_checkpoint(path)).collect::<Result<_>>()?;
        let trust = Trust { key, since, policy: self.policy.as_deref().map(read_policy).transpose()? };
        match self.file {
            None => trust.verify_folder(context, &context.folder()),
            Some(path) if path.is_dir() => trust.verify_folder(context, &Folder::new(path)),
            Some(path) => trust.verify_file(context, &path).with_context(|| input::name_of(&path)),
        }
    }
}

impl Trust {
    /// The keys of which the log must have one. With none, the key inside is trusted.
    fn keys(&self) -> &[VerifierKey] {
        match (&self.key, &self.policy) {
            (None, Some(policy)) => &policy.logs,
            (key, _) => key.as_slice(),
        }
    }

    fn verify_folder(&self, context: &Context, folder: &Folder) -> Result<()> {
        let (view, checks) =
            folder.verify_and_check(&self.since, Checks::Snapshots, &progress("Verifying"))?;
        folder.check_files(&view.totals.register)?;
        self.show_log(context, &view, checks, folder.withheld_files(&view.totals.register).len())
    }

    fn verify_file(&self, context: &Context, path: &Path) -> Result<()> {
        let mut head = Vec::new();
        if path.is_file() {
            input::open(path)?.take(2).read_to_end(&mut head)?;
        }
        if Bundle::starts(&head) {
            let (bundle, checks) =
                Bundle::verify_and_check(path, &self.since, Checks::Snapshots, &progress("Verifying"))?;
            return self.show_log(context, bundle.view(), checks, bundle.withheld_files());
        }
        let neither = |cause: String| {
            // The parser quotes what it did not expect, at any length.
            let cause = printable(&cause[..cause.floor_char_boundary(300)]);
            Invalid::new(
                format!("it is damaged, or neither a bundle nor a receipt ({cause})"),
                "ask for it again",
            )
        };
        let text = input::read_text(path).map_err(|error| neither(format!("{error:#}")))?;
        // Editors add and drop line ends.
        if let Some(proof) = TlogProof::parse(&format!("{}\n", text.trim())) {
            let (entry, checkpoint) = proof?.verify_inclusion()?;
            return self.show_receipt(context, entry, &checkpoint, self.signer_of(&checkpoint)?);
        }
        let receipt: Receipt = serde_json::from_str(&text).map_err(|error| neither(error.to_string()))?;
        // The parser would also take a list of values for an object.
        let is_as_written = serde_json::from_str::<Value>(&text)? == serde_json::to_value(&receipt)?;
        ensure!(is_as_written, neither("expected an object".to_owned()));
        let proved = receipt.verify()?;
        self.show_receipt(context, proved.entry.to_json(), &proved.checkpoint, &proved.key)
    }

    /// A `tlog-proof` names no key.
    fn signer_of(&self, checkpoint: &Checkpoint) -> Result<&VerifierKey> {
        let unknown =
            || Invalid::new("a tlog-proof holds no key", "give --key, or a policy with a `log` line");
        let signer = self.keys().iter().find(|key| checkpoint.verify(key).is_ok());
        let key = signer.or(self.keys().first()).ok_or_else(unknown)?;
        Ok(checkpoint.verify(key).map(|()| key)?)
    }

    fn show_log(
        &self,
        context: &Context,
        view: &View,
        checks: Vec<Check>,
        withheld_files: usize,
    ) -> Result<()> {
        self.key.iter().try_for_each(|key| check_key(&view.totals.register.verifier_key, key))?;
        let cosigned = self.policy.as_ref().map(|policy| policy.verify_log(view)).transpose()?;
        let verified =
            Verified::new(view, checks, withheld_files, !self.keys().is_empty(), &self.since, cosigned)?;
        context.show(&verified, |out| verified.write(out))
    }

    fn show_receipt(
        &self,
        context: &Context,
        entry: Map<String, Value>,
        checkpoint: &Checkpoint,
        key: &VerifierKey,
    ) -> Result<()> {
        let (key, is_pinned) = (key.to_string(), !self.keys().is_empty());
        self.key.iter().try_for_each(|given| check_key(&key, given))?;
        self.policy.iter().try_for_each(|policy| policy.check_allows(&key))?;
        let cosigned = self.policy.as_ref().map(|policy| policy.verify_checkpoint(checkpoint)).transpose()?;
        let warnings = cosigned.as_ref().map_or(&[][..], |cosigned| &cosigned.warnings);
        let is_same = self.since.iter().all(|old| old.note() == checkpoint.note());
        ensure!(
            is_same,
            Invalid::new(
                "a receipt cannot show how its log stands to another checkpoint",
                "use --since with a bundle"
            )
        );
        let alone = "a receipt does not show whether its entry was later voided or restated, nor recompute a figure; a bundle does";
        let notes: Vec<&str> = [alone].into_iter().chain((!is_pinned).then_some(TRUSTED_KEY)).collect();
        let value = json!({
            "verified": true,
            "origin": checkpoint.origin,
            "size": checkpoint.size,
            "root": checkpoint.root_base64(),
            "key": key,
            "key_pinned": is_pinned,
            "cosigned": cosigned,
            "warnings": warnings,
            "entry": entry,
            "notes": notes,
        });
        context.show(&value, |out| {
            writeln!(
                out,
                "Verified: this is entry {} of the {} signed by {key}.",
                entry["log"]["index"], checkpoint.size
            )?;
            cosigned.iter().try_for_each(|cosigned| writeln!(out, "{}.", cosigned.summary()))?;
            write_warnings(out, warnings)?;
            writeln!(out)?;
            serde_json::to_string_pretty(&entry)?
                .lines()
                .try_for_each(|line| writeln!(out, "{}", printable(line)))?;
            Ok(notes.iter().try_for_each(|note| writeln!(out, "Note: {note}."))?)
        })
    }
}
