//! What a ledger holds, as `status` and `/v1/status` give it.

use std::collections::BTreeMap;

use serde::Serialize;
use utoipa::ToSchema;
use washledger_events::time::format_date;
use washledger_ledger::{AttachedFile, Import, Report, SourceActivity, Totals};

/// The project, what its log holds, and where each year stands.
#[derive(Debug, Serialize, ToSchema)]
pub struct Status {
    pub project: String,
    pub edition: &'static str,
    pub crediting_start: String,
    pub crediting_end: String,
    key: String,
    pub log_size: u64,
    /// When a server on this folder last finished reading the whole log again, and found it sound.
    pub log_reread_at: Option<String>,
    events: u64,
    pub events_by_type: BTreeMap<String, u64>,
    /// Messages that gave no events.
    pub rejections: u64,
    /// Files of rejected messages that an older log names, and so puts in its bundle.
    rejected_files: usize,
    pub years: Vec<Report>,
    pub imports: Vec<Import>,
    sources: BTreeMap<String, SourceActivity>,
    attachments: Vec<AttachedFile>,
}

impl Status {
    /// `years` are the reports of `totals`, which a server has worked out already.
    pub fn new(totals: &Totals, years: Vec<Report>) -> Self {
        let (register, project) = (&totals.register, totals.accounts.settings().project());
        let [crediting_start, crediting_end] = project
            .map(|project| [project.crediting.start, project.crediting.end - 1].map(format_date))
            .unwrap_or_default();
        Self {
            project: totals.project_name().to_owned(),
            edition: project.map_or("", |project| project.edition.name()),
            crediting_start,
            crediting_end,
            key: register.verifier_key.clone(),
            log_size: totals.log_size,
            log_reread_at: None,
            events: register.events.values().sum(),
            events_by_type: register.events.clone().into_iter().collect(),
            rejections: register.rejected_messages(),
            rejected_files: register.rejected_files.len(),
            years,
            imports: register.imports.iter().cloned().collect(),
            sources: register.sources.clone().into_iter().collect(),
            attachments: register.attachments.iter().cloned().collect(),
        }
    }
}
