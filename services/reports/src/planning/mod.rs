//! Which engines to wash next, and what the year may come to. All of it is forecast, in floating
//! point, and none of it is stored. `docs/planning.md` has the formulas.

mod engine;
mod fleet;

use std::collections::{BTreeMap, HashMap};

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use washledger_events::Invalid;
use washledger_events::text::quoted;
use washledger_events::time::{self, DAY, Timestamp, format_time};
use washledger_ledger::View;
use washledger_projector::RECENT_MONTHS;

use self::engine::Outlook;
pub use self::engine::{Advice, EnginePlan};
use self::fleet::Economics;
pub use self::fleet::FleetPlan;

const GREATEST_PRICE: f64 = 1e12;

/// In any one currency.
#[derive(Debug, Clone, Copy, Serialize, Deserialize, ToSchema)]
pub struct Prices {
    /// Per tonne of fuel.
    pub fuel_price: f64,
    /// Per tonne of CO2.
    pub carbon_price: f64,
    /// Of washing one engine.
    pub wash_cost: f64,
}

/// Which engines to wash next, and what the year may come to.
#[derive(Debug, Serialize, ToSchema)]
pub struct Plan {
    /// Always true: nothing here is a credited figure.
    pub(crate) forecast: bool,
    /// The ledger's latest landing, from which the plan looks ahead. Null if nothing has flown.
    pub as_of: Option<String>,
    /// Flying from then on counts as recent.
    pub recent_from: Option<String>,
    pub year: i32,
    pub log_size: u64,
    pub prices: Option<Prices>,
    /// ER_y of these fleets at the year's end.
    pub forecast_reductions_t: f64,
    /// Engines to wash now whose aircraft is not known, so that they could not be staggered.
    pub due_without_tail: usize,
    pub fleets: Vec<FleetPlan>,
    /// The greatest gain first.
    pub engines: Vec<EnginePlan>,
}

/// The times that a plan looks back and ahead to.
#[derive(Clone, Copy)]
struct Horizon {
    as_of: Timestamp,
    recent_from: Timestamp,
    year: i32,
    /// What is left of the year, inside the crediting period.
    days_left: f64,
}

/// The plan for one fleet, or for all.
pub fn plan(view: &View, only: Option<&str>, prices: Option<Prices>) -> Result<Plan, Invalid> {
    let accounts = &view.totals.accounts;
    let latest = view.engines.values().filter_map(|engine| engine.last_landing()).max();
    let as_of = latest.unwrap_or_else(time::now);
    let (Some(project), Some(report)) =
        (accounts.settings().project(), accounts.report(time::year_of(as_of)))
    else {
        return Err(Invalid::new("the project has no settings", "run `washledger configure`"));
    };
    if let Some(unknown) = only.filter(|id| accounts.settings().fleet(id).is_none()) {
        return Err(Invalid::new(
            format!("there is no fleet {}", quoted(unknown)),
            "name one that `status` lists",
        ));
    }
    prices.map_or(Ok(()), Prices::check)?;
    let horizon = Horizon::new(as_of, &project.crediting);
    let mut by_fleet: BTreeMap<String, Vec<Outlook>> = BTreeMap::new();
    for outlook in view.engines.values().filter_map(|engine| Outlook::new(engine, accounts, project, horizon))
    {
        by_fleet.entry(outlook.fleet.id.clone()).or_default().push(outlook);
    }
    let (mut fleets, mut engines) = (Vec::new(), Vec::new());
    for (account, figures) in report.fleets.iter().zip(&report.figures.fleets) {
        let outlooks = by_fleet.remove(&figures.fleet).unwrap_or_default();
        let economics = Economics::new(account, figures.washes, project);
        let fleet = economics.plan(&outlooks, prices, horizon);
        engines.extend(outlooks.into_iter().map(|outlook| outlook.plan(&economics, &fleet, horizon)));
        fleets.push(fleet);
    }
    engines.sort_by(|a, b| {
        let by_gain = b.saved_t.total_cmp(&a.saved_t).then(b.cycles_since_clean.cmp(&a.cycles_since_clean));
        by_gain.then_with(|| a.engine.cmp(&b.engine))
    });
    // Before any fleet is left out, since one aircraft may carry engines of two.
    stagger(&mut engines);
    let is_wanted = |fleet: &str| only.is_none_or(|only| only.eq_ignore_ascii_case(fleet));
    fleets.retain(|fleet| is_wanted(&fleet.fleet));
    engines.retain(|engine| is_wanted(&engine.fleet));
    engines.iter_mut().zip(1..).for_each(|(engine, rank)| engine.rank = rank);
    Ok(Plan {
        forecast: true,
        as_of: latest.map(format_time),
        recent_from: latest.map(|_| format_time(horizon.recent_from)),
        year: horizon.year,
        log_size: view.totals.log_size,
        prices,
        forecast_reductions_t: rounded(fleets.iter().map(|fleet| fleet.forecast_reductions_t).sum(), 1),
        due_without_tail: engines
            .iter()
            .filter(|it| it.advice == Advice::WashNow && it.tail.is_none())
            .count(),
        fleets,
        engines,
    })
}

/// Leaves at most half of an aircraft's engines to be washed now. `engines` are ranked.
fn stagger(engines: &mut [EnginePlan]) {
    let mut tails: HashMap<String, (usize, usize)> = HashMap::new();
    for engine in engines.iter() {
        let Some(tail) = engine.tail.clone() else { continue };
        let (on_wing, washed) = tails.entry(tail).or_default();
        *on_wing += 1;
        // Until it has flown, a mistake in its wash may not have shown.
        *washed += usize::from(engine.cycles_since_clean == 0);
    }
    for engine in engines.iter_mut().filter(|engine| engine.advice == Advice::WashNow) {
        let Some((on_wing, due)) = engine.tail.as_ref().and_then(|tail| tails.get_mut(tail)) else {
            continue;
        };
        *due += 1;
        if *due > (*on_wing / 2).max(1) {
            engine.advice = Advice::Stagger;
        }
    }
}

impl Prices {
    fn check(self) -> Result<(), Invalid> {
        let all = [self.fuel_price, self.carbon_price, self.wash_cost];
        if all.iter().all(|price| (0.0..=GREATEST_PRICE).contains(price)) && self.wash_cost > 0.0 {
            return Ok(());
        }
        Err(Invalid::new("a price is out of range", "give prices from 0 to 10^12, and a wash cost above 0"))
    }
}

impl Horizon {
    fn new(as_of: Timestamp, crediting: &std::ops::Range<Timestamp>) -> Self {
        let (year, month, _) = time::civil_date(as_of);
        let first = year * 12 + month as i32 - RECENT_MONTHS as i32;
        let recent_from = time::midnight(first / 12, first as u32 % 12 + 1, 1).unwrap_or(as_of);
        let left = time::year_span(year).end.min(crediting.end) - as_of.max(crediting.start);
        Self { as_of, recent_from, year, days_left: left.max(0) as f64 / DAY as f64 }
    }
}

fn rounded(value: f64, places: i32) -> f64 {
    (value * 10f64.powi(places)).round() / 10f64.powi(places) + 0.0
}
