rule_files: [../../docs/deploy/prometheus-rules.yml]
tests:
  - name: quiet while all is well, and loud once the scrape fails
    interval: 1m
    input_series:
      - { series: 'up{job="consentdash"}', values: 1x10 0x10 }
      - { series: 'consentdash_needs_a_person{condition="mail_failing"}', values: 0x10 }
    promql_expr_test:
      - { expr: ALERTS, eval_time: 10m, exp_samples: [] }
      - expr: ALERTS{alertstate="firing"}
        eval_time: 14m
        exp_samples:
          - labels: ALERTS{alertname="ConsentdashDown", alertstate="firing", job="consentdash", severity="critical"}
            value: 1

  - name: a target that has gone counts as down
    promql_expr_test:
      - expr: count(ALERTS{alertname="ConsentdashDown", alertstate="firing"})
        eval_time: 3m
        exp_samples: [{ labels: "{}", value: 1 }]

  - name: each other rule fires, once however many instances are scraped
    interval: 1m
    input_series:
      - { series: 'up{job="consentdash"}', values: 1x70 }
      - { series: 'consentdash_needs_a_person{condition="disposals_overdue", instance="a"}', values: 3x70 }
      - { series: 'consentdash_needs_a_person{condition="disposals_overdue", instance="b"}', values: 3x70 }
      - { series: 'consentdash_fiskil_calls_total{outcome="unavailable"}', values: 0+9x70 }
      - { series: 'consentdash_fiskil_calls_total{outcome="ok"}', values: 0+1x70 }
      - { series: 'consentdash_queue_depth{kind="mail", state="due"}', values: 900x70 }
    alert_rule_test:
      - alertname: ConsentdashNeedsAPerson
        eval_time: 5m
        exp_alerts:
          - exp_labels: { condition: disposals_overdue, severity: warning }
            exp_annotations: { summary: "disposals_overdue: 3. Open the console's overview." }
    promql_expr_test:
      - expr: count(ALERTS{alertstate="firing"})
        eval_time: 65m
        exp_samples: [{ labels: "{}", value: 3 }]
