//! `rejections`, which lists, retries or purges the messages that gave no events.

use std::fmt::Write;

use anyhow::Result;
use serde_json::json;
use washledger_events::text::printable;
use washledger_events::time;
use washledger_operations::rejections::{self, Rejected, RejectionShelf};
use washledger_operations::{ReadFlags, RetryRejections};
use washledger_reports::{Table, counted};

use super::context::Context;
use super::usage_error;

const SHOWN_CHARS: usize = 80;

#[derive(clap::Args)]
pub(super) struct Rejections {
    /// How many of the latest to list
    #[arg(long, value_name = "N", default_value_t = 100, conflicts_with_all = ["retry", "purge"])]
    limit: u64,
    /// Reads the kept messages again, and stores the events of those that are now good
    #[arg(long)]
    retry: bool,
    /// Deletes the content of the kept messages. The log still counts them
    #[arg(long, conflicts_with = "retry")]
    purge: bool,
    #[command(flatten)]
    flags: ReadFlags,
}

impl Rejections {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        if self.retry {
            return retry(context, self.flags);
        }
        if json!(self.flags) != json!(ReadFlags::default()) {
            return Err(usage_error("the flags for reading need --retry"));
        }
        if self.purge { purge(context) } else { list(context, self.limit) }
    }
}

fn list(context: &Context, limit: u64) -> Result<()> {
    let (folder, view) = (context.folder(), context.view()?);
    let (total, mut all) =
        (view.totals.register.rejected_messages(), rejections::Rejections::new(&folder, &view));
    let latest = (total.saturating_sub(limit)..total).map(|number| all.at(number).map(Rejected::from));
    let latest = latest.collect::<Result<Vec<Rejected>>>()?;
    context.show(&latest, |out| {
        let mut table = Table::new([">Entry", "Topic", ">Partition", ">Offset", "Reason", "Message"]);
        for one in &latest {
            table.row([
                one.index.to_string(),
                one.topic.clone(),
                one.partition.to_string(),
                one.offset.to_string(),
                if one.mended { format!("since mended: {}", one.reason) } else { one.reason.clone() },
                one.text.chars().take(SHOWN_CHARS).collect(),
            ]);
        }
        Ok(writeln!(out, "{table}{} in all.", counted(total, "rejection"))?)
    })
}

fn retry(context: &Context, flags: ReadFlags) -> Result<()> {
    flags.options(time::now()).map_err(usage_error)?;
    let retried = context.perform(RetryRejections { flags })?;
    context.show(&retried, |out| {
        let (mended, appended) = (counted(retried.mended, "message"), counted(retried.appended, "new event"));
        writeln!(out, "Mended {mended}, with {appended}.")?;
        if let Some(reason) = &retried.first_reason {
            let still = counted(retried.still_rejected, "message");
            writeln!(out, "Still rejected: {still}. The first: {}", printable(reason))?;
        }
        if retried.not_kept > 0 {
            let absent = counted(retried.not_kept, "message");
            writeln!(
                out,
                "Not kept here: {absent}. `serve --kafka-reread TOPIC` tries what Kafka still holds."
            )?;
        }
        Ok(())
    })
}

fn purge(context: &Context) -> Result<()> {
    let folder = context.folder();
    let older = context.totals()?.register.rejected_files.len() as u64;
    let bytes = RejectionShelf::of(&folder).purge()?;
    context.show(&json!({ "purged_bytes": bytes, "files_named_by_log": older }), |out| {
        writeln!(out, "Deleted {} of rejected messages.", counted(bytes, "byte"))?;
        if older > 0 {
            let older = counted(older, "older file");
            writeln!(
                out,
                "The log names {older}, which must stay; `export --withhold-rejected` leaves such files out."
            )?;
        }
        Ok(())
    })
}
