//! `emissions year`.

use std::fmt::Write;

use anyhow::Result;
use washledger_reports::emissions::year::year_emissions;
use washledger_reports::{Table, lto_text};

use super::AMOUNTS;
use crate::cli::context::Context;
use crate::cli::year_parser;

#[derive(clap::Args)]
pub(in crate::cli) struct Year {
    /// The calendar year, in UTC
    #[arg(long, value_parser = year_parser())]
    year: i32,
}

impl Year {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let year = year_emissions(&context.view()?, self.year);
        context.show(&year, |out| {
            match &year.lto {
                Some(lto) => out.write_str(&lto_text(lto))?,
                None => {
                    writeln!(out, "No fleet names `certification` data, so there is no LTO inventory.\n")?
                }
            }
            if year.departures.is_empty() {
                return Ok(writeln!(out, "No departure of {} is recorded.", year.year)?);
            }
            let mut table = Table::new(["At", "Fleet", "Flight"].into_iter().chain(AMOUNTS).chain(["Id"]));
            for one in &year.departures {
                let amounts =
                    [(one.seconds, 1), (one.fuel_kg, 1), (one.nox_kg, 3), (one.co_kg, 3), (one.hc_kg, 4)]
                        .map(|(amount, places)| format!("{amount:.places$}"));
                let names = [&one.at, &one.fleet, &one.flight].map(String::clone);
                table.row(names.into_iter().chain(amounts).chain([one.id.clone()]));
            }
            Ok(write!(out, "Recorded departures, up to 3,000 ft. They are not credited.\n\n{table}")?)
        })
    }
}
