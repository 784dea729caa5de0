//! Asks all of a policy's witnesses at once, and decides whether their answers are worth an entry.

use std::time::Duration;

use serde::Serialize;
use ureq::Agent;
use utoipa::ToSchema;
use washledger_events::Invalid;
use washledger_events::text::quoted;
use washledger_ledger::{LedgerError, Register, View};
use washledger_log::{Checkpoint, LogError};

use crate::policy::{Policy, Times, Witness};
use crate::{WitnessAnswer, WitnessOutcome, http_agent, is_url};

/// Lets a commit that another asker has already seen reach this one.
const SETTLING: Duration = Duration::from_millis(200);
const ROUNDS: usize = 3;
/// A block of cosignatures is its header and one entry.
const ENTRIES_PER_RECORD: u64 = 2;

/// Remembers each witness's last answer from one round to the next.
pub struct Asker {
    policy: Policy,
    agent: Agent,
    /// In the policy's order, and empty before the first round.
    last: Vec<WitnessAnswer>,
}

/// What the witnesses said to one checkpoint.
#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct Round {
    /// How many entries the checkpoint covers.
    pub size: u64,
    pub quorum_met: bool,
    pub answers: Vec<WitnessAnswer>,
    /// The checkpoint with the good cosignatures, if there were any and they are safe to record.
    #[serde(skip)]
    pub cosigned: Option<Checkpoint>,
    /// Whether that proves more than the log holds already. Recording only then keeps an idle ledger from growing.
    #[serde(skip)]
    pub is_news: bool,
}

impl Asker {
    /// Refuses a policy that gives no witness to ask.
    pub fn new(policy: Policy) -> Result<Self, Invalid> {
        for Witness { name, url, .. } in &policy.witnesses {
            if let Some(url) = url.as_ref().filter(|url| !is_url(url)) {
                let problem = format!("is no URL for the witness {}", quoted(name));
                return Err(Invalid::value(url, &problem, "start it with http:// or https://"));
            }
        }
        if policy.witnesses.iter().all(|witness| witness.url.is_none()) {
            return Err(Invalid::new(
                "no witness of the policy has a URL",
                "add each one's URL after its key",
            ));
        }
        Ok(Self { last: Vec::new(), policy, agent: http_agent() })
    }

    /// Refuses a policy that is another log's. Otherwise gives what a verifier would object to in it.
    pub fn objections(&self, register: &Register) -> Result<Vec<String>, Invalid> {
        let was_allowed =
            register.key_changes.iter().any(|change| self.policy.check_allows(&change.old_key).is_ok());
        let outdated = match self.policy.check_allows(&register.verifier_key) {
            Ok(()) => None,
            Err(_) if was_allowed => Some(format!(
                "The policy names a key that this log no longer has, so verifying under it will fail. Add the line `log {}`",
                register.verifier_key
            )),
            Err(another) => return Err(another),
        };
        Ok(outdated.into_iter().chain(self.policy.weakness()).collect())
    }

    /// Asks about the checkpoint of `view`. `latest` gives the ledger as it is by then, for a witness that is
    /// ahead only because someone else has shown it a later commit.
    pub fn ask(
        &mut self,
        mut view: View,
        latest: impl Fn() -> Result<View, LedgerError>,
    ) -> Result<Round, LedgerError> {
        let is_ahead = |answer: &WitnessAnswer| answer.outcome == WitnessOutcome::LongerHistory;
        for rounds_left in (0..ROUNDS).rev() {
            self.last = self.ask_each(&view)?;
            if !self.last.iter().any(is_ahead) {
                break;
            }
            std::thread::sleep(SETTLING);
            let (newer, mut was_overtaken) = (latest()?, false);
            for (witness, answer) in self.policy.witnesses.iter().zip(&mut self.last) {
                if is_ahead(answer)
                    && (view.totals.log_size + 1..=newer.totals.log_size).contains(&answer.held)
                {
                    let detail = "was shown a later checkpoint meanwhile; try later".to_owned();
                    (*answer, was_overtaken) =
                        (witness.answer(WitnessOutcome::Absent, answer.held, detail), true);
                }
            }
            if !was_overtaken || rounds_left == 0 {
                break;
            }
            view = newer;
        }
        self.sum_up(&view)
    }

    fn ask_each(&self, view: &View) -> Result<Vec<WitnessAnswer>, LogError> {
        let ask = |witness: &Witness, last: Option<&WitnessAnswer>| match last {
            // No retry can mend another history, and the alarm must not flicker when the witness is away.
            Some(last) if last.alarm => Ok(last.clone()),
            _ => witness.ask(&self.agent, view, last.map_or(0, |last| last.held)),
        };
        std::thread::scope(|scope| {
            let pairs =
                self.policy.witnesses.iter().enumerate().map(|(at, witness)| (witness, self.last.get(at)));
            let asking: Vec<_> =
                pairs.map(|(witness, last)| scope.spawn(move || ask(witness, last))).collect();
            asking
                .into_iter()
                .map(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
                .collect()
        })
    }

    fn sum_up(&self, view: &View) -> Result<Round, LedgerError> {
        let (answers, checkpoint) = (self.last.clone(), view.log.checkpoint());
        let times: Times = answers.iter().map(|answer| answer.cosignature.as_ref().map(|it| it.at)).collect();
        let lines: String =
            answers.iter().filter_map(|answer| Some(&*answer.cosignature.as_ref()?.line)).collect();
        let cosigned =
            Checkpoint::parse(format!("{}{lines}", checkpoint.note()).as_bytes(), "the cosigned checkpoint")?;
        let quorum_met = self.policy.met_at(&times).is_some();
        // An entry would turn a stale copy into a fork. But one witness must not be able to overrule the quorum.
        let may_record = !lines.is_empty() && (quorum_met || !answers.iter().any(|answer| answer.alarm));
        Ok(Round {
            size: checkpoint.size,
            quorum_met,
            is_news: may_record && !self.is_recorded(view, &times)?,
            cosigned: may_record.then_some(cosigned),
            answers,
        })
    }

    /// Whether one entry has all these witnesses' cosignatures, of a checkpoint that only cosignatures follow.
    fn is_recorded(&self, view: &View, times: &Times) -> Result<bool, LedgerError> {
        let (all, log_size) = (&view.totals.register.cosigned, view.totals.log_size);
        for recorded in all.iter().rev() {
            let later = all.iter().rev().take_while(|other| other.index > recorded.size).count() as u64;
            if recorded.size + later * ENTRIES_PER_RECORD != log_size {
                break;
            }
            let has_all =
                |then: Times| then.iter().zip(times).all(|(then, now)| then.is_some() || now.is_none());
            if self.policy.times(&view.checkpoint_in(recorded)?).is_ok_and(has_all) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
