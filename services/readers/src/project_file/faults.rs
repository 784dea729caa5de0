//! What is wrong with a file of settings, and where.

use std::fmt;

use washledger_events::Invalid;
use washledger_events::text::printable;
use washledger_methodology::SettingKey;

/// A file with more is not a file of settings, and the search ends.
pub(super) const MOST_FAULTS: usize = 100;

/// One thing to mend.
#[derive(Debug)]
pub struct SettingFault {
    /// `None` in JSON, and for what is missing from the whole file.
    pub line: Option<usize>,
    /// The setting that it is in, and how many of the same table come before that one.
    pub setting: Option<(SettingKey, usize)>,
    pub why: Invalid,
}

impl SettingFault {
    /// The key of the setting's table that it is about.
    pub fn field(&self) -> Option<&str> {
        field_of(&self.why)
    }
}

/// A refusal starts by naming its field, as in "`acfc` is out of range" or "`correlation.agreement`: ...".
pub(super) fn field_of(why: &Invalid) -> Option<&str> {
    why.cause.strip_prefix('`')?.split(['`', '.']).next()
}

/// A refused file. It is shown with one fault on each line.
#[derive(Debug)]
pub struct ProjectFileError {
    pub(super) file: String,
    pub faults: Vec<SettingFault>,
}

impl fmt::Display for ProjectFileError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let describe = |fault: &SettingFault| {
            let line = fault.line.map(|line| format!(", line {line}")).unwrap_or_default();
            let key = fault.setting.as_ref().map(|(key, _)| format!("{key}: ")).unwrap_or_default();
            printable(&format!("{}{line}: {key}{}", self.file, fault.why)).into_owned()
        };
        let mut lines: Vec<String> = self.faults.iter().map(describe).collect();
        if lines.len() == MOST_FAULTS {
            lines.push(format!("only the first {MOST_FAULTS} errors are shown"));
        }
        out.write_str(&lines.join("\n"))
    }
}

impl std::error::Error for ProjectFileError {}
