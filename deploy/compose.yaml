# The whole system on one machine: docker compose -f deploy/compose.yaml up --build --detach
name: washledger

x-confined: &confined
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-washledger: &washledger
  <<: *confined
  build: { context: .., dockerfile: deploy/Dockerfile, target: service }
  read_only: true
  tmpfs: [/tmp]
  stop_grace_period: 60s
  depends_on:
    kafka: { condition: service_healthy }
    topics: { condition: service_completed_successfully }
    init: { condition: service_completed_successfully }
  healthcheck:
    test: [CMD, curl, --fail, --silent, "http://127.0.0.1:8013/readyz"]
    interval: 5s
    start_period: 120s

services:
  kafka:
    <<: *confined
    image: apache/kafka:4.1.2
    restart: unless-stopped
    ports: ["127.0.0.1:9092:9092"]
    volumes: ["kafka:/var/lib/kafka/data"]
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_LISTENERS: HOST://:9092,INTERNAL://:19092,CONTROLLER://localhost:9093
      KAFKA_ADVERTISED_LISTENERS: HOST://127.0.0.1:9092,INTERNAL://kafka:19092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: HOST:PLAINTEXT,INTERNAL:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INTERNAL
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: "0"
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-topics.sh, --bootstrap-server, "kafka:19092", --list]
      interval: 15s
      start_period: 60s

  # washledger creates the topics that it writes, and never one that it reads.
  topics:
    <<: *confined
    image: apache/kafka:4.1.2
    depends_on:
      kafka: { condition: service_healthy }
    command:
      - /opt/kafka/bin/kafka-topics.sh
      - --bootstrap-server=kafka:19092
      - --create
      - --if-not-exists
      - --topic=washledger.events

  init:
    <<: *confined
    build: { context: .., dockerfile: deploy/Dockerfile, target: setup }
    read_only: true
    tmpfs: [/tmp]
    network_mode: none
    volumes:
      - ${WASHLEDGER_PROJECT:-../examples/project.toml}:/project.toml:ro
      - writer:/volumes/writer
      - replica:/volumes/replica
      - verifier-key:/volumes/verifier-key
      - scrape-tokens:/volumes/scrape-tokens

  writer:
    <<: *washledger
    # Compose cannot tell exit codes apart, and a fenced writer that came back would fence its successor.
    restart: "no"
    command:
      - serve
      - --listen=0.0.0.0:8013
      - --log-json
      - --kafka-brokers=kafka:19092
      - --kafka-log-topic=washledger.log
      - --kafka-topic=washledger.events
      - --kafka-dead-letter-topic=washledger.rejected
      - --kafka-totals-topic=washledger.totals
    ports: ["127.0.0.1:8013:8013"]
    volumes: ["writer:/var/lib/washledger"]

  replica:
    <<: *washledger
    # Bounded, because a replica that found damage will find it again.
    restart: on-failure:3
    command:
      - serve
      - --listen=0.0.0.0:8013
      - --log-json
      - --kafka-brokers=kafka:19092
      - --kafka-log-topic=washledger.log
      - --follow
      - --key=/run/verifier-key/key
    ports: ["127.0.0.1:8014:8013"]
    volumes: ["replica:/var/lib/washledger", "verifier-key:/run/verifier-key:ro"]

  prometheus:
    <<: *confined
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    depends_on:
      init: { condition: service_completed_successfully }
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - ./prometheus:/etc/prometheus:ro
      - scrape-tokens:/run/scrape-tokens:ro
      - prometheus:/prometheus

  grafana:
    <<: *confined
    image: grafana/grafana:12.1.0
    restart: unless-stopped
    depends_on: [prometheus]
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboards:/etc/grafana/dashboards:ro
    # View only, with no account, so there is no default password to forget.
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_AUTH_ANONYMOUS_ORG_ROLE: Viewer
      GF_AUTH_BASIC_ENABLED: "false"
      GF_AUTH_DISABLE_LOGIN_FORM: "true"
      GF_SECURITY_DISABLE_INITIAL_ADMIN_CREATION: "true"
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/washledger.json

volumes:
  kafka:
  writer:
  replica:
  verifier-key:
  scrape-tokens:
  prometheus:
