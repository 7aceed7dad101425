package plugin

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/grafana/grafana-plugin-sdk-go/backend"

	"github.com/ifocus/ifocus-datasource/internal/catalog"
	"github.com/ifocus/ifocus-datasource/internal/label"
	"github.com/ifocus/ifocus-datasource/internal/watch"
)

// maxNamed bounds the tables that the one-line health message names.
const maxNamed = 8

// contents is what a source holds, for the tables route and for health.
type contents struct {
	Tables []catalog.Entry `json:"tables"`
	Watch  []watch.Status  `json:"watch"`
}

func (s *source) contents(ctx context.Context) (contents, error) {
	// The statuses come first: a load that they call finished is then in the list.
	statuses := s.watches.statuses()
	tables, err := catalog.List(ctx, s.tables)
	return contents{tables, statuses}, err
}

// CheckHealth is Save & test. It lists the tables, or says what to mend.
func (in *instance) CheckHealth(ctx context.Context, _ *backend.CheckHealthRequest) (*backend.CheckHealthResult, error) {
	var health *backend.CheckHealthResult
	err := in.use(ctx, func(src *source) (err error) {
		health, err = src.health(ctx)
		return err
	})
	if err != nil {
		_, origin := classify(err)
		health = &backend.CheckHealthResult{Status: backend.HealthStatusError, Message: err.Error(), ErrorSource: origin}
	}
	health.Message = sendable(health.Message)
	return health, nil
}

func (s *source) health(ctx context.Context) (*backend.CheckHealthResult, error) {
	opening, err := s.greet(ctx)
	if err != nil {
		return nil, err
	}
	s.watches.settle(ctx)
	listing, err := s.contents(ctx)
	if err != nil {
		return nil, err
	}
	facts, faults := listing.describe()
	health := &backend.CheckHealthResult{Status: backend.HealthStatusOk, Message: opening + " " + shortList(facts)}
	switch {
	case len(faults) > 0:
		health.Message = shortList(faults)
	case len(facts) == 0:
		health.Message = "The folder holds no tables: correct the path, load some with `ifocus load`, or add files to watch."
	}
	if len(faults) > 0 || len(facts) == 0 {
		health.Status, health.ErrorSource = backend.HealthStatusError, backend.ErrorSourceDownstream
	}
	health.JSONDetails, err = json.Marshal(struct {
		contents
		VerboseMessage string `json:"verboseMessage"`
	}{listing, strings.Join(slices.Concat(faults, facts, listing.notes()), "\n")})
	return health, err
}

// describe words the state of each table, as a fact or as a fault.
func (c contents) describe() (facts, faults []string) {
	for _, entry := range c.Tables {
		if entry.Error != "" {
			faults = append(faults, entry.Name+": "+entry.Error)
		} else {
			facts = append(facts, entry.Name+": "+label.Quantity(entry.Rows, "row"))
		}
	}
	for _, status := range c.Watch {
		switch {
		case status.Error != "":
			faults = append(faults, status.Table+": "+status.Error)
		case status.Loading:
			facts = append(facts, fmt.Sprintf("%s: loading, %.0f%% done", status.Table, 100*status.Progress))
		case status.Skipped > 0:
			facts = append(facts, status.Table+": "+label.Quantity(status.Skipped, "bad row")+" skipped")
		}
	}
	return facts, faults
}

// notes tell how the watched files were understood.
func (c contents) notes() (notes []string) {
	for _, status := range c.Watch {
		for _, note := range status.Notes {
			notes = append(notes, status.Table+": "+note)
		}
	}
	return notes
}

func shortList(items []string) string {
	if len(items) > maxNamed {
		return fmt.Sprintf("%s; and %d more.", strings.Join(items[:maxNamed], "; "), len(items)-maxNamed)
	}
	return strings.Join(items, "; ") + "."
}
