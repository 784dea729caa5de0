//! Writes simulated departures as a recorder would: with noise, and rounded.

use std::fmt::Write;

use anyhow::Result;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use washledger_emissions::{FOOT_M, KNOT_M_S, Simulation};

const HEADER: &str = "Time (s),Pressure altitude (ft),Ground speed (kt),CAS (kt),SAT (C),EPR,\
    Fuel flow 1 (kg/h),Fuel flow 2 (kg/h),Takeoff weight (kg),Derate (%),Simulated thrust (kN)";

/// A CSV file. Its last column is the true thrust, which no command reads.
pub(crate) fn simulated_recording(flight: &Simulation, seed: u64) -> Result<String> {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    // Three even draws sum to nearly a bell curve, with a standard deviation of 1.
    let mut noise = |deviation: f64| deviation * (0..3).map(|_| random.random_range(-1.0..1.0)).sum::<f64>();
    let mut out = format!("Simulated departure: no aircraft flew it\n{HEADER}\n");
    for sample in flight.run()? {
        let [left, right] = [(); 2].map(|()| sample.fuel_flow_kg_s * 3600.0 * (1.0 + noise(0.005)));
        writeln!(
            out,
            "{},{:.0},{:.1},{:.1},{:.1},{:.3},{left:.0},{right:.0},{:.0},{:.2},{:.1}",
            sample.time_s,
            sample.altitude_m / FOOT_M + noise(3.0),
            (sample.ground_speed_m_s / KNOT_M_S + noise(0.25)).max(0.0),
            (sample.calibrated_airspeed_m_s / KNOT_M_S + noise(0.5)).max(0.0),
            sample.air.temperature_k - 273.15 + noise(0.2),
            sample.epr + noise(0.002),
            flight.takeoff_mass_kg,
            flight.derate_percent,
            sample.thrust_n / 1000.0,
        )?;
    }
    Ok(out)
}
