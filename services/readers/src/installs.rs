//! Which engine was on which aircraft, for rows that give a tail and a position in place of a serial.

use std::collections::{BTreeSet, HashMap};
use std::fmt;
use std::ops::Range;
use std::panic::AssertUnwindSafe;
use std::sync::{Arc, LazyLock};

use washledger_events::Invalid;
use washledger_events::text::{canonical_tail, quoted};
use washledger_events::time::{Timestamp, format_time};
use washledger_proto::event::Body;

/// By tail and position: each engine that was there, and when, in order.
type Mounts = HashMap<(String, u32), Vec<(Range<Timestamp>, String)>>;
type LazyMounts = LazyLock<Mounts, Box<dyn FnOnce() -> Mounts + Send>>;

/// The installs that are known. By default there are none.
#[derive(Clone, Default)]
pub struct Installs(Option<Arc<AssertUnwindSafe<LazyMounts>>>);

impl Installs {
    /// `load` gives installs and removals, in their stored form and in any order. It is called when a row first
    /// needs them, on one of rayon's threads while the others wait, so it must not wait for that pool.
    pub fn new(load: impl FnOnce() -> Vec<Body> + Send + 'static) -> Self {
        Self(Some(Arc::new(AssertUnwindSafe(LazyLock::new(Box::new(|| mounts_of(load())))))))
    }

    /// The serial of the one engine that was there at any time in `span`.
    pub(crate) fn engine_on(
        &self,
        tail: &str,
        position: u32,
        span: Range<Timestamp>,
    ) -> Result<&str, Invalid> {
        let mounts = self.0.as_ref().and_then(|mounts| mounts.get(&(canonical_tail(tail), position)));
        let during =
            mounts.into_iter().flatten().filter(|(on, _)| on.start < span.end && span.start < on.end);
        let serials: BTreeSet<&str> = during.map(|(_, serial)| &**serial).collect();
        let place = || format!("position {position} of {} at {}", quoted(tail), format_time(span.end - 1));
        match Vec::from_iter(serials)[..] {
            [only] => Ok(only),
            [] => Err(Invalid::new(
                format!("no engine was installed at {}", place()),
                "import its install first or together with this file, or give the engine's serial",
            )),
            [one, other, ..] => Err(Invalid::new(
                format!("either {} or {} could be the engine at {}", quoted(one), quoted(other), place()),
                "give the engine's serial, or the time of day",
            )),
        }
    }
}

impl fmt::Debug for Installs {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Installs")
    }
}

/// An install lasts until its engine is removed or installed again, or another engine takes its place.
fn mounts_of(events: Vec<Body>) -> Mounts {
    use Body::*;
    let (mut moves, mut mounts) = (HashMap::<String, BTreeSet<Timestamp>>::new(), Mounts::new());
    for event in events {
        let (engine, at) = match event {
            Install(install) => {
                let place = mounts.entry((install.tail, install.position)).or_default();
                place.push((install.at..Timestamp::MAX, install.engine.clone()));
                (install.engine, install.at)
            }
            Removal(removal) => (removal.engine, removal.at),
            Engine(_) | FleetChange(_) | Modification(_) | ShopVisit(_) | Cycle(_) | Flight(_) | Oooi(_)
            | Wash(_) | Release(_) | GeneratorRun(_) | Trip(_) | Trend(_) | Utilization(_) | Void(_)
            | WashGain(_) | Departure(_) | Observation(_) => continue,
        };
        moves.entry(engine).or_default().insert(at);
    }
    for place in mounts.values_mut() {
        let installs: BTreeSet<Timestamp> = place.iter().map(|(span, _)| span.start).collect();
        for (span, engine) in place {
            let ends = [&installs, &moves[engine]].map(|times| times.range(span.start + 1..).next().copied());
            span.end = ends.into_iter().flatten().min().unwrap_or(span.end);
        }
    }
    mounts
}
