//! Prometheus metrics. The ledger's own are read from the committed state at each scrape.

use std::sync::atomic::AtomicU64;

use prometheus_client::metrics::counter::{ConstCounter, Counter};
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::{ConstGauge, Gauge};
use prometheus_client::registry::Registry;
use washledger_events::text::printable;
use washledger_hub::{CommittedState, Hub, Labels, SourceHealth};
use washledger_ledger::Report;
use washledger_readers::PassedOver;
use washledger_witness::{Round, WitnessAnswer, WitnessOutcome};

pub(super) fn render(hub: &Hub) -> Result<String, std::fmt::Error> {
    let (mut registry, own) = (Registry::with_prefix("washledger"), &hub.metrics);
    registry.register("commit_seconds", "How long a commit takes", own.commit_seconds.clone());
    registry.register("kafka_lag_messages", "Messages not yet read", own.kafka_lag.clone());
    registry.register(
        "replica_lag_messages",
        "Messages of the log topic not yet shown",
        own.replica_lag.clone(),
    );
    registry.register(
        "replica_unsigned_blocks",
        "Blocks of the log topic that no checkpoint covers yet",
        own.unsigned_blocks.clone(),
    );
    registry.register(
        "kafka_unreachable",
        "1 while a topic cannot be reached, so that its lag is unknown",
        ConstGauge::new(own.sources_unreachable.get().max(own.log_topic_unreachable.get())),
    );
    registry.register("writer", "1 for the writer, 0 for a replica", own.is_writer.clone());
    registry.register(
        "log_reread_timestamp_seconds",
        "When this process last finished reading the whole log again, or 0",
        own.log_reread_at.clone(),
    );
    registry.register("stream_subscribers", "Open streams of totals", own.subscribers.clone());
    registry.register("http_requests", "Requests, by the status of their answer", own.requests.clone());
    add_passed_over(&mut registry, &own.passed_over());
    registry.register(
        "ready",
        "1 once the ledger is open, or a replica has caught up",
        ConstGauge::new(i64::from(hub.is_ready())),
    );
    registry.register(
        "rejections_not_kept",
        "Rejected messages whose content found no room",
        own.not_kept.clone(),
    );
    registry.register(
        "rejections_kept_bytes",
        "What the content of rejected messages takes of its quota",
        ConstGauge::new(hub.keeper.used_bytes() as i64),
    );
    add_sources(&mut registry, &hub.sources.all());
    hub.witnessed.borrow().iter().for_each(|round| add_witnesses(&mut registry, round));
    if let Some(state) = hub.current() {
        add_years(&mut registry, state.reports());
        add_log(&mut registry, &state);
    }
    let mut text = String::new();
    prometheus_client::encoding::text::encode(&mut text, &registry)?;
    Ok(text)
}

fn add_passed_over(registry: &mut Registry, passed_over: &PassedOver) {
    let help = "Messages and rows that were not meant to give an event";
    registry.register("passed_over_messages", help, ConstCounter::new(passed_over.total()));
    let by_kind = Family::<Labels, Counter>::default();
    for (kind, count) in passed_over.by_reason() {
        by_kind.get_or_create(&vec![("kind", label(kind))]).inc_by(*count);
    }
    registry.register("passed_over_by_kind", format!("{help}, by their label or the reason"), by_kind);
}

fn add_sources(registry: &mut Registry, sources: &[SourceHealth]) {
    let topic = |source: &SourceHealth| ("topic", source.topic.clone());
    let stuck = sources.iter().filter_map(|source| {
        Some((vec![topic(source), ("cause", source.stuck.as_ref()?.cause.name())], 1.0))
    });
    gauges(
        registry,
        "kafka_source_stuck",
        "1 while a topic of events cannot be read on, by its cause",
        stuck,
    );
    let compacted = sources.iter().map(|source| (vec![topic(source)], source.compacted.into()));
    gauges(registry, "kafka_source_compacted", "1 if a topic of events is compacted", compacted);
}

fn add_witnesses(registry: &mut Registry, round: &Round) {
    let help = "1 if the quorum of witnesses cosigned when last asked";
    registry.register("witness_quorum_met", help, ConstGauge::new(i64::from(round.quorum_met)));
    let each = |value: fn(&WitnessAnswer) -> bool| {
        round
            .answers
            .iter()
            .map(move |answer| (vec![("witness", label(&answer.witness))], value(answer).into()))
    };
    let cosigned = each(|answer| answer.outcome == WitnessOutcome::Cosigned);
    gauges(registry, "witness_cosigned", "1 if a witness cosigned when last asked", cosigned);
    let help = "1 if a witness holds a history that this ledger does not";
    gauges(registry, "witness_other_history", help, each(|answer| answer.alarm));
}

fn add_years(registry: &mut Registry, reports: &[Report]) {
    type Yearly = (&'static str, &'static str, fn(&Report) -> f64);
    let yearly: [Yearly; 6] = [
        ("reductions_tonnes", "ER_y, running", |report| tonnes(&report.figures.reductions_t)),
        ("creditable_tonnes", "Creditable tonnes, running", |report| report.figures.creditable_t as f64),
        ("baseline_tonnes", "Baseline emissions", |report| tonnes(&report.figures.baseline_t)),
        ("project_tonnes", "Project emissions", |report| tonnes(&report.figures.project_t)),
        ("drift_tonnes", "Running ER_y less the frozen one", |report| {
            report.snapshot.as_ref().map_or(0.0, |frozen| tonnes(&frozen.drift_t))
        }),
        ("year_blocked", "1 while a year cannot be frozen", |report| report.figures.blocked.into()),
    ];
    let year = |report: &Report| ("year", report.figures.year.to_string());
    for (name, help, value) in yearly {
        gauges(registry, name, help, reports.iter().map(|report| (vec![year(report)], value(report))));
    }
    let fleets = reports.iter().flat_map(|report| {
        report.figures.fleets.iter().map(move |fleet| {
            (vec![year(report), ("fleet", label(&fleet.fleet))], tonnes(&fleet.reductions_t))
        })
    });
    gauges(registry, "fleet_reductions_tonnes", "ER_y of one fleet", fleets);
    let findings = reports.iter().flat_map(|report| {
        report.findings.iter().map(move |finding| {
            (
                vec![year(report), ("code", finding.code.clone()), ("severity", finding.severity.clone())],
                finding.count as f64,
            )
        })
    });
    gauges(registry, "findings", "Cases of each finding", findings);
}

fn add_log(registry: &mut Registry, state: &CommittedState) {
    let register = &state.view.totals.register;
    registry.register("log_entries", "The size of the signed log", ConstGauge::new(state.log_size() as i64));
    registry.register(
        "rejections",
        "Messages that gave no events",
        ConstGauge::new(register.rejected_messages() as i64),
    );
    let events = register.events.iter().map(|(kind, count)| (vec![("type", kind.clone())], *count as f64));
    gauges(registry, "events", "Events in the log", events);
    let sources = register
        .sources
        .iter()
        .map(|(name, source)| (vec![("source", label(name))], source.last_heard_at as f64));
    gauges(registry, "source_last_heard_timestamp_seconds", "When a source last added to the log", sources);
}

fn gauges(registry: &mut Registry, name: &str, help: &str, values: impl IntoIterator<Item = (Labels, f64)>) {
    let family = Family::<Labels, Gauge<f64, AtomicU64>>::default();
    for (labels, value) in values {
        family.get_or_create(&labels).set(value);
    }
    registry.register(name, help, family);
}

fn tonnes(decimal: &str) -> f64 {
    decimal.parse().unwrap_or(f64::NAN)
}

/// The library writes a label's value as it is given.
fn label(text: &str) -> String {
    printable(text).replace('\\', "\\\\").replace('"', "\\\"")
}
