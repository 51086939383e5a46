# The alarms of the stack on AWS, and a server's own. They take all servers of a Prometheus job together.
groups:
  - name: phoneconfirm
    rules:
      - alert: ApiErrors
        expr: sum by (job) (increase(phoneconfirm_answers_total{status=~"5.."}[5m])) >= 5
        annotations:
          summary: The API is answering 5xx.
          runbook: docs/runbook.md#api-errors
      - alert: AuthFailing
        expr: sum by (job) (increase(phoneconfirm_auth_failures_total[5m])) >= 5
        annotations:
          summary: Tokens can't be checked, and apps get 503.
          runbook: docs/runbook.md#the-auth-api-is-failing
      - alert: ProviderFailing
        expr: sum by (job, provider) (increase(phoneconfirm_provider_failures_total[5m])) >= 5
        for: 5m
        annotations:
          summary: Calls to {{ $labels.provider }} keep failing.
          runbook: docs/runbook.md#a-provider-is-failing
      - alert: ProviderRefusesUs
        expr: sum by (job) (increase(phoneconfirm_provider_account_problems_total[5m])) > 0
        annotations:
          summary: A provider turns us away, for want of funds or a good key.
          runbook: docs/runbook.md#a-provider-refuses-us
      # A confirmation is counted when its event is taken, so the figure means nothing while events wait.
      - alert: Conversion
        expr: |
          100 * sum by (job) (increase(phoneconfirm_confirmation_seconds_count[15m]))
            / (sum by (job) (increase(phoneconfirm_requests_total[15m])) >= 20)
            < max by (job) (phoneconfirm_min_conversion_percent)
          unless max by (job) (phoneconfirm_overdue_seconds{kind="events"}) > 60
        for: 15m
        annotations:
          summary: Too few requests end confirmed.
          runbook: docs/runbook.md#conversion-is-falling
      - alert: Guessing
        expr: |
          (sum by (job) (increase(phoneconfirm_wrong_codes_total[15m])) >= 30)
            > sum by (job) (increase(phoneconfirm_messages_total[15m]))
        annotations:
          summary: There are more wrong codes than messages.
          runbook: docs/runbook.md#guessing
      - alert: Pumping
        expr: sum by (job) (increase(phoneconfirm_refusals_total{limit=~"number|caller|account|address"}[15m])) >= 50
        annotations:
          summary: Many calls are running into the limits.
          runbook: docs/runbook.md#pumping
      - alert: UnconfirmedMessages
        expr: |
          sum by (job) (increase(phoneconfirm_messages_total[15m]))
            - 2 * sum by (job) (increase(phoneconfirm_confirmation_seconds_count[15m])) >= 100
          unless max by (job) (phoneconfirm_overdue_seconds{kind="events"}) > 60
        annotations:
          summary: Messages are being paid for, and nobody confirms them.
          runbook: docs/runbook.md#messages-that-nobody-confirms
      - alert: GuardDoubts
        expr: sum by (job) (increase(phoneconfirm_doubted_total[5m])) >= 50
        annotations:
          summary: The guard doubts many calls.
          runbook: docs/runbook.md#the-guard-doubts-many-calls
      - alert: CeilingNear
        expr: sum by (job) (increase(phoneconfirm_messages_total[1h])) >= 0.8 * max by (job) (phoneconfirm_sends_per_hour)
        annotations:
          summary: The last hour's messages are at 80% of SendsPerHour.
          runbook: docs/runbook.md#the-ceiling
      - alert: CeilingReached
        expr: sum by (job) (increase(phoneconfirm_refusals_total{limit="ceiling"}[5m])) > 0
        annotations:
          summary: SendsPerHour is used up, and confirm answers 503.
          runbook: docs/runbook.md#the-ceiling
      - alert: RouteMoved
        expr: max by (job) (phoneconfirm_routes_moved) > 0
        annotations:
          summary: A route confirms almost nobody, and goes after the others.
          runbook: docs/runbook.md#a-route-has-moved
      - alert: WorkflowFailing
        expr: sum by (job, kind) (increase(phoneconfirm_job_failures_total{kind!="announce"}[5m])) >= 5
        annotations:
          summary: Jobs of the kind {{ $labels.kind }} keep failing.
          runbook: docs/runbook.md#workflow-failures
      - alert: WorkflowThrottled
        expr: max by (job) (phoneconfirm_overdue_seconds{kind="timers"}) > 10
        for: 1m
        annotations:
          summary: Timers are running late.
          runbook: docs/runbook.md#workflow-throttling
      - alert: DeadLetters
        expr: max by (job) (phoneconfirm_overdue_seconds{kind="events"}) > 900
        annotations:
          summary: A PhoneConfirmed event has not been taken for a quarter of an hour.
          runbook: docs/runbook.md#dead-letters
      - alert: OutcomesLate
        expr: max by (job) (phoneconfirm_overdue_seconds{kind="outcomes"}) > 300
        annotations:
          summary: Outcomes are counted five minutes late, so routing is blind.
          runbook: docs/runbook.md#outcomes-are-late
      - alert: DatabaseDown
        expr: phoneconfirm_database_up == 0
        for: 1m
        annotations:
          summary: A server can't write to PostgreSQL.
          runbook: docs/runbook.md#the-database-is-down
      - alert: ServerDown
        expr: up{job="phoneconfirm"} == 0
        for: 1m
        annotations:
          summary: A server does not answer.
          runbook: docs/runbook.md#a-server-is-down
