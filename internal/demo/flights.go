package demo

import (
	"math"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// The codes are real, busiest first. Everything said about them is made up.
var airports = strings.Fields(`
	ORD DFW ATL LAX PHX STL DTW MSP LAS DEN IAH EWR BOS CLT SFO LGA PHL PIT SEA BWI
	MCO DCA SAN CLE MIA SJC SLC TPA MCI CVG HOU OAK BNA MEM IAD MDW JFK PDX FLL MSY`)

const (
	minutesPerDay = 24 * 60
	// A draw is split into three fields of this many bits, each indexing a table.
	drawBits  = 12
	drawSlots = 1 << drawBits
)

// timetable makes a flight from one random number and three table look-ups.
type timetable struct {
	airport  [drawSlots]uint32  // airports, each in proportion to its traffic
	lateness [drawSlots]float64 // quantiles of a long-tailed distribution with mean near 1
	severity []float64          // by airport: minutes per unit of lateness
	distance [][]int64          // by origin and destination, in miles
	batch    table.Batch
}

func newTimetable() generator {
	g := &timetable{}
	world := rand.New(rand.NewPCG(worldSeed, 0))
	for slot := range drawSlots {
		q := (float64(slot) + 0.5) / drawSlots
		// Traffic falls as 1/(rank+8).
		g.airport[slot] = uint32(8*math.Pow(1+float64(len(airports))/8, q) - 8)
		g.lateness[slot] = math.Pow(-math.Log(1-q), 1.2) / 1.1
	}
	x, y := make([]float64, len(airports)), make([]float64, len(airports))
	for i, rank := range world.Perm(len(airports)) {
		x[i], y[i] = 2400*world.Float64(), 1200*world.Float64()
		g.severity = append(g.severity, 9+24*math.Pow(float64(rank+1)/float64(len(airports)), 2))
	}
	for from := range airports {
		miles := make([]int64, len(airports))
		for to := range airports {
			miles[to] = 70 + int64(math.Hypot(x[from]-x[to], y[from]-y[to]))
		}
		g.distance = append(g.distance, miles)
	}
	g.batch.Vectors = []table.Vector{
		{Column: table.Column{Name: "date", Type: table.Time}},
		{Column: table.Column{Name: "delay", Type: table.Int}},
		{Column: table.Column{Name: "distance", Type: table.Int}},
		{Column: table.Column{Name: "origin", Type: table.Text}, Dict: airports},
		{Column: table.Column{Name: "destination", Type: table.Text}, Dict: airports},
	}
	return g
}

func (g *timetable) day(start time.Time, rows int64, emit func(*table.Batch) error) error {
	random := rand.NewPCG(worldSeed, uint64(start.Unix()))
	weather := 0.75 + 0.5*rand.New(random).Float64()
	for minute := range int64(minutesPerDay) {
		at := start.Add(time.Duration(minute) * time.Minute).UnixMicro()
		// Delays pile up toward the evening.
		strain := weather * (1 - 0.3*math.Sin(2*math.Pi*float64(minute)/minutesPerDay))
		departures := rows*(minute+1)/minutesPerDay - rows*minute/minutesPerDay
		for i := range departures {
			second := 60 * i / departures
			g.add(at+second*1e6, strain, random.Uint64())
			if g.batch.Rows == batchRows {
				if err := flush(&g.batch, emit); err != nil {
					return err
				}
			}
		}
	}
	return flush(&g.batch, emit)
}

func (g *timetable) add(at int64, strain float64, draw uint64) {
	const earliest = -8 // minutes
	from, to := g.airport[draw%drawSlots], g.airport[draw>>drawBits%drawSlots]
	if to == from {
		to = (to + 1) % uint32(len(airports))
	}
	delay := earliest + int64(g.lateness[draw>>(2*drawBits)%drawSlots]*g.severity[from]*strain)

	v := g.batch.Vectors
	v[0].Ints = append(v[0].Ints, at)
	v[1].Ints = append(v[1].Ints, delay)
	v[2].Ints = append(v[2].Ints, g.distance[from][to])
	v[3].Codes = append(v[3].Codes, from)
	v[4].Codes = append(v[4].Codes, to)
	g.batch.Rows++
}
