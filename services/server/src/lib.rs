//! The server: one thread that writes, many readers of its last commit, and the sources that feed it.
//! It serves the HTTP API, the stream of totals and the dashboard, and takes commands from beside it.
//!
//! This crate exists only to give washledger's code rooms, and promises no API.

#![deny(clippy::print_stdout, clippy::print_stderr)]

mod acars;
mod checker;
mod control;
mod http;
mod limits;
mod metrics;
mod rereading;
mod startup;
mod witnessing;
mod writer;

use std::path::PathBuf;
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::Duration;

use anyhow::{Context, Result};
use washledger_hub::{Hub, Writer};
use washledger_kafka::{self as kafka, Cluster};
use washledger_ledger::log_topic::Signer;
use washledger_ledger::{Folder, Ledger, Replica};

pub use self::acars::AcarsOptions;
use self::checker::Checker;
pub use self::control::ControlClient;
pub use self::http::Origin;
use self::limits::QUEUED_WRITES;
pub use self::rereading::last_reread;
use self::startup::Startup;
use self::writer::Queue;

/// Where HTTP is served, and the bounds on its clients.
#[derive(Debug, Clone)]
pub struct HttpOptions {
    pub listen: String,
    /// The PEM files of a certificate chain and its private key, for HTTPS.
    pub tls: Option<(PathBuf, PathBuf)>,
    /// Whether reads on loopback need a token too.
    pub require_token: bool,
    /// The other sites whose pages may read.
    pub allowed_origins: Vec<Origin>,
    pub max_connections: u32,
    /// How long a client may go without sending or reading.
    pub client_timeout: Duration,
}

/// How the server stands to its log.
pub enum LogMode {
    /// The folder is the log of record.
    Alone(Box<Ledger>),
    /// It takes over as the writer of a Kafka topic.
    Writer(Cluster, String, Box<Replica>, Signer),
    Follower(Cluster, String, Box<Replica>),
}

/// A server that listens, and to which sources can be added.
pub struct RunningServer {
    pub hub: Arc<Hub>,
    /// `None` on a replica.
    pub writer: Option<Writer>,
    pub url: String,
    /// Threads that end once what they have read is stored.
    pub feeds: Vec<JoinHandle<()>>,
    writing: JoinHandle<()>,
    rereading: JoinHandle<()>,
    listening: tokio::task::JoinHandle<()>,
    runtime: tokio::runtime::Runtime,
}

/// A server whose port is open, and which has no ledger yet. It answers `/healthz`, and all else with 503.
pub struct StartingServer {
    pub url: String,
    hub: Arc<Hub>,
    startup: Arc<Startup>,
    writer: Option<Writer>,
    queue: Queue,
    listening: tokio::task::JoinHandle<()>,
    runtime: tokio::runtime::Runtime,
}

impl StartingServer {
    /// Binds the address. It touches nothing in the folder.
    pub fn listen(folder: Folder, is_replica: bool, options: &HttpOptions) -> Result<Self> {
        let runtime = tokio::runtime::Runtime::new()?;
        let socket = runtime.block_on(http::Socket::bind(options))?;
        let (hub, (writer, jobs)) = (Hub::new(folder), Writer::new(QUEUED_WRITES));
        let (writer, startup) = ((!is_replica).then_some(writer), Arc::new(Startup::new()));
        let (checker, url) = (Checker::start(&hub)?, socket.url());
        let listening = runtime.spawn(socket.serve(hub.clone(), writer.clone(), checker, startup.clone()));
        Ok(Self { url, hub, startup, writer, queue: Queue(jobs), listening, runtime })
    }

    /// Lets a browser make the ledger, and waits until it has. `announce` is given the one link that can.
    /// Returns `None` if a signal came first.
    pub fn await_setup(self, announce: impl FnOnce(&str) -> Result<()>) -> Result<Option<Self>> {
        self.runtime.block_on(stop_on_signals(self.hub.clone()))?;
        announce(&link_with_secret(&self.url, "setup", &self.startup.offer_setup()))?;
        if self.startup.wait_for_ledger(&self.hub) {
            return Ok(Some(self));
        }
        self.runtime.block_on(self.listening)?;
        Ok(None)
    }

    /// Starts the threads. A replicated log is caught up with in the background.
    pub fn run(self, mode: LogMode) -> Result<RunningServer> {
        let Self { url, hub, startup, writer: own_writer, queue, listening, runtime } = self;
        hub.metrics.is_writer.set(own_writer.is_some().into());
        runtime.block_on(stop_on_signals(hub.clone()))?;
        control::start(&hub, own_writer.clone())?;
        if let LogMode::Alone(ledger) = &mode {
            hub.publish(ledger.view());
            hub.set_ready(true);
        }
        let writing = hub.spawn("writer", move |hub| match mode {
            LogMode::Alone(ledger) => queue.serve(*ledger, hub, |_| Ok(())),
            LogMode::Follower(cluster, topic, replica) => kafka::follow(&cluster, &topic, *replica, hub),
            LogMode::Writer(cluster, topic, replica, signer) => {
                match kafka::take_over(&cluster, &topic, *replica, signer, hub)? {
                    Some((ledger, log)) => {
                        queue.serve(ledger, hub, |view| Ok(log.announce(view.log.checkpoint())?))
                    }
                    None => Ok(()),
                }
            }
        })?;
        let rereading = hub.spawn("rereading", |hub| rereading::run(hub))?;
        startup.finish();
        Ok(RunningServer {
            hub,
            writer: own_writer,
            url,
            feeds: Vec::new(),
            writing,
            rereading,
            listening,
            runtime,
        })
    }
}

/// A page of the dashboard that signs its visitor in. A browser sends no server what follows the #.
pub fn link_with_secret(url: &str, page: &str, secret: &str) -> String {
    // No browser goes to the address that stands for every interface.
    let url = url.replace("//0.0.0.0:", "//127.0.0.1:").replace("//[::]:", "//[::1]:");
    format!("{url}/#/{page}?secret={secret}")
}

impl RunningServer {
    /// Does nothing on a replica, or if `options` name no address.
    pub fn listen_for_acars(&mut self, options: &AcarsOptions) -> Result<()> {
        if let Some(writer) = &self.writer {
            self.feeds.extend(self.runtime.block_on(acars::start(options, &self.hub, writer))?);
        }
        Ok(())
    }

    /// Serves until a signal or a failure, then finishes what was begun.
    pub fn wait(self) -> Result<()> {
        self.runtime.block_on(self.listening)?;
        self.feeds.into_iter().for_each(|feed| drop(feed.join()));
        let _ = self.rereading.join();
        self.writer.iter().for_each(Writer::stop);
        control::withdraw(&self.hub.folder);
        let _ = self.writing.join();
        // A commit that was under way when the damage was found may have saved the index again.
        rereading::forget_index_if_damaged(&self.hub);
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
