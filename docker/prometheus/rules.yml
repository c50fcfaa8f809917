# Prometheus stores our histogram as native or as classic buckets, depending on its settings.
# Each rule on it takes the native one, `or` else the classic one. `>= 0` drops an idle tag's NaN.
groups:
  - name: speed4j
    rules:
      - record: tag:speed4j_timings:rate5m
        expr: |
          sum by (job, logger, tag) (histogram_count(rate(speed4j_duration_seconds[5m])))
          or
          sum by (job, logger, tag) (rate(speed4j_duration_seconds_count[5m]))
      - record: tag:speed4j_duration_seconds:mean5m
        expr: |
          (
            sum by (job, logger, tag) (histogram_sum(rate(speed4j_duration_seconds[5m])))
            or
            sum by (job, logger, tag) (rate(speed4j_duration_seconds_sum[5m]))
          ) / (tag:speed4j_timings:rate5m > 0)
      - record: tag:speed4j_duration_seconds:p50_5m
        expr: |
          histogram_quantile(0.50, sum by (job, logger, tag) (rate(speed4j_duration_seconds[5m]))) >= 0
          or
          histogram_quantile(0.50, sum by (job, logger, tag, le) (rate(speed4j_duration_seconds_bucket[5m]))) >= 0
      - record: tag:speed4j_duration_seconds:p95_5m
        expr: |
          histogram_quantile(0.95, sum by (job, logger, tag) (rate(speed4j_duration_seconds[5m]))) >= 0
          or
          histogram_quantile(0.95, sum by (job, logger, tag, le) (rate(speed4j_duration_seconds_bucket[5m]))) >= 0
      - record: tag:speed4j_duration_seconds:p99_5m
        expr: |
          histogram_quantile(0.99, sum by (job, logger, tag) (rate(speed4j_duration_seconds[5m]))) >= 0
          or
          histogram_quantile(0.99, sum by (job, logger, tag, le) (rate(speed4j_duration_seconds_bucket[5m]))) >= 0
      - record: tag:speed4j_slow:ratio_rate5m
        expr: |
          sum by (job, logger, tag) (rate(speed4j_slow_total[5m])) / (tag:speed4j_timings:rate5m > 0)

      # A request's tag is METHOD ROUTE STATUS. An outgoing call's has an origin in place of the route.
      - record: job:speed4j_request_duration_seconds:p50_5m
        expr: |
          histogram_quantile(0.50, sum by (job) (rate(speed4j_duration_seconds{tag=~"[A-Z-]+ .+ ([0-9]{3}|aborted)", tag!~"[A-Z-]+ https?://.*"}[5m]))) >= 0
          or
          histogram_quantile(0.50, sum by (job, le) (rate(speed4j_duration_seconds_bucket{tag=~"[A-Z-]+ .+ ([0-9]{3}|aborted)", tag!~"[A-Z-]+ https?://.*"}[5m]))) >= 0
      - record: job:speed4j_request_duration_seconds:p95_5m
        expr: |
          histogram_quantile(0.95, sum by (job) (rate(speed4j_duration_seconds{tag=~"[A-Z-]+ .+ ([0-9]{3}|aborted)", tag!~"[A-Z-]+ https?://.*"}[5m]))) >= 0
          or
          histogram_quantile(0.95, sum by (job, le) (rate(speed4j_duration_seconds_bucket{tag=~"[A-Z-]+ .+ ([0-9]{3}|aborted)", tag!~"[A-Z-]+ https?://.*"}[5m]))) >= 0
      - record: job:speed4j_request_duration_seconds:p99_5m
        expr: |
          histogram_quantile(0.99, sum by (job) (rate(speed4j_duration_seconds{tag=~"[A-Z-]+ .+ ([0-9]{3}|aborted)", tag!~"[A-Z-]+ https?://.*"}[5m]))) >= 0
          or
          histogram_quantile(0.99, sum by (job, le) (rate(speed4j_duration_seconds_bucket{tag=~"[A-Z-]+ .+ ([0-9]{3}|aborted)", tag!~"[A-Z-]+ https?://.*"}[5m]))) >= 0
      - record: kind:speed4j_lost_seconds:rate5m
        expr: sum by (job, logger, kind) (rate(speed4j_lost_seconds_total[5m]))
      # increase() misses what a series had at its first scrape. So a series counts whole if it has
      # fewer samples than its target, or if the target is new and its process has just started.
      - record: route:speed4j_responses:increase5m
        expr: |
          sum by (job, logger, method, route, class) (
            (
              speed4j_responses_total and
              count_over_time(speed4j_responses_total[5m])
                < on (job, instance) group_left () count_over_time(speed4j_processes[5m])
            ) or (
              speed4j_responses_total
              and on (job, instance) (time() - min by (job, instance) (process_start_time_seconds) < 300)
              unless on (job, instance) speed4j_processes offset 5m
            ) or
            increase(speed4j_responses_total[5m])
          )

      # It has no `for`, so that one short burst fires it.
      - alert: Speed4jErrors
        expr: |
          sum without (class) (route:speed4j_responses:increase5m{class="5xx"}) >= 5
            > 0.01 * sum without (class) (route:speed4j_responses:increase5m)
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.method }} {{ $labels.route }} answers with server errors."
      # Set the limit to your own objective. Below one timing a second, a 99th is mostly chance.
      - alert: Speed4jHighLatency
        expr: tag:speed4j_duration_seconds:p99_5m > 1 and tag:speed4j_timings:rate5m >= 1
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: The 99th percentile of {{ $labels.tag }} is above 1 s.
      # The slow log's rate cap drops entries by design, and loses no timing.
      - alert: Speed4jDropping
        expr: |
          sum by (job, instance, logger, reason) (rate(speed4j_dropped_total{reason!="slow_rate_cap"}[5m])) > 0
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: The logger {{ $labels.logger }} on {{ $labels.instance }} drops data ({{ $labels.reason }}).
      - alert: Speed4jOutputFailing
        expr: sum by (job, instance, logger) (rate(speed4j_output_errors_total[5m])) > 0
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: An output of the logger {{ $labels.logger }} on {{ $labels.instance }} fails.
      - alert: Speed4jTooManyTags
        expr: tag:speed4j_timings:rate5m{tag="[other]"} > 0
        for: 10m
        labels:
          severity: info
        annotations:
          summary: The logger {{ $labels.logger }} is at its maxTags, so new tags count as [other].
      - alert: Speed4jInstanceDown
        expr: up == 0 and on (job, instance) last_over_time(speed4j_processes[1h])
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: Prometheus cannot scrape {{ $labels.instance }}.
