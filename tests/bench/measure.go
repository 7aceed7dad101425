package main

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/ifocus/ifocus-datasource/tests/host"
)

const storeFolder = "store"

// session is a plugin process with a data source on the benchmark's store.
type session struct {
	plugin *host.Plugin
	source *host.DataSource
}

func startSession(dir string) (*session, error) {
	plugin, err := host.Start(host.Options{Root: dir})
	if err != nil {
		return nil, err
	}
	source, err := plugin.DataSource("bench", map[string]any{"backend": "store", "path": storeFolder}, nil)
	if err != nil {
		plugin.Close()
		return nil, err
	}
	return &session{plugin, source}, nil
}

// median times a call after a warm-up.
func median(runs int, call func() error) (time.Duration, error) {
	times, err := medians(runs, call)
	return times[0], err
}

// medians times some calls in turns, so that a noisy moment slows them alike. Each
// has so many turns of a tenth of a second, or of one run if that takes longer.
func medians(turns int, calls ...func() error) ([]time.Duration, error) {
	times, middles := make([][]time.Duration, len(calls)), make([]time.Duration, len(calls))
	for turn := range turns {
		for i, call := range calls {
			// Another call's turn leaves the caches cold.
			if turn == 0 || len(calls) > 1 {
				if err := call(); err != nil {
					return middles, err
				}
			}
			for began, again := time.Now(), true; again; again = turns > 1 && time.Since(began) < time.Second/10 {
				start := time.Now()
				if err := call(); err != nil {
					return middles, err
				}
				times[i] = append(times[i], time.Since(start))
			}
		}
	}
	for i := range times {
		middles[i] = middle(times[i])
	}
	return middles, nil
}

func middle(times []time.Duration) time.Duration {
	return slices.Sorted(slices.Values(times))[len(times)/2]
}

// peak returns the most that a gauge shows while work runs.
func peak(ctx context.Context, gauge func(context.Context) (float64, error), pause time.Duration, work func() error) (most float64, err error) {
	err = alongside(func() error {
		shown, err := gauge(ctx)
		most = max(most, shown)
		time.Sleep(pause)
		return err
	}, work)
	return most, err
}

// alongside repeats background for as long as main runs.
func alongside(background, main func() error) error {
	done := make(chan struct{})
	var group errgroup.Group
	group.Go(func() error {
		for {
			if err := background(); err != nil {
				return err
			}
			select {
			case <-done:
				return nil
			default:
			}
		}
	})
	group.Go(func() error {
		defer close(done)
		return main()
	})
	return group.Wait()
}

var heapMetric = regexp.MustCompile(`(?m)^go_memstats_heap_inuse_bytes (\S+)`)

func (s *session) heapInUse(ctx context.Context) (float64, error) {
	metrics, err := s.plugin.Metrics(ctx)
	if err != nil {
		return 0, err
	}
	match := heapMetric.FindStringSubmatch(metrics)
	if match == nil {
		return 0, fmt.Errorf("the plugin's metrics have no heap size")
	}
	return strconv.ParseFloat(match[1], 64)
}

func millis(d time.Duration) string { return figure(float64(d) / float64(time.Millisecond)) }

func figure(x float64) string {
	if x < 10 {
		return strconv.FormatFloat(x, 'f', 1, 64)
	}
	return strconv.FormatFloat(x, 'f', 0, 64)
}

func ratio(a, b time.Duration) float64 { return float64(a) / float64(b) }

func millions(rows int64) string { return figure(float64(rows) / 1e6) }
