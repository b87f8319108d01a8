# Prometheus rules for a scrape of /api/sketches/hot/metrics?key=/login&top=10&last=5m. See docs/live.md.
groups:
  - name: sketchmill
    rules:
      - alert: ManyLogins
        expr: sketchmill_key_value{sketch="hot", last="5m", key="/login"} > 1000
        for: 2m
        annotations:
          summary: "/login was asked for {{ $value }} times in five minutes"
      - alert: HotKey
        expr: sketchmill_top_value{sketch="hot", last="5m"} > 100000
        annotations:
          summary: "{{ $labels.key }} came at least {{ $value }} times in five minutes"
