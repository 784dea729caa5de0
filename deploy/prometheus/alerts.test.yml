# Each alert is quiet at first, then fires for the faulty series alone. Samples are a minute apart.
rule_files: [alerts.yml]

tests:
  - interval: 1m
    input_series:
      - { series: 'up{ledger="a",instance="w"}', values: 1 0x10 }
      - { series: 'up{ledger="a",instance="r"}', values: 1x10 }
      - { series: 'up{job="other"}', values: 0x10 }
    alert_rule_test:
      - { alertname: WashledgerDown, eval_time: 2m, exp_alerts: [] }
      - alertname: WashledgerDown
        eval_time: 4m
        exp_alerts:
          - exp_labels: { ledger: a, instance: w, severity: critical }
            exp_annotations:
              summary: w cannot be scraped.
              description: Read its log and exit code, and check the scrape token. Never restart a fenced writer (exit 3).

  - interval: 1m
    input_series:
      - { series: 'washledger_ready{ledger="a",instance="w"}', values: 0x15 }
      - { series: 'washledger_ready{ledger="a",instance="r"}', values: 0x5 1x10 }
    alert_rule_test:
      - { alertname: WashledgerNotReady, eval_time: 9m, exp_alerts: [] }
      - alertname: WashledgerNotReady
        eval_time: 11m
        exp_alerts:
          - exp_labels: { ledger: a, instance: w, severity: warning }
            exp_annotations:
              summary: w runs but is not ready.
              description: Read its log, and check that it reaches Kafka.

  - interval: 1m
    input_series:
      - { series: 'up{ledger="a",instance="w"}', values: 1x10 }
      - { series: 'up{ledger="a",instance="r"}', values: 1x10 }
      - { series: 'washledger_writer{ledger="a",instance="w"}', values: 1 stale }
      - { series: 'washledger_writer{ledger="a",instance="r"}', values: 0x10 }
      - { series: 'up{ledger="b",instance="z"}', values: 1x10 }
      - { series: 'washledger_writer{ledger="b",instance="z"}', values: 1x10 }
    alert_rule_test:
      - { alertname: WashledgerNoWriter, eval_time: 2m, exp_alerts: [] }
      - alertname: WashledgerNoWriter
        eval_time: 4m
        exp_alerts:
          - exp_labels: { ledger: a, severity: critical }
            exp_annotations:
              summary: Ledger a has no writer.
              description: No event is being recorded. Start the writer, or promote a replica.

  - interval: 1m
    input_series:
      - { series: 'washledger_writer{ledger="a",instance="w"}', values: 1x10 }
      - { series: 'washledger_writer{ledger="a",instance="r"}', values: 0 1x10 }
      - { series: 'washledger_writer{ledger="b",instance="z"}', values: 1x10 }
    alert_rule_test:
      - { alertname: WashledgerTwoWriters, eval_time: 2m, exp_alerts: [] }
      - alertname: WashledgerTwoWriters
        eval_time: 4m
        exp_alerts:
          - exp_labels: { ledger: a, severity: critical }
            exp_annotations:
              summary: Ledger a has more than one writer.
              description: Stop the older one, and check that both name the same log topic.

  - interval: 1m
    input_series:
      - { series: 'washledger_log_entries{ledger="a",instance="w"}', values: 100x4 60x10 }
      - { series: 'washledger_writer{ledger="a",instance="w"}', values: 1x15 }
      - { series: 'washledger_log_entries{ledger="a",instance="r"}', values: 100 0 0 0 0 100x10 }
      - { series: 'washledger_writer{ledger="a",instance="r"}', values: 0x15 }
    alert_rule_test:
      - { alertname: WashledgerLogShrank, eval_time: 4m, exp_alerts: [] }
      - alertname: WashledgerLogShrank
        eval_time: 8m
        exp_alerts:
          - exp_labels: { ledger: a, severity: critical }
            exp_annotations:
              summary: The writer of a holds fewer entries than were seen before.
              description: It may run on an old backup. Stop it, and verify it against a checkpoint that you kept.

  - interval: 1m
    input_series:
      - { series: 'washledger_kafka_lag_messages{ledger="a",instance="w",topic="t",partition="0"}', values: 6000x20 }
      - { series: 'washledger_kafka_lag_messages{ledger="a",instance="w",topic="t",partition="1"}', values: 6000x20 }
      - { series: 'washledger_kafka_lag_messages{ledger="a",instance="w",topic="u",partition="0"}', values: 9000x20 }
    alert_rule_test:
      - { alertname: WashledgerKafkaLag, eval_time: 14m, exp_alerts: [] }
      - alertname: WashledgerKafkaLag
        eval_time: 16m
        exp_alerts:
          - exp_labels: { ledger: a, instance: w, topic: t, severity: warning }
            exp_annotations:
              summary: w is over 10,000 messages behind on t.
              description: Look at commit time. Messages that outlast the topic's retention are lost.

  - interval: 1m
    input_series:
      - { series: 'washledger_replica_lag_messages{ledger="a",instance="r"}', values: 101x15 }
      - { series: 'washledger_replica_lag_messages{ledger="b",instance="z"}', values: 100x15 }
    alert_rule_test:
      - { alertname: WashledgerReplicaLag, eval_time: 9m, exp_alerts: [] }
      - alertname: WashledgerReplicaLag
        eval_time: 11m
        exp_alerts:
          - exp_labels: { ledger: a, instance: r, severity: warning }
            exp_annotations:
              summary: r is over 100 messages behind the log topic.
              description: It serves old totals. Check its disk and its link to Kafka.

  - interval: 1m
    input_series:
      - { series: 'washledger_commit_seconds_bucket{ledger="a",instance="w",le="1"}', values: 0+90x20 }
      - { series: 'washledger_commit_seconds_bucket{ledger="a",instance="w",le="5"}', values: 0+100x20 }
      - { series: 'washledger_commit_seconds_bucket{ledger="a",instance="w",le="+Inf"}', values: 0+100x20 }
      - { series: 'washledger_commit_seconds_bucket{ledger="b",instance="z",le="1"}', values: 0+100x20 }
      - { series: 'washledger_commit_seconds_bucket{ledger="b",instance="z",le="5"}', values: 0+100x20 }
      - { series: 'washledger_commit_seconds_bucket{ledger="b",instance="z",le="+Inf"}', values: 0+100x20 }
    alert_rule_test:
      - { alertname: WashledgerSlowCommits, eval_time: 9m, exp_alerts: [] }
      - alertname: WashledgerSlowCommits
        eval_time: 13m
        exp_alerts:
          - exp_labels: { ledger: a, instance: w, severity: warning }
            exp_annotations:
              summary: Over 1% of commits on w take more than a second.
              description: Check the disk and the Kafka brokers.

  - interval: 1m
    input_series:
      - { series: 'washledger_http_requests_total{ledger="a",instance="w",status="200"}', values: 0+95x20 }
      - { series: 'washledger_http_requests_total{ledger="a",instance="w",status="503"}', values: 0+5x20 }
      - { series: 'washledger_http_requests_total{ledger="b",instance="z",status="401"}', values: 0+50x20 }
    alert_rule_test:
      - { alertname: WashledgerServerErrors, eval_time: 9m, exp_alerts: [] }
      - alertname: WashledgerServerErrors
        eval_time: 13m
        exp_alerts:
          - exp_labels: { ledger: a, instance: w, severity: warning }
            exp_annotations:
              summary: Over 1% of requests to w fail.
              description: Read its log. Status 503 means that it is overloaded or not ready.

  - interval: 1m
    input_series:
      - { series: 'washledger_year_blocked{ledger="a",instance="w",year="2024"}', values: 1x70 }
      - { series: 'washledger_year_blocked{ledger="a",instance="r",year="2024"}', values: 1x70 }
      - { series: 'washledger_year_blocked{ledger="a",instance="w",year="2025"}', values: 0x70 }
    alert_rule_test:
      - { alertname: WashledgerYearBlocked, eval_time: 59m, exp_alerts: [] }
      - alertname: WashledgerYearBlocked
        eval_time: 61m
        exp_alerts:
          - exp_labels: { ledger: a, year: "2024", severity: warning }
            exp_annotations:
              summary: A finding blocks 2024 in a.
              description: The dashboard's Findings page says what to mend.

  - interval: 1m
    input_series:
      - { series: 'washledger_drift_tonnes{ledger="a",instance="w",year="2024"}', values: -0.5x20 }
      - { series: 'washledger_drift_tonnes{ledger="a",instance="w",year="2025"}', values: 0x20 }
    alert_rule_test:
      - { alertname: WashledgerFrozenYearDrifted, eval_time: 14m, exp_alerts: [] }
      - alertname: WashledgerFrozenYearDrifted
        eval_time: 16m
        exp_alerts:
          - exp_labels: { ledger: a, year: "2024", severity: warning }
            exp_annotations:
              summary: The figures of 2024 in a have moved since it was frozen.
              description: Review the later events, then void them or freeze a revision.

  - interval: 1m
    input_series:
      - { series: 'washledger_rejections{ledger="a",instance="w"}', values: 7x10 8x10 }
      - { series: 'washledger_writer{ledger="a",instance="w"}', values: 1x20 }
      - { series: 'washledger_rejections{ledger="b",instance="z"}', values: 0+1x20 }
      - { series: 'washledger_writer{ledger="b",instance="z"}', values: 0x20 }
    alert_rule_test:
      - { alertname: WashledgerMessagesRejected, eval_time: 10m, exp_alerts: [] }
      - alertname: WashledgerMessagesRejected
        eval_time: 12m
        exp_alerts:
          - exp_labels: { ledger: a, severity: warning }
            exp_annotations:
              summary: Ledger a rejected messages in the last hour.
              description: Run `washledger rejections` to see why. Mend the cause, then retry them or send them again.

  - interval: 1m
    input_series:
      - { series: 'washledger_source_last_heard_timestamp_seconds{ledger="a",instance="w",source="import"}', values: 0x1600 }
      - { series: 'washledger_source_last_heard_timestamp_seconds{ledger="a",instance="w",source="acars"}', values: 3600x1600 }
    alert_rule_test:
      - { alertname: WashledgerSourcesSilent, eval_time: 24h30m, exp_alerts: [] }
      - alertname: WashledgerSourcesSilent
        eval_time: 25h30m
        exp_alerts:
          - exp_labels: { ledger: a, severity: warning }
            exp_annotations:
              summary: Ledger a has heard from no source for a day.
              description: Check the feeds and their tokens.

  - interval: 1m
    input_series:
      - { series: 'washledger_kafka_unreachable{ledger="a",instance="r"}', values: 0 1 0 1x5 }
    alert_rule_test:
      - { alertname: WashledgerKafkaUnreachable, eval_time: 4m, exp_alerts: [] }
      - alertname: WashledgerKafkaUnreachable
        eval_time: 6m
        exp_alerts:
          - exp_labels: { ledger: a, instance: r, severity: critical }
            exp_annotations:
              summary: r cannot reach a Kafka topic.
              description: Its totals stand still, and its lag is unknown. Read its log, and check the brokers.

  - interval: 1m
    input_series:
      - { series: 'washledger_kafka_source_stuck{ledger="a",instance="w",topic="t",cause="not_authorized"}', values: 1x10 }
      - { series: 'washledger_kafka_source_stuck{ledger="a",instance="w",topic="u",cause="open_transaction"}', values: 1 1 1 stale }
      - { series: 'washledger_kafka_source_stuck{ledger="a",instance="w",topic="v",cause="unreachable"}', values: 1x10 }
    alert_rule_test:
      - { alertname: WashledgerSourceStuck, eval_time: 4m, exp_alerts: [] }
      - alertname: WashledgerSourceStuck
        eval_time: 6m
        exp_alerts:
          - exp_labels: { ledger: a, instance: w, topic: t, cause: not_authorized, severity: critical }
            exp_annotations:
              summary: "w cannot read on in t: not_authorized."
              description: The dashboard and the log give the place and the cure. Messages that outlast the topic's retention are lost.

  - interval: 1m
    input_series:
      - { series: 'washledger_kafka_source_compacted{ledger="a",instance="w",topic="t"}', values: 0 0 1x5 }
      - { series: 'washledger_kafka_source_compacted{ledger="a",instance="w",topic="u"}', values: 0x7 }
    alert_rule_test:
      - { alertname: WashledgerSourceCompacted, eval_time: 1m, exp_alerts: [] }
      - alertname: WashledgerSourceCompacted
        eval_time: 3m
        exp_alerts:
          - exp_labels: { ledger: a, instance: w, topic: t, severity: warning }
            exp_annotations:
              summary: The topic t is compacted.
              description: An event can be dropped unread once another has its key. Silence this if each key is one event's id.

  - interval: 1m
    input_series:
      - { series: 'washledger_replica_unsigned_blocks{ledger="a",instance="r"}', values: 1x10 }
      - { series: 'washledger_log_entries{ledger="a",instance="r"}', values: 50x10 }
      - { series: 'washledger_replica_unsigned_blocks{ledger="b",instance="busy"}', values: 1x10 }
      - { series: 'washledger_log_entries{ledger="b",instance="busy"}', values: 50+9x10 }
    alert_rule_test:
      - { alertname: WashledgerBlocksUnsigned, eval_time: 1m, exp_alerts: [] }
      - alertname: WashledgerBlocksUnsigned
        eval_time: 5m
        exp_alerts:
          - exp_labels: { ledger: a, instance: r, severity: warning }
            exp_annotations:
              summary: r cannot show the last commit of the log topic.
              description: The writer stopped before it announced that commit. Start a writer on the same topic, which keeps it.

  - interval: 1m
    input_series:
      - { series: 'washledger_rejections_not_kept_total{ledger="a",instance="w"}', values: 0x5 900x5 }
      - { series: 'washledger_rejections_not_kept_total{ledger="b",instance="z"}', values: 7x11 }
    alert_rule_test:
      - { alertname: WashledgerRejectionsNotKept, eval_time: 5m, exp_alerts: [] }
      - alertname: WashledgerRejectionsNotKept
        eval_time: 8m
        exp_alerts:
          - exp_labels: { ledger: a, instance: w, severity: warning }
            exp_annotations:
              summary: w had no room for rejected messages in the last hour.
              description: They were only counted. Stop the flood, then run `washledger rejections --purge`.

  - interval: 1m
    input_series:
      - { series: 'washledger_log_reread_timestamp_seconds{ledger="a",instance="stuck"}', values: 60x400 }
      - { series: 'washledger_log_reread_timestamp_seconds{ledger="a",instance="sound"}', values: 0+60x400 }
      - { series: 'washledger_log_reread_timestamp_seconds{ledger="a",instance="restarted"}', values: 0+60x330 0x69 }
    alert_rule_test:
      - { alertname: WashledgerLogNotReread, eval_time: 5h, exp_alerts: [] }
      - alertname: WashledgerLogNotReread
        eval_time: 390m
        exp_alerts:
          - exp_labels: { ledger: a, instance: stuck, severity: warning }
            exp_annotations:
              summary: stuck has not finished reading its log again for hours.
              description: Damage to the log would go unnoticed. Read the server's log for disk errors, and run `washledger verify`.

  - interval: 1m
    input_series:
      - { series: 'washledger_witness_other_history{ledger="a",witness="registry"}', values: 0x5 1x5 }
      - { series: 'washledger_witness_other_history{ledger="a",witness="auditor"}', values: 0x11 }
      - { series: 'washledger_witness_quorum_met{ledger="a"}', values: 0x200 }
      - { series: 'washledger_witness_quorum_met{ledger="b"}', values: 0x100 1x99 }
    alert_rule_test:
      - { alertname: WashledgerWitnessHoldsOtherHistory, eval_time: 5m, exp_alerts: [] }
      - alertname: WashledgerWitnessHoldsOtherHistory
        eval_time: 7m
        exp_alerts:
          - exp_labels: { ledger: a, witness: registry, severity: critical }
            exp_annotations:
              summary: The witness registry holds another history of a.
              description: This copy is stale, or another copy has the key. Stop writing, and find the other copy.
      - { alertname: WashledgerNotWitnessed, eval_time: 2h, exp_alerts: [] }
      - alertname: WashledgerNotWitnessed
        eval_time: 190m
        exp_alerts:
          - exp_labels: { ledger: a, severity: warning }
            exp_annotations:
              summary: Too few witnesses cosign a.
              description: The dashboard's Ledger page gives each one's answer, and what to do.
