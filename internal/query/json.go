package query

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/agnivade/levenshtein"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

const maxJSONBytes = 4 << 20

// Decode reads the query JSON. Grafana and the editor keep fields of their own
// at the top level, so unknown ones are passed over there. Deeper down they
// are refused: a misspelt option must not weaken a guarantee unnoticed.
func Decode(data []byte) (Query, error) {
	if len(data) > maxJSONBytes {
		return Query{}, table.Invalidf("the query is larger than %d MiB: shorten its lists", maxJSONBytes>>20)
	}
	var fields map[string]json.RawMessage
	if err := json.Unmarshal(data, &fields); err != nil {
		return Query{}, table.Invalidf("the query is not a JSON object: %s", describeJSONError(err))
	}
	var q Query
	// The version comes first: a newer query may well have fields that are unknown here.
	if err := q.decodeVersion(fields["version"]); err != nil {
		return Query{}, err
	}
	delete(fields, "version")
	targets := q.fields()
	for _, name := range slices.Sorted(maps.Keys(fields)) {
		target, known := targets[name]
		if !known {
			q.noteNearMiss(name, targets)
		} else if err := decodeField(name, fields[name], target); err != nil {
			return Query{}, err
		}
	}
	return q, nil
}

func (q *Query) fields() map[string]any {
	targets := map[string]any{
		"sql": &q.SQL, "table": &q.Table, "aggregates": &q.Aggregates, "groupBy": &q.GroupBy, "where": &q.Where,
		"having": &q.Having, "orderBy": &q.OrderBy, "limit": &q.Limit, "limitVariable": &q.LimitVariable,
		"topSeries": &q.TopSeries, "format": &q.Format, "band": &q.Band, "timeZone": &q.TimeZone,
		"ignoreTimeRange": &q.IgnoreTimeRange, "accuracy": &q.Accuracy, "variables": &q.Variables,
		"adHocFilters": &q.AdHocFilters, "adHocGroupBy": &q.AdHocGroupBy,
		"select": &q.Select, "distinct": &q.Distinct, "offset": &q.Offset, "other": &q.Other,
	}
	maps.Copy(targets, q.Display.fields())
	return targets
}

func (q *Query) decodeVersion(raw json.RawMessage) error {
	if raw != nil {
		if err := decodeField("version", raw, &q.Version); err != nil {
			return err
		}
	}
	if q.Version == 0 {
		q.Version = 1
	}
	return q.checkVersion()
}

func (q *Query) checkVersion() error {
	if q.Version < 0 || q.Version > Version {
		return table.Invalidf("the query has version %d, but this release reads only up to %d: upgrade the plugin", q.Version, Version)
	}
	return nil
}

func (q *Query) noteNearMiss(name string, targets map[string]any) {
	const shortest, longest = 4, 20
	if len(name) < shortest || len(name) > longest || len(q.notices) > len(targets) {
		return
	}
	for known := range targets {
		if levenshtein.ComputeDistance(strings.ToLower(name), strings.ToLower(known)) <= 1 {
			q.notices = append(q.notices, fmt.Sprintf("The query's field %q was ignored. Did you mean %q?", name, known))
		}
	}
}

func decodeField(name string, raw json.RawMessage, target any) error {
	decoder := json.NewDecoder(bytes.NewReader(raw))
	decoder.UseNumber()
	// Ad hoc filters are Grafana's objects, with labels and such beside what we read.
	if name != "adHocFilters" {
		decoder.DisallowUnknownFields()
	}
	if err := decoder.Decode(target); err != nil {
		return table.Invalidf("in the query's %q: %s", name, describeJSONError(err))
	}
	return nil
}

// describeJSONError words an error without the names of Go types.
func describeJSONError(err error) string {
	mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err)
	if !ok {
		return fmt.Sprintf("%.200s", strings.TrimPrefix(err.Error(), "json: "))
	}
	wanted := "an object"
	switch mismatch.Type.Kind() {
	case reflect.Int, reflect.Int64:
		wanted = "a whole number"
	case reflect.Float64:
		wanted = "a number"
	case reflect.String:
		wanted = "a string"
	case reflect.Bool:
		wanted = "true or false"
	case reflect.Slice:
		wanted = "a list"
	default:
	}
	return strings.TrimSpace(fmt.Sprintf("%.100s must be %s, not %.60s", mismatch.Field, wanted, mismatch.Value))
}

// MarshalJSON writes as strings the integers that JavaScript would round, since
// the editor holds the statement between two requests.
func (c Condition) MarshalJSON() ([]byte, error) {
	type plain Condition
	c.Values = slices.Clone(c.Values)
	for i, value := range c.Values {
		text, _ := numberText(value)
		if whole, err := strconv.ParseInt(text, 10, 64); err == nil && (whole > 1<<53 || whole < -1<<53) {
			c.Values[i] = text
		}
	}
	return json.Marshal(plain(c))
}
