//! A fleet's best wash interval, and its forecast for the year.

use serde::Serialize;
use utoipa::ToSchema;
use washledger_events::decimal::{Exact, fixed, whole};
use washledger_methodology::Project;
use washledger_projector::FleetAccount;

use super::engine::Outlook;
use super::{Horizon, Prices, rounded};

/// A fleet's wash interval, and its forecast for the year.
#[derive(Debug, Serialize, ToSchema)]
pub struct FleetPlan {
    pub fleet: String,
    pub(crate) engines_flying: usize,
    pub(crate) acfc: u32,
    /// The best interval at the prices given, or else ACFC.
    pub interval_cycles: u32,
    pub interval_days: Option<f64>,
    /// Null without prices, or without recent flying.
    pub washing_pays: Option<bool>,
    /// What one wash at that interval is worth, less its cost.
    pub net_value_per_wash: Option<f64>,
    pub reductions_so_far_t: f64,
    /// The washes still to come this year, and ER_y at its end.
    pub forecast_washes: u64,
    pub forecast_reductions_t: f64,
}

/// A fleet's terms, as plain numbers.
pub(super) struct Economics {
    fleet: String,
    gain: f64,
    acfc: f64,
    /// Of CO2 for each kilogram of fuel: as emitted, and as credited.
    pub(super) tonnes_per_kg: f64,
    credit_per_kg: f64,
    /// What the mean wash's generator and transport take off ER_y.
    debit_per_wash: f64,
    reductions: f64,
}

impl Economics {
    pub(super) fn new(account: &FleetAccount, washes: u64, project: &Project) -> Self {
        let float = |value: &Exact| fixed(value, 12).parse().unwrap_or(0.0);
        let (terms, per_kg) = (&account.terms, account.terms.tonnes(&whole(1)));
        let wash_emissions = (&account.generators + &account.transport) * &project.discount;
        Self {
            fleet: terms.fleet.id.clone(),
            gain: float(&terms.fleet.gain),
            acfc: terms.fleet.acfc.into(),
            tonnes_per_kg: float(&per_kg),
            credit_per_kg: float(&(per_kg * (whole(1) - &terms.penetration) * &project.discount)),
            debit_per_wash: float(&wash_emissions) / washes.max(1) as f64,
            reductions: float(&account.reductions),
        }
    }

    /// The fuel saved in the first `cycles` after a wash, as a number of cycles' worth. Washing an
    /// engine that many cycles dirty saves as much, since the two lines enclose the same area.
    pub(super) fn cycles_saved(&self, cycles: f64) -> f64 {
        let capped = cycles.min(self.acfc);
        self.gain * (capped - capped * capped / (2.0 * self.acfc))
    }

    pub(super) fn plan(&self, engines: &[Outlook], prices: Option<Prices>, horizon: Horizon) -> FleetPlan {
        let flying: Vec<&Outlook> = engines.iter().filter(|engine| engine.cycles_per_day > 0.0).collect();
        let cycles_per_day: f64 = flying.iter().map(|engine| engine.cycles_per_day).sum();
        let kg_per_day: f64 = flying.iter().map(|engine| engine.cycles_per_day * engine.kg_per_cycle).sum();
        let best = prices
            .filter(|_| !flying.is_empty())
            .map(|prices| self.best(prices, kg_per_day / cycles_per_day));
        let interval = best.map_or(self.acfc, |(interval, _)| interval);
        let washing_pays = best.map(|(_, net)| net > 0.0);
        let advised = if washing_pays == Some(false) { f64::INFINITY } else { interval };
        let (mut washes, mut reductions) = (0.0, self.reductions);
        for engine in &flying {
            let (more_washes, saved) = self.rest_of_year(engine, advised, horizon);
            washes += more_washes;
            reductions +=
                saved * engine.kg_per_cycle * self.credit_per_kg - more_washes * self.debit_per_wash;
        }
        FleetPlan {
            fleet: self.fleet.clone(),
            engines_flying: flying.len(),
            acfc: self.acfc as u32,
            interval_cycles: interval as u32,
            interval_days: (!flying.is_empty())
                .then(|| rounded(interval * flying.len() as f64 / cycles_per_day, 0)),
            washing_pays,
            net_value_per_wash: best.map(|(_, net)| rounded(net, 0)),
            reductions_so_far_t: rounded(self.reductions, 1),
            forecast_washes: washes as u64,
            forecast_reductions_t: rounded(reductions, 1),
        }
    }

    /// The interval that earns most for each cycle flown, and what each wash then nets.
    fn best(&self, prices: Prices, kg_per_cycle: f64) -> (f64, f64) {
        let cycle_value =
            kg_per_cycle * (prices.fuel_price / 1000.0 + prices.carbon_price * self.credit_per_kg);
        let interval = (2.0 * self.acfc * prices.wash_cost / (cycle_value * self.gain)).sqrt();
        let interval = interval.round().clamp(1.0, self.acfc);
        (interval, cycle_value * self.cycles_saved(interval) - prices.wash_cost)
    }

    /// The engine's washes until the year ends, and the cycles' worth of fuel that it is credited.
    fn rest_of_year(&self, engine: &Outlook, interval: f64, horizon: Horizon) -> (f64, f64) {
        let (dirty, left) =
            (engine.summary.cycles_since_clean as f64, engine.cycles_per_day * horizon.days_left);
        let until_due = (interval - dirty).clamp(0.0, left);
        let present = self.cycles_saved(dirty + until_due) - self.cycles_saved(dirty);
        let rest = left - until_due;
        let later =
            (rest / interval).floor() * self.cycles_saved(interval) + self.cycles_saved(rest % interval);
        (
            (rest / interval).ceil(),
            f64::from(engine.is_earning) * present + f64::from(engine.can_earn) * later,
        )
    }
}
