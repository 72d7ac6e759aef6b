# What to do about each alert is in docs/monitoring.md.
#
# A pool's series follow it from daemon to daemon, and for one scrape both may report it. So the rules take
# the maximum over instances first, and any rate after that.
groups:
  - name: musterd
    rules:
      - alert: MusterdDown
        expr: up{job="musterd"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} does not answer."

      - alert: MusterdStalled
        expr: musterd_loop_idle_seconds > 60
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "The loop of {{ $labels.instance }} has stopped advancing."

      - alert: MusterdNotReady
        expr: musterd_ready == 0
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} has been restoring or without its broker for 10 minutes."

      - alert: MusterdAssignmentFaults
        expr: max by (job, partition) (musterd_assignment_faults) > 0
        labels: {severity: critical}
        annotations:
          summary: "Assignments of partition {{ $labels.partition }} are doubled or missing."

      - alert: MusterdLagging
        expr: max by (job, partition) (musterd_lag_records) > 10000
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Partition {{ $labels.partition }} is {{ $value | humanize }} records behind."

      - alert: MusterdRejecting
        # Summed first: the first rejection of a kind starts a new series, which has no increase of its own.
        expr: increase(sum without (code) (musterd_rejected_total)[10m:30s]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has rejected records in the last 10 minutes."

      - alert: MusterdUnstaffed
        expr: |
          sum by (job, pool) (rate(max by (job, partition, pool, status) (
            musterd_tasks_total{status=~"unassignable|refused|expired"})[15m:30s]))
          /
          sum by (job, pool) (rate(max by (job, partition, pool, status) (
            musterd_tasks_total{status=~"assigned|partial|unassignable|refused|expired"})[15m:30s]))
          > 0.1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "Over a tenth of the tasks of pool {{ $labels.pool }} get no team."

      - alert: MusterdStaleSnapshot
        expr: musterd_unsaved_seconds > 1800
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Partition {{ $labels.partition }} has work over 30 minutes old that is in no snapshot."

      - alert: MusterdPoolOverloaded
        expr: |
          max by (job, partition, pool) (musterd_waiting_tasks) > 100
          unless
          max by (job, partition, pool) (musterd_waiting_tasks)
            < max by (job, partition, pool) (musterd_waiting_tasks offset 15m)
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "The queue of pool {{ $labels.pool }} is long and not shrinking."

      - alert: MusterdOverloaded
        expr: rate(process_cpu_seconds_total[5m]) > 0.9 and musterd_ready == 1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has used a whole core for 15 minutes."
