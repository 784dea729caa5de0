# Every node must carry the target label `ledger`; see prometheus.yml.
groups:
  - name: washledger-service
    rules:
      - alert: WashledgerDown
        expr: up{ledger!=""} == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} cannot be scraped."
          description: Read its log and exit code, and check the scrape token. Never restart a fenced writer (exit 3).

      - alert: WashledgerNotReady
        expr: washledger_ready == 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} runs but is not ready."
          description: Read its log, and check that it reaches Kafka.

      - alert: WashledgerNoWriter
        expr: count by (ledger) (up{ledger!=""}) unless on (ledger) washledger_writer == 1
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "Ledger {{ $labels.ledger }} has no writer."
          description: No event is being recorded. Start the writer, or promote a replica.

      - alert: WashledgerTwoWriters
        expr: sum by (ledger) (washledger_writer) > 1
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "Ledger {{ $labels.ledger }} has more than one writer."
          description: Stop the older one, and check that both name the same log topic.

      - alert: WashledgerLogShrank
        expr: |-
          max by (ledger) (washledger_log_entries and washledger_writer == 1)
          < max by (ledger) (max_over_time(washledger_log_entries[1d] offset 1m))
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "The writer of {{ $labels.ledger }} holds fewer entries than were seen before."
          description: It may run on an old backup. Stop it, and verify it against a checkpoint that you kept.

      - alert: WashledgerKafkaUnreachable
        expr: washledger_kafka_unreachable == 1
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} cannot reach a Kafka topic."
          description: Its totals stand still, and its lag is unknown. Read its log, and check the brokers.

      # A broker that cannot be reached has the alert above.
      - alert: WashledgerSourceStuck
        expr: washledger_kafka_source_stuck{cause!="unreachable"} == 1
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} cannot read on in {{ $labels.topic }}: {{ $labels.cause }}."
          description: The dashboard and the log give the place and the cure. Messages that outlast the topic's retention are lost.

      - alert: WashledgerSourceCompacted
        expr: washledger_kafka_source_compacted == 1
        labels: { severity: warning }
        annotations:
          summary: "The topic {{ $labels.topic }} is compacted."
          description: An event can be dropped unread once another has its key. Silence this if each key is one event's id.

      - alert: WashledgerKafkaLag
        expr: sum by (ledger, instance, topic) (washledger_kafka_lag_messages) > 10000
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} is over 10,000 messages behind on {{ $labels.topic }}."
          description: Look at commit time. Messages that outlast the topic's retention are lost.

      - alert: WashledgerReplicaLag
        expr: washledger_replica_lag_messages > 100
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} is over 100 messages behind the log topic."
          description: It serves old totals. Check its disk and its link to Kafka.

      - alert: WashledgerBlocksUnsigned
        expr: washledger_replica_unsigned_blocks > 0 unless changes(washledger_log_entries[2m]) > 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} cannot show the last commit of the log topic."
          description: The writer stopped before it announced that commit. Start a writer on the same topic, which keeps it.

      - alert: WashledgerSlowCommits
        expr: histogram_quantile(0.99, sum by (ledger, instance, le) (rate(washledger_commit_seconds_bucket[5m]))) > 1
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "Over 1% of commits on {{ $labels.instance }} take more than a second."
          description: Check the disk and the Kafka brokers.

      - alert: WashledgerServerErrors
        expr: |-
          sum by (ledger, instance) (rate(washledger_http_requests_total{status=~"5.."}[5m]))
          / sum by (ledger, instance) (rate(washledger_http_requests_total[5m])) > 0.01
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "Over 1% of requests to {{ $labels.instance }} fail."
          description: Read its log. Status 503 means that it is overloaded or not ready.

      - alert: WashledgerLogNotReread
        expr: time() - washledger_log_reread_timestamp_seconds > 3 * 3600
        for: 3h
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} has not finished reading its log again for hours."
          description: Damage to the log would go unnoticed. Read the server's log for disk errors, and run `washledger verify`.

  - name: washledger-data
    rules:
      - alert: WashledgerWitnessHoldsOtherHistory
        expr: washledger_witness_other_history == 1
        labels: { severity: critical }
        annotations:
          summary: "The witness {{ $labels.witness }} holds another history of {{ $labels.ledger }}."
          description: This copy is stale, or another copy has the key. Stop writing, and find the other copy.

      - alert: WashledgerNotWitnessed
        expr: washledger_witness_quorum_met == 0
        for: 3h
        labels: { severity: warning }
        annotations:
          summary: "Too few witnesses cosign {{ $labels.ledger }}."
          description: The dashboard's Ledger page gives each one's answer, and what to do.

      - alert: WashledgerYearBlocked
        expr: max by (ledger, year) (washledger_year_blocked) == 1
        for: 1h
        labels: { severity: warning }
        annotations:
          summary: "A finding blocks {{ $labels.year }} in {{ $labels.ledger }}."
          description: The dashboard's Findings page says what to mend.

      - alert: WashledgerFrozenYearDrifted
        expr: max by (ledger, year) (abs(washledger_drift_tonnes)) > 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: "The figures of {{ $labels.year }} in {{ $labels.ledger }} have moved since it was frozen."
          description: Review the later events, then void them or freeze a revision.

      - alert: WashledgerMessagesRejected
        expr: max by (ledger) (delta(washledger_rejections[1h]) and washledger_writer == 1) > 0
        labels: { severity: warning }
        annotations:
          summary: "Ledger {{ $labels.ledger }} rejected messages in the last hour."
          description: Run `washledger rejections` to see why. Mend the cause, then retry them or send them again.

      - alert: WashledgerRejectionsNotKept
        expr: increase(washledger_rejections_not_kept_total[1h]) > 0
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} had no room for rejected messages in the last hour."
          description: They were only counted. Stop the flood, then run `washledger rejections --purge`.

      - alert: WashledgerSourcesSilent
        expr: time() - max by (ledger) (washledger_source_last_heard_timestamp_seconds) > 24 * 3600
        labels: { severity: warning }
        annotations:
          summary: "Ledger {{ $labels.ledger }} has heard from no source for a day."
          description: Check the feeds and their tokens.
