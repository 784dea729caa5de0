//! Draws washes and flights for a verifier to trace, each with a chance in proportion to its tonnes.
//!
//! Every one gets a key from the seed and its own id, and the smallest keys are drawn (the method of Efraimidis and
//! Spirakis). So the same seed draws the same, whatever order the events came in.

use std::collections::HashMap;

use num_traits::ToPrimitive;
use rayon::prelude::*;
use washledger_projector::{Accounts, EngineState, PartHistory, Projector};

use crate::check::exact;

/// A wash or a flight that was drawn.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Drawn {
    /// The event's id. It is `wash` again if the wash itself was drawn.
    pub id: String,
    /// The wash that it earns under.
    pub wash: String,
    pub engine: String,
    pub fleet: String,
    /// What it saved in the year for that engine, before the wash's own emissions. A flight's is an estimate.
    pub tonnes: f64,
}

/// `size` in all, or as many as there are: washes first, and then as many flights.
pub fn draw(projector: &mut Projector, year: i32, size: usize, seed: &str) -> Vec<Drawn> {
    let (accounts, seed) = (projector.settle(), xxhash_rust::xxh3::xxh3_64(seed.as_bytes()));
    let keyed = |drawn: Drawn| {
        let hash =
            xxhash_rust::xxh3::xxh3_64_with_seed(format!("{} {}", drawn.engine, drawn.id).as_bytes(), seed);
        (-(((hash >> 11) + 1) as f64 / (1u64 << 53) as f64).ln() / drawn.tonnes, drawn)
    };
    let engines: Vec<_> = projector.engines().iter().collect();
    let of_engine = |(serial, engine): (&std::sync::Arc<str>, &std::sync::Arc<EngineState>)| {
        candidates(projector, &accounts, serial, engine, year)
            .map(|all| smallest(all.into_iter().map(keyed).collect(), size))
    };
    let [mut washes, mut flights] =
        engines.into_par_iter().map(of_engine).reduce(Default::default, |[a, b], [c, d]| {
            [(a, c), (b, d)]
                .map(|(own, more): (Vec<_>, Vec<_>)| smallest(own.into_iter().chain(more).collect(), size))
        });
    washes.truncate(size.div_ceil(2).max(size.saturating_sub(flights.len())));
    flights.truncate(size - washes.len());
    washes.into_iter().chain(flights).map(|(_, drawn)| drawn).collect()
}

/// A flight that several engines drew counts once.
fn smallest(mut keyed: Vec<(f64, Drawn)>, size: usize) -> Vec<(f64, Drawn)> {
    keyed.sort_by(|a, b| a.0.total_cmp(&b.0).then_with(|| a.1.id.cmp(&b.1.id)));
    let mut seen = foldhash::HashSet::default();
    keyed.into_iter().filter(|(_, drawn)| seen.insert(drawn.id.clone())).take(size).collect()
}

/// An engine's washes and cycles that saved anything in `year`.
fn candidates(
    projector: &Projector,
    accounts: &Accounts,
    serial: &str,
    engine: &EngineState,
    year: i32,
) -> [Vec<Drawn>; 2] {
    let number = |text: &str| exact(text).to_f64().unwrap_or(0.0);
    let (spans, mut washes, mut cycles): (HashMap<&str, _>, _, _) =
        (engine.credited_spans(year).collect(), Vec::new(), Vec::new());
    for wash in engine.wash_cycles_in(accounts, year) {
        let part: Option<&PartHistory> =
            wash.parts.iter().find(|part| part.year == year && number(&part.saved_t) > 0.0);
        let (Some(part), Some(span)) = (part, spans.get(&*wash.wash)) else { continue };
        let Some(fleet) = accounts.settings().fleet(&part.fleet) else { continue };
        let drawn = |id, tonnes| Drawn {
            id,
            wash: wash.wash.clone(),
            engine: serial.to_owned(),
            fleet: fleet.id.clone(),
            tonnes,
        };
        let flown = projector.kept_cycles(serial, span.clone());
        // The gain falls in a straight line, to nothing at the cap.
        let weight = |(cycle, nth): (&washledger_projector::examining::Flown, u32)| {
            fleet.fuel_model.grams(cycle.seconds) as f64
                * (f64::from(part.acfc.saturating_sub(nth)) - 0.5).max(0.0)
        };
        let weights: Vec<f64> = flown.iter().zip(part.cycles_before..).map(weight).collect();
        let each = number(&part.saved_t) / weights.iter().sum::<f64>();
        cycles.extend(
            flown
                .iter()
                .zip(weights)
                .filter(|(_, weight)| *weight > 0.0)
                .map(|(cycle, weight)| drawn(cycle.id(), weight * each)),
        );
        washes.push(drawn(wash.wash.clone(), number(&part.saved_t)));
    }
    [washes, cycles]
}
