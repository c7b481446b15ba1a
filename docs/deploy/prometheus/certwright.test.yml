rule_files: [certwright.rules.yml]
evaluation_interval: 1m

tests:
  - name: one alert for each late site, whatever its lifetime and however many nodes report it
    interval: 1m
    input_series:
      # 10 days left, and 20 days overdue.
      - { series: 'certwright_site_expiry_seconds{job="certwright",instance="a",subject="late.example"}', values: 864000x30 }
      - { series: 'certwright_site_renewal_seconds{job="certwright",instance="a",subject="late.example"}', values: -1728000x30 }
      - { series: 'certwright_site_expiry_seconds{job="certwright",instance="b",subject="late.example"}', values: 864000x30 }
      - { series: 'certwright_site_renewal_seconds{job="certwright",instance="b",subject="late.example"}', values: -1728000x30 }
      # 29 days left, and a day overdue.
      - { series: 'certwright_site_expiry_seconds{job="certwright",instance="a",subject="retrying.example"}', values: 2505600x30 }
      - { series: 'certwright_site_renewal_seconds{job="certwright",instance="a",subject="retrying.example"}', values: -86400x30 }
      # A six-day certificate that is not yet due.
      - { series: 'certwright_site_expiry_seconds{job="certwright",instance="a",subject="short.example"}', values: 345600x30 }
      - { series: 'certwright_site_renewal_seconds{job="certwright",instance="a",subject="short.example"}', values: 86400x30 }
    alert_rule_test:
      - { eval_time: 10m, alertname: CertwrightRenewalLate, exp_alerts: [] }
      - { eval_time: 20m, alertname: CertwrightCertificateExpiring, exp_alerts: [] }
      - eval_time: 20m
        alertname: CertwrightRenewalLate
        exp_alerts:
          - exp_labels: { job: certwright, subject: late.example, severity: warning }
            exp_annotations: { summary: "late.example has used up half of its time for renewing. `certwright list` says why." }

  - name: an expired certificate hides no other
    interval: 1m
    input_series:
      - { series: 'certwright_site_expiry_seconds{job="certwright",instance="a",subject="old.example"}', values: -9000000x30 }
      - { series: 'certwright_site_expiry_seconds{job="certwright",instance="a",subject="next.example"}', values: 87000-60x30 }
    alert_rule_test:
      - eval_time: 20m
        alertname: CertwrightCertificateExpiring
        exp_alerts:
          - exp_labels: { job: certwright, subject: old.example, severity: critical }
            exp_annotations: { summary: "The certificate of old.example expires within a day, or has expired." }
          - exp_labels: { job: certwright, subject: next.example, severity: critical }
            exp_annotations: { summary: "The certificate of next.example expires within a day, or has expired." }

  - name: failures that last are alerts, and one that a retry cures is not
    interval: 1m
    input_series:
      - { series: 'certwright_deliveries_failing{job="certwright",instance="a"}', values: 2x40 }
      - { series: 'certwright_deliveries_failing{job="certwright",instance="b"}', values: 0x30 1x10 }
      - { series: 'certwright_hook_events{job="certwright",instance="a",state="failing"}', values: 3x40 }
      - { series: 'certwright_hook_events{job="certwright",instance="b",state="pending"}', values: 9x40 }
      - { series: 'certwright_hook_events_given_up_total{job="certwright",instance="a"}', values: 0x20 5x20 }
      - { series: 'certwright_hook_events_given_up_total{job="certwright",instance="b"}', values: 7x40 }
      - { series: 'up{job="certwright",instance="a"}', values: 1x40 }
      - { series: 'up{job="certwright",instance="b"}', values: 1x30 0x10 }
    alert_rule_test:
      - eval_time: 40m
        alertname: CertwrightDeliveryFailing
        exp_alerts:
          - exp_labels: { job: certwright, instance: a, severity: warning }
            exp_annotations: { summary: "2 deliveries keep failing on a. `certwright deliver` says why." }
      - eval_time: 40m
        alertname: CertwrightHookFailing
        exp_alerts:
          - exp_labels: { job: certwright, instance: a, state: failing, severity: warning }
            exp_annotations: { summary: "Hooks keep failing for 3 events on a." }
      - eval_time: 40m
        alertname: CertwrightHookEventsLost
        exp_alerts:
          - exp_labels: { job: certwright, instance: a, severity: warning }
            exp_annotations: { summary: "Events for hooks were given up on a. Its log names them." }
      - eval_time: 40m
        alertname: CertwrightDown
        exp_alerts:
          - exp_labels: { job: certwright, instance: b, severity: critical }
            exp_annotations: { summary: "b does not answer, so the other alerts are silent." }
