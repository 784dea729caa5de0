//! A departure's emissions from its recorded fuel flow: the report's section 6.

use serde::Serialize;
use washledger_events::Invalid;

use crate::atmosphere::between;
use crate::track::{CEILING_M, TrackPoint};
use crate::{Changes, Cycle, Emissions, Engine, ICAO_MINUTES, Method2, Track};

/// Up to 3,000 ft, for all engines.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Departure {
    pub recorded: Emissions,
    /// The takeoff and climb of the ICAO cycle.
    pub icao: Emissions,
    pub change_percent: Changes,
}

/// Fails if `track` has no fuel flow, or lacks the start of its takeoff.
pub fn departure(track: &Track, engine: &Engine) -> Result<Departure, Invalid> {
    if track.points[0].fuel_flows_kg_s.is_empty() {
        return Err(Invalid::new(
            "it has no fuel flow",
            "give --map COLUMN=engine_fuel_flow or --map COLUMN=total_fuel_flow",
        ));
    }
    if !track.is_whole {
        return Err(Invalid::new(
            "it starts above 60 kt, so part of the takeoff is missing",
            "export it from the start of the roll, or count what there is with --from-first-sample",
        ));
    }
    let method = Method2::new(engine)?;
    let below = track.points.windows(2).take_while(|pair| pair[0].height_m < CEILING_M);
    let recorded: Emissions = below.map(|pair| second(&pair[0], &pair[1], &method)).sum();
    let icao = Cycle::new(engine, track.engines, ICAO_MINUTES).takeoff_climb;
    Ok(Departure { recorded, icao, change_percent: recorded.percent_from(&icao) })
}

/// The part of one second that is below the ceiling.
fn second(from: &TrackPoint, to: &TrackPoint, method: &Method2) -> Emissions {
    let seconds = if to.height_m > CEILING_M {
        (CEILING_M - from.height_m) / (to.height_m - from.height_m)
    } else {
        1.0
    };
    let air = from.air.towards(&to.air, seconds / 2.0);
    let engines = from.fuel_flows_kg_s.iter().zip(&to.fuel_flows_kg_s).map(|(before, after)| {
        let flow = between(*before, *after, seconds / 2.0);
        Emissions::of(seconds, flow, method.indices(flow, &air))
    });
    Emissions { seconds, ..engines.sum() }
}
