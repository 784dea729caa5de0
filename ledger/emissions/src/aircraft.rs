//! BADA's models of drag and fuel flow.

use serde::Serialize;

/// The default is the report's Boeing 777, with takeoff flaps and the gear up.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Aircraft {
    pub wing_area_m2: f64,
    /// Drag coefficient without lift.
    pub cd0: f64,
    /// Induced drag factor.
    pub k: f64,
    /// Fuel flow at rest, in kg per minute and kN.
    pub cf1: f64,
    /// The speed, in knots, at which that would double.
    pub cf2: f64,
}

impl Aircraft {
    /// The report's coefficients.
    pub const B777: Self = Self { wing_area_m2: 427.8, cd0: 0.0215, k: 0.0453, cf1: 0.75416, cf2: 3972.3 };

    /// (1)
    pub(crate) fn drag_n(&self, lift_n: f64, density: f64, true_airspeed: f64) -> f64 {
        let force_n = 0.5 * density * true_airspeed * true_airspeed * self.wing_area_m2;
        force_n * (self.cd0 + self.k * (lift_n / force_n).powi(2))
    }

    /// (2), for all engines together.
    pub(crate) fn fuel_flow_kg_s(&self, thrust_n: f64, true_airspeed: f64) -> f64 {
        self.cf1 * (1.0 + 1.9438 * true_airspeed / self.cf2) / 60_000.0 * thrust_n
    }
}

impl Default for Aircraft {
    fn default() -> Self {
        Self::B777
    }
}
