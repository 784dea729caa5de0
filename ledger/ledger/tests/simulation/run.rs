//! One seed's run: the workload, the restarts that its faults call for, and the audits.

use std::collections::BTreeSet;

use rand::Rng;
use rand::seq::{IndexedRandom, SliceRandom};
use rand_chacha::ChaCha8Rng;
use washledger_ledger::{Ledger, LedgerError};
use washledger_proto::{Event, Source};

use crate::auditor::{self, Verdict, because, quiet, require};
use crate::index_damage;
use crate::machine::{BACKUP, FAULTS, Fault, LEDGER, Machine};
use crate::support::{NOW, settings};
use crate::workload::{Fact, STEPS, Step, Work, first_facts};
use crate::world;

/// One seed in so many uses its index as a large ledger would, and has that damaged.
const SEEDS_PER_INDEX: u64 = 4;

#[derive(Debug, Clone)]
pub(crate) struct Scenario {
    pub(crate) seed: u64,
    pub(crate) steps: Vec<Step>,
    pub(crate) faults: Vec<(u64, Fault)>,
    pub(crate) dropped_sync: Option<String>,
}

impl Scenario {
    /// A few kinds of step, so that each meets what a fault left of the same kind. Faults come in
    /// bursts, so that many strike during recovery.
    pub(crate) fn random(seed: u64) -> Self {
        let random = &mut world::random(!seed);
        let kinds: Vec<Step> = STEPS.choose_multiple(random, 3).copied().collect();
        let mut steps: Vec<Step> =
            (0..random.random_range(3..7)).map(|_| *kinds.choose(random).unwrap()).collect();
        if seed.is_multiple_of(SEEDS_PER_INDEX) {
            let extra = [Step::Index, Step::DamageIndex, Step::DamageIndex, Step::Restart];
            steps = steps
                .into_iter()
                .flat_map(|step| [step].into_iter().chain(extra.choose_multiple(random, 2).copied()))
                .collect();
        }
        let faults = (0..random.random_range(1..5)).map(|number| {
            let longest = if number == 0 { 90 } else { *[6, 15, 40].choose(random).unwrap() };
            (random.random_range(0..longest), *FAULTS.choose(random).unwrap())
        });
        Self { seed, steps, faults: faults.collect(), dropped_sync: None }
    }

    /// Every kind of step but the index, and no fault.
    pub(crate) fn tour(seed: u64) -> Self {
        let mut steps = STEPS.to_vec();
        steps.shuffle(&mut world::random(seed));
        Self::of(seed, &steps)
    }

    pub(crate) fn of(seed: u64, steps: &[Step]) -> Self {
        Self { seed, steps: steps.to_vec(), faults: Vec::new(), dropped_sync: None }
    }

    pub(crate) fn run(&self, is_traced: bool) -> (Verdict, Run) {
        let mut random = world::random(self.seed);
        let machine = Machine::new(world::random(random.random()));
        {
            let mut state = machine.state();
            (state.plan, state.dropped_sync) = (self.faults.clone().into(), self.dropped_sync.clone());
            let has_index = self.steps.iter().any(|step| !STEPS.contains(step));
            state.index_every = has_index.then(|| random.random_range(2..8));
            state.trace = is_traced.then(Vec::new);
        }
        let mut run = Run {
            events: world::events(&mut random, 14),
            earlier_indexes: Vec::new(),
            machine,
            random,
            acknowledged: Vec::new(),
            in_doubt: Vec::new(),
            backed_up: 0,
            workload_changes: 0,
            seen: BTreeSet::new(),
        };
        (run.play(&self.steps), run)
    }
}

pub(crate) struct Run {
    pub(crate) machine: Machine,
    random: ChaCha8Rng,
    events: Vec<Event>,
    earlier_indexes: Vec<index_damage::Files>,
    acknowledged: Vec<Fact>,
    /// The commit that a crash or a halt left unanswered.
    in_doubt: Vec<Fact>,
    /// How many facts the last acknowledged backup held.
    backed_up: usize,
    pub(crate) workload_changes: u64,
    /// What it got to, which shows that the seeds reach the hard cases.
    pub(crate) seen: BTreeSet<&'static str>,
}

impl Run {
    fn play(&mut self, steps: &[Step]) -> Verdict {
        let mut ledger = self.start()?;
        for step in steps {
            self.machine.state().note(|| format!("{step:?}"));
            self.take(*step, &mut ledger)?;
            if *step == Step::Restart || ledger.is_halted() || self.machine.state().crash.is_some() {
                drop(ledger);
                ledger = self.start()?;
            }
            if self.has_index() {
                auditor::check_accounts(ledger.view(), &self.acknowledged)?;
                self.earlier_indexes.push(index_damage::files(&self.machine));
            }
        }
        self.workload_changes = self.machine.state().changes;
        self.finish(ledger)
    }

    fn has_index(&self) -> bool {
        self.machine.state().index_every.is_some()
    }

    fn take(&mut self, step: Step, ledger: &mut Ledger) -> Verdict {
        let failures = self.machine.state().failures;
        let (random, events, held) = (&mut self.random, &self.events[..], &self.acknowledged[..]);
        let mut work = Work { random, events, held, gained: Vec::new() };
        let outcome = match step {
            Step::Restart => Ok(()),
            Step::Index => {
                ledger.save_index();
                Ok(())
            }
            Step::DamageIndex => {
                self.seen.extend(index_damage::strike(&self.machine, &self.earlier_indexes, work.random));
                Ok(())
            }
            Step::Backup => {
                let copied = ledger.folder().copy_to(&self.machine.folder(BACKUP), None, &quiet);
                copied.map(|_| self.backed_up = held.len())
            }
            _ => work.perform(step, ledger),
        };
        let gained = work.gained;
        let Err(error) = outcome else {
            self.seen
                .extend(gained.iter().any(|fact| matches!(fact, Fact::Snapshot(_))).then_some("a freeze"));
            self.acknowledged.extend(gained);
            return Ok(());
        };
        self.excuse(failures, error, "a step failed by itself")?;
        if ledger.is_halted() || self.machine.state().crash.is_some() {
            self.in_doubt = gained;
        } else if step == Step::Rotate {
            // The change may be committed, and only the key's file not yet renamed.
            self.in_doubt = gained;
            self.settle(ledger)?;
        } else {
            self.seen.insert("going on after a failure");
        }
        if step == Step::Rotate && ledger.is_halted() {
            let again = ledger.change_key("again", Source::default(), NOW);
            require(again.is_err(), "a halted writer wrote")?;
        }
        Ok(())
    }

    /// An error needs a fault behind it. Someone may then make room.
    fn excuse(&mut self, failures_before: u64, error: LedgerError, complaint: &str) -> Verdict {
        let mut state = self.machine.state();
        state.note(|| format!("error: {error}"));
        state.is_full &= self.random.random_bool(0.4);
        if state.failures > failures_before { Ok(()) } else { Err(because(complaint)(error)) }
    }

    /// Starts the process until it stays up.
    fn start(&mut self) -> Verdict<Ledger> {
        let folder = self.machine.folder(LEDGER);
        loop {
            let crash = self.machine.state().crash.take();
            if crash == Some(Fault::PowerCut) {
                self.machine.state().lose_power();
            }
            if crash.is_some() && folder.holds_ledger() && self.random.random_bool(0.3) {
                let view = folder.verify(&[], &quiet).map_err(because("a reader cannot verify"))?;
                auditor::check_history(&auditor::facts(&folder, &view)?, &self.acknowledged, &self.in_doubt)?;
            }
            self.machine.state().note(|| "Start".into());
            let failures = self.machine.state().failures;
            let opened = if self.acknowledged.is_empty() && !folder.holds_ledger() {
                self.in_doubt = first_facts();
                Ledger::create(&folder, settings(), Source::default(), NOW)
            } else {
                Ledger::open(&folder, &quiet)
            };
            match opened {
                Ok(_) if self.machine.state().crash.is_some() => {}
                Ok(mut ledger) => {
                    ledger.set_segment_bytes(*[1, 1500, 3000, 1 << 20].choose(&mut self.random).unwrap());
                    return self.settle(&ledger).map(|()| ledger);
                }
                Err(error) => {
                    self.seen.extend((!self.acknowledged.is_empty()).then_some("a fault in recovery"));
                    self.excuse(failures, error, "the ledger cannot be opened")?;
                }
            }
        }
    }

    /// What a writer holds is as good as acknowledged: it would answer "duplicate".
    fn settle(&mut self, ledger: &Ledger) -> Verdict {
        let found = auditor::facts(ledger.folder(), ledger.view())?;
        auditor::check_history(&found, &self.acknowledged, &self.in_doubt)?;
        if !std::mem::take(&mut self.in_doubt).is_empty() && !self.acknowledged.is_empty() {
            let is_kept = found.len() > self.acknowledged.len();
            self.seen.insert(if is_kept { "an unanswered commit kept" } else { "an unanswered commit lost" });
        }
        self.acknowledged = found;
        Ok(())
    }

    /// The power goes once more, to show up all that was never made durable.
    fn finish(&mut self, last_writer: Ledger) -> Verdict {
        let machine = self.machine.clone();
        let running = last_writer.view().clone();
        drop(last_writer);
        machine.state().end_faults();
        machine.state().lose_power();
        self.start()?;
        let replayed = auditor::check_checkpoints(&machine, &running)?;
        auditor::check_figures([&running, &replayed], &self.acknowledged)?;
        auditor::check_backup(&machine, self.backed_up, &self.acknowledged)?;
        if self.has_index() {
            auditor::check_index(&machine, &replayed)?;
        }
        auditor::check_damage(&machine, &replayed, &mut self.random)?;
        auditor::check_lost_checkpoint(&machine)
    }
}
