package plugin

import (
	"context"
	"errors"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/ifocus/ifocus-datasource/internal/engine"
)

var (
	querySeconds = promauto.NewHistogramVec(prometheus.HistogramOpts{
		Name:    "ifocus_query_duration_seconds",
		Help:    "Time taken by queries, by outcome: ok, cancelled, downstream (error) or plugin (error).",
		Buckets: prometheus.ExponentialBuckets(0.001, 2, 16),
	}, []string{"backend", "outcome"})
	queriesRunning = promauto.NewGaugeVec(prometheus.GaugeOpts{
		Name: "ifocus_queries_running",
		Help: "Queries that are running now.",
	}, []string{"backend"})
	rowsRead = promauto.NewCounterVec(prometheus.CounterOpts{
		Name: "ifocus_rows_read_total",
		Help: "Rows read by finished queries.",
	}, []string{"backend"})
	uncertified = promauto.NewCounterVec(prometheus.CounterOpts{
		Name: "ifocus_uncertified_answers_total",
		Help: "Queries that ran out of budget before their guarantee held.",
	}, []string{"backend"})
)

// measure counts a query as running until the function it returns is called.
func measure(kind string) func(*engine.Result, error) {
	start, running := time.Now(), queriesRunning.WithLabelValues(kind)
	running.Inc()
	return func(result *engine.Result, err error) {
		querySeconds.WithLabelValues(kind, outcome(err)).Observe(time.Since(start).Seconds())
		if result != nil {
			rowsRead.WithLabelValues(kind).Add(float64(result.RowsRead))
			// Looking the counter up also publishes it at zero.
			if counter := uncertified.WithLabelValues(kind); !result.Certified {
				counter.Inc()
			}
		}
		running.Dec()
	}
}

func outcome(err error) string {
	switch {
	case err == nil:
		return "ok"
	case errors.Is(err, context.Canceled):
		return "cancelled"
	}
	_, origin := classify(err)
	return string(origin)
}
