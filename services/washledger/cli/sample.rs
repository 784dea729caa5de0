//! `sample`, which writes the verifier's worksheet.

use std::fmt::Write as _;
use std::io::{IsTerminal, Write};
use std::path::PathBuf;

use anyhow::{Context as _, Result, ensure};
use serde_json::json;
use washledger_events::Invalid;
use washledger_events::text::printable;
use washledger_ledger::{Bundle, Folder};
use washledger_reports::{counted, sample_table};

use super::context::{Context, progress, warn};
use super::out_file::{file_named, write_whole};
use super::{input, usage_error, year_parser};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    Csv,
    Xlsx,
}

#[derive(clap::Args)]
pub(super) struct Sample {
    /// A bundle, or a backup's folder. Without it, the ledger itself
    #[arg(value_name = "BUNDLE")]
    file: Option<PathBuf>,
    #[arg(long, value_parser = year_parser())]
    year: i32,
    /// How many rows: half of them washes, and half flights
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=10_000))]
    size: u16,
    /// Any text of the verifier's choosing. The same text draws the same rows
    #[arg(long, value_name = "TEXT")]
    seed: String,
    /// [default: by the ending of --out, else csv]
    #[arg(long, ignore_case = true)]
    format: Option<Format>,
    /// Writes to a file in place of standard output
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

impl Sample {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let out = file_named(self.out);
        let is_named_xlsx =
            out.as_ref().and_then(|path| path.extension()).is_some_and(|it| it.eq_ignore_ascii_case("xlsx"));
        let is_xlsx = self.format.map_or(is_named_xlsx, |format| format == Format::Xlsx);
        if is_xlsx && out.is_none() && (context.json || std::io::stdout().is_terminal()) {
            return Err(usage_error("a workbook cannot be shown here; name a file with --out"));
        }
        let (bar, packed) = (progress("Drawing"), self.file.as_ref().filter(|path| !path.is_dir()));
        let bundle = packed
            .map(|path| Bundle::verify(path, &[], &bar).with_context(|| input::name_of(path)))
            .transpose()?;
        let folder = bundle
            .as_ref()
            .map(Bundle::folder)
            .or(self.file.clone().map(Folder::new))
            .unwrap_or_else(|| context.folder());
        let (view, drawn) = folder.sample(self.year, self.size.into(), &self.seed, &bar)?;
        ensure!(
            !drawn.is_empty(),
            Invalid::new(
                format!("nothing was credited in {}", self.year),
                "`washledger status` lists the years"
            )
        );
        if drawn.len() < self.size.into() {
            warn(&format!(
                "only {} washes and flights earned in {}, so all are listed",
                drawn.len(),
                self.year
            ));
        }
        let table = sample_table(&view, &drawn)?;
        let bytes = if is_xlsx { table.to_xlsx("Sample")? } else { table.to_csv()? };
        match &out {
            Some(path) => write_whole(path, |file| Ok(file.write_all(&bytes)?))?,
            None if !context.json => return Ok(std::io::stdout().write_all(&bytes)?),
            None => {}
        }
        let value = json!({ "year": self.year, "seed": self.seed, "log_size": view.totals.log_size, "rows": table.to_json() });
        context.show(&value, |text| {
            let path = out.unwrap_or_default();
            Ok(writeln!(
                text,
                "Wrote {} to {}.",
                counted(drawn.len() as u64, "row"),
                printable(&path.to_string_lossy())
            )?)
        })
    }
}
