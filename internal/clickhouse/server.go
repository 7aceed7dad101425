package clickhouse

import (
	"context"
	"maps"
	"math"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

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

	"aggregate_functions_null_for_empty": "0",
}

// preferredSettings are sent when the user may change settings.
var preferredSettings = settings{
	"readonly":         "2", // 1 would forbid the cluster table function
	"max_query_size":   "16777216",
	"max_ast_elements": "1000000",

	"max_expanded_ast_elements":                    "5000000",
	"cancel_http_readonly_queries_on_client_close": "1",
}

// perServer keeps the groups of each shard apart.
var perServer = settings{"distributed_group_by_no_merge": "1"}

// groupLimit stops a query early. LIMIT is what enforces the limit exactly.
var groupLimit = settings{"max_rows_to_group_by": strconv.Itoa(2 * table.MaxGroups)}

// sampleSettings make successive queries see the rows that the fingerprints describe.
var sampleSettings = settings{
	"max_parallel_replicas":    "1",
	"enable_parallel_replicas": "0",
	"apply_mutations_on_fly":   "0",
	"max_rows_to_group_by":     groupLimit["max_rows_to_group_by"],

	"allow_experimental_parallel_reading_from_replicas": "0",
}

var writeSettings = settings{
	"insert_distributed_sync":         "1",
	"insert_deduplicate":              "0",
	"async_insert":                    "0",
	"skip_unavailable_shards":         "0",
	"max_partitions_per_insert_block": "0",
}

// server is what the user's session looks like before any setting is sent.
type server struct {
	version string
	// values holds those of the settings above that this version has.
	values  settings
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
	return c.reconnect(ctx)
}

func (c *client) reconnect(ctx context.Context) (*server, error) {
	names := []string{"max_execution_time"}
	for _, group := range []settings{completeSettings, preferredSettings, sampleSettings, writeSettings} {
		names = slices.AppendSeq(names, maps.Keys(group))
	}
	slices.Sort(names)
	// One row, so that a profile's row limit cannot hide a setting.
	result, err := c.run(ctx, "SELECT version(), arrayStringConcat(groupArray(concat(name, '=', value)), ' ') "+
		"FROM system.settings WHERE name IN "+textList(names), nil, nil)
	if err != nil {
		return nil, err
	}
	rows := splitRows(result.body)
	if len(rows) == 0 || len(rows[0]) != 2 || !versionPattern.MatchString(rows[0][0]) {
		return nil, c.responseError(http.StatusOK, result.body)
	}
	s := &server{version: c.printable(rows[0][0]), values: settings{}, learned: time.Now()}
	for pair := range strings.FieldsSeq(rows[0][1]) {
		name, value, _ := strings.Cut(pair, "=")
		s.values[name] = value
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.server = s
	return s, nil
}

// modern tells servers with DateTime64, Bool and table UUIDs from those before.
func (s *server) modern() bool {
	major, _, _ := strings.Cut(s.version, ".")
	number, _ := strconv.Atoi(major)
	return number >= 22
}

// locked says that the user may not change settings.
func (s *server) locked() bool { return s.values["readonly"] == "1" }

// known drops the settings that this version lacks, which it would refuse.
func (s *server) known(wanted settings) settings {
	kept := maps.Clone(wanted)
	maps.DeleteFunc(kept, func(name, _ string) bool {
		_, has := s.values[name]
		return !has
	})
	return kept
}

func (s *server) readSettings(timeout time.Duration, extra settings) (settings, error) {
	if s.locked() {
		for name, value := range s.known(completeSettings) {
			if s.values[name] != value {
				return nil, table.Invalidf("the ClickHouse user has %s = %s, which can give partial results, and may not change it: "+
					"set it to %s in the user's profile, or set readonly = 2", name, s.values[name], value)
			}
		}
		return nil, nil
	}
	chosen := settings{"max_execution_time": strconv.Itoa(int(math.Ceil(timeout.Seconds())))}
	for _, group := range []settings{completeSettings, preferredSettings, extra} {
		maps.Copy(chosen, group)
	}
	// Limits that an administrator has set are not ours to raise.
	for _, name := range []string{"max_execution_time", "max_rows_to_group_by"} {
		own, _ := strconv.ParseFloat(s.values[name], 64)
		if asked, _ := strconv.ParseFloat(chosen[name], 64); own > 0 && own < asked {
			delete(chosen, name)
		}
	}
	if s.values["readonly"] != "0" {
		delete(chosen, "readonly")
	}
	return s.known(chosen), nil
}
