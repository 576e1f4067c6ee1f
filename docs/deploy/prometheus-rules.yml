# For a scrape job named consentdash. docs/alerts.md has the set-up.
groups:
  - name: consentdash
    rules:
      # /metrics fails while the database is down, so no other rule can fire then.
      - alert: ConsentdashDown
        expr: up{job="consentdash"} == 0 or absent(up{job="consentdash"})
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: The dashboard or its database is down, so nobody can stop sharing there.

      # These are the conditions on the console's overview.
      - alert: ConsentdashNeedsAPerson
        expr: max by (condition) (consentdash_needs_a_person) > 0
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.condition }}: {{ $value }}. Open the console's overview."

      - alert: ConsentdashFiskilFailing
        expr: >-
          sum(rate(consentdash_fiskil_calls_total{outcome=~"unavailable|refused|unreadable|toolarge"}[5m]))
          > sum(rate(consentdash_fiskil_calls_total[5m])) / 2
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: Most calls to Fiskil are failing.

      - alert: ConsentdashQueueBehind
        expr: max by (kind) (consentdash_queue_depth{state="due"}) > 500
        for: 1h
        labels: { severity: warning }
        annotations:
          summary: "Over 500 {{ $labels.kind }} jobs have been due for an hour."
