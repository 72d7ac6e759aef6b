# promtool test rules deploy/prometheus/alerts.test.yml
rule_files:
  - alerts.yml
evaluation_interval: 1m

tests:
  - name: a daemon that stays away is down, one that restarts is not
    interval: 1m
    input_series:
      - series: 'up{job="musterd", instance="a"}'
        values: 1 0x10
      - series: 'up{job="musterd", instance="b"}'
        values: 1 0 1x10
    alert_rule_test:
      - {eval_time: 2m, alertname: MusterdDown, exp_alerts: []}
      - eval_time: 4m
        alertname: MusterdDown
        exp_alerts:
          - exp_labels: {severity: critical, job: musterd, instance: a}
            exp_annotations: {summary: "a does not answer."}

  - name: a loop that stops is stalled, one that pauses is not
    interval: 1m
    input_series:
      - series: 'musterd_loop_idle_seconds{job="musterd", instance="a"}'
        values: 0+60x10
      - series: 'musterd_loop_idle_seconds{job="musterd", instance="b"}'
        values: 0 0 70 0x8
    alert_rule_test:
      - {eval_time: 2m, alertname: MusterdStalled, exp_alerts: []}
      - eval_time: 3m
        alertname: MusterdStalled
        exp_alerts:
          - exp_labels: {severity: critical, job: musterd, instance: a}
            exp_annotations: {summary: "The loop of a has stopped advancing."}

  - name: a long wait for readiness alerts, a restore of minutes does not
    interval: 1m
    input_series:
      - series: 'musterd_ready{job="musterd", instance="a"}'
        values: 0x20
      - series: 'musterd_ready{job="musterd", instance="b"}'
        values: 0x5 1x15
    alert_rule_test:
      - {eval_time: 5m, alertname: MusterdNotReady, exp_alerts: []}
      - eval_time: 11m
        alertname: MusterdNotReady
        exp_alerts:
          - exp_labels: {severity: critical, job: musterd, instance: a}
            exp_annotations: {summary: "a has been restoring or without its broker for 10 minutes."}

  - name: a restore that finds doubled or missing assignments alerts at once
    interval: 1m
    input_series:
      - series: 'musterd_assignment_faults{job="musterd", instance="a", partition="0"}'
        values: 0 0 2x3
    alert_rule_test:
      - {eval_time: 1m, alertname: MusterdAssignmentFaults, exp_alerts: []}
      - eval_time: 2m
        alertname: MusterdAssignmentFaults
        exp_alerts:
          - exp_labels: {severity: critical, job: musterd, partition: "0"}
            exp_annotations: {summary: "Assignments of partition 0 are doubled or missing."}

  - name: lag counts across a move, and a burst that drains does not alert
    interval: 1m
    input_series:
      - series: 'musterd_lag_records{job="musterd", instance="a", partition="0"}'
        values: 50000x5 stale
      - series: 'musterd_lag_records{job="musterd", instance="b", partition="0"}'
        values: _x5 50000x10
      - series: 'musterd_lag_records{job="musterd", instance="b", partition="1"}'
        values: 90000 40000 0x15
    alert_rule_test:
      - {eval_time: 9m, alertname: MusterdLagging, exp_alerts: []}
      - eval_time: 11m
        alertname: MusterdLagging
        exp_alerts:
          - exp_labels: {severity: warning, job: musterd, partition: "0"}
            exp_annotations: {summary: "Partition 0 is 50k records behind."}

  - name: the very first rejection alerts, and the alert ends
    interval: 1m
    input_series:
      - series: 'musterd_rejected_total{job="musterd", instance="a", code="other"}'
        values: 0x30
      - series: 'musterd_rejected_total{job="musterd", instance="a", code="duplicate"}'
        values: _x5 1x25
    alert_rule_test:
      - {eval_time: 4m, alertname: MusterdRejecting, exp_alerts: []}
      - eval_time: 6m
        alertname: MusterdRejecting
        exp_alerts:
          - exp_labels: {severity: warning, job: musterd, instance: a}
            exp_annotations: {summary: "a has rejected records in the last 10 minutes."}
      - {eval_time: 20m, alertname: MusterdRejecting, exp_alerts: []}

  - name: tasks without a team alert, partial teams do not
    interval: 1m
    input_series:
      - series: 'musterd_tasks_total{job="musterd", instance="a", partition="0", pool="desk", status="assigned"}'
        values: 0+80x30
      - series: 'musterd_tasks_total{job="musterd", instance="a", partition="0", pool="desk", status="unassignable"}'
        values: 0+20x30
      - series: 'musterd_tasks_total{job="musterd", instance="a", partition="0", pool="field", status="partial"}'
        values: 0+99x30
      - series: 'musterd_tasks_total{job="musterd", instance="a", partition="0", pool="field", status="expired"}'
        values: 0+1x30
    alert_rule_test:
      - {eval_time: 10m, alertname: MusterdUnstaffed, exp_alerts: []}
      - eval_time: 20m
        alertname: MusterdUnstaffed
        exp_alerts:
          - exp_labels: {severity: warning, job: musterd, pool: desk}
            exp_annotations: {summary: "Over a tenth of the tasks of pool desk get no team."}

  - name: old failures do not count again when a pool moves
    interval: 1m
    input_series:
      - series: 'musterd_tasks_total{job="musterd", instance="a", partition="0", pool="desk", status="assigned"}'
        values: 0+10x10 stale
      - series: 'musterd_tasks_total{job="musterd", instance="a", partition="0", pool="desk", status="refused"}'
        values: 5000x10 stale
      - series: 'musterd_tasks_total{job="musterd", instance="b", partition="0", pool="desk", status="assigned"}'
        values: _x10 100+10x30
      - series: 'musterd_tasks_total{job="musterd", instance="b", partition="0", pool="desk", status="refused"}'
        values: _x10 5000x30
    alert_rule_test:
      - {eval_time: 25m, alertname: MusterdUnstaffed, exp_alerts: []}

  - name: unsaved work alerts, a quiet partition does not
    interval: 1m
    input_series:
      - series: 'musterd_unsaved_seconds{job="musterd", instance="a", partition="0"}'
        values: 0+60x40
      - series: 'musterd_unsaved_seconds{job="musterd", instance="a", partition="1"}'
        values: 0x40
    alert_rule_test:
      - {eval_time: 30m, alertname: MusterdStaleSnapshot, exp_alerts: []}
      - eval_time: 37m
        alertname: MusterdStaleSnapshot
        exp_alerts:
          - exp_labels: {severity: warning, job: musterd, instance: a, partition: "0"}
            exp_annotations: {summary: "Partition 0 has work over 30 minutes old that is in no snapshot."}

  - name: a growing queue is an overload, a draining one is not
    interval: 1m
    input_series:
      - series: 'musterd_waiting_tasks{job="musterd", instance="a", partition="0", pool="desk"}'
        values: 0+50x30
      - series: 'musterd_waiting_tasks{job="musterd", instance="a", partition="0", pool="field"}'
        values: 5000-100x30
    alert_rule_test:
      - {eval_time: 14m, alertname: MusterdPoolOverloaded, exp_alerts: []}
      - eval_time: 20m
        alertname: MusterdPoolOverloaded
        exp_alerts:
          - exp_labels: {severity: warning, job: musterd, partition: "0", pool: desk}
            exp_annotations: {summary: "The queue of pool desk is long and not shrinking."}

  - name: a busy daemon is overloaded, other busy programs are not our matter
    interval: 1m
    input_series:
      - series: 'process_cpu_seconds_total{job="musterd", instance="a"}'
        values: 0+59x30
      - series: 'musterd_ready{job="musterd", instance="a"}'
        values: 1x30
      - series: 'process_cpu_seconds_total{job="musterd", instance="b"}'
        values: 0+20x30
      - series: 'musterd_ready{job="musterd", instance="b"}'
        values: 1x30
      - series: 'process_cpu_seconds_total{job="other", instance="c"}'
        values: 0+60x30
    alert_rule_test:
      - {eval_time: 10m, alertname: MusterdOverloaded, exp_alerts: []}
      - eval_time: 25m
        alertname: MusterdOverloaded
        exp_alerts:
          - exp_labels: {severity: warning, job: musterd, instance: a}
            exp_annotations: {summary: "a has used a whole core for 15 minutes."}
