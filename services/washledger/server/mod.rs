//! `washledger serve`: one writer thread, many readers of its last commit, and the sources that feed it.

mod acars;
mod control;
pub(crate) mod feed;
mod http;
mod hub;
mod limits;
mod metrics;
mod sources;
mod topic_readers;
mod writer;

use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;
use std::thread::JoinHandle;

use anyhow::{Context, Result};
use washledger_ledger::log_topic::Signer;
use washledger_ledger::{Folder, Ledger, Replica};

pub(crate) use self::control::Server;
pub(crate) use self::hub::{Hub, Published};
pub(crate) use self::sources::{Stuck, StuckCause};
pub(crate) use self::topic_readers::TopicReaders;
pub(crate) use self::writer::Writer;
use crate::kafka::{self, Cluster};

pub(crate) const DEFAULT_ADDRESS: &str = "127.0.0.1:8013";

#[derive(Debug, Clone, clap::Args)]
#[command(next_help_heading = "HTTP")]
pub(crate) struct HttpOptions {
    /// The address to listen on
    #[arg(long, value_name = "ADDR", default_value = DEFAULT_ADDRESS)]
    pub(crate) listen: String,
    /// Serves HTTPS, with this PEM certificate chain
    #[arg(long, value_name = "FILE", requires = "tls_key")]
    tls_cert: Option<PathBuf>,
    /// The certificate's PEM private key
    #[arg(long, value_name = "FILE", requires = "tls_cert")]
    tls_key: Option<PathBuf>,
    /// Asks for a token for reads on loopback too, as is right behind a proxy
    #[arg(long)]
    require_token: bool,
    /// Open connections at most. Three quarters of them may be streams
    #[arg(long, value_name = "N", default_value_t = 4096, value_parser = clap::value_parser!(u32).range(4..=1_000_000))]
    max_connections: u32,
    /// How long a client may go without sending or reading
    #[arg(long, value_name = "SECONDS", default_value_t = 15, value_parser = clap::value_parser!(u64).range(1..=3600))]
    client_timeout: u64,
}

pub(crate) use self::acars::AcarsOptions;

/// How the server stands to its log.
pub(crate) enum Mode {
    /// The folder is the log of record.
    Alone(Box<Ledger>),
    /// It takes over as the writer of a Kafka topic.
    Writer(Cluster, String, Box<Replica>, Signer),
    Follower(Cluster, String, Box<Replica>),
}

/// A server that listens, and to which sources can be added.
pub(crate) struct Running {
    pub(crate) hub: Arc<Hub>,
    /// `None` on a replica.
    pub(crate) writer: Option<Writer>,
    pub(crate) url: String,
    /// Threads that end once what they have read is stored.
    pub(crate) feeds: Vec<JoinHandle<()>>,
    keeper: JoinHandle<()>,
    listening: tokio::task::JoinHandle<()>,
    runtime: tokio::runtime::Runtime,
}

impl Running {
    pub(crate) fn start(folder: Folder, mode: Mode, options: &HttpOptions) -> Result<Self> {
        let runtime = tokio::runtime::Runtime::new()?;
        let socket = runtime.block_on(http::Socket::bind(options))?;
        let (hub, (writer, queue)) = (Hub::new(folder), writer::queue());
        let own_writer = (!matches!(mode, Mode::Follower(..))).then_some(writer);
        hub.metrics.is_writer.set(own_writer.is_some().into());
        runtime.block_on(stop_on_signals(hub.clone()))?;
        control::start(&hub, own_writer.clone())?;
        if let Mode::Alone(ledger) = &mode {
            hub.publish(ledger.view());
            hub.set_ready(true);
        }
        let keeper = hub.spawn("writer", move |hub| match mode {
            Mode::Alone(ledger) => queue.serve(*ledger, hub, |_| Ok(())),
            Mode::Follower(cluster, topic, replica) => kafka::follow(&cluster, &topic, *replica, hub),
            Mode::Writer(cluster, topic, replica, signer) => {
                match kafka::take_over(&cluster, &topic, *replica, signer, hub)? {
                    Some((ledger, log)) => {
                        queue.serve(ledger, hub, |view| Ok(log.announce(view.log.checkpoint())?))
                    }
                    None => Ok(()),
                }
            }
        })?;
        let url = socket.url();
        let listening = runtime.spawn(socket.serve(hub.clone(), own_writer.clone()));
        Ok(Self { hub, writer: own_writer, url, feeds: Vec::new(), keeper, listening, runtime })
    }

    pub(crate) fn listen_for_acars(&mut self, options: &AcarsOptions) -> Result<()> {
        if let Some(writer) = &self.writer {
            self.feeds.extend(self.runtime.block_on(acars::start(options, &self.hub, writer))?);
        }
        Ok(())
    }

    /// Serves until a signal or a failure, then finishes what was begun.
    pub(crate) fn wait(self) -> Result<()> {
        self.runtime.block_on(self.listening)?;
        self.feeds.into_iter().for_each(|feed| drop(feed.join()));
        self.writer.iter().for_each(Writer::stop);
        control::withdraw(&self.hub.folder);
        let _ = self.keeper.join();
        self.runtime.shutdown_background();
        tracing::info!("stopped");
        self.hub.outcome()
    }
}

async fn stop_on_signals(hub: Arc<Hub>) -> Result<()> {
    use tokio::signal::unix::{SignalKind, signal};
    for kind in [SignalKind::terminate(), SignalKind::interrupt()] {
        let (mut signals, hub) = (signal(kind).context("signals cannot be caught")?, hub.clone());
        tokio::spawn(async move {
            signals.recv().await;
            hub.stopping.cancel();
        });
    }
    Ok(())
}

/// Whether nothing listens at `address` yet.
pub(crate) fn is_free(address: &str) -> bool {
    address.parse::<SocketAddr>().is_ok_and(|address| std::net::TcpListener::bind(address).is_ok())
}

/// Logs go to standard error. `RUST_LOG` chooses how many.
pub(crate) fn start_logging(as_json: bool, level: &str) {
    use std::io::IsTerminal;
    let filter = tracing_subscriber::EnvFilter::try_from_default_env().unwrap_or_else(|_| level.into());
    let logs = tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_writer(std::io::stderr)
        .with_target(false)
        .log_internal_errors(false);
    if as_json { logs.json().init() } else { logs.with_ansi(std::io::stderr().is_terminal()).init() }
}
