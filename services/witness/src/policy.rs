//! Which witnesses count, and which sets of them are enough.

use washledger_events::Invalid;
use washledger_events::time::Timestamp;
use washledger_log::{Checkpoint, LogError, VerifierKey, WitnessKey};

/// A C2SP `tlog-policy` that asks for at least one witness.
#[derive(Debug, Clone)]
pub struct Policy {
    /// With none, any key is allowed.
    pub logs: Vec<VerifierKey>,
    pub(crate) witnesses: Vec<Witness>,
    /// Each group comes after its members, and nothing is a member twice.
    pub(crate) nodes: Vec<Node>,
    /// A place in `nodes`.
    pub(crate) quorum: usize,
}

#[derive(Debug, Clone)]
pub(crate) struct Witness {
    /// The policy's own name for it.
    pub(crate) name: String,
    pub(crate) key: WitnessKey,
    pub(crate) url: Option<String>,
}

#[derive(Debug, Clone)]
pub(crate) enum Node {
    /// A place in `witnesses`.
    Witness(usize),
    Group {
        count: usize,
        members: Vec<usize>,
    },
}

/// When each of a policy's witnesses cosigned one checkpoint, in the policy's order.
pub(crate) type Times = Vec<Option<Timestamp>>;

impl Policy {
    /// Refuses a log whose key the policy does not allow.
    pub fn check_allows(&self, key: &str) -> Result<(), Invalid> {
        if self.logs.is_empty() || self.logs.iter().any(|allowed| allowed.to_string() == key) {
            return Ok(());
        }
        Err(Invalid::new(
            format!("the policy names another key: this log's is {key}"),
            "check with the airline which key is theirs, and put that in the policy's `log` line",
        ))
    }

    /// What to warn of, if two sets of witnesses with no member in common could each meet the quorum.
    pub fn weakness(&self) -> Option<String> {
        // A divisible member can serve both sets, and any other only one.
        let is_divisible = self.evaluate(
            |_| false,
            |count, members| 2 * count <= members.len() + members.iter().filter(|it| **it).count(),
        );
        is_divisible.then(|| {
            "Two forks could both meet this policy, since two sets of its witnesses with none in common can each \
             make the quorum. Ask for a majority"
                .to_owned()
        })
    }

    /// Fails if a witness's line is there, and is wrong.
    pub(crate) fn times(&self, checkpoint: &Checkpoint) -> Result<Times, LogError> {
        let time =
            |witness: &Witness| Ok(witness.key.cosignature(checkpoint, checkpoint.note())?.map(|it| it.at));
        self.witnesses.iter().map(time).collect()
    }

    /// The earliest time by which the quorum had cosigned, if it has.
    pub(crate) fn met_at(&self, times: &Times) -> Option<Timestamp> {
        self.evaluate(
            |witness| times[witness],
            |count, members| {
                let mut met: Vec<Timestamp> = members.into_iter().flatten().collect();
                met.sort_unstable();
                met.get(count - 1).copied()
            },
        )
    }

    /// Works out a value for each witness, then for each group from its count and its members', up to the quorum's.
    fn evaluate<T: Copy>(&self, of_witness: impl Fn(usize) -> T, of_group: impl Fn(usize, Vec<T>) -> T) -> T {
        let mut values: Vec<T> = Vec::new();
        for node in &self.nodes {
            values.push(match node {
                Node::Witness(witness) => of_witness(*witness),
                Node::Group { count, members } => {
                    of_group(*count, members.iter().map(|at| values[*at]).collect())
                }
            });
        }
        values[self.quorum]
    }
}
