//! Takes a `project.toml` into a new ledger, or into one that exists.

use std::path::Path;

use anyhow::Result;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use washledger_emissions::Engine;
use washledger_events::Invalid;
use washledger_ledger::{Folder, Ledger, LedgerError, SettingChange, Totals};
use washledger_proto::Source;
use washledger_readers::flight_data::databank::engine_in_file;
use washledger_readers::project_file::{DatabankEntry, ProjectFile, ProjectFileError};

use super::{Caller, Operation, YearEffect, begin, conclude};

/// Makes the settings those of a whole `project.toml`.
#[derive(Debug, Serialize, Deserialize)]
pub struct Configure {
    pub file_name: String,
    pub file_hash: [u8; 32],
    pub text: String,
    /// The engines that `text` names in databanks, looked up where those files are.
    #[serde(default)]
    pub engines: Vec<(DatabankEntry, Engine)>,
    pub reason: String,
    pub dry_run: bool,
}

/// The settings that changed, and what that does to each year.
#[derive(Debug, Serialize, Deserialize, ToSchema)]
pub struct Configured {
    pub changes: Vec<SettingChange>,
    pub years: Vec<YearEffect>,
    pub notes: Vec<String>,
    pub(crate) dry_run: bool,
}

impl Configure {
    /// `bytes` are a `project.toml` as it was saved, in any encoding.
    pub fn new(file_name: &str, bytes: &[u8], encoding: Option<&str>) -> Result<Self> {
        let text = washledger_readers::decode_text(bytes, file_name, encoding)?
            .replace("\r\n", "\n")
            .replace('\r', "\n");
        let file_hash = *blake3::hash(bytes).as_bytes();
        Ok(Self {
            file_name: file_name.to_owned(),
            file_hash,
            text,
            engines: Vec::new(),
            reason: String::new(),
            dry_run: false,
        })
    }

    /// Reads the databanks that it names, relative to `folder`. Only the command line may do this.
    pub fn with_databanks(mut self, folder: &Path) -> Result<Self> {
        ProjectFile::parse(&self.file_name, &self.text, &mut |entry| {
            let engine = engine_in_file(&folder.join(&entry.databank), &entry.engine)?;
            self.engines.push((entry, engine.clone()));
            Ok(engine)
        })?;
        Ok(self)
    }

    /// Refuses settings that no ledger would take, and returns the notes on them.
    pub fn check(&self) -> Result<Vec<String>> {
        Ok(self.project_file()?.notes)
    }

    /// Makes a new ledger with these settings. Also returns the notes on keys that have no effect.
    pub fn create_ledger(&self, folder: &Folder, caller: &Caller<'_>) -> Result<(Ledger, Vec<String>)> {
        let file = self.project_file()?;
        let ledger = Ledger::create(folder, file.settings.clone(), self.source(caller), caller.now)
            .map_err(|error| located(&file, error))?;
        ledger.save_index();
        Ok((ledger, file.notes))
    }

    fn project_file(&self) -> Result<ProjectFile<'_>, ProjectFileError> {
        ProjectFile::parse(&self.file_name, &self.text, &mut |wanted| {
            let found = self.engines.iter().find(|(entry, _)| *entry == wanted);
            found.map(|(_, engine)| engine.clone()).ok_or_else(|| {
                Invalid::new("a server opens no databank", "give the numbers, or use `washledger configure`")
            })
        })
    }

    fn source(&self, caller: &Caller<'_>) -> Source {
        Source {
            file_name: super::earlier_imports::base_name(&self.file_name).to_owned(),
            file_hash: self.file_hash.to_vec(),
            ..caller.source(Self::NAME)
        }
    }
}

impl Operation for Configure {
    const NAME: &'static str = "configure";
    type Outcome = Configured;

    fn run(self, ledger: &mut Ledger, caller: &Caller<'_>) -> Result<Configured> {
        let file = self.project_file()?;
        if file.version.is_some_and(|version| version != settings_version(&ledger.view().totals)) {
            let why = Invalid::new(
                "the settings have been changed since these were read",
                "read them again, and repeat your change",
            );
            return Err(why.into());
        }
        let (before, mut transaction) = begin(ledger, self.dry_run, caller.now);
        transaction.set_source(self.source(caller))?;
        // Seeing what a change would do comes before explaining it.
        let reason = if self.dry_run && self.reason.is_empty() { "dry run" } else { &self.reason };
        let changes =
            transaction.configure(file.settings.clone(), reason).map_err(|error| located(&file, error))?;
        let kept = super::calibrate::kept_notes(&file.settings, &transaction.totals());
        let years = conclude(transaction, &before, self.dry_run, caller.now)?;
        Ok(Configured { changes, years, notes: [file.notes, kept].concat(), dry_run: self.dry_run })
    }

    fn is_dry_run(&self) -> bool {
        self.dry_run
    }
}

/// It grows with every change of a setting, so that an edit of old settings cannot undo a newer one unseen.
pub fn settings_version(totals: &Totals) -> u64 {
    totals.register.setting_changes.len() as u64
}

/// Adds the file and line to the ledger's refusal of a setting.
fn located(file: &ProjectFile<'_>, error: LedgerError) -> anyhow::Error {
    match error {
        LedgerError::BadSetting { key, why } => file.locate(Some(&key), why).into(),
        LedgerError::Refused(why) => file.locate(None, why).into(),
        other => other.into(),
    }
}
