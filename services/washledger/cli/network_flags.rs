//! The flags that say where to listen, and how to reach Kafka.

use std::collections::BTreeMap;
use std::net::{IpAddr, SocketAddr};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use ipnet::IpNet;
use washledger_events::Invalid;
use washledger_kafka::Cluster;
use washledger_server::{HttpOptions, Origin};

use super::input::read_text;

pub(super) const DEFAULT_ADDRESS: &str = "127.0.0.1:8013";

#[derive(clap::Args)]
#[command(next_help_heading = "HTTP")]
pub(super) struct HttpFlags {
    /// The address to listen on
    #[arg(long, value_name = "ADDR", default_value = DEFAULT_ADDRESS)]
    pub(super) listen: String,
    /// Serves HTTPS, with this PEM certificate chain
    #[arg(long, value_name = "FILE", requires = "tls_key")]
    tls_cert: Option<PathBuf>,
    /// The certificate's PEM private key
    #[arg(long, value_name = "FILE", requires = "tls_cert")]
    tls_key: Option<PathBuf>,
    /// Asks for a token for reads on loopback too, as is right behind a proxy
    #[arg(long)]
    require_token: bool,
    /// Lets the pages of this site read, such as https://intranet.example. It may be given several times
    #[arg(long, value_name = "ORIGIN")]
    allow_origin: Vec<Origin>,
    /// Open connections at most. Three quarters of them may be streams
    #[arg(long, value_name = "N", default_value_t = 4096, value_parser = clap::value_parser!(u32).range(4..=1_000_000))]
    max_connections: u32,
    /// How long a client may go without sending or reading
    #[arg(long, value_name = "SECONDS", default_value_t = 15, value_parser = clap::value_parser!(u64).range(1..=3600))]
    client_timeout: u64,
}

impl HttpFlags {
    pub(super) fn options(&self) -> HttpOptions {
        HttpOptions {
            listen: self.listen.clone(),
            tls: self.tls_cert.clone().zip(self.tls_key.clone()),
            require_token: self.require_token,
            allowed_origins: self.allow_origin.clone(),
            max_connections: self.max_connections,
            client_timeout: Duration::from_secs(self.client_timeout),
        }
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "ACARS listener")]
pub(super) struct AcarsFlags {
    /// Takes decoder JSON lines over TCP at this address
    #[arg(long, value_name = "ADDR", requires = "acars_allow", conflicts_with = "follow")]
    pub(super) acars_tcp: Option<SocketAddr>,
    /// Takes decoder JSON datagrams at this address
    #[arg(long, value_name = "ADDR", requires = "acars_allow", conflicts_with = "follow")]
    pub(super) acars_udp: Option<SocketAddr>,
    /// The addresses or networks that may send, such as 10.0.0.7,10.1.0.0/24
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = network)]
    pub(super) acars_allow: Vec<IpNet>,
}

fn network(text: &str) -> Result<IpNet, ipnet::AddrParseError> {
    text.parse::<IpAddr>().map(IpNet::from).or_else(|_| text.parse())
}

#[derive(clap::Args)]
#[command(next_help_heading = "Kafka")]
pub(super) struct SourceFlags {
    /// Topics of events to consume: JSON, protobuf or ACARS
    #[arg(long, value_name = "TOPIC", value_delimiter = ',')]
    pub(super) kafka_topic: Vec<String>,
    /// Reads this topic from its beginning again, after its position was lost
    #[arg(long, value_name = "TOPIC", requires = "kafka_topic")]
    pub(super) kafka_reread: Vec<String>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Kafka")]
pub(super) struct ClusterFlags {
    /// Brokers to start from, such as host1:9092,host2:9092
    #[arg(long, value_name = "LIST")]
    kafka_brokers: Option<String>,
    /// librdkafka settings, one KEY=VALUE on each line. Secrets belong here
    #[arg(long, value_name = "FILE")]
    kafka_config: Option<PathBuf>,
    /// One librdkafka setting
    #[arg(long, value_name = "KEY=VALUE")]
    kafka_option: Vec<String>,
}

impl ClusterFlags {
    /// `None` if no broker is named.
    pub(super) fn cluster(&self) -> Result<Option<Cluster>> {
        let mut settings = BTreeMap::new();
        let mut add = |line: &str, place: String| {
            // The line is not shown, since it may be a password.
            let (key, value) = line
                .split_once('=')
                .ok_or_else(|| Invalid::new(format!("{place} has no ="), "write KEY=VALUE"))?;
            settings.insert(key.trim().to_owned(), value.trim().to_owned());
            Ok::<(), Invalid>(())
        };
        if let Some(path) = &self.kafka_config {
            let name = path.display().to_string();
            let text = read_text(path)?;
            let lines = (1..)
                .zip(text.lines().map(str::trim))
                .filter(|(_, line)| !line.is_empty() && !line.starts_with('#'));
            lines.into_iter().try_for_each(|(number, line)| add(line, format!("{name}, line {number}")))?;
        }
        self.kafka_option.iter().try_for_each(|line| add(line, "a --kafka-option".to_owned()))?;
        settings.extend(self.kafka_brokers.clone().map(|brokers| ("bootstrap.servers".to_owned(), brokers)));
        Cluster::new(settings)
    }
}
