# promtool test rules docker/prometheus/rules.test.yml
rule_files:
  - rules.yml
evaluation_interval: 1m

tests:
  # Each minute, a has 540 timings of up to 1 s and b has 60 of 1 to 2 s.
  - name: percentiles come from the buckets of all instances, and an idle tag has none
    interval: 1m
    input_series:
      - {
          series: 'speed4j_duration_seconds_bucket{job="j",instance="a",logger="l",tag="t",le="1"}',
          values: 0+540x20,
        }
      - {
          series: 'speed4j_duration_seconds_bucket{job="j",instance="a",logger="l",tag="t",le="2"}',
          values: 0+540x20,
        }
      - {
          series: 'speed4j_duration_seconds_bucket{job="j",instance="a",logger="l",tag="t",le="+Inf"}',
          values: 0+540x20,
        }
      - {
          series: 'speed4j_duration_seconds_count{job="j",instance="a",logger="l",tag="t"}',
          values: 0+540x20,
        }
      - {
          series: 'speed4j_duration_seconds_sum{job="j",instance="a",logger="l",tag="t"}',
          values: 0+60x20,
        }
      - {
          series: 'speed4j_duration_seconds_bucket{job="j",instance="b",logger="l",tag="t",le="1"}',
          values: 0+0x20,
        }
      - {
          series: 'speed4j_duration_seconds_bucket{job="j",instance="b",logger="l",tag="t",le="2"}',
          values: 0+60x20,
        }
      - {
          series: 'speed4j_duration_seconds_bucket{job="j",instance="b",logger="l",tag="t",le="+Inf"}',
          values: 0+60x20,
        }
      - {
          series: 'speed4j_duration_seconds_count{job="j",instance="b",logger="l",tag="t"}',
          values: 0+60x20,
        }
      - {
          series: 'speed4j_duration_seconds_sum{job="j",instance="b",logger="l",tag="t"}',
          values: 0+90x20,
        }
      - { series: 'speed4j_slow_total{job="j",instance="b",logger="l",tag="t"}', values: 0+60x20 }
      - {
          series: 'speed4j_duration_seconds_bucket{job="j",instance="a",logger="l",tag="idle",le="1"}',
          values: 5+0x20,
        }
      - {
          series: 'speed4j_duration_seconds_bucket{job="j",instance="a",logger="l",tag="idle",le="+Inf"}',
          values: 5+0x20,
        }
    promql_expr_test:
      - expr: round(tag:speed4j_timings:rate5m)
        eval_time: 10m
        exp_samples: [{ labels: '{job="j",logger="l",tag="t"}', value: 10 }]
      - expr: round(1000 * tag:speed4j_duration_seconds:mean5m)
        eval_time: 10m
        exp_samples: [{ labels: '{job="j",logger="l",tag="t"}', value: 250 }]
      - expr: round(1000 * tag:speed4j_duration_seconds:p50_5m)
        eval_time: 10m
        exp_samples: [{ labels: '{job="j",logger="l",tag="t"}', value: 556 }]
      - expr: round(1000 * tag:speed4j_duration_seconds:p95_5m)
        eval_time: 10m
        exp_samples: [{ labels: '{job="j",logger="l",tag="t"}', value: 1500 }]
      - expr: round(1000 * tag:speed4j_duration_seconds:p99_5m)
        eval_time: 10m
        exp_samples: [{ labels: '{job="j",logger="l",tag="t"}', value: 1900 }]
      - expr: round(100 * tag:speed4j_slow:ratio_rate5m)
        eval_time: 10m
        exp_samples: [{ labels: '{job="j",logger="l",tag="t"}', value: 10 }]
    alert_rule_test:
      - { alertname: Speed4jHighLatency, eval_time: 8m, exp_alerts: [] }
      - alertname: Speed4jHighLatency
        eval_time: 18m
        exp_alerts:
          - exp_labels: { severity: warning, job: j, logger: l, tag: t }
            exp_annotations: { summary: The 99th percentile of t is above 1 s. }

  - name: losses alert, and the slow log's rate cap does not
    interval: 1m
    input_series:
      - {
          series: 'speed4j_dropped_total{job="j",instance="a",logger="l",reason="queue_full"}',
          values: 0+1x20,
        }
      - {
          series: 'speed4j_dropped_total{job="j",instance="a",logger="l",reason="slow_rate_cap"}',
          values: 0+1x20,
        }
      - {
          series: 'speed4j_dropped_total{job="j",instance="a",logger="l",reason="invalid"}',
          values: 7+0x20,
        }
      - { series: 'speed4j_output_errors_total{job="j",instance="a",logger="l"}', values: 0+1x20 }
      - { series: 'speed4j_output_errors_total{job="j",instance="b",logger="l"}', values: 3+0x20 }
      - {
          series: 'speed4j_duration_seconds_count{job="j",instance="a",logger="l",tag="[other]"}',
          values: 0+1x20,
        }
    alert_rule_test:
      - alertname: Speed4jDropping
        eval_time: 15m
        exp_alerts:
          - exp_labels: { severity: warning, job: j, instance: a, logger: l, reason: queue_full }
            exp_annotations: { summary: The logger l on a drops data (queue_full). }
      - alertname: Speed4jOutputFailing
        eval_time: 15m
        exp_alerts:
          - exp_labels: { severity: warning, job: j, instance: a, logger: l }
            exp_annotations: { summary: An output of the logger l on a fails. }
      - alertname: Speed4jTooManyTags
        eval_time: 15m
        exp_alerts:
          - exp_labels: { severity: info, job: j, logger: l, tag: "[other]" }
            exp_annotations:
              { summary: "The logger l is at its maxTags, so new tags count as [other]." }

  - name: only a target that ran speed4j counts as an instance that is down
    interval: 1m
    input_series:
      - { series: 'up{job="j",instance="a"}', values: 1 1 0+0x20 }
      - { series: 'speed4j_processes{job="j",instance="a"}', values: 1 1 stale }
      - { series: 'up{job="database",instance="c"}', values: 0+0x20 }
    alert_rule_test:
      - alertname: Speed4jInstanceDown
        eval_time: 15m
        exp_alerts:
          - exp_labels: { severity: critical, job: j, instance: a }
            exp_annotations: { summary: Prometheus cannot scrape a. }

  - name: a first burst of errors alerts, and neither old errors nor a small share do
    interval: 1m
    input_series:
      - series: 'speed4j_processes{job="j",instance="a"}'
        values: 1+0x20
      - series: 'speed4j_responses_total{job="j",instance="a",logger="http",method="GET",route="/known",class="5xx"}'
        values: 0+0x8 20+0x11
      - series: 'speed4j_responses_total{job="j",instance="a",logger="http",method="GET",route="/new",class="5xx"}'
        values: _x9 20+0x11
      - series: 'speed4j_responses_total{job="j",instance="a",logger="http",method="GET",route="/busy",class="5xx"}'
        values: 0+0x8 20+0x11
      - series: 'speed4j_responses_total{job="j",instance="a",logger="http",method="GET",route="/busy",class="2xx"}'
        values: 0+1000x20
      # Prometheus begins to scrape b, which has run for a long time, and c, which has just started.
      - series: 'speed4j_processes{job="j",instance="b"}'
        values: _x9 1+0x11
      - series: 'process_start_time_seconds{job="j",instance="b"}'
        values: _x9 0+0x11
      - series: 'speed4j_responses_total{job="j",instance="b",logger="http",method="GET",route="/old",class="5xx"}'
        values: _x9 20+0x11
      - series: 'speed4j_processes{job="j",instance="c"}'
        values: _x9 1+0x11
      - series: 'process_start_time_seconds{job="j",instance="c"}'
        values: _x9 530+0x11
      - series: 'speed4j_responses_total{job="j",instance="c",logger="http",method="GET",route="/started",class="5xx"}'
        values: _x9 20+0x11
    alert_rule_test:
      - { alertname: Speed4jErrors, eval_time: 8m, exp_alerts: [] }
      - alertname: Speed4jErrors
        eval_time: 10m
        exp_alerts:
          - exp_labels: { severity: critical, job: j, logger: http, method: GET, route: /known }
            exp_annotations: { summary: GET /known answers with server errors. }
          - exp_labels: { severity: critical, job: j, logger: http, method: GET, route: /new }
            exp_annotations: { summary: GET /new answers with server errors. }
          - exp_labels: { severity: critical, job: j, logger: http, method: GET, route: /started }
            exp_annotations: { summary: GET /started answers with server errors. }
      - { alertname: Speed4jErrors, eval_time: 16m, exp_alerts: [] }

  - name: the requests' percentiles leave out outgoing calls, queries and other timings
    interval: 1m
    input_series:
      - series: 'speed4j_duration_seconds_bucket{job="j",logger="http",tag="GET /a 200",le="1"}'
        values: 0+60x20
      - series: 'speed4j_duration_seconds_bucket{job="j",logger="http",tag="GET /a 200",le="+Inf"}'
        values: 0+60x20
      - series: 'speed4j_duration_seconds_bucket{job="j",logger="http",tag="GET https://pay.example 200",le="1"}'
        values: 0+0x20
      - series: 'speed4j_duration_seconds_bucket{job="j",logger="http",tag="GET https://pay.example 200",le="+Inf"}'
        values: 0+60x20
      - series: 'speed4j_duration_seconds_bucket{job="j",logger="db",tag="redis GET",le="1"}'
        values: 0+0x20
      - series: 'speed4j_duration_seconds_bucket{job="j",logger="db",tag="redis GET",le="+Inf"}'
        values: 0+60x20
      - series: 'speed4j_duration_seconds_bucket{job="j",logger="http",tag="render",le="1"}'
        values: 0+0x20
      - series: 'speed4j_duration_seconds_bucket{job="j",logger="http",tag="render",le="+Inf"}'
        values: 0+60x20
    promql_expr_test:
      - expr: round(1000 * job:speed4j_request_duration_seconds:p50_5m)
        eval_time: 10m
        exp_samples: [{ labels: '{job="j"}', value: 500 }]
