# A trial system on one machine: docker compose -f deploy/compose.yaml up --build
# It has no tokens, so its ports are open to this machine alone.
# CITY_FOLDER may give the full path of a folder with your own city.json, and the roads file that it names.
name: matchengine

services:
  engine:
    build: {context: .., dockerfile: deploy/server.Dockerfile}
    image: matchengine
    environment:
      MatchEngine__Market: /city/city.json
      MatchEngine__Model: /app/manhattan.onnx
      MatchEngine__Redis: redis:6379
      MatchEngine__Kafka: kafka:19092
      MatchEngine__KafkaFormat: json
      MatchEngine__AllowAnonymous: "true"
      OTEL_EXPORTER_OTLP_ENDPOINT: http://collector:4317
      OTEL_TRACES_SAMPLER: parentbased_traceidratio
      OTEL_TRACES_SAMPLER_ARG: "0.01"
    volumes: ["${CITY_FOLDER:-../examples}:/city:ro"]
    ports: ["127.0.0.1:50051:50051", "127.0.0.1:8080:8080"]
    depends_on:
      redis: {condition: service_healthy}
      kafka: {condition: service_started}
    restart: unless-stopped
    stop_grace_period: 60s

  redis:
    image: redis:7.4
    command: [redis-server, --appendonly, "yes", --maxmemory-policy, noeviction]
    volumes: ["redis:/data"]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 2s

  kafka:
    image: apache/kafka:4.0.0
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: INSIDE://:19092,OUTSIDE://:9092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: INSIDE://kafka:19092,OUTSIDE://localhost:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INSIDE:PLAINTEXT,OUTSIDE:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INSIDE
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: "0"
      KAFKA_LOG_DIRS: /var/lib/kafka/data
    volumes: ["kafka:/var/lib/kafka/data"]
    ports: ["127.0.0.1:9092:9092"]

  collector:
    image: otel/opentelemetry-collector:0.130.0
    volumes: ["./collector.yaml:/etc/otelcol/config.yaml:ro"]

  prometheus:
    image: prom/prometheus:v3.5.0
    volumes: ["./prometheus:/etc/prometheus:ro"]

  grafana:
    image: grafana/grafana:12.1.0
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
    volumes:
      - ./grafana/datasource.yaml:/etc/grafana/provisioning/datasources/prometheus.yaml:ro
      - ./grafana/provider.yaml:/etc/grafana/provisioning/dashboards/matchengine.yaml:ro
      - ./grafana/dashboard.json:/var/lib/matchengine/dashboard.json:ro
    ports: ["127.0.0.1:3000:3000"]

volumes:
  kafka:
  redis:
