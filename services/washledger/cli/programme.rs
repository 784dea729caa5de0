//! `programme`, which verifies several airlines' ledgers, and adds them up.

use std::fmt::Write;
use std::io::Read;
use std::path::Path;

use anyhow::{Context as _, Result, ensure};
use washledger_events::Invalid;
use washledger_ledger::Bundle;
use washledger_log::VerifierKey;
use washledger_reports::programme::{self, ProgrammeSummary};
use washledger_reports::{Table, counted};
use washledger_witness::is_url;

use super::context::{AlreadyReported, Context, progress, warn};
use super::input::read_key;
use super::remote::Remote;
use super::status::CHECK_HINT;
use super::usage_error;
use super::verified::TRUSTED_KEY;

const DOWNLOAD_BYTES: u64 = 64 << 30;

#[derive(clap::Args)]
pub(super) struct Programme {
    /// Each airline's bundle, or its server's address
    #[arg(value_name = "BUNDLE|URL", required = true)]
    sources: Vec<String>,
    /// An airline's verifier key, or a file that holds it. Give one for each, in any order
    #[arg(long, value_name = "VKEY")]
    key: Vec<String>,
    /// The read token for one of the addresses
    #[arg(
        long,
        value_name = "URL=TOKEN",
        env = "WASHLEDGER_TOKENS",
        hide_env_values = true,
        value_delimiter = ','
    )]
    token: Vec<String>,
}

impl Programme {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let keys = self.key.iter().map(|key| read_key(key)).collect::<Result<Vec<_>>>()?;
        let is_for_a_source =
            |pair: &String| self.sources.iter().any(|source| token_in(pair, source).is_some());
        ensure!(
            self.token.iter().all(is_for_a_source),
            usage_error("write each --token as URL=TOKEN, with one of the addresses given")
        );
        let mut programme = programme::Programme::default();
        for source in &self.sources {
            let added = self
                .verified(source, &keys)
                .and_then(|bundle| programme.add(source, &bundle, &progress("Replaying")));
            added.context(source.clone())?;
        }
        if keys.is_empty() {
            warn(TRUSTED_KEY);
        }
        let summary = programme.summary()?;
        context.show(&summary, |out| write_summary(out, &summary))?;
        let overlaps = summary.double_credited.len() as u64;
        ensure!(
            overlaps == 0,
            AlreadyReported(format!(
                "two ledgers credit one engine for the same time, in {}",
                counted(overlaps, "case")
            ))
        );
        Ok(())
    }

    fn verified(&self, source: &str, keys: &[VerifierKey]) -> Result<Bundle> {
        let mut download = tempfile::NamedTempFile::new()?;
        let mut path = Path::new(source);
        if is_url(source) {
            let remote = Remote::new(source, self.token.iter().find_map(|pair| token_in(pair, source)));
            std::io::copy(&mut remote.open("/v1/bundle", None)?.take(DOWNLOAD_BYTES), &mut download)?;
            path = download.path();
        }
        let bundle = Bundle::verify(path, &[], &progress("Verifying"))?;
        let signer = &bundle.view().totals.register.verifier_key;
        let is_trusted = keys.is_empty() || keys.iter().any(|key| key.to_string() == *signer);
        ensure!(
            is_trusted,
            Invalid::new(
                format!("it is signed by {signer}, which is not among the keys that you gave"),
                "ask the airline which is theirs"
            )
        );
        Ok(bundle)
    }
}

fn token_in(pair: &str, source: &str) -> Option<String> {
    Some(pair.strip_prefix(source)?.strip_prefix('=')?.to_owned())
}

fn write_summary(out: &mut String, summary: &ProgrammeSummary) -> Result<()> {
    let mut table = Table::new(["Year", "Project", ">Revision", ">ER, t CO2", ">Creditable, t"]);
    for total in &summary.years {
        for ledger in &summary.ledgers {
            for frozen in ledger.snapshots.iter().filter(|frozen| frozen.year == total.year) {
                table.row([
                    frozen.year.to_string(),
                    ledger.project.clone(),
                    frozen.revision.to_string(),
                    frozen.reductions_t.clone(),
                    frozen.creditable_t.to_string(),
                ]);
            }
        }
        table.row([
            total.year.to_string(),
            format!("All {}", total.ledgers),
            String::new(),
            total.reductions_t.clone(),
            total.creditable_t.to_string(),
        ]);
    }
    writeln!(
        out,
        "Verified {}. Only frozen years count.\n\n{table}",
        counted(summary.ledgers.len() as u64, "ledger")
    )?;
    writeln!(out, "{CHECK_HINT}\n")?;
    let mut overlaps = Table::new(["Credited twice", "From", "Until", "In", "And in"]);
    for overlap in &summary.double_credited {
        let [first, second] =
            [0, 1].map(|side| format!("{}, wash {}", overlap.sources[side], overlap.washes[side]));
        let engine = match &overlap.serials {
            [own, other] if own != other => format!("{own}, or {other}"),
            _ => overlap.engine.clone(),
        };
        overlaps.row([engine, overlap.from.clone(), overlap.until.clone(), first, second]);
    }
    match summary.double_credited.is_empty() {
        true => writeln!(out, "No engine is credited in two of them for the same time.")?,
        false => write!(out, "{overlaps}")?,
    }
    Ok(())
}
