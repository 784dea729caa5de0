//! Boeing Method 2: emission indices in flight, from fuel flow and certification data.

use serde::Serialize;
use washledger_events::Invalid;

use crate::atmosphere::{SEA_LEVEL_K, SEA_LEVEL_PA, between};
use crate::{Air, Engine};

/// For bleed air and installation: takeoff, climb, approach, idle. The report lists them in reverse.
const INSTALLATION: [f64; 4] = [1.010, 1.013, 1.020, 1.100];
/// Zero has no logarithm, so smaller indices are raised to these.
const LEAST_G_KG: [f64; 4] = [1e-4, 1e-4, 1e-3, 1e-3];
/// NOx goes on rising past the certified takeoff flow, but a line is trusted only this far.
const FURTHEST_PAST_TAKEOFF: f64 = 1.25;
const REFERENCE_HUMIDITY: f64 = 0.00634;

/// Grams for each kilogram of fuel.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Indices {
    pub ei_nox_g_kg: f64,
    pub ei_co_g_kg: f64,
    pub ei_hc_g_kg: f64,
}

/// One engine's curves.
#[derive(Debug, Clone)]
pub struct Method2 {
    flows: [f64; 4],
    nox: Curve,
    co: Curve,
    hc: Curve,
}

impl Method2 {
    /// Fails unless the engine's fuel flows fall from takeoff to idle.
    pub fn new(engine: &Engine) -> Result<Self, Invalid> {
        let flows = installed_flows(engine);
        if !(flows.is_sorted_by(|higher, lower| higher > lower) && flows[3] > 0.0) {
            let problem = format!(
                "has fuel flows of {:?} kg/s, which do not fall from takeoff to idle and stay above zero",
                engine.fuel_flow_kg_s
            );
            return Err(Invalid::value(&engine.name, &problem, "correct its certification data"));
        }
        Ok(Self {
            flows,
            nox: Curve::point_to_point(flows, engine.nox_g_kg),
            co: Curve::bilinear(flows, engine.co_g_kg),
            hc: Curve::bilinear(flows, engine.hc_g_kg),
        })
    }

    /// For one engine that burns `fuel_flow_kg_s` in `air`.
    pub fn indices(&self, fuel_flow_kg_s: f64, air: &Air) -> Indices {
        let [takeoff, .., idle] = self.flows;
        let flow = (fuel_flow_kg_s * to_sea_level(air)).clamp(idle, takeoff * FURTHEST_PAST_TAKEOFF);
        let thinness =
            (air.temperature_k / SEA_LEVEL_K).powf(3.3) / (air.pressure_pa / SEA_LEVEL_PA).powf(1.02);
        let dryness = (-19.0 * (air.specific_humidity() - REFERENCE_HUMIDITY)).exp();
        Indices {
            ei_nox_g_kg: self.nox.at(flow) / thinness.sqrt() * dryness,
            ei_co_g_kg: self.co.at(flow) * thinness,
            ei_hc_g_kg: self.hc.at(flow) * thinness,
        }
    }

    pub(crate) fn takeoff_flow(&self) -> f64 {
        self.flows[0]
    }
}

pub(crate) fn installed_flows(engine: &Engine) -> [f64; 4] {
    std::array::from_fn(|mode| engine.fuel_flow_kg_s[mode] * INSTALLATION[mode])
}

/// Turns a fuel flow in `air` into the one that gives the same combustor state on the test bed.
pub(crate) fn to_sea_level(air: &Air) -> f64 {
    let (theta, delta) = (air.temperature_k / SEA_LEVEL_K, air.pressure_pa / SEA_LEVEL_PA);
    theta.powf(3.8) / delta * (0.2 * air.mach * air.mach).exp()
}

/// Straight lines between the logarithms of flow and index, by rising flow. The last runs on.
#[derive(Debug, Clone)]
struct Curve(Vec<(f64, f64)>);

impl Curve {
    fn point_to_point(flows: [f64; 4], indices: [f64; 4]) -> Self {
        Self((0..4).rev().map(|mode| (flows[mode].ln(), indices[mode].max(LEAST_G_KG[mode]).ln())).collect())
    }

    /// The line through idle and approach, until it meets the level of high power.
    fn bilinear(flows: [f64; 4], indices: [f64; 4]) -> Self {
        let points = Self::point_to_point(flows, indices).0;
        let (idle, approach, climb, takeoff) = (points[0], points[1], points[2], points[3]);
        let level = f64::midpoint(climb.1.exp(), takeoff.1.exp()).ln();
        let knee = between(idle.0, approach.0, (level - idle.1) / (approach.1 - idle.1));
        let low_power = if approach.1 < idle.1 && idle.0 < knee && knee < climb.0 {
            vec![idle, (knee, level)]
        } else {
            // The lines meet too late, or never: high power has its certified level all the same.
            vec![(idle.0, idle.1.max(level)), (approach.0, approach.1.max(level)), (climb.0, level)]
        };
        Self(low_power.into_iter().chain([(takeoff.0, level)]).collect())
    }

    fn at(&self, flow: f64) -> f64 {
        let x = flow.ln();
        let after = self.0.partition_point(|point| point.0 < x).clamp(1, self.0.len() - 1);
        let (from, to) = (self.0[after - 1], self.0[after]);
        between(from.1, to.1, (x - from.0) / (to.0 - from.0)).exp()
    }
}
