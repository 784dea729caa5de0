//! Lets one node run at a time, in an order that the seed picks, and spoils their requests.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use rand::Rng;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;
use washledger_ledger::LedgerError;
use washledger_ledger::log_topic::{Topic, TopicError, TopicMessage};

use super::Conditions;
use super::broker::{Broker, Refusal};
use crate::machine::{Fault, Machine};

/// After so many requests the faults end, so that every run does.
const STORM_REQUESTS: u64 = 1500;

/// A request that is still on its way, although its sender has given up.
#[derive(Debug, Clone, Copy)]
enum Straggler {
    Start,
    Commit(u64),
}

#[derive(Debug)]
pub(super) struct World {
    pub(super) broker: Broker,
    pub(super) acknowledged: Vec<String>,
    /// What the run got to, which shows that the seeds reach the hard cases.
    pub(super) seen: BTreeSet<&'static str>,
    pub(super) trace: Vec<String>,
    conditions: Conditions,
    random: ChaCha8Rng,
    requests: u64,
    clients: u64,
    stragglers: Vec<Straggler>,
    /// The nodes that still run, each with the request until which it is paused.
    nodes: BTreeMap<usize, u64>,
    turn: usize,
}

impl World {
    pub(super) fn calm_down(&mut self) {
        self.requests = self.requests.max(STORM_REQUESTS);
    }

    fn strikes(&mut self, chance: f64) -> bool {
        self.requests < STORM_REQUESTS && self.random.random_bool(chance)
    }

    fn let_time_pass(&mut self) {
        self.requests += 1;
        if self.strikes(0.03) && self.conditions.has_expiry {
            self.broker.expire();
        }
        if self.strikes(0.01) && self.conditions.has_proof {
            self.broker.time_out();
        }
        if self.strikes(0.2) {
            match self.stragglers.pop() {
                Some(Straggler::Start) => drop(self.broker.start_session()),
                Some(Straggler::Commit(session)) => drop(self.broker.commit(session)),
                None => {}
            }
        }
    }

    fn choose_turn(&mut self) {
        let first_awake = self.nodes.values().min().map_or(0, |until| self.requests.max(*until));
        let awake: Vec<usize> =
            self.nodes.iter().filter(|(_, until)| **until <= first_awake).map(|(node, _)| *node).collect();
        self.turn = awake.choose(&mut self.random).copied().unwrap_or_default();
    }
}

#[derive(Debug, Clone)]
pub(super) struct Network(Arc<(Mutex<World>, Condvar)>);

/// A node's right to take turns. Dropping it, even in a panic, lets the others go on.
pub(super) struct Seat<'a>(&'a Network, usize);

impl Drop for Seat<'_> {
    fn drop(&mut self) {
        let mut world = self.0.world();
        world.nodes.remove(&self.1);
        world.choose_turn();
        self.0.0.1.notify_all();
    }
}

impl Network {
    pub(super) fn new(random: ChaCha8Rng, nodes: usize, conditions: Conditions) -> Self {
        let (broker, acknowledged, seen, trace, stragglers) = Default::default();
        let nodes = (0..nodes).map(|node| (node, 0)).collect();
        let (requests, clients, turn) = (0, 0, 0);
        let world = World {
            broker,
            acknowledged,
            seen,
            trace,
            conditions,
            random,
            requests,
            clients,
            stragglers,
            nodes,
            turn,
        };
        Self(Arc::new((Mutex::new(world), Condvar::new())))
    }

    pub(super) fn world(&self) -> MutexGuard<'_, World> {
        self.0.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Waits for the node's first turn.
    pub(super) fn seat(&self, node: usize) -> Seat<'_> {
        drop(self.await_turn(self.world(), node));
        Seat(self, node)
    }

    /// Lets the others run for about so many requests.
    pub(super) fn pause(&self, node: usize, requests: u64) {
        drop(self.hand_over(self.world(), node, requests));
    }

    pub(super) fn connect(&self, node: usize, machine: &Machine) -> Client {
        let mut world = self.world();
        world.clients += 1;
        let (network, machine) = (self.clone(), machine.clone());
        Client { id: world.clients, node, network, machine, session: 0, sent: Vec::new(), is_writer: false }
    }

    fn hand_over<'a>(
        &self,
        mut world: MutexGuard<'a, World>,
        node: usize,
        pause: u64,
    ) -> MutexGuard<'a, World> {
        let until = world.requests + pause;
        world.nodes.insert(node, until);
        world.choose_turn();
        self.0.1.notify_all();
        self.await_turn(world, node)
    }

    fn await_turn<'a>(&self, world: MutexGuard<'a, World>, node: usize) -> MutexGuard<'a, World> {
        self.0.1.wait_while(world, |world| world.turn != node).unwrap_or_else(PoisonError::into_inner)
    }
}

/// One process's connection.
#[derive(Debug)]
pub(super) struct Client {
    pub(super) id: u64,
    node: usize,
    network: Network,
    machine: Machine,
    session: u64,
    sent: Vec<i64>,
    is_writer: bool,
}

impl Client {
    /// Anything can happen before a request arrives, or before its answer does.
    fn request<T>(
        &self,
        name: &str,
        straggler: Option<Straggler>,
        perform: impl FnOnce(&mut World) -> Result<T, Refusal>,
    ) -> Result<T, TopicError> {
        let mut world = self.network.world();
        if world.strikes(0.15) {
            let pause = if world.strikes(0.15) { world.random.random_range(10..200) } else { 0 };
            world = self.network.hand_over(world, self.node, pause);
        }
        world.let_time_pass();
        self.survive(&mut world)?;
        if world.strikes(0.015) {
            world.stragglers.extend(straggler);
            return Err(TopicError::Interrupted(format!("the request to {name} is lost")));
        }
        let outcome = perform(&mut world);
        world.trace.push(format!("  client {} asks to {name}: {:?}", self.id, outcome.as_ref().map(drop)));
        self.survive(&mut world)?;
        if world.strikes(0.015) {
            world.seen.extend((name == "commit" && outcome.is_ok()).then_some("a commit with no answer"));
            return Err(TopicError::Interrupted(format!("the answer to {name} is lost")));
        }
        outcome.map_err(|refusal| match refusal {
            Refusal::Fenced if !world.conditions.has_proof => LedgerError::Fenced.into(),
            _ => TopicError::Interrupted(format!("{refusal:?}")),
        })
    }

    fn survive(&self, world: &mut World) -> Result<(), LedgerError> {
        let mut machine = self.machine.state();
        if world.strikes(0.003) {
            machine.crash = [Fault::Kill, Fault::PowerCut].choose(&mut world.random).copied();
        }
        if machine.crash.is_none() {
            return Ok(());
        }
        machine.failures += 1;
        Err(LedgerError::NotReplicated("the process has died".to_owned()))
    }
}

impl Topic for Client {
    fn start_session(&mut self) -> Result<(), TopicError> {
        (self.session, self.sent) = (0, Vec::new());
        self.session =
            self.request("start", Some(Straggler::Start), |world| Ok(world.broker.start_session()))?;
        Ok(())
    }

    fn end_session(&mut self) {
        let _ = self.request("abort", None, |world| world.broker.abort(self.session));
    }

    fn send(&mut self, key: &str, value: &[u8]) -> Result<(), TopicError> {
        let offset = self.request(&format!("send a {key}"), None, |world| {
            // Only a transaction's first message is sure to be checked with the coordinator.
            if self.sent.is_empty() || world.strikes(0.5) {
                let checked = world.broker.check(self.session);
                if checked == Err(Refusal::Unknown) {
                    let is_replaced = world.broker.has_successor(self.id);
                    world.seen.insert(if is_replaced {
                        "a forgotten successor"
                    } else {
                        "a forgotten lone writer"
                    });
                }
                checked?;
            }
            Ok(world.broker.append(self.id, self.session, key, value))
        })?;
        self.sent.push(offset);
        Ok(())
    }

    fn flush(&mut self) -> Result<Vec<i64>, TopicError> {
        Ok(std::mem::take(&mut self.sent))
    }

    fn commit(&mut self) -> Result<(), TopicError> {
        self.request("commit", Some(Straggler::Commit(self.session)), |world| {
            world.broker.commit(self.session)
        })?;
        self.is_writer = true;
        Ok(())
    }

    fn stable_end(&mut self) -> Result<i64, TopicError> {
        self.request("find the end", None, |world| Ok(world.broker.stable_end()))
    }

    fn read(&mut self, offsets: Range<i64>) -> Result<Option<TopicMessage>, TopicError> {
        let look = |world: &World| {
            let is_shown = |sender| world.conditions.has_proof || !self.is_writer || sender == self.id;
            let found = world.broker.committed(offsets.clone()).find(|(sender, _)| is_shown(*sender));
            (found.map(|(_, message)| message), world.broker.stable_end() >= offsets.end)
        };
        // Most messages come in one answer with the one before.
        let is_fetched = self.network.world().random.random_bool(0.8);
        let (found, is_settled) = if is_fetched {
            look(&self.network.world())
        } else {
            self.request("read", None, |world| Ok(look(world)))?
        };
        if found.is_none() && !is_settled {
            return Err(TopicError::Interrupted("a transaction is open".to_owned()));
        }
        Ok(found)
    }

    fn wait(&mut self, pause: Duration, interruption: &str) -> Result<(), LedgerError> {
        self.network.world().trace.push(format!("  client {} waits: {interruption}", self.id));
        self.network.pause(self.node, pause.as_millis() as u64 / 100);
        self.survive(&mut self.network.world())
    }
}
