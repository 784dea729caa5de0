//! `init` and `configure`.

use std::fmt::Write as _;
use std::fs::File;
use std::io::Write as _;
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result};
use serde_json::json;
use washledger_events::text::printable;
use washledger_ledger::{Folder, Ledger, SettingChange};
use washledger_operations::{self as operations, Caller, Configured};
use washledger_readers::project_file;

use super::changes::write_effects;
use super::context::{Context, warn};
use super::input;

const TEMPLATE_FILE: &str = "project.toml";

#[derive(clap::Args)]
pub(super) struct Init {
    /// The project's settings
    #[arg(value_name = "PROJECT.toml")]
    file: Option<PathBuf>,
    /// The file's encoding if it is not Unicode, such as windows-1250
    #[arg(long)]
    encoding: Option<String>,
}

#[derive(clap::Args)]
pub(super) struct Configure {
    /// All of the project's settings. One that is no longer in the file is retired
    #[arg(value_name = "PROJECT.toml")]
    file: PathBuf,
    /// Why they change. Needed for a setting that a snapshot used
    #[arg(long, value_name = "TEXT")]
    reason: Option<String>,
    /// Shows the changes and their effect, and stores nothing
    #[arg(long)]
    dry_run: bool,
    /// The file's encoding if it is not Unicode, such as windows-1250
    #[arg(long)]
    encoding: Option<String>,
}

impl Init {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let Some(path) = self.file else { return write_template(context) };
        let ledger = create(&context.folder(), &read(&path, self.encoding.as_deref())?)?;
        let (totals, folder) = (&ledger.view().totals, ledger.folder().path().display().to_string());
        let key = &totals.register.verifier_key;
        context.show(&json!({ "ledger": folder, "project": totals.project_name(), "key": key }), |out| {
            writeln!(
                out,
                "Made the ledger of {} in {}.\n",
                printable(totals.project_name()),
                printable(&folder)
            )?;
            writeln!(out, "Give your verifier this key:\n  {key}\n")?;
            writeln!(out, "Keep a copy of keys/signing somewhere safe: no backup or bundle holds it.")?;
            Ok(writeln!(out, "Next: washledger import FILE...")?)
        })
    }
}

pub(super) fn create(folder: &Folder, settings: &operations::Configure) -> Result<Ledger> {
    let (ledger, notes) = settings.create_ledger(folder, &Caller::new(""))?;
    notes.iter().for_each(|note| warn(note));
    Ok(ledger)
}

fn write_template(context: &Context) -> Result<()> {
    let written = File::create_new(TEMPLATE_FILE)
        .and_then(|mut file| file.write_all(project_file::TEMPLATE.as_bytes()));
    written.with_context(|| {
        format!("no template was written; if {TEMPLATE_FILE} is ready, run `washledger init {TEMPLATE_FILE}`")
    })?;
    context.show(&json!({ "template": TEMPLATE_FILE }), |out| {
        Ok(writeln!(out, "Wrote {TEMPLATE_FILE}. Fill it in, then run: washledger init {TEMPLATE_FILE}")?)
    })
}

fn read(path: &Path, encoding: Option<&str>) -> Result<operations::Configure> {
    operations::Configure::new(
        &input::name_of(path),
        &input::read_small(path, project_file::FILE_BYTES)?,
        encoding,
    )?
    .with_databanks(path.parent().unwrap_or(Path::new("")))
}

impl Configure {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let (reason, dry_run) = (self.reason.unwrap_or_default(), self.dry_run);
        let outcome: Configured = context.perform(operations::Configure {
            reason,
            dry_run,
            ..read(&self.file, self.encoding.as_deref())?
        })?;
        outcome.notes.iter().for_each(|note| warn(note));
        context.show(&outcome, |out| {
            if outcome.changes.is_empty() {
                return Ok(writeln!(out, "No setting changed.")?);
            }
            outcome.changes.iter().try_for_each(|change| write_change(out, change))?;
            write_effects(out, &outcome.years, dry_run)
        })
    }
}

pub(super) fn write_change(out: &mut String, change: &SettingChange) -> std::fmt::Result {
    writeln!(out, "{} {}", change.change, printable(&change.key))?;
    change.differences.iter().try_for_each(|line| writeln!(out, "    {}", printable(line)))
}
