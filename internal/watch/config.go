package watch

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"io/fs"
	"math"
	"path"
	"strconv"
	"strings"
	"time"

	"github.com/bmatcuk/doublestar/v4"

	"github.com/ifocus/ifocus-datasource/internal/ingest"
	"github.com/ifocus/ifocus-datasource/internal/load"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// Config describes one mirrored table.
type Config struct {
	Table string `json:"table"`
	// Globs are relative to the watched file system. A folder stands for the data files under it.
	Globs      []string `json:"globs"`
	TimeColumn string   `json:"timeColumn,omitempty"`
	Cluster    []string `json:"cluster,omitempty"`
	// Retention is an age such as 30d. Older rows are dropped.
	Retention string `json:"retention,omitempty"`
	// Keep lets rows outlive their files, and skips bad rows unless StopAtBadRows is set.
	Keep bool `json:"keep,omitempty"`
	// StopAtBadRows says that SkipBadRows is not just unset but turned off.
	StopAtBadRows bool `json:"-"`
	ingest.Options
}

// UnmarshalJSON tells "skipBadRows": false from its absence.
func (c *Config) UnmarshalJSON(raw []byte) error {
	type plain Config
	var named struct {
		SkipBadRows *bool `json:"skipBadRows"`
	}
	if err := cmp.Or(json.Unmarshal(raw, (*plain)(c)), json.Unmarshal(raw, &named)); err != nil {
		return err
	}
	c.StopAtBadRows = c.Keep && named.SkipBadRows != nil && !*named.SkipBadRows
	return nil
}

// Validate reports the first setting that cannot work, by its name in JSON.
func (c Config) Validate() error {
	if err := c.check(); err != nil {
		return table.Invalidf("%s", settingNames.Replace(err.Error()))
	}
	return nil
}

func (c Config) check() error {
	if strings.TrimSpace(c.Table) == "" {
		return table.Invalidf("watched files need the name of a table")
	}
	if len(c.Globs) == 0 {
		return table.Invalidf("table %q needs a glob to watch, such as logs/*.csv", c.Table)
	}
	for _, glob := range c.Globs {
		if glob == "" || !doublestar.ValidatePattern(glob) {
			return table.Invalidf("table %q: %q is not a valid glob", c.Table, glob)
		}
		if !fs.ValidPath(path.Clean(glob)) {
			return table.Invalidf("table %q: the glob %q must be relative to the root folder and stay inside it", c.Table, glob)
		}
	}
	_, err := ParseAge(c.Retention)
	if err == nil {
		err = c.ReadOptions().Validate()
	}
	if err != nil {
		return table.Invalidf("table %q: %w", c.Table, err)
	}
	return nil
}

// ReadOptions says how the files are read.
func (c Config) ReadOptions() ingest.Options {
	options := load.WithTimeColumn(c.Options, c.TimeColumn)
	options.SkipBadRows = options.SkipBadRows || c.Keep && !c.StopAtBadRows
	return options
}

// fingerprint changes with any setting.
func (c Config) fingerprint() string {
	c.Table = ""
	encoded, _ := json.Marshal(c) // only strings, numbers and booleans
	sum := sha256.Sum256(encoded)
	return hex.EncodeToString(sum[:8])
}

// readingFingerprint changes whenever the same files would give other rows.
// Tables of the first release hold it too, so new settings must be left out when unset.
func (c Config) readingFingerprint() string {
	c.Globs, c.Keep = nil, false
	return c.fingerprint()
}

var ageUnits = map[string]time.Duration{"d": 24 * time.Hour, "w": 7 * 24 * time.Hour, "y": 365 * 24 * time.Hour}

// ParseAge reads a retention such as 90m, 12h, 30d, 2w or 1y. Nothing is 0.
func ParseAge(text string) (time.Duration, error) {
	if text == "" {
		return 0, nil
	}
	age, err := time.ParseDuration(text)
	if unit, ok := ageUnits[text[len(text)-1:]]; ok {
		var n float64
		n, err = strconv.ParseFloat(text[:len(text)-1], 64)
		if n > 0 && n*float64(unit) < math.MaxInt64 {
			age = time.Duration(n * float64(unit))
		}
	}
	if err != nil || age <= 0 {
		return 0, table.Invalidf("the retention must be an age such as 12h, 30d, 2w or 1y, not %q", text)
	}
	return age, nil
}

// settingNames words advice for people who have settings rather than flags.
var settingNames = strings.NewReplacer(
	"--date-order", "dateOrder", "--decimal", "decimal", "--delimiter", "delimiter", "--encoding", "encoding",
	"--format", "format", "--header", "the header setting", "--no-header", "noHeader", "--no-quotes", "noQuotes",
	"--skip-bad-rows", "skipBadRows", "--skip-lines", "skipLines", "--time-layout", "timeLayout",
	"--timezone", "timeZone", "--type", "the types setting", "--keep-totals", "keepTotals", "--keep", "keep",
	"--pattern", "pattern", "--null", "the null setting", "--escape", "escape", "--rows-at", "rowsAt",
)
