//! `serve`, which starts the server, and the sources that its flags name.

use std::fmt::Write;
use std::path::PathBuf;

use anyhow::Result;
use serde_json::json;
use washledger_events::text::printable;
use washledger_kafka as kafka;
use washledger_ledger::log_topic::Signer;
use washledger_ledger::{Folder, Replica};
use washledger_operations::rejections::DEFAULT_QUOTA_MIB;
use washledger_operations::{Caller, Operation, RotateKey, check_vacant};
use washledger_server::{AcarsOptions, LogMode, RunningServer, StartingServer};

use super::context::{Context, open_when_free, progress, refuse_if_served, start_logging};
use super::input::{read_key, read_signing_key};
use super::network_flags::{AcarsFlags, ClusterFlags, HttpFlags, SourceFlags};
use super::usage_error;
use super::witness::WitnessFlags;

#[derive(clap::Args)]
#[command(group(clap::ArgGroup::new("keyless").args(["follow", "rotate_key"])))]
pub(super) struct Serve {
    /// Writes logs as JSON lines
    #[arg(long)]
    log_json: bool,
    /// The room for the content of rejected messages. Past it they are only counted
    #[arg(long, value_name = "MIB", default_value_t = DEFAULT_QUOTA_MIB, value_parser = clap::value_parser!(u64).range(..=1 << 20))]
    rejected_quota: u64,
    #[command(flatten)]
    http: HttpFlags,
    #[command(flatten)]
    cluster: ClusterFlags,
    #[command(flatten)]
    source: SourceFlags,
    /// Also sends rejected messages to this topic
    #[arg(long, value_name = "TOPIC", help_heading = "Kafka")]
    kafka_dead_letter_topic: Option<String>,
    /// Keeps running totals and snapshots in this compacted topic
    #[arg(long, value_name = "TOPIC", help_heading = "Kafka")]
    kafka_totals_topic: Option<String>,
    /// Makes this topic the log of record, and takes over as its writer
    #[arg(long, value_name = "TOPIC", help_heading = "Replication")]
    kafka_log_topic: Option<String>,
    /// Runs a read replica of the log topic, which needs no signing key
    #[arg(long, requires_all = ["kafka_log_topic", "key"], help_heading = "Replication")]
    follow: bool,
    /// The verifier key that --follow or --rotate-key trusts, or a file that holds it
    #[arg(long, value_name = "VKEY", requires = "keyless", help_heading = "Replication")]
    key: Option<String>,
    /// Promotes a replica's folder, by giving it this copy of keys/signing
    #[arg(
        long,
        value_name = "FILE",
        requires = "kafka_log_topic",
        conflicts_with = "keyless",
        help_heading = "Replication"
    )]
    signing_key: Option<PathBuf>,
    /// Takes over under a new signing key, because that of --key is lost or leaked
    #[arg(long, value_name = "REASON", requires_all = ["kafka_log_topic", "key"], help_heading = "Replication")]
    rotate_key: Option<String>,
    #[command(flatten)]
    acars: AcarsFlags,
    #[command(flatten)]
    witnesses: WitnessFlags,
}

impl Serve {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        // Huge pages speed up a replay, but a server's many small allocations would keep a third more memory.
        let _ = rustix::thread::disable_transparent_huge_pages(true);
        start_logging(self.log_json, "info");
        let (folder, cluster) =
            (Folder::new(std::path::absolute(context.folder().path())?), self.cluster.cluster()?);
        self.check_topics(cluster.is_some())?;
        let witnesses = self.witnesses.read()?;
        let replication = cluster.clone().zip(self.kafka_log_topic.clone());
        let needs_setup = replication.is_none() && !folder.holds_ledger();
        if needs_setup {
            check_vacant(&folder)?;
        }
        let mut starting = StartingServer::listen(folder.clone(), self.follow, &self.http.options())
            .map_err(|error| refuse_if_served(&folder).err().unwrap_or(error))?;
        let url = starting.url.clone();
        tracing::info!("starting at {url}");
        if needs_setup {
            let Some(set_up) = starting.await_setup(|link| announce(context, &url, Some((link, &folder))))?
            else {
                return Ok(());
            };
            starting = set_up;
        }
        let mut running = starting.run(match replication {
            Some((cluster, topic)) => self.replicated(&folder, cluster, topic)?,
            None => LogMode::Alone(Box::new(open_when_free(&folder)?)),
        })?;
        let asking = witnesses.map_or(Ok(()), |(asker, interval)| running.ask_witnesses(asker, interval));
        let started = asking.and_then(|()| self.start_sources(&mut running, cluster));
        if let Err(error) =
            started.and_then(|()| if needs_setup { Ok(()) } else { announce(context, &url, None) })
        {
            running.hub.fail(error);
        }
        running.wait()
    }

    fn replicated(&self, folder: &Folder, cluster: kafka::Cluster, topic: String) -> Result<LogMode> {
        let open =
            |trusted| Replica::open(folder, &topic, trusted, &progress("Opening the ledger")).map(Box::new);
        let trusted = self.key.as_deref().map(read_key).transpose()?;
        let (trusted, signer) = match (trusted, self.rotate_key.clone(), &self.signing_key) {
            (Some(trusted), None, _) => return Ok(LogMode::Follower(cluster, topic.clone(), open(trusted)?)),
            (Some(trusted), Some(reason), _) => {
                let caller = Caller::new("");
                (
                    trusted,
                    Signer::New { reason, source: Box::new(caller.source(RotateKey::NAME)), now: caller.now },
                )
            }
            (None, _, Some(path)) => {
                let key = read_signing_key(path)?;
                (key.verifier_key().clone(), Signer::Given(Box::new(key)))
            }
            (None, _, None) => (folder.own_key()?, Signer::Held),
        };
        Ok(LogMode::Writer(cluster, topic.clone(), open(trusted)?, signer))
    }

    fn check_topics(&self, has_cluster: bool) -> Result<()> {
        let written = [&self.kafka_dead_letter_topic, &self.kafka_totals_topic, &self.kafka_log_topic];
        let mut topics: Vec<&String> =
            written.into_iter().flatten().chain(&self.source.kafka_topic).collect();
        topics.iter().try_for_each(|topic| kafka::check_topic_name(topic)).map_err(usage_error)?;
        topics.sort();
        match (topics.windows(2).find(|pair| pair[0] == pair[1]), topics.is_empty(), has_cluster) {
            (Some(twice), ..) => Err(usage_error(format!(
                "the topic {} is named twice; each use needs one of its own",
                twice[0]
            ))),
            (_, false, false) => Err(usage_error("a topic needs --kafka-brokers")),
            (_, true, true) => {
                Err(usage_error("name what to do with Kafka, such as --kafka-topic or --kafka-log-topic"))
            }
            _ => Ok(()),
        }
    }

    /// A replica leaves topics alone, so that one set of flags serves it before and after promotion.
    fn start_sources(self, running: &mut RunningServer, cluster: Option<kafka::Cluster>) -> Result<()> {
        running.hub.keeper.set_quota_mib(self.rejected_quota);
        let AcarsFlags { acars_tcp: tcp, acars_udp: udp, acars_allow: allowed } = self.acars;
        running.listen_for_acars(&AcarsOptions { tcp, udp, allowed })?;
        let (Some(cluster), Some(writer)) = (cluster, running.writer.clone()) else { return Ok(()) };
        self.kafka_totals_topic.map_or(Ok(()), |topic| kafka::start_totals(&cluster, topic, &running.hub))?;
        self.kafka_dead_letter_topic
            .map_or(Ok(()), |topic| kafka::start_dead_letters(&cluster, topic, &running.hub))?;
        if !self.source.kafka_topic.is_empty() {
            running.feeds.push(kafka::start_source(
                &cluster,
                self.source.kafka_topic,
                self.source.kafka_reread,
                &running.hub,
                writer,
            )?);
        }
        Ok(())
    }
}

/// The link for setting up goes to standard output alone, and never into the log.
fn announce(context: &Context, url: &str, setup: Option<(&str, &Folder)>) -> Result<()> {
    tracing::info!("listening on {url}");
    context.show(&json!({ "url": url, "setup_url": setup.map(|(link, _)| link) }), |out| {
        writeln!(out, "Listening on {url}")?;
        let Some((link, folder)) = setup else { return Ok(()) };
        writeln!(out, "\nThere is no ledger in {} yet.", printable(&folder.path().to_string_lossy()))?;
        Ok(writeln!(out, "To set one up, open this link. It works once, for whoever has it:\n\n  {link}\n")?)
    })
}
