//! One engine's place in the plan.

use std::sync::Arc;

use serde::Serialize;
use utoipa::ToSchema;
use washledger_events::time::{DAY, format_date};
use washledger_methodology::{Fleet, Project};
use washledger_projector::{Accounts, EngineState, EngineSummary};

use super::fleet::{Economics, FleetPlan};
use super::{Horizon, rounded};

/// A century: an engine that hardly flies gets no date.
const FURTHEST_DAYS: f64 = 36_500.0;

/// Whether to wash an engine now.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Advice {
    WashNow,
    /// Due, but not on the same visit as its aircraft's other engines.
    Stagger,
    NotDue,
    NotFlying,
}

impl Advice {
    /// As in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::WashNow => "wash_now",
            Self::Stagger => "stagger",
            Self::NotDue => "not_due",
            Self::NotFlying => "not_flying",
        }
    }
}

/// How dirty one engine is, and what washing it would save.
#[derive(Debug, Serialize, ToSchema)]
pub struct EnginePlan {
    pub rank: usize,
    pub engine: String,
    pub fleet: String,
    pub tail: Option<String>,
    pub position: Option<u32>,
    pub cycles_since_clean: u64,
    pub cycles_per_day: f64,
    pub at_acfc: bool,
    /// A date. Null if it is at ACFC already, or is not flying.
    pub reaches_acfc: Option<String>,
    /// What washing it now would save over its next ACFC cycles, in fuel and in CO2.
    pub fuel_saved_kg: f64,
    pub saved_t: f64,
    pub advice: Advice,
}

/// An engine's state, and how it has flown of late.
pub(super) struct Outlook {
    pub(super) summary: EngineSummary,
    pub(super) fleet: Arc<Fleet>,
    pub(super) cycles_per_day: f64,
    pub(super) kg_per_cycle: f64,
    /// Whether its present wash cycle earns credit, and whether a new one would this year.
    pub(super) is_earning: bool,
    pub(super) can_earn: bool,
}

impl Outlook {
    /// `None` for an engine of no known fleet.
    pub(super) fn new(
        engine: &EngineState,
        accounts: &Accounts,
        project: &Project,
        horizon: Horizon,
    ) -> Option<Self> {
        let summary = engine.summary(accounts);
        let fleet = accounts.settings().fleet(summary.fleet.as_ref()?)?.clone();
        let (cycles_per_day, kg_per_cycle) =
            engine.flying_since(horizon.recent_from).map_or((0.0, 0.0), |flying| {
                let from =
                    if flying.cycles == summary.cycles { flying.first_takeoff } else { horizon.recent_from };
                let days = (horizon.as_of - from).max(DAY) as f64 / DAY as f64;
                let grams = fleet.fuel_model.grams((flying.seconds / flying.cycles) as u32);
                (flying.cycles as f64 / days, grams as f64 / 1000.0)
            });
        let (is_earning, can_earn) =
            (engine.is_earning(project, horizon.as_of), !engine.is_barred(project, horizon.year));
        Some(Self { summary, fleet, cycles_per_day, kg_per_cycle, is_earning, can_earn })
    }

    pub(super) fn plan(self, economics: &Economics, fleet: &FleetPlan, horizon: Horizon) -> EnginePlan {
        let cycles = self.summary.cycles_since_clean;
        let to_go = u64::from(self.fleet.acfc).saturating_sub(cycles);
        let days = Some(to_go as f64 / self.cycles_per_day).filter(|days| to_go > 0 && *days < FURTHEST_DAYS);
        let fuel_saved_kg = self.kg_per_cycle * economics.cycles_saved(cycles as f64);
        EnginePlan {
            rank: 0,
            engine: self.summary.serial,
            fleet: self.fleet.id.clone(),
            tail: self.summary.tail,
            position: self.summary.position,
            cycles_since_clean: cycles,
            cycles_per_day: rounded(self.cycles_per_day, 2),
            at_acfc: to_go == 0,
            reaches_acfc: days.map(|days| format_date(horizon.as_of + (days * DAY as f64) as i64)),
            fuel_saved_kg: rounded(fuel_saved_kg, 0),
            saved_t: rounded(fuel_saved_kg * economics.tonnes_per_kg, 3),
            advice: match cycles >= fleet.interval_cycles.into() && fleet.washing_pays != Some(false) {
                _ if self.cycles_per_day == 0.0 => Advice::NotFlying,
                true => Advice::WashNow,
                false => Advice::NotDue,
            },
        }
    }
}
