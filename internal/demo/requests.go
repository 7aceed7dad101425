package demo

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

var (
	services = strings.Fields("gateway web search catalog cart checkout payments accounts images reviews shipping mail")
	regions  = strings.Fields("us-east eu-west us-west ap-south eu-north ap-east sa-east af-south")
	methods  = strings.Fields("GET GET GET POST POST PUT DELETE HEAD")
	sections = strings.Fields("/api/orders/ /api/users/ /shop/ /static/ /api/search/ /blog/")
	browsers = []string{"Mozilla/5.0 (X11; Linux) Firefox/", "Mozilla/5.0 (Windows NT 10.0) Chrome/", "Mozilla/5.0 (iPhone) Safari/", "curl/", "ExampleBot/"}
)

const (
	hostsPerService = 4
	pageCount       = 5000
	clientCount     = 20_000
	versionCount    = 40
	siteCount       = 200
)

// The columns of the requests, in order.
const (
	colTime = iota
	colService
	colHost
	colRegion
	colMethod
	colPath
	colStatus
	colDuration
	colBytes
	colUser
	colClient
	colAgent
	colReferer
	colCached
	colTrace
)

// requestLog makes what the flights lack: heavy tails, nulls, many distinct
// texts, rare errors, and an incident every day.
type requestLog struct {
	random *rand.Rand
	batch  table.Batch
}

func newRequestLog() generator {
	text := func(name string, entries int, spell func(i int) string) table.Vector {
		v := table.Vector{Column: table.Column{Name: name, Type: table.Text}}
		for i := range entries {
			v.Dict = append(v.Dict, spell(i))
		}
		return v
	}
	oneOf := func(name string, words []string) table.Vector {
		return text(name, len(words), func(i int) string { return words[i] })
	}
	plain := func(name string, kind table.Type, unit string) table.Vector {
		return table.Vector{Column: table.Column{Name: name, Type: kind}, Traits: table.Traits{Unit: unit}}
	}
	return &requestLog{batch: table.Batch{Vectors: []table.Vector{
		colTime:    plain("ts", table.Time, ""),
		colService: oneOf("service", services),
		colHost: text("host", len(services)*hostsPerService, func(i int) string {
			return services[i/hostsPerService] + "-" + strconv.Itoa(i%hostsPerService)
		}),
		colRegion:   oneOf("region", regions),
		colMethod:   oneOf("method", methods),
		colPath:     text("path", pageCount, func(i int) string { return sections[i%len(sections)] + strconv.Itoa(i) }),
		colStatus:   plain("status", table.Int, ""),
		colDuration: plain("duration_ms", table.Float, "ms"),
		colBytes:    plain("bytes", table.Int, "B"),
		colUser:     plain("user_id", table.Int, ""),
		colClient: text("client_ip", clientCount, func(i int) string {
			address := int(trait(i, colClient) * (1 << 24))
			return fmt.Sprintf("10.%d.%d.%d", address>>16, address>>8&255, address&255)
		}),
		colAgent: text("user_agent", len(browsers)*versionCount, func(i int) string {
			return browsers[i%len(browsers)] + strconv.Itoa(130-i/len(browsers))
		}),
		colReferer: text("referer", siteCount, func(i int) string { return "https://site" + strconv.Itoa(i) + ".example/" }),
		colCached:  plain("cached", table.Bool, ""),
		colTrace:   text("trace_id", 0, nil),
	}}}
}

// trait gives a service, page or client the same number in [0, 1) on every row.
func trait(n, column int) float64 {
	var source rand.PCG
	source.Seed(uint64(n+1)*worldSeed, uint64(column+1)*worldSeed)
	return float64(source.Uint64()>>11) / (1 << 53)
}

// rank draws a number below n, whose chance falls as 1/(rank+1).
func (l *requestLog) rank(n int) int {
	return min(n-1, int(math.Pow(float64(n+1), l.random.Float64()))-1)
}

func (l *requestLog) day(start time.Time, rows int64, emit func(*table.Batch) error) error {
	l.random = rand.New(rand.NewPCG(worldSeed, uint64(start.Unix())))
	troubled, incident := l.random.IntN(len(services)/2), 0.95*l.random.Float64()
	for row := range rows {
		// Rows crowd together around noon, and thin out at night.
		even := (float64(row) + l.random.Float64()) / float64(rows)
		share := even + 0.06*math.Sin(2*math.Pi*even)
		service := l.rank(len(services))
		at := start.Add(time.Duration(share * float64(24*time.Hour))).Truncate(time.Millisecond)
		l.add(at, service, service == troubled && share > incident && share < incident+0.03)
		if l.batch.Rows < batchRows && row < rows-1 {
			continue
		}
		if err := flush(&l.batch, emit); err != nil {
			return err
		}
		l.batch.Vectors[colTrace].Dict = nil
	}
	return nil
}

func (l *requestLog) add(at time.Time, service int, inTrouble bool) {
	r, v := l.random, l.batch.Vectors
	page, client, region := l.rank(pageCount), l.rank(clientCount), l.rank(len(regions))
	failing := 0.001 + 0.015*trait(service, colStatus)
	slowness := 2.5 + 2*trait(service, colDuration) + 0.05*float64(region) + 0.6*trait(page, colPath)
	if inTrouble {
		failing, slowness = 0.25, slowness+1.2
	}
	code := func(column, entry int) { v[column].Codes = append(v[column].Codes, uint32(entry)) }
	number := func(column int, n int64) { v[column].Ints = append(v[column].Ints, n) }
	null := func(column int, chance float64) { v[column].Nulls = append(v[column].Nulls, r.Float64() < chance) }

	number(colTime, at.UnixMicro())
	code(colService, service)
	code(colHost, service*hostsPerService+r.IntN(hostsPerService))
	code(colRegion, region)
	code(colMethod, l.rank(len(methods)))
	code(colPath, page)
	number(colStatus, l.status(failing))
	v[colDuration].Floats = append(v[colDuration].Floats, math.Round(1000*math.Exp(slowness+r.NormFloat64()))/1000)
	number(colBytes, int64(min(2e9, (200+2000*trait(page, colBytes))/math.Pow(1-r.Float64(), 0.7))))
	number(colUser, int64(1e6*(1+trait(client, colUser))))
	null(colUser, 0.3)
	code(colClient, client)
	code(colAgent, client%len(v[colAgent].Dict))
	code(colReferer, l.rank(siteCount))
	null(colReferer, 0.6)
	number(colCached, table.BoolInt(r.Float64() < 0.2+0.5*trait(page, colCached)))
	code(colTrace, len(v[colTrace].Dict))
	v[colTrace].Dict = append(v[colTrace].Dict, strconv.FormatUint(r.Uint64()|1<<63, 16))
	l.batch.Rows++
}

func (l *requestLog) status(failing float64) int64 {
	switch u := l.random.Float64(); {
	case u < failing:
		return []int64{500, 502, 503}[l.rank(3)]
	case u > 0.97:
		return []int64{404, 401, 429, 400}[l.rank(4)]
	case u > 0.90:
		return []int64{304, 301}[l.rank(2)]
	default:
		return 200
	}
}
