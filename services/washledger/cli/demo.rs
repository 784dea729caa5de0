//! `demo`, which builds a simulated airline, and serves it.

use std::fmt::Write;
use std::net::{SocketAddr, TcpListener};

use anyhow::{Context as _, Result};
use serde_json::json;
use washledger_events::text::shell_word;
use washledger_ledger::{Checks, Folder, Ledger};
use washledger_operations::Configure;
use washledger_operations::tokens::{Role, Tokens};
use washledger_reports::{check_headline, counted};
use washledger_server::{LogMode, StartingServer, link_with_secret};

use super::context::{Context, progress, start_logging};
use super::network_flags::{DEFAULT_ADDRESS, HttpFlags};
use super::setup::create;
use super::status::years_table;
use crate::demo::{self, Airline};

#[derive(clap::Args)]
pub(super) struct Demo {
    /// Only prints the results
    #[arg(long)]
    no_serve: bool,
    /// Another number gives another airline
    #[arg(long, default_value_t = 13)]
    seed: u64,
    #[command(flatten)]
    http: HttpFlags,
}

impl Demo {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let scratch = context
            .ledger
            .is_none()
            .then(|| tempfile::Builder::new().prefix("washledger-demo-").tempdir())
            .transpose()?;
        let folder = scratch.as_ref().map_or_else(|| context.folder(), |scratch| Folder::new(scratch.path()));
        let mut ledger = create(&folder, &Configure::new("demo.toml", demo::PROJECT.as_bytes(), None)?)?;
        let mut airline = Airline::new(self.seed);
        demo::fly_and_freeze(&mut airline, &mut ledger, &progress("Flying three years"))?;
        ledger.save_index();

        let last_year = demo::YEARS.end - 1;
        let (view, checks) =
            folder.verify_and_check(&[], Checks::Frozen(last_year), &progress("Verifying"))?;
        let check = checks.last().context("the last year was not frozen")?;
        let (totals, register) = (&view.totals, &view.totals.register);
        let years: Vec<_> = register.snapshots.iter().map(|frozen| totals.frozen_report(frozen)).collect();
        let kept_in = scratch.is_none().then(|| folder.path().display().to_string());
        let value = json!({ "simulated": true, "verified": true, "ledger": kept_in, "key": register.verifier_key, "years": years, "in_question_t": check.in_question_t });
        context.show(&value, |out| {
            let [engines, events] = [
                counted(view.engines.len() as u64, "engine"),
                counted(register.events.values().sum(), "event"),
            ];
            writeln!(
                out,
                "{}: {engines} and {events}, all simulated.\n\n{}",
                totals.project_name(),
                years_table(&years)
            )?;
            writeln!(
                out,
                "Each year is frozen, and verified: replaying the signed log gives the same digits."
            )?;
            if let Some(qualification) = check.qualification() {
                writeln!(out, "The tonnes are creditable {qualification}.")?;
            }
            writeln!(out, "\nIts records have slips, as real ones do. {}", check_headline(check))?;
            match kept_in.as_deref().map(shell_word) {
                Some(path) => writeln!(
                    out,
                    "See why: washledger check --year {last_year} --ledger {path}\nTry: washledger report --year {last_year} --ledger {path}"
                )?,
                None => writeln!(
                    out,
                    "To keep this ledger, add --ledger DIR. `washledger check --year {last_year} --ledger DIR` then says why."
                )?,
            }
            Ok(())
        })?;
        drop(view);
        if self.no_serve { Ok(()) } else { serve(ledger, airline, self.http) }
    }
}

fn serve(ledger: Ledger, airline: Airline, mut http: HttpFlags) -> Result<()> {
    start_logging(false, "warn");
    if http.listen == DEFAULT_ADDRESS && !is_free(&http.listen) {
        http.listen = "127.0.0.1:0".to_owned();
    }
    let folder = ledger.folder().clone();
    let token = Tokens(&folder).create("demo", Role::Admin)?;
    let path = shell_word(&std::path::absolute(folder.path())?.to_string_lossy());
    let mut running =
        StartingServer::listen(folder, false, &http.options())?.run(LogMode::Alone(Box::new(ledger)))?;
    if let Some(writer) = running.writer.clone() {
        running
            .feeds
            .push(running.hub.spawn("simulation", move |hub| demo::keep_flying(airline, hub, &writer))?);
    }
    super::context::say(&format!(
        "\nThe simulated airline flies on. Watch it at {}\n\
         To upload or freeze there, open this link, which signs you in:\n  {}\n\
         To make another token, run:\n  washledger token create guest --role admin --ledger {path}\n\
         Press Ctrl-C to stop.",
        running.url,
        link_with_secret(&running.url, "overview", &token)
    ));
    running.wait()
}

/// Whether nothing listens at `address` yet.
fn is_free(address: &str) -> bool {
    address.parse::<SocketAddr>().is_ok_and(|address| TcpListener::bind(address).is_ok())
}
