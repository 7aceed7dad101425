package plugin

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/grafana/grafana-plugin-sdk-go/backend"

	"github.com/ifocus/ifocus-datasource/internal/watch"
	"github.com/ifocus/ifocus-datasource/pkg/store"
)

const (
	// A panel waits this long for a load, so that small files just work.
	panelPatience = 2 * time.Second
	// An alert waits this long for a watch to catch up. Grafana gives it 30 seconds in all.
	alertPatience = 20 * time.Second
)

// wait returns the status once until is satisfied, or ctx ends. It goes on with
// the next watcher if another data source takes the table over meanwhile.
func (e *watchEntry) wait(ctx context.Context, until func(*watch.Watcher, context.Context) watch.Status) watch.Status {
	for {
		watcher, status := e.running()
		if watcher == nil {
			return status
		}
		status = until(watcher, ctx)
		if status.Behind == "" || ctx.Err() != nil {
			return status
		}
	}
}

// settle waits a moment for the loads that are under way.
func (w watches) settle(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, panelPatience)
	defer cancel()
	for _, e := range w {
		e.wait(ctx, (*watch.Watcher).Settle)
	}
}

// await waits a moment for a load that is under way. It fails if there is still no
// table, and otherwise returns warnings about the state of the one there is.
func (e *watchEntry) await(ctx context.Context) (warnings []string, err error) {
	if e == nil {
		return nil, nil
	}
	ctx, cancel := context.WithTimeout(ctx, panelPatience)
	defer cancel()
	status := e.wait(ctx, (*watch.Watcher).Settle)
	switch {
	case status.Rows > 0 || e.tableExists():
	case status.Error != "":
		return nil, backend.DownstreamErrorf("table %q is not loaded: %s", status.Table, status.Error)
	default:
		return nil, backend.DownstreamErrorf("table %q is being loaded for the first time (%.0f%% done): refresh in a moment",
			status.Table, 100*status.Progress)
	}
	if status.Behind != "" {
		warnings = append(warnings, "The table is behind its files: "+status.Behind+".")
	}
	if status.Error != "" {
		warnings = append(warnings, "The table may be incomplete: "+status.Error+".")
	}
	return warnings, nil
}

// catchUp fails unless the table soon has all that its files hold now. An alert shows no warnings.
func (e *watchEntry) catchUp(ctx context.Context) error {
	if e == nil {
		return nil
	}
	patience := alertPatience
	if deadline, ok := ctx.Deadline(); ok {
		patience = min(patience, time.Until(deadline)*2/3) // so that the reason still reaches the rule
	}
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	switch status := e.wait(ctx, (*watch.Watcher).CatchUp); {
	case status.Error != "":
		return backend.DownstreamErrorf("table %q may be incomplete, so no alert can rest on it: %s", status.Table, status.Error)
	case status.Behind != "":
		return backend.DownstreamErrorf("table %q is behind its files, so no alert can rest on it yet: %s", status.Table, status.Behind)
	}
	return nil
}

// noteDamage has the watch rebuild a table that a query found damaged.
func (e *watchEntry) noteDamage(err error) error {
	if e == nil || !errors.Is(err, store.ErrDamaged) {
		return err
	}
	if watcher, _ := e.running(); watcher != nil {
		watcher.Suspect()
	}
	return backend.DownstreamErrorf("%s; the table is rebuilt from its files if they hold all its rows: try again in a moment, or see Save & test",
		watch.DescribeDamage(err))
}

func (e *watchEntry) tableExists() bool {
	names, err := e.store.Tables()
	return err == nil && slices.Contains(names, e.config.Table)
}
