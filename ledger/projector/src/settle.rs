//! Brings the sums up to date: installs first, then the tails that they touch, then the engines.

use std::sync::Arc;

use rayon::prelude::*;

use crate::engine::{Engine, World};
use crate::name::Name;
use crate::{Accounts, Engines, Projector};

/// With fewer engines to refold than this, other threads cost more than they give.
const PARALLEL_ENGINES: usize = 32;

impl Projector {
    /// Brings everything up to date, touching only what changed, and returns the result.
    pub fn settle(&mut self) -> Accounts {
        self.empty_inboxes();
        self.review(self.ids.next());
        if std::mem::take(&mut self.dirty.utilization) {
            let standing = self.utilization.iter().filter(|(event, ..)| !self.voided.contains(event));
            self.sums.reported = standing.map(|(_, key, report)| (key.clone(), report.clone())).collect();
        }
        self.settle_installs();
        self.settle_tails();
        self.settle_engines();
        Accounts::new(self.settings.clone(), self.sums.clone())
    }

    /// The engines as of the last [`settle`](Self::settle).
    pub fn engines(&self) -> &Engines {
        &self.shown
    }

    fn settle_installs(&mut self) {
        for index in self.dirty.engines.clone() {
            let Some(claims) = self.engines[index].settle_records(index) else { continue };
            let mut tails: Vec<usize> = claims.iter().map(|claim| claim.tail).collect();
            tails.sort_unstable();
            tails.dedup();
            for tail in std::mem::replace(&mut self.engines[index].tails, tails) {
                self.touch_tail(tail).claims.retain(|claim| claim.engine != index);
            }
            claims.into_iter().for_each(|claim| self.touch_tail(claim.tail).claims.push(claim));
        }
    }

    fn settle_tails(&mut self) {
        for index in std::mem::take(&mut self.dirty.tails) {
            let Some((name, tail)) = self.tails.get_index_mut(index) else { continue };
            tail.is_dirty = false;
            let affected = tail.settle(&self.ids);
            let tally = tail.new_tally(name, &self.engines, &self.ids);
            self.sums.replace(&tail.tally, &tally);
            tail.tally = tally;
            affected.into_iter().for_each(|(engine, from)| self.touch_engine(engine).mark_stale(from));
        }
    }

    fn settle_engines(&mut self) {
        // Engines wait, still marked, until there is a project to fold them under.
        let Some(project) = self.settings.project() else { return };
        let world = World { settings: &self.settings, project, ids: &self.ids, tails: &self.tails };
        let settle = |index, serial: &Name, engine: &mut Engine| {
            engine.is_dirty = false;
            (index, serial.clone(), engine.settle_cycles(index, serial, world))
        };
        let dirty = std::mem::take(&mut self.dirty.engines);
        let settled: Vec<_> = if dirty.len() < PARALLEL_ENGINES {
            let one = |index| {
                self.engines.get_index_mut(index).map(|(serial, engine)| settle(index, serial, engine))
            };
            dirty.into_iter().filter_map(one).collect()
        } else {
            let marked = self.engines.par_iter_mut().enumerate().filter(|(_, (_, engine))| engine.is_dirty);
            marked.map(|(index, (serial, engine))| settle(index, serial, engine)).collect()
        };
        for (index, serial, (tally, state)) in settled {
            self.sums.replace(&self.engines[index].tally, &tally);
            self.engines[index].tally = tally;
            match state {
                Some(state) => self.shown.insert(serial, Arc::new(state)),
                None => self.shown.remove(&serial),
            };
        }
    }
}
