# For `promtool test rules`: each rule fires on the series of a bad half hour, and none on a good one's.
rule_files: [../../server/phoneconfirm_server/deploy/alerts.yml]
tests:
  - interval: 1m
    input_series:
      - { series: 'phoneconfirm_requests_total{job="phoneconfirm"}', values: 0+10x30 }
      - { series: 'phoneconfirm_confirmation_seconds_count{job="phoneconfirm"}', values: 0+4x30 }
      - { series: 'phoneconfirm_min_conversion_percent{job="phoneconfirm"}', values: 50x30 }
      - { series: 'phoneconfirm_messages_total{job="phoneconfirm"}', values: 0+15x30 }
      - { series: 'phoneconfirm_doubted_total{job="phoneconfirm"}', values: 0+11x30 }
      - { series: 'phoneconfirm_sends_per_hour{job="phoneconfirm"}', values: 350x30 }
      - { series: 'phoneconfirm_wrong_codes_total{job="phoneconfirm"}', values: 0+16x30 }
      - { series: 'phoneconfirm_answers_total{job="phoneconfirm", status="503"}', values: 0+2x30 }
      - { series: 'phoneconfirm_auth_failures_total{job="phoneconfirm"}', values: 0+2x30 }
      - { series: 'phoneconfirm_provider_failures_total{job="phoneconfirm", provider="smsru"}', values: 0+2x30 }
      - { series: 'phoneconfirm_provider_account_problems_total{job="phoneconfirm"}', values: 0x28 1 1 }
      - { series: 'phoneconfirm_refusals_total{job="phoneconfirm", limit="address"}', values: 0+4x30 }
      - { series: 'phoneconfirm_refusals_total{job="phoneconfirm", limit="ceiling"}', values: 0x28 1 1 }
      - { series: 'phoneconfirm_routes_moved{job="phoneconfirm"}', values: 1x30 }
      - { series: 'phoneconfirm_job_failures_total{job="phoneconfirm", kind="escalate"}', values: 0+2x30 }
      - { series: 'phoneconfirm_overdue_seconds{job="phoneconfirm", kind="timers"}', values: 20x30 }
      - { series: 'phoneconfirm_overdue_seconds{job="phoneconfirm", kind="events"}', values: 0x30 }
      - { series: 'phoneconfirm_overdue_seconds{job="phoneconfirm", kind="outcomes"}', values: 0+60x30 }
      - { series: 'phoneconfirm_database_up{job="phoneconfirm"}', values: 0x30 }
      - { series: 'up{job="phoneconfirm"}', values: 0x30 }
    promql_expr_test:
      - { expr: 'count(ALERTS{alertstate="firing"})', eval_time: 30m, exp_samples: [{ value: 17 }] }
  # Only the webhook's receiver is down.
  - interval: 1m
    input_series:
      - { series: 'phoneconfirm_requests_total{job="phoneconfirm"}', values: 0+10x30 }
      - { series: 'phoneconfirm_confirmation_seconds_count{job="phoneconfirm"}', values: 0x30 }
      - { series: 'phoneconfirm_messages_total{job="phoneconfirm"}', values: 0+12x30 }
      - { series: 'phoneconfirm_min_conversion_percent{job="phoneconfirm"}', values: 50x30 }
      - { series: 'phoneconfirm_overdue_seconds{job="phoneconfirm", kind="events"}', values: 0+60x30 }
      - { series: 'up{job="phoneconfirm"}', values: 1x30 }
    promql_expr_test:
      - expr: count by (alertname) (ALERTS)
        eval_time: 30m
        exp_samples: [{ labels: '{alertname="DeadLetters"}', value: 1 }]
  # A bot that no limit refuses, among so many people that conversion stays over its threshold.
  - interval: 1m
    input_series:
      - { series: 'phoneconfirm_requests_total{job="phoneconfirm"}', values: 0+90x30 }
      - { series: 'phoneconfirm_confirmation_seconds_count{job="phoneconfirm"}', values: 0+48x30 }
      - { series: 'phoneconfirm_min_conversion_percent{job="phoneconfirm"}', values: 50x30 }
      - { series: 'phoneconfirm_messages_total{job="phoneconfirm"}', values: 0+110x30 }
    promql_expr_test:
      - expr: count by (alertname) (ALERTS)
        eval_time: 30m
        exp_samples: [{ labels: '{alertname="UnconfirmedMessages"}', value: 1 }]
  - interval: 1m
    input_series:
      - { series: 'phoneconfirm_requests_total{job="phoneconfirm"}', values: 0+10x30 }
      - { series: 'phoneconfirm_confirmation_seconds_count{job="phoneconfirm"}', values: 0+8x30 }
      - { series: 'phoneconfirm_min_conversion_percent{job="phoneconfirm"}', values: 50x30 }
      - { series: 'phoneconfirm_messages_total{job="phoneconfirm"}', values: 0+12x30 }
      - { series: 'phoneconfirm_sends_per_hour{job="phoneconfirm"}', values: 5000x30 }
      - { series: 'phoneconfirm_wrong_codes_total{job="phoneconfirm"}', values: 0+3x30 }
      - { series: 'phoneconfirm_doubted_total{job="phoneconfirm"}', values: 0+1x30 }
      - { series: 'phoneconfirm_answers_total{job="phoneconfirm", status="200"}', values: 0+900x30 }
      - { series: 'phoneconfirm_refusals_total{job="phoneconfirm", limit="resend"}', values: 0+9x30 }
      - { series: 'phoneconfirm_overdue_seconds{job="phoneconfirm", kind="timers"}', values: 0.2x30 }
      - { series: 'phoneconfirm_database_up{job="phoneconfirm"}', values: 1x30 }
      - { series: 'up{job="phoneconfirm"}', values: 1x30 }
    promql_expr_test:
      - { expr: count(ALERTS), eval_time: 30m, exp_samples: [] }
