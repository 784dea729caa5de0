//! `publish`, which sends the events in files to a Kafka topic.

use std::fmt::Write;
use std::ops::ControlFlow;
use std::path::PathBuf;

use anyhow::{Context as _, Result, bail};
use prost::Message;
use serde_json::json;
use washledger_events::{EventBatch, Subject, event_to_json, subject_of, time};
use washledger_kafka::{TopicSender, check_topic_name};
use washledger_ledger::Ledger;
use washledger_operations::{
    ImportFile, ReadFlags, Replacement, SaveLayout, add_formats, installs, refuse_changes,
};
use washledger_proto::event::Body;
use washledger_proto::{Event, Void};
use washledger_readers::{Chunk, Input, PassedOver, ReadOptions, Reading, define_layout, read_events};
use washledger_reports::counted;

use super::context::{Context, progress, start_logging, warn};
use super::import::passed_over;
use super::network_flags::ClusterFlags;
use super::{input, usage_error};

const SHOWN_ERRORS: u64 = 200;

#[derive(clap::Args)]
pub(super) struct Publish {
    /// Anything that `import` reads; - is standard input
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// Sends the good rows, where a bad one would otherwise stop them all
    #[arg(long)]
    skip_invalid: bool,
    /// The file, as it was published, that these correct: sends voids for what is gone or changed. It needs the ledger
    #[arg(long, value_name = "FILE", requires = "reason")]
    replaces: Option<PathBuf>,
    /// What was wrong with the old version
    #[arg(long, value_name = "TEXT", requires = "replaces")]
    reason: Option<String>,
    /// Keeps the flags for reading in the ledger, so that the next file with this header needs none
    #[arg(long, value_name = "NAME")]
    save_layout: Option<String>,
    /// Sends protobuf in place of JSON
    #[arg(long)]
    protobuf: bool,
    /// The topic to send to
    #[arg(long, value_name = "TOPIC", help_heading = "Kafka")]
    kafka_topic: String,
    #[command(flatten)]
    cluster: ClusterFlags,
    #[command(flatten)]
    flags: ReadFlags,
}

impl Publish {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        start_logging(false, "warn");
        let mut options = self.flags.options(time::now()).map_err(usage_error)?;
        check_topic_name(&self.kafka_topic).map_err(usage_error)?;
        let cluster = self.cluster.cluster()?.ok_or_else(|| usage_error("give --kafka-brokers"))?;
        let (files, _copies): (Vec<_>, Vec<_>) =
            self.files.iter().map(|path| input::rereadable(path, &options)).collect::<Result<_>>()?;
        add_what_is_known(context, &files, &mut options);

        // Read twice, since what is sent cannot be taken back.
        let (total, invalid, readings) = self.check(&files, &options)?;
        if let Some(name) = self.save_layout.clone() {
            let definition = define_layout(&name, &options, &Vec::from_iter(&readings))?;
            context.perform(SaveLayout { name, definition })?;
        }
        let mut ledger = self
            .replaces
            .as_ref()
            .map(|_| Ledger::rehearse(&context.folder(), &progress("Replaying the log")))
            .transpose()?;
        let mut replacing =
            ledger.as_mut().map(|ledger| (Replacement::of_stream(ledger.view()), ledger.begin(options.now)));
        if let Some((path, (replacement, rehearsal))) = self.replaces.as_ref().zip(replacing.as_mut()) {
            let (old, _copy) = input::rereadable(path, &options)?;
            read(&[old], &options, &mut |_, chunk| replacement.add_old(rehearsal, &chunk.events))?;
        }

        let (sender, progress, mut sent) =
            (TopicSender::new(&cluster, &self.kafka_topic)?, progress("Sending"), 0);
        let send_all =
            |events: &EventBatch| events.iter().try_for_each(|item| self.send(&sender, &item.event()));
        let sending = read(&files, &options, &mut |_, chunk| {
            sent += chunk.events.len() as u64;
            progress(sent, total);
            match &mut replacing {
                Some((replacement, rehearsal)) => {
                    send_all(&replacement.renamed(rehearsal, &chunk.events, options.now)?)
                }
                None => send_all(&chunk.events),
            }
        });
        let mut voids = EventBatch::default();
        for (row, id) in replacing.iter().flat_map(|(replacement, _)| replacement.gone()) {
            let void = Void { target: id.to_owned(), reason: self.reason.clone().unwrap_or_default() };
            voids.push(&mut Event { id: String::new(), body: Some(Body::Void(void)) }, row, options.now)?;
        }
        let unsure = "not every event reached Kafka; check the brokers, then publish again, which never stores one twice";
        sending.and_then(|_| send_all(&voids)).and_then(|()| Ok(sender.finish(&|| true)?)).context(unsure)?;

        let mut passed = PassedOver::default();
        readings.iter().for_each(|reading| passed.add_all(&reading.passed_over_by));
        let outcome = json!({
            "sent": sent, "invalid": invalid, "topic": self.kafka_topic, "withdrawn": voids.len(),
            "passed_over": passed.total(), "passed_over_by": passed,
        });
        context.show(&outcome, |out| {
            let voids = if voids.is_empty() {
                String::new()
            } else {
                format!(" and {}", counted(voids.len() as u64, "void"))
            };
            writeln!(out, "Sent {}{voids} to {}.", counted(sent, "event"), self.kafka_topic)?;
            if passed.total() > 0 {
                writeln!(out, "{}.", passed_over(passed.by_reason()))?;
            }
            Ok(())
        })
    }

    /// Says what is wrong or worth knowing. Returns how many events and bad rows there are, and how each file was read.
    fn check(&self, files: &[ImportFile], options: &ReadOptions) -> Result<(u64, u64, Vec<Reading>)> {
        let (mut total, mut invalid) = (0, 0);
        let readings = read(files, options, &mut |file, chunk| {
            refuse_changes(&chunk.events).context(file.to_owned())?;
            total += chunk.events.len() as u64;
            for bad in chunk.invalid {
                invalid += 1;
                if invalid <= SHOWN_ERRORS {
                    warn(&format!("{file}, row {}: {}; {}", bad.row, bad.cause, bad.cure));
                }
            }
            Ok(())
        })?;
        for (file, reading) in files.iter().zip(&readings) {
            reading.notes.iter().for_each(|note| warn(&format!("{}: {note}", file.name)));
        }
        if invalid > 0 && !self.skip_invalid {
            bail!(
                "nothing was sent, because of {}; mend them, or add --skip-invalid to send the rest",
                counted(invalid, "bad row")
            );
        }
        if total == 0 && self.replaces.is_some() {
            bail!("nothing was sent, because there is no good row to replace the old ones; check the file");
        }
        Ok((total, invalid, readings))
    }

    /// Keyed by its id, so that a compacted topic drops only true duplicates. One engine's events share
    /// a partition all the same, since each that comes out of order has its engine folded again.
    fn send(&self, sender: &TopicSender, event: &Event) -> Result<()> {
        let (Subject::Engine(subject)
        | Subject::Tail(subject)
        | Subject::Fleet(subject)
        | Subject::Event(subject)) = event.body.as_ref().map_or(Subject::Event(""), subject_of);
        let payload =
            if self.protobuf { event.encode_to_vec() } else { serde_json::to_vec(&event_to_json(event))? };
        Ok(sender.send_in_group(subject, &event.id, &payload)?)
    }
}

/// A ledger at hand gives its saved layouts, its ACARS formats and its installs. A sender need not have one.
fn add_what_is_known(context: &Context, files: &[ImportFile], options: &mut ReadOptions) {
    let folder = context.folder();
    match folder.holds_ledger().then(|| context.totals()) {
        Some(Ok(totals)) => add_formats(options, &totals),
        Some(Err(error)) => warn(&format!("the ledger's layouts and installs are not used: {error}")),
        None => {}
    }
    let engines = move || folder.verify(&[], &|_, _| {}).map(|view| view.engines).unwrap_or_default();
    options.installs = installs(engines, files, options);
}

fn read(
    files: &[ImportFile],
    options: &ReadOptions,
    take: &mut (dyn FnMut(&str, Chunk) -> Result<()> + Send),
) -> Result<Vec<Reading>> {
    let read_one = |file: &ImportFile| {
        let mut outcome = Ok(());
        let reading = read_events(Input::File(&file.path), &file.name, options, &mut |chunk| {
            outcome = take(&file.name, chunk);
            if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        outcome.map(|()| reading)
    };
    files.iter().map(read_one).collect()
}
