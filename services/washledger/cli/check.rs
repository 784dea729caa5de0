//! `check`, which says what is doubtful about a year, and `accept`, which explains a finding.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, ensure};
use washledger_events::Invalid;
use washledger_events::decimal::{self, Exact, shortest, whole};
use washledger_ledger::{self as ledger, Bundle, Checks, Folder};
use washledger_operations as operations;
use washledger_reports::{check_text, finding_text, findings_csv};

use super::context::{AlreadyReported, Context, progress};
use super::out_file::{file_named, write_whole};
use super::{input, year_parser};

#[derive(clap::Args)]
pub(super) struct Check {
    /// A bundle, or a backup's folder. Without it, the ledger itself
    #[arg(value_name = "BUNDLE")]
    file: Option<PathBuf>,
    #[arg(long, value_parser = year_parser())]
    year: i32,
    /// Checks the year's latest snapshot in place of its running figures
    #[arg(long)]
    frozen: bool,
    /// Lists all the cases of one finding, named by its id or its code
    #[arg(long, value_name = "ID")]
    finding: Option<String>,
    /// Prints only that finding's event ids, one on each line
    #[arg(long, requires = "finding", conflicts_with = "json")]
    ids: bool,
    /// Saves the findings' cases and events as CSV
    #[arg(long, visible_alias = "csv", value_name = "FILE")]
    out: Option<PathBuf>,
    #[command(flatten)]
    strictness: Strictness,
}

#[derive(clap::Args)]
pub(super) struct Strictness {
    /// Fails when more is in question than --materiality
    #[arg(long)]
    strict: bool,
    /// The share of ER_y that may be in question under --strict
    #[arg(long, value_name = "PERCENT", default_value = "5", value_parser = percent)]
    materiality: Exact,
}

#[derive(clap::Args)]
pub(super) struct Accept {
    /// As `washledger check` shows it
    #[arg(value_name = "FINDING_ID")]
    finding: String,
    /// Why the records are right, for the verifier to read
    #[arg(long, value_name = "TEXT")]
    reason: String,
    /// Evidence for that, which is kept in the ledger
    #[arg(long, value_name = "FILE")]
    document: Option<PathBuf>,
}

fn percent(text: &str) -> Result<Exact, &'static str> {
    let number = decimal::parse(text.trim_end_matches('%').trim()).ok();
    number
        .filter(|it| (whole(0)..=whole(100)).contains(it))
        .ok_or("give a percentage from 0 to 100, such as 5 or 1%")
}

impl Strictness {
    /// Why `check` fails, if it does.
    pub(super) fn complaint(&self, check: &ledger::Check) -> Option<String> {
        (self.strict && check.exceeds(&self.materiality)).then(|| {
            format!(
                "{} t of {} are in question, which is over {}% of ER_y; mend the findings, or explain them with `washledger accept`",
                check.in_question_t, check.year, shortest(&self.materiality, 6),
            )
        })
    }
}

/// Verifies a ledger's folder or a bundle, and checks one year of it.
pub(super) fn check_of(
    context: &Context,
    file: Option<&Path>,
    year: i32,
    frozen: bool,
) -> Result<ledger::Check> {
    let (wanted, bar) =
        (if frozen { Checks::Frozen(year) } else { Checks::Running(year) }, progress("Checking"));
    let mut checks = match file {
        Some(path) if !path.is_dir() => {
            Bundle::verify_and_check(path, &[], wanted, &bar).with_context(|| input::name_of(path))?.1
        }
        folder => folder.map_or_else(|| context.folder(), Folder::new).verify_and_check(&[], wanted, &bar)?.1,
    };
    Ok(checks.pop().ok_or_else(|| Invalid::new(format!("{year} is not frozen yet"), "leave out --frozen"))?)
}

impl Check {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let mut check = check_of(context, self.file.as_deref(), self.year, self.frozen)?;
        if let Some(wanted) = &self.finding {
            check.findings.retain(|finding| [&finding.id, &finding.code].contains(&wanted));
            let cure = format!("copy an id from `washledger check --year {}`", self.year);
            ensure!(
                !check.findings.is_empty(),
                Invalid::value(wanted, "is not a finding of this year", cure)
            );
        }
        if let Some(path) = file_named(self.out) {
            write_whole(&path, |out| Ok(out.write_all(&findings_csv(&check.findings)?)?))?;
        }
        context.show(&check, |out| match (&self.finding, self.ids) {
            (None, _) => Ok(out.write_str(&check_text(&check)?)?),
            (_, true) => Ok(check
                .findings
                .iter()
                .flat_map(|it| &it.events)
                .try_for_each(|id| writeln!(out, "{id}"))?),
            (_, false) => Ok(check
                .findings
                .iter()
                .try_for_each(|it| writeln!(out, "{}", finding_text(it, usize::MAX)?))?),
        })?;
        self.strictness.complaint(&check).map_or(Ok(()), |why| Err(AlreadyReported(why).into()))
    }
}

impl Accept {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let document = self.document.map(|path| (input::name_of(&path), path));
        let accept = operations::Accept::new(
            &context.folder(),
            &self.finding,
            self.reason,
            document,
            &progress("Checking"),
        )?;
        let accepted = context.perform(accept)?;
        context.show(&accepted, |out| {
            let operations::Accepted { id, tonnes_at_stake, index, .. } = &accepted;
            Ok(writeln!(out, "Entry {index} explains {id}, at {tonnes_at_stake} t. It stays on show, and is open again if it grows.")?)
        })
    }
}
