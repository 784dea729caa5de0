//! Real Apache Kafka, with kcat as the outside client.

pub(crate) mod relay;

use std::io::Write;
use std::process::{Command, Stdio};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use rdkafka::ClientConfig;
use rdkafka::admin::{AdminClient, AdminOptions, NewPartitions, NewTopic, TopicReplication};
use rdkafka::client::DefaultClientContext;
use rdkafka::consumer::{BaseConsumer, Consumer};
use rdkafka::producer::{BaseProducer, BaseRecord, Producer};
use rdkafka::{Offset, TopicPartitionList};
use tempfile::TempDir;

use super::{eventually, repository, text};

/// A small machine runs one cluster well, and several badly.
static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());

/// The arguments of [`Kafka::share`], each under its function's name.
macro_rules! cases {
    ($($case:ident),* $(,)?) => { &[$((stringify!($case), $case)),*] };
}
pub(crate) use cases;

type Case = (&'static str, fn(&Kafka));

pub(crate) struct Kafka {
    folder: TempDir,
    pub(crate) brokers: String,
    _turn: MutexGuard<'static, ()>,
}

fn finish<T>(request: impl Future<Output = T>) -> T {
    tokio::runtime::Builder::new_current_thread().build().unwrap().block_on(request)
}

fn patient() -> AdminOptions {
    AdminOptions::new().operation_timeout(Some(Duration::from_secs(60)))
}

impl Kafka {
    pub(crate) fn start(flags: &str) -> Self {
        let _turn = ONE_AT_A_TIME.lock().unwrap_or_else(PoisonError::into_inner);
        let mut kafka = Self { folder: TempDir::new().unwrap(), brokers: String::new(), _turn };
        kafka.brokers = kafka.local(&format!("start {flags}")).lines().last().unwrap().to_owned();
        kafka
    }

    fn script(&self, line: &str) -> Command {
        let mut command = Command::new(repository("deploy/kafka/local"));
        command.args(line.split_whitespace()).env("WASHLEDGER_KAFKA_DIR", self.folder.path());
        command
    }

    /// Runs cases at once, which spares each a broker of its own. A failure is shown under its case's name.
    pub(crate) fn share(&self, cases: &[Case]) {
        std::thread::scope(|scope| {
            for (name, case) in cases {
                std::thread::Builder::new()
                    .name(name.to_string())
                    .spawn_scoped(scope, || case(self))
                    .unwrap();
            }
        });
    }

    /// Runs `deploy/kafka/local`.
    pub(crate) fn local(&self, line: &str) -> String {
        let output = self.script(line).output().unwrap();
        assert!(output.status.success(), "deploy/kafka/local {line}: {}", text(&output.stderr));
        text(&output.stdout)
    }

    /// The settings of its SASL over TLS listener.
    pub(crate) fn secure_settings(&self) -> String {
        text(&std::fs::read(self.folder.path().join("client.properties")).unwrap())
    }

    pub(crate) fn kcat(&self, line: &str, input: &[u8]) -> String {
        let mut command = Command::new("kcat");
        command.args(["-b", &self.brokers, "-m", "60"]).args(line.split_whitespace());
        let mut kcat = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .expect("kcat is needed; tests/run installs it");
        kcat.stdin.take().unwrap().write_all(input).unwrap();
        let output = kcat.wait_with_output().unwrap();
        assert!(output.status.success(), "kcat {line}");
        text(&output.stdout)
    }

    /// Waits until a topic holds `count` messages, and returns them in kcat's `format`.
    pub(crate) fn letters(&self, topic: &str, count: i64, format: &str) -> Vec<String> {
        eventually("the letters arrive", || (self.stable_end(topic) >= count).then_some(()));
        self.kcat(&format!("-C -t {topic} -e -q -f {format}\\n"), b"").lines().map(str::to_owned).collect()
    }

    /// Each line is a message.
    pub(crate) fn produce(&self, topic: &str, partition: usize, lines: impl AsRef<[u8]>) {
        self.kcat(&format!("-P -t {topic} -p {partition} -X enable.idempotence=true"), lines.as_ref());
    }

    fn admin(&self) -> AdminClient<DefaultClientContext> {
        ClientConfig::new()
            .set("bootstrap.servers", &self.brokers)
            .set("allow.auto.create.topics", "false")
            .create()
            .unwrap()
    }

    fn wait_for_partitions(&self, topic: &str, count: usize) {
        let admin = self.admin();
        eventually("the topic has its partitions", || {
            let metadata = admin.inner().fetch_metadata(Some(topic), Duration::from_secs(5)).ok()?;
            (metadata.topics()[0].partitions().iter().filter(|partition| partition.leader() >= 0).count()
                == count)
                .then_some(())
        });
    }

    pub(crate) fn create(&self, topic: &str, partitions: usize) {
        self.create_with(topic, partitions, &[]);
    }

    pub(crate) fn create_with(&self, topic: &str, partitions: usize, settings: &[(&str, &str)]) {
        let mut new = NewTopic::new(topic, partitions as i32, TopicReplication::Fixed(1));
        new.config.extend(settings);
        finish(self.admin().create_topics([&new], &patient())).unwrap().remove(0).unwrap();
        self.wait_for_partitions(topic, partitions);
    }

    pub(crate) fn grow(&self, topic: &str, partitions: usize) {
        finish(self.admin().create_partitions([&NewPartitions::new(topic, partitions)], &patient()))
            .unwrap()
            .remove(0)
            .unwrap();
        self.wait_for_partitions(topic, partitions);
    }

    pub(crate) fn delete(&self, topic: &str) {
        finish(self.admin().delete_topics(&[topic], &patient())).unwrap().remove(0).unwrap();
        self.wait_for_partitions(topic, 0);
    }

    /// Drops all that a partition holds, as retention would.
    pub(crate) fn expire(&self, topic: &str, partition: i32) {
        let mut offsets = TopicPartitionList::new();
        offsets.add_partition_offset(topic, partition, Offset::End).unwrap();
        finish(self.admin().delete_records(&offsets, &patient())).unwrap();
    }

    /// The offset in partition 0 before which no transaction is open.
    pub(crate) fn stable_end(&self, topic: &str) -> i64 {
        self.admin().inner().fetch_watermarks(topic, 0, Duration::from_secs(60)).unwrap().1
    }

    /// What a lag monitor would see of the server's position in partition 0.
    pub(crate) fn group_offset(&self, topic: &str) -> Option<i64> {
        let mut config = ClientConfig::new();
        let monitor: BaseConsumer =
            config.set("bootstrap.servers", &self.brokers).set("group.id", "washledger").create().unwrap();
        let mut wanted = TopicPartitionList::new();
        wanted.add_partition(topic, 0);
        monitor.committed_offsets(wanted, Duration::from_secs(10)).ok()?.elements()[0].offset().to_raw()
    }

    /// Sends `message` in a transaction, which is left to the caller to end.
    pub(crate) fn begin_transaction(&self, topic: &str, message: &str) -> BaseProducer {
        let mut config = ClientConfig::new();
        config.set("bootstrap.servers", &self.brokers).set("transactional.id", format!("outside-{topic}"));
        let producer: BaseProducer = config.set("transaction.timeout.ms", "600000").create().unwrap();
        producer.init_transactions(Duration::from_secs(60)).unwrap();
        producer.begin_transaction().unwrap();
        producer.send(BaseRecord::<(), _>::to(topic).payload(message)).unwrap();
        producer.flush(Duration::from_secs(60)).unwrap();
        producer
    }

    /// Waits until the broker has forgotten who writes a log topic. It then deletes that writer's record.
    pub(crate) fn wait_for_expiry(&self, log_topic: &str) {
        let id = format!("washledger-{log_topic}|");
        eventually("the transactional id expires", || {
            let sizes = self.kcat("-C -t __transaction_state -e -q -f %k|%S\\n", b"");
            std::thread::sleep(Duration::from_millis(300));
            (sizes.lines().rev().find_map(|line| line.split_once(&id))?.1 == "-1").then_some(())
        });
    }

    /// The node that leads a topic's first partition.
    pub(crate) fn leader(&self, topic: &str) -> i32 {
        self.admin().inner().fetch_metadata(Some(topic), Duration::from_secs(30)).unwrap().topics()[0]
            .partitions()[0]
            .leader()
    }
}

impl Drop for Kafka {
    fn drop(&mut self) {
        let _ = self.script("reset").output();
    }
}
