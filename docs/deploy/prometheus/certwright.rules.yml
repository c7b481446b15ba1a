# Alerts on the /metrics of Certwright's admin port. The scrape job is taken to be named certwright.
# Every node of a cluster reports the same sites, so those rules drop the instance.
groups:
  - name: certwright
    rules:
      - alert: CertwrightRenewalLate
        expr: >
          max by (job, subject) (certwright_site_expiry_seconds)
          < -max by (job, subject) (certwright_site_renewal_seconds)
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.subject }} has used up half of its time for renewing. `certwright list` says why."

      - alert: CertwrightCertificateExpiring
        expr: max by (job, subject) (certwright_site_expiry_seconds) < 24 * 3600
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: "The certificate of {{ $labels.subject }} expires within a day, or has expired."

      - alert: CertwrightDeliveryFailing
        expr: certwright_deliveries_failing > 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: "{{ $value }} deliveries keep failing on {{ $labels.instance }}. `certwright deliver` says why."

      - alert: CertwrightHookFailing
        expr: certwright_hook_events{state="failing"} > 0
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: "Hooks keep failing for {{ $value }} events on {{ $labels.instance }}."

      - alert: CertwrightHookEventsLost
        expr: increase(certwright_hook_events_given_up_total[1h]) > 0
        labels: { severity: warning }
        annotations:
          summary: "Events for hooks were given up on {{ $labels.instance }}. Its log names them."

      - alert: CertwrightDown
        expr: up{job="certwright"} == 0
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} does not answer, so the other alerts are silent."
