apiVersion: 1
providers:
  - {name: MatchEngine, type: file, options: {path: /var/lib/matchengine}}
