//! `explain`, which prints the equations behind a year's figures.

use anyhow::Result;
use washledger_reports::explain::{ExplanationScope, explain, write_explanation};

use super::context::Context;
use super::year_parser;

/// How many wash cycles of each fleet the text lists unless told.
const TEXT_ROWS: usize = 10;

#[derive(clap::Args)]
pub(super) struct Explain {
    #[arg(long, value_parser = year_parser())]
    year: i32,
    /// Only this fleet
    #[arg(long)]
    fleet: Option<String>,
    /// Only this engine's wash cycles, each with its equations
    #[arg(long, value_name = "SERIAL")]
    engine: Option<String>,
    /// Explains the latest snapshot, from the log as it was then
    #[arg(long)]
    frozen: bool,
    /// How many wash cycles of each fleet at most [default: 10; all with --engine or --json]
    #[arg(long, value_name = "N")]
    limit: Option<usize>,
}

impl Explain {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let limit = self.limit.or((!context.json && self.engine.is_none()).then_some(TEXT_ROWS));
        let scope = ExplanationScope { fleet: self.fleet, engine: self.engine, limit };
        let explanation = explain(&context.folder(), &context.view()?, self.year, self.frozen, &scope)?;
        context.show(&explanation, |out| Ok(write_explanation(out, &explanation)?))
    }
}
