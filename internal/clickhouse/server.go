package clickhouse

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// settings are ClickHouse settings by name.
type settings map[string]string

// completeSettings rule out the ways in which a user's profile could make a
// query return, without an error, something other than its true result.
var completeSettings = settings{
	"skip_unavailable_shards":       "0",
	"distributed_group_by_no_merge": "0",
	"read_overflow_mode":            "throw",
	"read_overflow_mode_leaf":       "throw",
	"timeout_overflow_mode":         "throw",
	"timeout_overflow_mode_leaf":    "throw",
	"group_by_overflow_mode":        "throw",
	"sort_overflow_mode":            "throw",
	"result_overflow_mode":          "throw",
	"set_overflow_mode":             "throw",
	"distinct_overflow_mode":        "throw",
	"limit":                         "0",
	"offset":                        "0",
	"extremes":                      "0",
	"use_query_cache":               "0",

	"aggregate_functions_null_for_empty":        "0",
	"empty_result_for_aggregation_by_empty_set": "0",
}

// preferredSettings are sent when the user may change settings.
var preferredSettings = settings{
	"readonly":         "2", // 1 would forbid the cluster table function
	"max_query_size":   "16777216",
	"max_ast_elements": "1000000",

	"max_expanded_ast_elements":                    "5000000",
	"cancel_http_readonly_queries_on_client_close": "1",
}

const (
	applyMutations = "apply_mutations_on_fly"
	mostRowsRead   = "max_rows_to_read"
)

// sampleSettings keep a statement to the parts that the state describes, as they are.
var sampleSettings = settings{
	"enable_parallel_replicas": "0",
	applyMutations:             "0",

	"allow_experimental_parallel_reading_from_replicas": "0",
}

// latestRows has a replica catch up before it reads.
var latestRows = settings{"select_sequential_consistency": "1"}

// writeSettings have every row go in, once, before the server answers. Two of a load's inserts may well be equal.
var writeSettings = settings{
	"insert_distributed_sync":         "1",
	"insert_deduplicate":              "0",
	"deduplicate_insert":              "disable",
	"async_insert":                    "0",
	"skip_unavailable_shards":         "0",
	"max_partitions_per_insert_block": "0",
}

// server is what the user's session looks like before any setting is sent.
type server struct {
	version string
	// values holds those of the settings above that this version has.
	values settings
	// fixed lists the settings that the user's profile does not let us change as we would.
	fixed   []string
	learned time.Time
}

var versionPattern = regexp.MustCompile(`^\d+\.\d+\.\d+`)

// serverLifetime bounds how long an upgrade or a changed profile goes unnoticed.
const serverLifetime = time.Minute

// connect returns what is known of the server, asking it if that is old.
func (c *client) connect(ctx context.Context) (*server, error) {
	c.mu.Lock()
	known := c.server
	c.mu.Unlock()
	if known != nil && time.Since(known.learned) < serverLifetime {
		return known, nil
	}
	if known != nil {
		return c.reconnect(ctx, known.fixed)
	}
	return c.reconnect(ctx, nil)
}

func (c *client) reconnect(ctx context.Context, fixed []string) (*server, error) {
	names := []string{"max_execution_time", mostRowsRead}
	for _, group := range []settings{completeSettings, preferredSettings, sampleSettings, latestRows, writeSettings} {
		names = slices.AppendSeq(names, maps.Keys(group))
	}
	slices.Sort(names)
	// One row, so that a profile's row limit cannot hide a setting.
	sql := selectRow("version()", "arrayStringConcat(groupArray(concat(name, '=', value)), ' ')") + " FROM system.settings WHERE name IN " + textList(names)
	s := &server{values: settings{}, fixed: fixed, learned: time.Now()}
	_, err := c.receive(ctx, sql, nil, func(r *record) error {
		s.version = c.printable(r.text(0))
		for pair := range strings.FieldsSeq(r.text(1)) {
			name, value, _ := strings.Cut(pair, "=")
			s.values[name] = value
		}
		return access.ErrEnough // a profile may have extremes follow
	})
	if err != nil && !errors.Is(err, access.ErrEnough) {
		return nil, err
	}
	if !versionPattern.MatchString(s.version) {
		return nil, c.responseError(http.StatusOK, "", nil)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.server = s
	return s, nil
}

var constrainedSetting = regexp.MustCompile(`Setting (\w+) should|Cannot modify '(\w+)' setting`)

// withSettings makes a request again without each setting that the user's profile turns out to constrain.
func (c *client) withSettings(ctx context.Context, request func(*server) error) error {
	s, err := c.connect(ctx)
	for err == nil {
		err = request(s)
		refused, ok := errors.AsType[*refusal](err)
		if !ok || (refused.code != codeSettingConstraint && refused.code != codeReadOnly) {
			return err
		}
		match := constrainedSetting.FindStringSubmatch(refused.detail)
		if match == nil || slices.Contains(s.fixed, match[1]+match[2]) {
			return err
		}
		wiser := *s
		wiser.fixed = append(slices.Clone(s.fixed), match[1]+match[2])
		c.mu.Lock()
		s, c.server, err = &wiser, &wiser, nil
		c.mu.Unlock()
	}
	return err
}

func (s *server) major() int {
	major, _, _ := strings.Cut(s.version, ".")
	number, _ := strconv.Atoi(major)
	return number
}

// modern tells servers with DateTime64, Bool, Int128 and table UUIDs from those before.
func (s *server) modern() bool { return s.major() >= 22 }

// locked says that the user may not change settings.
func (s *server) locked() bool { return s.values["readonly"] == "1" }

// settable drops the settings that this version lacks or this user may not change, which it would refuse.
func (s *server) settable(wanted settings) settings {
	kept := maps.Clone(wanted)
	maps.DeleteFunc(kept, func(name, _ string) bool {
		_, has := s.values[name]
		return name != waitForEnd && (!has || s.locked() || slices.Contains(s.fixed, name))
	})
	return kept
}

// fixedSetting is one that a statement needs, and that has another value which the user may not change.
type fixedSetting struct{ name, has, needs string }

func (f fixedSetting) Error() string {
	return fmt.Sprintf("the ClickHouse user has %s = %s, which can give partial results, and may not change it: "+
		"set it to %s in the user's profile, or set readonly = 2 and lift any constraint on it", f.name, f.has, f.needs)
}

func (fixedSetting) Unwrap() error { return table.ErrInvalid }

func (s *server) readSettings(timeout time.Duration, required settings) (settings, error) {
	wanted := settings{"max_execution_time": strconv.Itoa(int(math.Ceil(timeout.Seconds())))}
	for _, group := range []settings{completeSettings, preferredSettings, required} {
		maps.Copy(wanted, group)
	}
	// Limits that an administrator has set are not ours to raise.
	for _, name := range []string{"max_execution_time", mostRowsRead} {
		own, _ := strconv.ParseFloat(s.values[name], 64)
		if asked, _ := strconv.ParseFloat(wanted[name], 64); own > 0 && own < asked {
			delete(wanted, name)
		}
	}
	if s.values["readonly"] != "0" {
		delete(wanted, "readonly")
	}
	chosen := s.settable(wanted)
	for _, name := range slices.Sorted(maps.Keys(wanted)) {
		has, exists := s.values[name]
		needed := completeSettings[name] != "" || required[name] != ""
		if needed && exists && chosen[name] == "" && has != wanted[name] {
			return nil, fixedSetting{name, has, wanted[name]}
		}
	}
	return chosen, nil
}
