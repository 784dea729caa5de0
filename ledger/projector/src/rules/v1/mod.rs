//! Version 1 of the rules, as `docs/accounting.md` states them: from the store to figures and blockers.
//!
//! Each engine and tail is folded into a tally, and the running sums are always the sum of those. Settling takes
//! the installs first, then the tails that they touch, and then the engines.

mod accounts;
mod engine;
mod flights;
mod held;
mod listing;
mod observation;
mod report;
mod saving;
mod shortlist;
mod sums;
mod tail;
mod tally;

use std::sync::Arc;

use foldhash::HashMap;
use imbl::OrdMap;
use rayon::prelude::*;
use washledger_methodology::{Settings, Table};

pub use self::accounts::Accounts;
use self::engine::World;
pub use self::engine::{COMPANION_SECONDS, REPEAT_SECONDS};
pub use self::engine::{
    EngineHistory, EngineState, EngineSummary, Flying, Milestone, PartHistory, RECENT_MONTHS,
    WashCycleHistory,
};
use self::held::{Footprint, Held};
pub(crate) use self::listing::flights_of;
pub use self::report::{CostLine, FleetAccount, FleetYear, YearReport};
pub(crate) use self::saving::FoldedSummary;
pub(crate) use self::sums::Calibrated;
pub use self::sums::RunningSums;
use self::tail::{Mount, Tail};
use crate::name::Name;
use crate::store::{Airborne, ChangedFrom, Changes, Happening, Store, Subject};

/// Every engine that has events, by serial. Cloning it is cheap.
pub type Engines = OrdMap<Arc<str>, Arc<EngineState>>;

type Tails = OrdMap<Name, Arc<Held<Tail>>>;

/// Subjects are folded so many at a time, which bounds the memory that it takes.
const WAVE_SUBJECTS: usize = 512;
/// With fewer subjects than this, another thread costs more than it gives.
const SUBJECTS_PER_THREAD: usize = 16;

/// All that these rules have made of the store so far.
#[derive(Debug, Clone, Default)]
pub(crate) struct Folded {
    pub(crate) settings: Arc<Settings>,
    pub(crate) sums: RunningSums,
    pub(crate) engines: Engines,
    tails: Tails,
    stale_engines: HashMap<Name, ChangedFrom>,
    stale_tails: HashMap<Name, StaleTail>,
    pub(crate) footprint: Footprint,
    pub(crate) refolds: u64,
}

#[derive(Debug, Clone, Default)]
struct StaleTail {
    changed: ChangedFrom,
    /// Each engine whose installs have changed, with those that it now has on this tail.
    claims: Vec<(Name, Vec<Mount>)>,
}

impl Folded {
    pub(crate) fn set_settings(&mut self, new: Arc<Settings>) {
        let old = std::mem::replace(&mut self.settings, new.clone());
        let period = |settings: &Settings| {
            settings.project().map(|project| (project.edition, project.crediting.clone()))
        };
        let model =
            |settings: &Settings, id| settings.fleet(id).map(|fleet| (fleet.acfc, fleet.fuel_model.clone()));
        let all_fleets = old.ids(Table::Fleet).chain(new.ids(Table::Fleet));
        let fleets: Vec<&str> = all_fleets.filter(|id| model(&old, id) != model(&new, id)).collect();
        let everything = period(&old) != period(&new);
        for (serial, engine) in self.engines.iter().take_while(|_| everything || !fleets.is_empty()) {
            if everything || engine.open().is_ever_in(&fleets) {
                self.stale_engines.entry(serial.clone()).or_default().add::<Airborne>(0);
            }
        }
    }

    pub(crate) fn settle(&mut self, store: &Store, changes: Changes) -> Accounts {
        for (subject, changed) in changes.subjects {
            match subject {
                Subject::Engine(serial) => self.stale_engines.entry(serial).or_default().add_all(changed),
                Subject::Tail(name) => self.stale_tails.entry(name).or_default().changed.add_all(changed),
            }
        }
        if changes.has_utilization {
            // The later of two reports stands.
            self.sums.reported = store.utilization().collect();
        }
        // Subjects wait, still stale, until there is a project to fold them under.
        if self.settings.project().is_some() {
            self.settle_installs(store);
            self.settle_tails(store);
            self.settle_engines(store);
            self.refill_shortlists();
        }
        Accounts::new(self.settings.clone(), self.sums.clone())
    }

    fn settle_installs(&mut self, store: &Store) {
        let stale = self.stale_engines.iter().filter(|(_, changed)| changed.of::<Happening>().is_some());
        let serials: Vec<&Name> = stale.map(|(serial, _)| serial).collect();
        let differences = in_parallel(&serials, |serial| {
            let old = self.engines.get(*serial).map(|engine| engine.open().claims()).unwrap_or_default();
            let new = engine::claims_in(store, serial);
            (old != new).then_some((old, new))
        });
        for (serial, (old, new)) in
            serials.into_iter().zip(differences).filter_map(|(it, both)| Some((it, both?)))
        {
            for Mount { tail, .. } in old.iter().chain(&new) {
                let own = new.iter().filter(|claim| claim.tail == *tail).cloned().collect();
                self.stale_tails.entry(tail.clone()).or_default().claims.push((serial.clone(), own));
            }
        }
    }

    fn settle_tails(&mut self, store: &Store) {
        let stale: Vec<(Name, StaleTail)> = std::mem::take(&mut self.stale_tails).into_iter().collect();
        for wave in stale.chunks(WAVE_SUBJECTS) {
            let settled = in_parallel(wave, |(name, StaleTail { changed, claims })| {
                let held = self.tails.get(name).map(Arc::as_ref);
                let old = held.map(Held::open).unwrap_or_default();
                let (new, effects) = old.settle(name, claims, *changed, store);
                let (new, before) = (Arc::new(new), held.map(Held::footprint).unwrap_or_default());
                (Held::new(&new, before, self.footprint), before, old, new, effects)
            });
            for ((name, _), (held, before, old, new, effects)) in wave.iter().zip(settled) {
                self.sums.replace(&old.tally, &new.tally);
                self.footprint.replace(before, held.footprint());
                self.refolds += u64::from(effects.is_refolded);
                self.tails.insert(name.clone(), Arc::new(held));
                for (serial, from) in effects.engines {
                    self.stale_engines.entry(serial).or_default().add::<Airborne>(from);
                }
            }
        }
    }

    fn settle_engines(&mut self, store: &Store) {
        let Some(project) = self.settings.project() else { return };
        let world = World { settings: &self.settings, project, store, tails: &self.tails };
        let stale: Vec<(Name, ChangedFrom)> = std::mem::take(&mut self.stale_engines).into_iter().collect();
        for wave in stale.chunks(WAVE_SUBJECTS) {
            let settled = in_parallel(wave, |(serial, changed)| {
                let held = self.engines.get(serial).map(|state| &state.held);
                let old = held.map(Held::open).unwrap_or_default();
                let (new, is_refolded) = old.settle(serial, *changed, world);
                let (new, before) = (Arc::new(new), held.map(Held::footprint).unwrap_or_default());
                (Held::new(&new, before, self.footprint), before, old, new, is_refolded)
            });
            for ((serial, _), (held, before, old, new, is_refolded)) in wave.iter().zip(settled) {
                self.sums.replace(&old.tally, &new.tally);
                self.footprint.replace(before, held.footprint());
                self.refolds += u64::from(is_refolded);
                match new.has_events() {
                    true => self.engines.insert(serial.clone(), Arc::new(EngineState::new(held))),
                    false => self.engines.remove(serial),
                };
            }
        }
    }

    /// Sums every tally again if a shortlist has lost so many that it no longer knows its first few.
    fn refill_shortlists(&mut self) {
        if self.sums.has_run_short() {
            let mut sums = self.sums.without_tallies();
            self.engines.values().for_each(|engine| sums.add(&engine.open().tally));
            self.tails.values().for_each(|tail| sums.add(&tail.open().tally));
            self.sums = sums;
        }
    }
}

fn in_parallel<T: Sync, R: Send>(items: &[T], work: impl Fn(&T) -> R + Sync + Send) -> Vec<R> {
    if items.len() < 2 * SUBJECTS_PER_THREAD {
        items.iter().map(work).collect()
    } else {
        items.par_iter().with_min_len(SUBJECTS_PER_THREAD).map(work).collect()
    }
}
