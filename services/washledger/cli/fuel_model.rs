//! `fuel-model`, which fits a fleet's first fuel model to its flights.

use std::fmt::Write;
use std::path::PathBuf;

use anyhow::{Result, bail};
use serde_json::json;
use washledger_events::text::printable;
use washledger_operations::{FitFlags, FitRefusal, Fitted};
use washledger_readers::{Input, ReadOptions, project_file};
use washledger_reports::{counted, fuel_model_page, grouped};

use super::context::{Context, warn};
use super::{input, out_file};

const LISTED_ROWS: usize = 10;

#[derive(clap::Args)]
pub(super) struct FuelModel {
    /// A table with a row for each flight: its time from takeoff to landing, and the fuel that it burned
    file: PathBuf,
    /// Draws the flights and the fitted line, as a web page
    #[arg(long, value_name = "FILE.html")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    flags: FitFlags,
}

impl FuelModel {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let (file, _copy) = input::rereadable(&self.file, &ReadOptions::default())?;
        let outcome = self.flags.fit(Input::File(&file.path), &file.name)?;
        if let Some(FitRefusal { cause, cure, parameter }) = &outcome.refusal {
            let flag = parameter.map(|name| format!(", with --{}", name.replace('_', "-")));
            bail!("{}: {cause}; {cure}{}", file.name, flag.unwrap_or_default());
        }
        let Some(fit) = &outcome.fit else { return Ok(()) };
        if let Some(path) = &self.plot {
            let model = &fit.fuel_model;
            let line =
                model.points.iter().filter_map(|[hours, kg]| Some([hours.parse().ok()?, kg.parse().ok()?]));
            let page = fuel_model_page(
                &model.source,
                &fit.used_points,
                &fit.outlying_points,
                &line.collect::<Vec<_>>(),
            );
            out_file::write_whole(path, |out| Ok(out.write_all(page.as_bytes())?))?;
        }
        fit.notes.iter().for_each(|note| warn(note));
        context.show(&outcome, |out| describe(out, fit))
    }
}

/// All but the table is a comment, so that the whole can be pasted into `project.toml`.
fn describe(out: &mut String, fit: &Fitted) -> Result<()> {
    writeln!(
        out,
        "# By \"{}\" and \"{}\", one engine burns {} kg an hour, give or take {}% a flight.",
        printable(&fit.time_column),
        printable(&fit.fuel_column),
        grouped(fit.kg_per_hour),
        fit.scatter_percent
    )?;
    let used = counted(fit.flights_used as u64, "flight");
    writeln!(
        out,
        "# Used: {used}. With no time or fuel: {}. Left out: {}.",
        fit.blank_rows, fit.rows_left_out
    )?;
    for left in fit.left_out.iter().take(LISTED_ROWS) {
        writeln!(out, "#   row {}: {}", left.row, printable(&left.cause))?;
    }
    writeln!(out, "# This model is not approved. Credits need one that the engine's maker has approved.")?;
    writeln!(out, "# Put it below its [[fleet]] in project.toml, in place of the one that is there.")?;
    let fleet = project_file::toml_of(
        &[("fleet".to_owned(), json!({ "fuel_model": fit.fuel_model }))].into_iter().collect(),
    );
    Ok(fleet.lines().skip(1).try_for_each(|line| writeln!(out, "{}", printable(line)))?)
}
