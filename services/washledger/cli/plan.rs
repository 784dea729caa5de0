//! `plan`, which prints which engines to wash next.

use std::fmt::Write as _;
use std::io::Write;

use anyhow::Result;
use washledger_operations::TailNames;
use washledger_reports::planning::{self, EnginePlan, FleetPlan, Prices};
use washledger_reports::{Table, counted, grouped};

use super::context::Context;

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    Json,
    Csv,
}

#[derive(clap::Args)]
pub(super) struct Plan {
    /// Only this fleet
    #[arg(long)]
    fleet: Option<String>,
    /// Per tonne of fuel, in any currency
    #[arg(long, value_name = "PRICE", requires = "wash_cost")]
    fuel_price: Option<f64>,
    /// Per tonne of CO2 [default: 0]
    #[arg(long, value_name = "PRICE", requires = "fuel_price")]
    carbon_price: Option<f64>,
    /// Of washing one engine
    #[arg(long, value_name = "PRICE", requires = "fuel_price")]
    wash_cost: Option<f64>,
    /// [default: text]
    #[arg(long, conflicts_with = "json")]
    format: Option<Format>,
    /// How many engines the text shows
    #[arg(long, default_value_t = 20)]
    limit: usize,
}

impl Plan {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let carbon_price = self.carbon_price.unwrap_or(0.0);
        let prices = self.fuel_price.zip(self.wash_cost);
        let prices = prices.map(|(fuel_price, wash_cost)| Prices { fuel_price, carbon_price, wash_cost });
        let plan = planning::plan(&context.view()?, self.fleet.as_deref(), prices)?;
        let bytes = match self.format.unwrap_or(if context.json { Format::Json } else { Format::Text }) {
            Format::Text => text(&plan, self.limit, &TailNames::of(&context.folder()))?.into_bytes(),
            Format::Json => (serde_json::to_string_pretty(&plan)? + "\n").into_bytes(),
            Format::Csv => csv(&plan)?,
        };
        Ok(std::io::stdout().write_all(&bytes)?)
    }
}

fn text(plan: &planning::Plan, limit: usize, tails: &TailNames) -> Result<String> {
    let Some((as_of, from)) = plan.as_of.as_ref().zip(plan.recent_from.as_ref()) else {
        return Ok("The ledger holds no cycles yet, so there is nothing to plan from.\n".to_owned());
    };
    let mut out = format!(
        "Forecast as of {}, the ledger's latest landing, from the flying since {}.\n\n",
        &as_of[..10],
        &from[..10]
    );
    let mut engines = Table::new([
        ">Rank",
        "Engine",
        "Fleet",
        "Tail",
        ">Cycles dirty",
        "At ACFC",
        ">Gain, kg fuel",
        ">Gain, t CO2",
        "Advice",
    ]);
    plan.engines.iter().take(limit).for_each(|engine| engines.row(engine_row(engine, tails)));
    write!(out, "{engines}")?;
    if plan.engines.len() > limit {
        writeln!(out, "And {} more: see --limit, or --format csv.", grouped(plan.engines.len() - limit))?;
    }
    if plan.due_without_tail > 0 {
        let due = counted(plan.due_without_tail as u64, "due engine");
        writeln!(
            out,
            "The aircraft of {due} is not known. Never wash all of an aircraft's engines at once."
        )?;
    }
    let mut fleets = Table::new([
        "Fleet",
        ">Wash every, cycles",
        ">Days",
        ">Net per wash",
        ">ER so far, t",
        ">Washes to come",
        ">Forecast ER, t",
    ]);
    plan.fleets.iter().for_each(|fleet| fleets.row(fleet_row(fleet)));
    let total = grouped(format!("{:.1}", plan.forecast_reductions_t));
    writeln!(out, "\n{fleets}\nForecast ER for {}: {total} t. A forecast is never credited.", plan.year)?;
    if plan.prices.is_none() {
        writeln!(out, "For the interval that pays best, add --fuel-price, --carbon-price and --wash-cost.")?;
    } else if plan.fleets.iter().any(|fleet| fleet.washing_pays == Some(false)) {
        writeln!(out, "Where the net is negative, washing does not pay at any interval.")?;
    }
    Ok(out)
}

fn engine_row(engine: &EnginePlan, tails: &TailNames) -> [String; 9] {
    [
        engine.rank.to_string(),
        engine.engine.clone(),
        engine.fleet.clone(),
        shown(&engine.tail.as_deref().map(|tail| tails.shown(tail))),
        grouped(engine.cycles_since_clean),
        if engine.at_acfc { "already".to_owned() } else { shown(&engine.reaches_acfc) },
        grouped(engine.fuel_saved_kg),
        format!("{:.1}", engine.saved_t),
        engine.advice.name().replace('_', " "),
    ]
}

fn fleet_row(fleet: &FleetPlan) -> [String; 7] {
    [
        fleet.fleet.clone(),
        grouped(fleet.interval_cycles),
        shown(&fleet.interval_days),
        shown(&fleet.net_value_per_wash.map(grouped)),
        grouped(format!("{:.1}", fleet.reductions_so_far_t)),
        grouped(fleet.forecast_washes),
        grouped(format!("{:.1}", fleet.forecast_reductions_t)),
    ]
}

fn csv(plan: &planning::Plan) -> Result<Vec<u8>> {
    let mut table = Table::new([
        "rank",
        "engine",
        "fleet",
        "tail",
        "position",
        "cycles_since_clean",
        "cycles_per_day",
        "at_acfc",
        "reaches_acfc",
        "fuel_saved_kg",
        "saved_t",
        "advice",
        "interval_cycles",
        "forecast_as_of",
    ]);
    for engine in &plan.engines {
        let fleet = plan.fleets.iter().find(|fleet| fleet.fleet == engine.fleet);
        table.row([
            engine.rank.to_string(),
            engine.engine.clone(),
            engine.fleet.clone(),
            shown(&engine.tail),
            shown(&engine.position),
            engine.cycles_since_clean.to_string(),
            engine.cycles_per_day.to_string(),
            engine.at_acfc.to_string(),
            shown(&engine.reaches_acfc),
            engine.fuel_saved_kg.to_string(),
            engine.saved_t.to_string(),
            engine.advice.name().to_owned(),
            shown(&fleet.map(|fleet| fleet.interval_cycles)),
            shown(&plan.as_of),
        ]);
    }
    table.to_csv()
}

fn shown(value: &Option<impl ToString>) -> String {
    value.as_ref().map(ToString::to_string).unwrap_or_default()
}
