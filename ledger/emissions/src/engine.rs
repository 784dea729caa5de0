//! An engine as it was measured on the test bed, which is all that the methods know of it.

use serde::{Deserialize, Serialize};

/// An engine's ICAO certification data. Each list is for takeoff, climb, approach and idle.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Engine {
    pub name: String,
    /// Its number in the ICAO databank, or empty.
    pub uid: String,
    pub fuel_flow_kg_s: [f64; 4],
    pub nox_g_kg: [f64; 4],
    pub co_g_kg: [f64; 4],
    pub hc_g_kg: [f64; 4],
}

impl Engine {
    /// The Rolls-Royce Trent 892, from the report's table 2.
    pub fn trent_892() -> Self {
        Self {
            name: "Trent 892".to_owned(),
            uid: "2RR027".to_owned(),
            fuel_flow_kg_s: [3.91, 3.1, 1.0, 0.3],
            nox_g_kg: [45.7, 33.3, 11.58, 5.33],
            co_g_kg: [0.28, 0.2, 0.57, 13.07],
            hc_g_kg: [0.01, 0.0, 0.0, 0.7],
        }
    }
}
