use std::path::Path;

use anyhow::Result;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use washledger_emissions::Engine;
use washledger_events::Invalid;
use washledger_ledger::{Ledger, SettingChange};
use washledger_proto::Source;

use super::{Caller, Operation, YearEffect, begin, conclude};
use crate::emissions::databank::engine_in_file;
use crate::project_file::{DatabankEntry, ProjectFile, ProjectFileError};

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Configure {
    pub(crate) file_name: String,
    pub(crate) file_hash: [u8; 32],
    pub(crate) text: String,
    /// The engines that `text` names in databanks, looked up where those files are.
    #[serde(default)]
    pub(crate) engines: Vec<(DatabankEntry, Engine)>,
    pub(crate) reason: String,
    pub(crate) dry_run: bool,
}

#[derive(Debug, Serialize, Deserialize, ToSchema)]
pub(crate) struct Configured {
    pub(crate) changes: Vec<SettingChange>,
    pub(crate) years: Vec<YearEffect>,
    pub(crate) notes: Vec<String>,
    pub(crate) dry_run: bool,
}

impl Configure {
    /// `bytes` are a `project.toml` as it was saved, in any encoding.
    pub(crate) fn new(file_name: &str, bytes: &[u8], encoding: Option<&str>) -> Result<Self> {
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
    pub(crate) fn with_databanks(mut self, folder: &Path) -> Result<Self> {
        ProjectFile::parse(&self.file_name, &self.text, &mut |entry| {
            let engine = engine_in_file(&folder.join(&entry.databank), &entry.engine)?;
            self.engines.push((entry, engine.clone()));
            Ok(engine)
        })?;
        Ok(self)
    }

    pub(crate) fn project_file(&self) -> Result<ProjectFile<'_>, ProjectFileError> {
        ProjectFile::parse(&self.file_name, &self.text, &mut |wanted| {
            let found = self.engines.iter().find(|(entry, _)| *entry == wanted);
            found.map(|(_, engine)| engine.clone()).ok_or_else(|| {
                Invalid::new("a server opens no databank", "give the numbers, or use `washledger configure`")
            })
        })
    }

    pub(crate) fn source(&self, caller: &Caller<'_>) -> Source {
        Source {
            file_name: super::earlier::base_name(&self.file_name).to_owned(),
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
        let (before, mut transaction) = begin(ledger, self.dry_run, caller.now);
        transaction.set_source(self.source(caller))?;
        // Seeing what a change would do comes before explaining it.
        let reason = if self.dry_run && self.reason.is_empty() { "dry run" } else { &self.reason };
        let changes =
            transaction.configure(file.settings.clone(), reason).map_err(|error| file.locate(error))?;
        let kept = super::calibrate::kept_notes(&file.settings, &transaction.totals());
        let years = conclude(transaction, &before, self.dry_run, caller.now)?;
        Ok(Configured { changes, years, notes: [file.notes, kept].concat(), dry_run: self.dry_run })
    }

    fn is_dry_run(&self) -> bool {
        self.dry_run
    }
}
