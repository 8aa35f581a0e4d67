apiVersion: v2
name: matchengine
description: A real-time matching engine, on your own Redis and Kafka.
type: application
version: 0.1.0
appVersion: 0.1.0
