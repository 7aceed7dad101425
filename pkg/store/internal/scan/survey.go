package scan

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/confidence"
	"github.com/ifocus/ifocus-datasource/internal/rank"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/internal/vec"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/segment"
)

// A survey starts with about so many rows. It gives up at a share of the table that
// adds little to the full read which must then follow.
const (
	firstSurveyRows = 1 << 15
	lastSurveyShare = 1.0 / 32
	maxSurveyRows   = 1 << 22
)

var errNoneStandOut = access.Declinef("no few groups stand out from the rest in a sample")

// survey weighs every key in the tails, and in the first slabs of the other rows.
type survey struct {
	access.Survey
	sources []*rowSource
	rows    int
	// unit bounds the weight of a row outside the tails.
	unit float64

	keys           *vec.Numbering
	sampled, tails []float64
	// slack is the most sampled weight of any one key that was passed over.
	slack float64
	// share is the chance that a row has been sampled.
	share    float64
	rowsRead int64
}

// Survey finds the keys that may be among the heaviest, and bounds all the others.
func Survey(ctx context.Context, files []*segment.File, asked access.Survey) (*access.Contenders, error) {
	s := &survey{Survey: asked, unit: 1}
	var kinds []table.Type
	for _, key := range asked.Keys {
		kinds = append(kinds, key.Type())
	}
	s.keys = vec.NewNumbering(kinds)
	found, err := s.run(ctx, files)
	found.RowsRead = s.rowsRead
	return &found, declineInvalid(err)
}

func (s *survey) run(ctx context.Context, files []*segment.File) (found access.Contenders, err error) {
	s.sources, err = planSources(ctx, files, s.Filter)
	for _, source := range s.sources {
		s.rows, source.expected = s.rows+source.rows, source.rows/256
	}
	if err == nil && s.Weight != nil {
		err = s.readTails(ctx)
	}
	// There are no more keys than rows, and each may be looked at after every slab.
	logOdds := math.Log(float64(max(s.rows, 1))*segment.Slabs) - math.Log(s.Delta)
	last := min(lastSurveyShare, maxSurveyRows/float64(s.rows))
	allowed := last
	if s.MaxRows > 0 { // half is left for the contenders, and a slab may add as much again
		allowed = min(last, float64(s.MaxRows)/4/float64(s.rows))
	}
	for from, share := 0, min(firstSurveyRows/float64(s.rows), allowed); err == nil; share *= 2 {
		to, _ := slices.BinarySearch(segment.Fractions[:], min(share, allowed))
		if to == from && share >= allowed && allowed < last {
			return s.likeliest(), nil
		}
		if to == from && share >= allowed {
			return found, errNoneStandOut
		}
		if to > from {
			err = s.readSlabs(ctx, from, to)
			from = to
			if err == nil {
				s.share = segment.Fractions[to]
				found, err = s.judge(last, logOdds)
			}
		}
		if found.Keys != nil {
			break
		}
	}
	if errors.Is(err, errNoneStandOut) && s.MaxRows > 0 && s.MaxRows < int64(s.rows) {
		return s.likeliest(), nil
	}
	return found, err
}

func (s *survey) readTails(ctx context.Context) error {
	s.unit = math.SmallestNonzeroFloat64
	var chunks []chunk
	for _, source := range s.sources {
		err := source.file.Guard(func() error {
			column := source.file.Column(s.Weight.Name)
			if column == nil {
				return nil
			}
			if column.Float(column.MinCode) < 0 {
				return access.Declinef("%q has negative values, so a group that is not seen could have any sum", s.Weight.Name)
			}
			s.unit = max(s.unit, column.Float(column.BulkZone().High))
			if rows := column.TailRows(); rows != nil {
				chunks = append(chunks, chunk{rowSource: source, end: uint32(source.file.Rows), listed: rows.ToArray()})
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return s.weigh(ctx, chunks, true)
}

func (s *survey) readSlabs(ctx context.Context, from, to int) error {
	chunks := make([]chunk, len(s.sources))
	for i, source := range s.sources {
		err := source.file.Guard(func() error {
			chunks[i] = chunk{rowSource: source, first: source.tree.SlabStart(from), end: source.tree.SlabStart(to)}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return s.weigh(ctx, chunks, false)
}

// judge lists the keys that may be among the heaviest, if they are few. It returns an
// error if they will hardly be few by the last share either.
func (s *survey) judge(last, logOdds float64) (found access.Contenders, err error) {
	most, share := access.MostContenders(s.Top), s.share
	if len(s.sampled) < s.Top {
		return found, errNoneStandOut
	}
	contenders := func(growth float64) (keys []uint32, rest float64) {
		bounds := func(sampled float64) (low, high float64) {
			low, high = confidence.Total(sampled/s.unit, growth*share, logOdds)
			return low * s.unit, high * s.unit
		}
		lows := make([]float64, len(s.sampled))
		for key, sampled := range s.sampled {
			low, _ := bounds(growth * sampled)
			lows[key] = s.tails[key] + low
		}
		bar := rank.Select(context.Background(), lows, len(lows)-s.Top)
		_, rest = bounds(s.slack) // a key that was not seen
		for key := 0; key < len(lows) && len(keys) <= most; key++ {
			if _, high := bounds(growth*s.sampled[key] + s.slack); s.tails[key]+high >= bar {
				keys = append(keys, uint32(key))
			} else {
				rest = max(rest, s.tails[key]+high)
			}
		}
		if !(rest < bar) || len(keys) > most {
			return nil, 0
		}
		return keys, rest
	}
	keys, rest := contenders(1)
	if keys == nil {
		if later, _ := contenders(max(last/share, 1)); later == nil {
			return found, errNoneStandOut
		}
		return found, nil
	}
	return s.list(keys, rest*(1+0x1p-30)), nil // for the rounding of the sums
}

// likeliest lists the keys that look the heaviest, and vouches for nothing.
func (s *survey) likeliest() access.Contenders {
	keys := vec.Sequence(0, len(s.sampled))
	guess := func(key uint32) float64 { return s.tails[key] + s.sampled[key]/s.share }
	slices.SortStableFunc(keys, func(a, b uint32) int { return cmp.Compare(guess(b), guess(a)) })
	return s.list(keys[:min(len(keys), access.MostContenders(s.Top))], math.Inf(1))
}

func (s *survey) list(keys []uint32, rest float64) access.Contenders {
	found, vectors := access.Contenders{Keys: make([][]table.Value, len(keys)), Rest: rest}, s.keys.Rows(keys)
	for row := range found.Keys {
		for i := range vectors {
			found.Keys[row] = append(found.Keys[row], vectors[i].Value(row))
		}
	}
	return found
}
