//! `export`, `prove` and `attach`.

use std::fmt::Write as _;
use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;
use serde_json::json;
use washledger_events::Invalid;
use washledger_events::text::printable;
use washledger_operations as operations;
use washledger_reports::counted;
use washledger_witness::cosigned_receipt;

use super::context::{Context, warn};
use super::input::read_policy;
use super::inspect::find_typed;
use super::out_file::{file_named, write_whole};

#[derive(clap::Args)]
pub(super) struct Export {
    /// The file to write, such as ledger.tar.gz
    #[arg(long, value_name = "BUNDLE")]
    out: PathBuf,
    /// Leaves out the rejected messages that an older log names
    #[arg(long)]
    withhold_rejected: bool,
}

#[derive(clap::Args)]
pub(super) struct Prove {
    /// An event's id or its first characters, or a name such as snapshot:2025, snapshot:2025:1 or fleet:a320
    id: String,
    /// Uses the latest checkpoint that witnesses have cosigned, with their signatures
    #[arg(long)]
    cosigned: bool,
    /// Uses the first cosigned checkpoint that meets this policy
    #[arg(long, value_name = "FILE")]
    policy: Option<PathBuf>,
    #[arg(long, default_value = "receipt")]
    format: ProofFormat,
    /// Writes to a file in place of standard output
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum ProofFormat {
    /// JSON, which also shows when the entry came and from where
    Receipt,
    /// C2SP's form, which other tools read. It is cosigned if the entry is
    TlogProof,
}

#[derive(clap::Args)]
pub(super) struct Attach {
    /// The document
    file: PathBuf,
    /// An event's id or its first characters, or a setting such as project, fleet:a320 or fuel:diesel:2025
    #[arg(long, value_name = "ID")]
    to: String,
    /// What it is, such as "additionality assessment"
    #[arg(long, value_name = "TEXT", default_value = "")]
    description: String,
}

impl Export {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let view = context.view()?;
        let (name, register) = (self.out.display().to_string(), &view.totals.register);
        let withheld = if self.withhold_rejected {
            write_whole(&self.out, |out| Ok(view.write_bundle_without_rejected(out)?))?;
            register.rejected_files.len()
        } else {
            write_whole(&self.out, |out| Ok(view.write_bundle(out)?))?;
            context.folder().withheld_files(register).len()
        };
        let (files, exposed) = (register.files.len() - withheld, register.rejected_files.len() - withheld);
        if exposed > 0 {
            warn(&format!(
                "the bundle holds {} of rejected messages, which may be anyone's data; see `washledger rejections`, or leave them out with --withhold-rejected",
                counted(exposed as u64, "file")
            ));
        }
        if withheld > 0 {
            warn(
                "verifiers of release 0.1.0 refuse a bundle that withholds files. The log still has each rejection's reason, which may quote a value",
            );
        }
        let value = json!({ "bundle": name, "size": view.totals.log_size, "files": files, "withheld_files": withheld, "key": register.verifier_key });
        context.show(&value, |out| {
            let name = printable(&name);
            writeln!(
                out,
                "Wrote {name}: {} and {}.",
                counted(view.totals.log_size, "entry"),
                counted(files as u64, "file")
            )?;
            Ok(writeln!(
                out,
                "Send the key by another route. To check it:\n  washledger verify {name} --key {}",
                register.verifier_key
            )?)
        })
    }
}

impl Prove {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let view = context.view()?;
        let absent = || {
            Invalid::value(
                &self.id,
                "is not in this ledger",
                "give an id from `washledger events`, or a name such as snapshot:2025",
            )
        };
        let entry = find_typed(&view, &self.id)?.ok_or_else(absent)?;
        let policy = self.policy.as_deref().map(read_policy).transpose()?;
        let cosigned = || cosigned_receipt(&view, &entry, policy.as_ref());
        let receipt = match self.format {
            _ if self.cosigned || policy.is_some() => cosigned()?,
            ProofFormat::TlogProof => cosigned().or_else(|why| {
                warn(&format!("the proof has no cosignatures: {why}"));
                view.receipt(&entry)
            })?,
            ProofFormat::Receipt => view.receipt(&entry)?,
        };
        let out = file_named(self.out);
        let text = match self.format {
            ProofFormat::TlogProof if !context.json || out.is_some() => {
                receipt.clone().into_tlog_proof().to_string()
            }
            _ => serde_json::to_string_pretty(&receipt)? + "\n",
        };
        let Some(path) = &out else {
            return Ok(std::io::stdout().write_all(text.as_bytes())?);
        };
        write_whole(path, |out| Ok(out.write_all(text.as_bytes())?))?;
        context.show(&receipt, |out| Ok(writeln!(out, "Wrote {}.", printable(&path.display().to_string()))?))
    }
}

impl Attach {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let (name, path) = (self.file.display().to_string(), std::path::absolute(&self.file)?);
        let attached = context.perform(operations::Attach {
            name,
            path,
            target: self.to,
            description: self.description,
        })?;
        context.show(&attached, |out| {
            Ok(writeln!(
                out,
                "{}",
                printable(&format!(
                    "Attached {} to {}, as files/{}.",
                    attached.name, attached.target, attached.hash
                ))
            )?)
        })
    }
}
