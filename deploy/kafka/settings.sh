# shellcheck shell=bash disable=SC2154
# Part of `local`, which sets dir, default_dir and java: a cluster's ports, secrets and settings.

random_hex() { od -An -N"$1" -tx1 /dev/urandom | tr -d ' \n'; }

port_is_free() {
  ! grep -qsE "^ *[0-9]+: [0-9A-F]+:$(printf %04X "$1") " /proc/net/tcp /proc/net/tcp6
}

# Below 32768, where Linux starts the ports of outgoing connections, so that none of those
# takes the port of a node while it is down.
choose_ports() {
  local ports=() port
  if [[ $dir == "$default_dir" ]] && port_is_free 9092; then ports=(9092); fi
  while ((${#ports[@]} < 3 * brokers)); do
    port=$((10000 + 16#$(random_hex 3) % 22000))
    if [[ " ${ports[*]} " != *" $port "* ]] && port_is_free "$port"; then ports+=("$port"); fi
  done
  plain_ports=("${ports[@]:0:brokers}")
  controller_ports=("${ports[@]:brokers:brokers}")
  secure_ports=("${ports[@]:2*brokers}")
}

addresses() {
  local IFS=,
  echo "${*/#/127.0.0.1:}"
}

# Loads or creates the cluster's description, given the options of `start` (empty: as before).
settle_cluster() {
  if [[ -f $dir/cluster.env ]]; then
    # shellcheck source=/dev/null
    source "$dir/cluster.env"
  else
    brokers=${1:-1} partitions=1 secure=no password=$(random_hex 16) cluster_id=$(random_hex 11)
    cluster_id=${cluster_id%?}A # 16 bytes in base64 end on four zero bits.
    choose_ports
  fi
  [[ ${1:-$brokers} == "$brokers" ]] ||
    die "the cluster in $dir has $brokers node(s). Run 'reset', or set another WASHLEDGER_KAFKA_DIR."
  if [[ ${2:-$partitions} != "$partitions" || ${3:-$secure} != "$secure" ]] && any_up; then
    die "the cluster in $dir is running with other options. Run 'stop' first."
  fi
  partitions=${2:-$partitions} secure=${3:-$secure}
  cat >"$dir/cluster.env" <<END
brokers=$brokers partitions=$partitions secure=$secure password=$password cluster_id=$cluster_id
plain_ports=(${plain_ports[*]}) controller_ports=(${controller_ports[*]}) secure_ports=(${secure_ports[*]})
END
  if [[ $secure == yes && ! -f $dir/client.properties ]]; then write_credentials; fi
}

write_credentials() {
  local keytool=(env "PASSWORD=$password" "${java%java}keytool" -alias broker
    -keystore "$dir/broker.p12" -storepass:env PASSWORD)
  rm -f "$dir/broker.p12"
  "${keytool[@]}" -genkeypair -keyalg EC -groupname secp256r1 -startdate -1d -validity 3650 \
    -dname CN=localhost -ext SAN=dns:localhost,ip:127.0.0.1 >&2
  "${keytool[@]}" -exportcert -rfc >"$dir/broker.pem"
  cat >"$dir/client.properties" <<END
bootstrap.servers=$(addresses "${secure_ports[@]}")
security.protocol=SASL_SSL
sasl.mechanism=PLAIN
sasl.username=washledger
sasl.password=$password
ssl.ca.location=$dir/broker.pem
END
}

write_node_settings() {
  local index=$(($1 - 1)) copies_in_sync=$((brokers / 2 + 1)) voters='' listeners peer
  for ((peer = 1; peer <= brokers; peer++)); do voters+=,$peer@127.0.0.1:${controller_ports[peer - 1]}; done
  listeners=PLAINTEXT://127.0.0.1:${plain_ports[index]}
  [[ $secure == no ]] || listeners+=,SASL_SSL://127.0.0.1:${secure_ports[index]}
  mkdir -p "$dir/node-$1"
  cat >"$dir/node-$1/server.properties" <<END
# Paths are relative to the folder of the node, where it runs.
process.roles=broker,controller
node.id=$1
log.dirs=data
listeners=$listeners,CONTROLLER://127.0.0.1:${controller_ports[index]}
advertised.listeners=$listeners
listener.security.protocol.map=PLAINTEXT:PLAINTEXT,SASL_SSL:SASL_SSL,CONTROLLER:PLAINTEXT
controller.listener.names=CONTROLLER
controller.quorum.voters=${voters#,}

num.partitions=$partitions
default.replication.factor=$brokers
min.insync.replicas=$copies_in_sync
offsets.topic.num.partitions=1
offsets.topic.replication.factor=$brokers
transaction.state.log.num.partitions=1
transaction.state.log.replication.factor=$brokers
transaction.state.log.min.isr=$copies_in_sync

# Notice a dead node within seconds.
broker.heartbeat.interval.ms=500
broker.session.timeout.ms=4000
replica.lag.time.max.ms=5000
transaction.abort.timed.out.transaction.cleanup.interval.ms=1000
group.initial.rebalance.delay.ms=0
# Nodes that stop together have no quorum left to hand their partitions to.
controlled.shutdown.enable=$([[ $brokers == 1 ]] && echo true || echo false)

num.network.threads=1
num.io.threads=2
background.threads=2
group.coordinator.threads=1
log.cleaner.dedupe.buffer.size=4194304
log.index.size.max.bytes=1048576
$([[ $secure == no ]] || secure_settings)
$(<"$dir/own.properties")
END
}

secure_settings() {
  cat <<END

sasl.enabled.mechanisms=PLAIN
listener.name.sasl_ssl.plain.sasl.jaas.config=org.apache.kafka.common.security.plain.PlainLoginModule required user_washledger="$password";
ssl.keystore.type=PKCS12
ssl.keystore.location=../broker.p12
ssl.keystore.password=$password
END
}
