//! The file in which `--skip-invalid` keeps the rows that it left out.

use std::io::{self, Write};
use std::sync::Arc;

use anyhow::{Context, Result};
use washledger_events::time::{Timestamp, format_time};
use washledger_ledger::Folder;
use washledger_log::Disk;
use washledger_reports::inert;

use super::imported::RowError;

const FOLDER: &str = "rejected";

pub(super) struct RejectedRows {
    folder: Folder,
    path: String,
    /// Made when the first row comes.
    file: Option<csv::Writer<Appender>>,
}

struct Appender(Arc<dyn Disk>, String);

impl Write for Appender {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.append(&self.1, bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl RejectedRows {
    pub(super) fn new(folder: &Folder, now: Timestamp) -> Self {
        let path = format!(
            "{FOLDER}/{}-{:04x}.csv",
            format_time(now).replace(['-', ':'], ""),
            rand::random::<u16>()
        );
        Self { folder: folder.clone(), path, file: None }
    }

    pub(super) fn add(&mut self, error: &RowError, text: &str) -> Result<()> {
        let file = match &mut self.file {
            Some(file) => file,
            None => {
                let (disk, draft) = (self.folder.disk(), self.draft());
                disk.create_folder(FOLDER)
                    .and_then(|()| disk.create(&draft, false))
                    .context(draft.clone())?;
                let file = self.file.insert(csv::Writer::from_writer(Appender(disk.clone(), draft)));
                file.write_record(["file", "sheet", "row", "cause", "cure", "text"])?;
                file
            }
        };
        let row = error.row.to_string();
        let cells =
            [&error.file, error.sheet.as_deref().unwrap_or_default(), &row, &error.cause, &error.cure, text];
        file.write_record(cells.map(inert)).context(self.path.clone())
    }

    /// Makes the rows durable, before the commit that leaves them out. Returns where they are.
    pub(super) fn keep(&mut self) -> Result<Option<String>> {
        let Some(file) = &mut self.file else { return Ok(None) };
        file.flush()
            .and_then(|()| self.folder.disk().publish(&self.draft(), &self.path))
            .context(self.path.clone())?;
        self.file = None;
        Ok(Some(self.folder.path().join(&self.path).display().to_string()))
    }

    fn draft(&self) -> String {
        format!("{}.new", self.path)
    }
}

impl Drop for RejectedRows {
    fn drop(&mut self) {
        if self.file.take().is_some() {
            // The import failed, so its rows are all still in the user's own file.
            let _ = self.folder.disk().remove(&self.draft());
        }
    }
}
