//! `verify`, which checks a ledger, a bundle or a receipt.

use std::fmt::Write;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, ensure};
use serde_json::{Value, json};
use washledger_events::Invalid;
use washledger_events::text::printable;
use washledger_ledger::{Bundle, Check, Checks, Folder, Receipt, View};
use washledger_log::{Checkpoint, VerifierKey};

use super::context::{Context, progress};
use super::input::{self, check_key, read_checkpoint, read_key};
use super::verified::{TRUSTED_KEY, Verified};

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
}

/// What the user knew beforehand.
struct Trust {
    key: Option<VerifierKey>,
    since: Vec<Checkpoint>,
}

impl Verify {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let key = self.key.as_deref().map(read_key).transpose()?;
        let trust =
            Trust { key, since: self.since.iter().map(|path| read_checkpoint(path)).collect::<Result<_>>()? };
        match self.file {
            None => trust.verify_folder(context, &context.folder()),
            Some(path) if path.is_dir() => trust.verify_folder(context, &Folder::new(path)),
            Some(path) => trust.verify_file(context, &path).with_context(|| input::name_of(&path)),
        }
    }
}

impl Trust {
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
        self.show_receipt(context, &serde_json::from_str(&text).map_err(|error| neither(error.to_string()))?)
    }

    fn show_log(
        &self,
        context: &Context,
        view: &View,
        checks: Vec<Check>,
        withheld_files: usize,
    ) -> Result<()> {
        self.key.iter().try_for_each(|key| check_key(&view.totals.register.verifier_key, key))?;
        let verified = Verified::new(view, checks, withheld_files, self.key.is_some(), &self.since)?;
        context.show(&verified, |out| verified.write(out))
    }

    fn show_receipt(&self, context: &Context, receipt: &Receipt) -> Result<()> {
        let proved = receipt.verify()?;
        let (checkpoint, key) = (&proved.checkpoint, proved.key.to_string());
        self.key.iter().try_for_each(|given| check_key(&key, given))?;
        let is_same = self.since.iter().all(|old| old.note() == checkpoint.note());
        ensure!(
            is_same,
            Invalid::new(
                "a receipt cannot show how its log stands to another checkpoint",
                "use --since with a bundle"
            )
        );
        let alone = "a receipt does not show whether its entry was later voided or restated, nor recompute a figure; a bundle does";
        let notes: Vec<&str> = [alone].into_iter().chain(self.key.is_none().then_some(TRUSTED_KEY)).collect();
        let entry = Value::Object(proved.entry.to_json());
        let value = json!({
            "verified": true,
            "origin": checkpoint.origin,
            "size": checkpoint.size,
            "root": checkpoint.root_base64(),
            "key": key,
            "key_pinned": self.key.is_some(),
            "entry": entry,
            "notes": notes,
        });
        context.show(&value, |out| {
            writeln!(
                out,
                "Verified: this is entry {} of the {} signed by {key}.\n",
                proved.entry.index, checkpoint.size
            )?;
            serde_json::to_string_pretty(&entry)?
                .lines()
                .try_for_each(|line| writeln!(out, "{}", printable(line)))?;
            Ok(notes.iter().try_for_each(|note| writeln!(out, "Note: {note}."))?)
        })
    }
}
