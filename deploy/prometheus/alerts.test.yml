# promtool test rules alerts.test.yml
# Three markets are alike for 5 hours. Then "bad" and "quiet" get worse, but "quiet" has too few requests to judge by.
rule_files: [alerts.yml]
evaluation_interval: 1m
tests:
  - interval: 1m
    input_series:
      - {series: 'matchengine_ready', values: '1x360'}
      - {series: 'matchengine_recent_requests{market="good"}', values: '200x360'}
      - {series: 'matchengine_recent_requests{market="bad"}', values: '200x360'}
      - {series: 'matchengine_recent_requests{market="quiet"}', values: '5x360'}
      - {series: 'matchengine_recent_served_share{market="good", side="left"}', values: '0.9x300 0.85x59'}
      - {series: 'matchengine_recent_served_share{market="good", side="right"}', values: '0.3x360'}
      - {series: 'matchengine_recent_served_share{market="quiet", side="left"}', values: '0.9x300 0.4x59'}
      # Its owner changes as it gets worse.
      - {series: 'matchengine_recent_served_share{market="bad", side="left", instance="a"}', values: '0.9x300 stale'}
      - {series: 'matchengine_recent_served_share{market="bad", side="left", instance="b"}', values: '_x301 0.4x59'}
      - {series: 'matchengine_recent_net_value{market="good"}', values: '10x300 9x59'}
      - {series: 'matchengine_recent_net_value{market="bad"}', values: '10x300 4x59'}
      - {series: 'matchengine_recent_net_value{market="quiet"}', values: '10x300 4x59'}
      - {series: 'matchengine_recent_pickup_seconds{market="good"}', values: '100x300 120x59'}
      - {series: 'matchengine_recent_pickup_seconds{market="bad"}', values: '100x300 300x59'}
      - {series: 'matchengine_overdue_orders{market="good"}', values: '3x360'}
      - {series: 'matchengine_overdue_orders{market="bad"}', values: '3x300 40x59'}
      - {series: 'matchengine_recent_click_to_door_seconds{market="good"}', values: '1800x300 2100x59'}
      - {series: 'matchengine_recent_click_to_door_seconds{market="bad"}', values: '1800x300 2700x59'}
      - {series: 'matchengine_recent_click_to_door_seconds{market="quiet"}', values: '1800x300 2700x59'}
      - {series: 'matchengine_recent_late_share{market="good"}', values: '0.05x300 0.1x59'}
      - {series: 'matchengine_recent_late_share{market="bad"}', values: '0.05x300 0.3x59'}
      # "good" is in a long block of a trial's control, and the trial of "bad" has fallen back.
      - {series: 'matchengine_mode{market="good", mode="model"}', values: '1x240 0x119'}
      - {series: 'matchengine_trial_running{market="good"}', values: '1x360'}
      - {series: 'matchengine_trial_fell_back{market="good"}', values: '0x360'}
      - {series: 'matchengine_mode{market="bad", mode="model"}', values: '1x290 0x69'}
      - {series: 'matchengine_trial_running{market="bad"}', values: '1x290 0x69'}
      - {series: 'matchengine_trial_fell_back{market="bad"}', values: '0x290 1x69'}
      - {series: 'matchengine_roads_failed{market="good"}', values: '0x360'}
      - {series: 'matchengine_roads_failed{market="bad"}', values: '0x300 1x59'}
      - {series: 'matchengine_market_out_of_service{market="good"}', values: '0x360'}
      - {series: 'matchengine_market_out_of_service{market="bad"}', values: '0x300 1x59'}
    promql_expr_test:
      - expr: count by (market) (ALERTS)
        eval_time: 280m
        exp_samples: []
      - expr: count by (alertname, market) (ALERTS{alertstate="firing"})
        eval_time: 355m
        exp_samples:
          - {labels: '{alertname="MatchEngineRoadsFailed", market="bad"}', value: 1}
          - {labels: '{alertname="MatchEngineMarketOutOfService", market="bad"}', value: 1}
          - {labels: '{alertname="MatchEngineTrialFellBack", market="bad"}', value: 1}
          - {labels: '{alertname="MatchEngineModelOff", market="bad"}', value: 1}
          - {labels: '{alertname="MatchEngineFewServed", market="bad"}', value: 1}
          - {labels: '{alertname="MatchEngineServedShareFell", market="bad"}', value: 1}
          - {labels: '{alertname="MatchEngineValueFell", market="bad"}', value: 1}
          - {labels: '{alertname="MatchEngineLongPickups", market="bad"}', value: 1}
          - {labels: '{alertname="MatchEngineOverdueOrders", market="bad"}', value: 1}
          - {labels: '{alertname="MatchEngineSlowDeliveries", market="bad"}', value: 1}
          - {labels: '{alertname="MatchEngineLateOrders", market="bad"}', value: 1}
