//! `witness`, and the flags by which `serve` does the same.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context as _, Result, ensure};
use serde::Serialize;
use washledger_events::text::printable;
use washledger_ledger::Ledger;
use washledger_operations::RecordCosignatures;
use washledger_reports::counted;
use washledger_witness::{Asker, Round, WitnessAnswer};

use super::context::{AlreadyReported, Context, progress, say, warn};
use super::input::{name_of, read_policy};

#[derive(clap::Args)]
pub(super) struct Witness {
    /// A C2SP policy, with each witness's key and URL
    #[arg(long, value_name = "FILE")]
    policy: PathBuf,
    /// Records the cosignatures even if nothing is new, to prove that the log had not grown by now
    #[arg(long)]
    refresh: bool,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Witnesses")]
pub(super) struct WitnessFlags {
    /// Asks the witnesses of this C2SP policy to cosign, after each snapshot and at an interval
    #[arg(long, value_name = "FILE")]
    witness_policy: Option<PathBuf>,
    /// That interval
    #[arg(long, value_name = "SECONDS", default_value_t = 3600, requires = "witness_policy", value_parser = clap::value_parser!(u32).range(1..))]
    witness_interval: u32,
}

#[derive(Serialize)]
struct Witnessed {
    #[serde(flatten)]
    round: Round,
    /// The index of the entry that holds the cosignatures, if one was added.
    recorded: Option<u64>,
}

impl Witness {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let (mut asker, folder) = (asker_of(&self.policy)?, context.folder());
        let latest = || Ok(Ledger::rehearse(&folder, &progress("Opening the ledger"))?.view().clone());
        let view = latest()?;
        let objections = asker.objections(&view.totals.register).with_context(|| name_of(&self.policy))?;
        objections.iter().for_each(|objection| warn(objection));
        let round = asker.ask(view, latest)?;
        for alarm in round.answers.iter().filter(|answer| answer.alarm) {
            say(&format!(
                "ALARM: the witness {} holds a history that this ledger does not.",
                printable(&alarm.witness)
            ));
        }
        let new = round.cosigned.as_ref().filter(|_| round.is_news || self.refresh);
        let recorded = new
            .map(|cosigned| context.perform(RecordCosignatures { note: cosigned.note().to_owned() }))
            .transpose()
            .context("witnesses cosigned, but that could not be recorded")?;
        let witnessed = Witnessed { round, recorded };
        context.show(&witnessed, |out| witnessed.write(out))?;
        let short = "the policy's quorum has not cosigned; see to each witness's answer, then ask again";
        ensure!(witnessed.round.quorum_met, AlreadyReported(short.to_owned()));
        Ok(())
    }
}

impl Witnessed {
    fn write(&self, out: &mut String) -> Result<()> {
        for WitnessAnswer { witness, detail, .. } in &self.round.answers {
            writeln!(out, "{}", printable(&format!("The witness {witness} {detail}.")))?;
        }
        if self.round.quorum_met {
            writeln!(out, "The quorum has cosigned all {}.", counted(self.round.size, "entry"))?;
        }
        match (self.recorded, &self.round.cosigned) {
            (Some(index), _) => writeln!(out, "The cosignatures are recorded in entry {index}.")?,
            (None, Some(_)) => {
                writeln!(out, "Nothing is new since they last cosigned, so nothing was recorded.")?
            }
            (None, None) => {}
        }
        Ok(())
    }
}

impl WitnessFlags {
    /// Whom to ask, and how often.
    pub(super) fn read(&self) -> Result<Option<(Asker, Duration)>> {
        let interval = Duration::from_secs(self.witness_interval.into());
        self.witness_policy.as_deref().map(|path| Ok((asker_of(path)?, interval))).transpose()
    }
}

fn asker_of(path: &Path) -> Result<Asker> {
    Asker::new(read_policy(path)?).with_context(|| name_of(path))
}
