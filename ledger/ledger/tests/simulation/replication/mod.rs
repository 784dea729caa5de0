//! Writers, replicas and takeovers: the real rules of the log topic, against a model of Kafka.

mod broker;
mod network;
mod node;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Mutex;

use rand::Rng;
use rand_chacha::ChaCha8Rng;
use washledger_ledger::Ledger;
use washledger_log::{Checkpoint, SigningKey, VerifierKey};
use washledger_proto::Source;

use self::network::Network;
use self::node::{Node, holds_all, key_named_in, secrets};
use crate::auditor::{Verdict, because, quiet, require};
use crate::machine::{LEDGER, Machine};
use crate::support::{NOW, settings};
use crate::{number, on_one_thread, world};

const NODES: usize = 3;
const LIVES: usize = 3;
const FORK: &str = "two histories were signed";

#[derive(Debug, Clone, Copy)]
struct Conditions {
    /// Whether the broker forgets quiet writers.
    has_expiry: bool,
    /// Without it, a writer is shown nothing that others committed after it, and stops only when
    /// the broker says that it is fenced. That is a writer which relies on the broker's memory.
    has_proof: bool,
}

const REAL: Conditions = Conditions { has_expiry: true, has_proof: true };

struct Site {
    conditions: Conditions,
    network: Network,
    first_key: VerifierKey,
    /// Also those that were replaced, since what they signed still counts.
    machines: Mutex<Vec<Machine>>,
}

impl Site {
    fn run(seed: u64, conditions: Conditions) -> (Verdict, Self) {
        let mut seeds = world::random(seed);
        let mut random = || world::random(seeds.random());
        let first = Machine::new(random());
        Ledger::create(&first.folder(LEDGER), settings(), Source::default(), NOW).unwrap();
        let site = Self {
            conditions,
            network: Network::new(random(), NODES, conditions),
            first_key: first.folder(LEDGER).own_key().unwrap(),
            machines: Mutex::new(vec![first.clone()]),
        };
        let node = |number| {
            let machine = if number == 0 { first.clone() } else { site.add_machine(random()) };
            Node { site: &site, number, machine, random: random() }
        };
        let mut nodes: Vec<Node<'_>> = (0..NODES).map(node).collect();
        let verdicts: Vec<Verdict> = std::thread::scope(|scope| {
            let live = |node: &mut Node<'_>| {
                let _seat = node.site.network.seat(node.number);
                on_one_thread(|| (0..LIVES).try_for_each(|_| node.live_once()))
            };
            let threads: Vec<_> = nodes.iter_mut().map(|node| scope.spawn(move || live(node))).collect();
            threads.into_iter().map(|thread| thread.join().unwrap_or(Err("a panic".into()))).collect()
        });
        let verdict =
            site.check_sizes().and(verdicts.into_iter().collect()).and_then(|()| site.finish(&mut nodes));
        (verdict, site)
    }

    /// Once all is calm, any folder can take over, and every other can follow it.
    fn finish(&self, nodes: &mut [Node<'_>]) -> Verdict {
        self.network.world().calm_down();
        let heir = if self.is_uploaded() { nodes[0].random.random_range(0..NODES) } else { 0 };
        nodes.swap(0, heir);
        let connect = |node: &Node<'_>| self.network.connect(node.number, &node.machine);
        let client = connect(&nodes[0]);
        let (ledger, _) = nodes[0].take_over(client).map_err(because("nobody can take over"))?;
        let acknowledged = self.network.world().acknowledged.clone();
        require(holds_all(ledger.view(), &acknowledged), "something acknowledged is lost")?;
        let view = ledger.folder().verify(&self.checkpoints(), &quiet).map_err(because(FORK))?;
        ledger.folder().check_files(&view.totals.register).map_err(because("a file is lost"))?;
        nodes[1..].iter_mut().try_for_each(|node| {
            node.follow(connect(node)).map_err(because("a folder cannot follow"))??;
            let own = node.machine.folder(LEDGER).checkpoint().map_err(because("a replica has no log"))?;
            require(own.note() == view.log.checkpoint().note(), "a replica has not caught up")
        })
    }

    /// The plainest sign of a fork, which needs no ledger that still opens.
    fn check_sizes(&self) -> Verdict {
        let mut roots = BTreeMap::new();
        require(
            self.checkpoints().iter().all(|one| *roots.entry(one.size).or_insert(one.root) == one.root),
            FORK,
        )
    }

    /// All that were ever published or durable, on any machine.
    fn checkpoints(&self) -> Vec<Checkpoint> {
        let machines = self.machines.lock().unwrap();
        let notes: BTreeSet<_> =
            machines.iter().flat_map(|machine| machine.state().checkpoints.clone()).collect();
        notes.iter().map(|note| Checkpoint::parse(note, "an earlier checkpoint").unwrap()).collect()
    }

    fn add_machine(&self, random: ChaCha8Rng) -> Machine {
        let machine = Machine::new(random);
        self.machines.lock().unwrap().push(machine.clone());
        machine
    }

    fn blocks(&self) -> Vec<Vec<u8>> {
        let world = self.network.world();
        let messages = world.broker.committed(0..i64::MAX).map(|(_, message)| message);
        messages.filter(|message| message.key == "block").map(|message| message.value).collect()
    }

    fn is_uploaded(&self) -> bool {
        !self.blocks().is_empty()
    }

    /// The key that signs the log now, as an operator would find out.
    fn log_key(&self) -> VerifierKey {
        self.blocks()
            .iter()
            .rev()
            .find_map(|block| key_named_in(block))
            .unwrap_or_else(|| self.first_key.clone())
    }

    fn secret_of(&self, key: &VerifierKey) -> Option<SigningKey> {
        self.machines.lock().unwrap().iter().flat_map(secrets).find(|secret| secret.verifier_key() == key)
    }
}

#[test]
fn one_history_is_signed_and_nothing_acknowledged_is_lost() {
    let (first, count) = (number("SIMULATION_FIRST", 0), number("SIMULATION_TOPIC_SEEDS", 300));
    let mut seen = BTreeSet::new();
    for seed in first..first + count {
        let (verdict, site) = Site::run(seed, REAL);
        let mut world = site.network.world();
        verdict.unwrap_or_else(|why| panic!("{}\nseed {seed}: {why}", world.trace.join("\n")));
        seen.append(&mut world.seen);
    }
    assert!(count < 300 || seen.len() == 7, "the seeds reach only {seen:?}");
}

#[test]
fn a_writer_that_relies_on_the_brokers_memory_forks_once_it_expires() {
    let run = |seed, has_expiry| Site::run(seed, Conditions { has_expiry, has_proof: false }).0;
    let seed = (0..300).find(|seed| run(*seed, true).is_err_and(|why| why.starts_with(FORK)));
    println!("the first fork is at seed {}", seed.expect("the simulation misses the fork"));
    assert_eq!(run(seed.unwrap(), false), Ok(()));
}

#[test]
fn a_seed_replays_exactly() {
    for seed in 0..5 {
        // Errors name keys, which no seed picks.
        let trace = || {
            let lines = std::mem::take(&mut Site::run(seed, REAL).1.network.world().trace);
            lines.into_iter().filter(|line| !line.starts_with("error"))
        };
        assert!(trace().eq(trace()), "seed {seed}");
    }
}
