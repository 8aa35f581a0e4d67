replicaCount: 2

# Built from deploy/server.Dockerfile. An empty tag is the chart's appVersion.
image:
  repository: matchengine
  tag: ""
  pullPolicy: IfNotPresent
imagePullSecrets: []

# The contents of map market files, such as examples/city.json. The general model serves them, so they need no model.
mapMarkets: []

models:
  # One for each other market. It may be empty with mapMarkets. A model that was published to a running engine wins over its file.
  paths: [/app/manhattan.onnx]
  # Any volume source, mounted at /models. For example: {configMap: {name: my-models}}
  # A model that was trained with roads finds them relative to itself, so they go on this volume too.
  volume: {}

roads:
  # Any volume source, mounted at /roads. It holds the files that mapMarkets name, as in "roads": "city.roads".
  # Roads that are published to a running engine need no volume, and win over these.
  volume: {}

redis:
  address: redis:6379
  # A Secret whose key "connection" holds the whole connection string. It wins over address.
  existingSecret: ""

kafka:
  # Empty for no Kafka.
  bootstrap: ""
  format: protobuf
  # Settings of librdkafka, such as security.protocol: sasl_ssl
  options: {}
  # A Secret whose keys "username" and "password" are those of SASL.
  existingSecret: ""

tokens:
  # A Secret whose key "tokens.json" is the file of tokens. It may be empty only with allowAnonymous.
  existingSecret: matchengine-tokens
  allowAnonymous: false

tls:
  # A Secret of type kubernetes.io/tls. Both ports then speak TLS.
  existingSecret: ""

otlp:
  # Such as http://collector:4317. Empty sends nothing.
  endpoint: ""
  # The share of calls and events with no sampled parent that start a trace.
  traceRatio: 0.01

# Any other option of serve, by its name as a setting. For example: {HistoryMb: 512}
settings: {}

# For all containers, such as the certificate authority of Redis or Kafka.
extraEnv: []
extraVolumes: []
extraVolumeMounts: []

service:
  type: ClusterIP
  grpcPort: 50051
  httpPort: 8080

resources:
  requests: {cpu: "1", memory: 512Mi}
  limits: {memory: 2Gi}

podDisruptionBudget:
  enabled: true
  maxUnavailable: 1

# For the Prometheus Operator. With tokens on, an annotation cannot set up a scrape, as it carries no token.
podMonitor:
  enabled: false
  # Those by which your Prometheus selects its PodMonitors.
  labels: {}
  # A Secret whose key "token" has the right to read "*". It is not used if the engine has no tokens.
  existingSecret: matchengine-monitoring
  # With TLS, such as {ca: {secret: {name: my-tls, key: ca.crt}}}. The serverName is the Service's unless you give one.
  tlsConfig: {}

# A stop takes 5 s to leave the Service, and then a second or so. With Redis and Kafka both in trouble it can take 45 s in all.
terminationGracePeriodSeconds: 60
podAnnotations: {}
nodeSelector: {}
tolerations: []
affinity: {}

retraining:
  enabled: false
  schedule: "0 3 * * *"
  # Each gets a CronJob.
  markets: [manhattan]
  # prices, or bsde, which alone can use a GPU.
  trainer: prices
  gpus: 0
  # Built from deploy/trainer.Dockerfile.
  image:
    repository: matchengine-train
    tag: ""
    pullPolicy: IfNotPresent
  # A Secret whose key "token" has the right to publish. It is not used if the engine has no tokens.
  existingSecret: matchengine-retraining
  resources:
    requests: {cpu: "2", memory: 1Gi}
    limits: {memory: 4Gi}
  nodeSelector: {}
  tolerations: []
