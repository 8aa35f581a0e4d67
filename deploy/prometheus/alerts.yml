groups:
  - name: matchengine
    rules:
      - alert: MatchEngineDown
        expr: absent(matchengine_ready)
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "No replica is being scraped."}
      - alert: MatchEngineNotReady
        expr: matchengine_ready == 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.instance }} cannot serve its markets. Its log names the cause, which is most often Redis."}
      - alert: MatchEngineMarketOutOfService
        expr: max by (market) (matchengine_market_out_of_service) == 1
        for: 0m
        labels: {severity: critical}
        annotations: {summary: "A replica cannot run {{ $labels.market }}, most often as its journal is damaged. Its log names the cause and the repair."}
      - alert: MatchEngineRoadsFailed
        expr: max by (market) (matchengine_roads_failed) == 1
        for: 0m
        labels: {severity: critical}
        annotations: {summary: "The published roads of {{ $labels.market }} cannot be read, and others or straight lines stand in. Publish them again."}
      # The second half of each is for a count that came before a process was first scraped.
      - alert: MatchEngineReplicaLost
        expr: sum(increase(matchengine_replicas_lost_total[15m])) > 0 or sum(matchengine_replicas_lost_total unless matchengine_replicas_lost_total offset 15m) > 0
        for: 0m
        labels: {severity: warning}
        annotations: {summary: "A replica was killed or has stalled, and another has taken its markets."}
      - alert: MatchEngineStoreDisturbed
        expr: sum(increase(matchengine_store_disturbances_total[15m])) > 0 or sum(matchengine_store_disturbances_total unless matchengine_store_disturbances_total offset 15m) > 0
        for: 0m
        labels: {severity: warning}
        annotations: {summary: "Redis has restarted, failed over or been out of reach. The log says whether writes were lost and written again."}
      - alert: MatchEngineDamageFound
        expr: sum by (market, part) (increase(matchengine_damage_total[15m])) > 0 or sum by (market, part) (matchengine_damage_total unless matchengine_damage_total offset 15m) > 0
        for: 0m
        labels: {severity: warning}
        annotations: {summary: "The store has damaged the {{ $labels.part }} of {{ $labels.market }}, which goes on. Look for the cause."}
      - alert: MatchEngineRefusingCalls
        expr: sum by (market) (rate(matchengine_decision_duration_seconds_count{outcome=~"OVERLOADED|TOO_MANY_WAITING|TOO_MANY_LIVE_MATCHES|KAFKA_BEHIND|STORE_UNAVAILABLE|NO_OWNER|MARKET_OUT_OF_SERVICE"}[5m])) / sum by (market) (rate(matchengine_decision_duration_seconds_count[5m])) > 0.01
        for: 5m
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.market }} refuses more than 1% of its events, through no fault of theirs."}
      - alert: MatchEngineSlowDecisions
        expr: histogram_quantile(0.99, sum by (market, le) (rate(matchengine_decision_duration_seconds_bucket{source="call"}[5m]))) > 0.025
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "The slowest 1% of calls to {{ $labels.market }} take over 25 ms."}
      - alert: MatchEngineKafkaDown
        expr: matchengine_kafka_up == 0
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.instance }} gets no answer from Kafka about its events topic. Its log names the cause."}
      - alert: MatchEngineUnreadPartitions
        expr: max(matchengine_kafka_partitions) > (count(count by (partition) (matchengine_kafka_lag)) or vector(0))
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "Some partition of the events topic is read by no replica."}
      - alert: MatchEngineEventsStalled
        expr: matchengine_kafka_stall_seconds > 3
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "A partition of events stands still at {{ $labels.instance }}. Its log names the market and the cause."}
      - alert: MatchEngineConsumerLag
        expr: sum(matchengine_kafka_lag) > 10000
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "More than 10,000 events wait on Kafka."}
      - alert: MatchEngineUnpublishedUpdates
        expr: max by (market) (matchengine_kafka_unpublished) > 1000
        for: 5m
        labels: {severity: critical}
        annotations: {summary: "Updates of {{ $labels.market }} are not reaching Kafka."}
      - alert: MatchEngineDeadLetters
        expr: sum(increase(matchengine_kafka_dead_letters_total[15m])) > 0 or sum(matchengine_kafka_dead_letters_total unless matchengine_kafka_dead_letters_total offset 15m) > 0
        for: 0m
        labels: {severity: warning}
        annotations: {summary: "Events are going to the dead letters. Their headers say why."}
      - alert: MatchEngineModelFailed
        expr: max by (market) (matchengine_model_failed) == 1
        for: 0m
        labels: {severity: critical}
        annotations: {summary: "The model of {{ $labels.market }} has failed, and an earlier one or greedy stands in. GetMarket says why."}
      - alert: MatchEngineArrivalDrift
        expr: max by (market) (matchengine_arrival_drift) > 0.5
        for: 2h
        labels: {severity: info}
        annotations: {summary: "Arrivals in {{ $labels.market }} are far from the rates that its model was trained on."}
      - alert: MatchEngineTrialFellBack
        expr: max by (market) (matchengine_trial_fell_back) == 1
        for: 0m
        labels: {severity: critical}
        annotations: {summary: "The model served fewer riders or orders in its trial, so {{ $labels.market }} has fallen back. Setting a mode clears this."}
      - alert: MatchEngineModelOff
        expr: max by (market) (matchengine_mode{mode="model"}) == 0 and max by (market) (matchengine_trial_running) == 0
        for: 1h
        labels: {severity: info}
        annotations: {summary: "{{ $labels.market }} has been in baseline or manual mode for an hour, outside a trial."}
      - alert: MatchEngineFewServed
        expr: |
          max by (market) (matchengine_recent_served_share{side="left"}) < 0.5
          and max by (market) (matchengine_recent_requests) >= 20
        for: 10m
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.market }} serves fewer than half of its requests."}
      # These three hold a market against its own last 6 hours. They join its owners' series first.
      - alert: MatchEngineServedShareFell
        expr: |
          max by (market) (matchengine_recent_served_share{side="left"})
            < avg_over_time(max by (market) (matchengine_recent_served_share{side="left"})[6h:5m]) - 0.1
          and max by (market) (matchengine_recent_requests) >= 100
        for: 15m
        labels: {severity: warning}
        annotations: {summary: "The share served in {{ $labels.market }} is 10 points under that of its last 6 hours."}
      - alert: MatchEngineValueFell
        expr: |
          avg_over_time(max by (market) (matchengine_recent_net_value)[6h:5m]) - max by (market) (matchengine_recent_net_value)
            > 0.3 * abs(avg_over_time(max by (market) (matchengine_recent_net_value)[6h:5m]))
          and max by (market) (matchengine_recent_requests) >= 100
        for: 15m
        labels: {severity: warning}
        annotations: {summary: "Net value per request in {{ $labels.market }} is 30% under that of its last 6 hours."}
      - alert: MatchEngineLongPickups
        expr: |
          max by (market) (matchengine_recent_pickup_seconds)
            > 1.5 * avg_over_time(max by (market) (matchengine_recent_pickup_seconds)[6h:5m])
          and max by (market) (matchengine_recent_requests) >= 100
        for: 15m
        labels: {severity: warning}
        annotations: {summary: "Pickups in {{ $labels.market }} take half as long again as over its last 6 hours."}
      # These three are for delivery markets, which have no figures of pickups.
      - alert: MatchEngineOverdueOrders
        expr: |
          max by (market) (matchengine_overdue_orders) > 0.05 * max by (market) (matchengine_recent_requests)
        for: 10m
        labels: {severity: critical}
        annotations: {summary: "Orders in {{ $labels.market }} have been ready for 15 minutes, and have no courier."}
      - alert: MatchEngineSlowDeliveries
        expr: |
          max by (market) (matchengine_recent_click_to_door_seconds)
            > 1.25 * avg_over_time(max by (market) (matchengine_recent_click_to_door_seconds)[6h:5m])
          and max by (market) (matchengine_recent_requests) >= 100
        for: 15m
        labels: {severity: warning}
        annotations: {summary: "Click to door in {{ $labels.market }} is a quarter longer than over its last 6 hours."}
      - alert: MatchEngineLateOrders
        expr: |
          max by (market) (matchengine_recent_late_share)
            > avg_over_time(max by (market) (matchengine_recent_late_share)[6h:5m]) + 0.1
          and max by (market) (matchengine_recent_requests) >= 100
        for: 15m
        labels: {severity: warning}
        annotations: {summary: "The share of late orders in {{ $labels.market }} is 10 points over that of its last 6 hours."}
