package main

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/pkg/store"
)

// largeDelta makes a weak bound fail often enough to be seen.
const largeDelta = 0.2

var deltas = []float64{largeDelta, defaultDelta}

// method is a way to answer queries.
type method struct {
	name   string
	answer func(context.Context, access.Backend, question, query.Query, func(*engine.Result)) (*engine.Result, error)
	// only names the one question that the method can answer, if it cannot answer all.
	only string
}

var (
	product = method{name: "IFocus", answer: answerForReal}
	normal  = method{name: "normal approximation", answer: answerNormally, only: "order"}
	narrow  = method{name: "intervals too narrow", answer: answerTooNarrowly}

	controls = []method{normal, narrow}
)

func answerForReal(ctx context.Context, backend access.Backend, asked question, q query.Query, onRound func(*engine.Result)) (*engine.Result, error) {
	return engine.Run(ctx, backend, q, query.Env{Alert: asked.alert}, onRound)
}

// plan sizes an audit.
type plan struct {
	seed uint64
	// loads and controlLoads count the loads of each table on which the product
	// and the controls are judged.
	loads, controlLoads int
}

// audit loads one table again and again in dir, and judges each load.
func (p plan) audit(ctx context.Context, dir string, s *subject, stream uint64, results ledger) (err error) {
	st, err := store.Create(dir)
	if err != nil {
		return err
	}
	backend := engine.Local(st)
	defer func() { err = errors.Join(err, backend.Close()) }()
	seeds := rand.New(rand.NewPCG(p.seed, stream))
	for load := range p.loads {
		methods := []method{product}
		if load < p.controlLoads {
			methods = append(methods, controls...)
		}
		err := s.load(ctx, st, s.batches, seeds)
		for _, m := range methods {
			if err == nil {
				err = s.examine(ctx, backend, m, results)
			}
		}
		if err != nil {
			return fmt.Errorf("%s, load %d of seed %d: %w", s.name, load, p.seed, err)
		}
	}
	return nil
}

func (s *subject) examine(ctx context.Context, backend access.Backend, m method, results ledger) error {
	for i := range s.exams {
		e := &s.exams[i]
		if m.only != "" && m.only != e.name {
			continue
		}
		for _, delta := range deltas {
			request := e.request
			if delta != defaultDelta {
				request.Accuracy.Delta = &delta
			}
			var found faults
			var onRound func(*engine.Result)
			if e.partial {
				onRound = func(round *engine.Result) { found |= e.gradeRound(round) }
			}
			result, err := m.answer(ctx, backend, e.question, request, onRound)
			if err != nil {
				return fmt.Errorf("%s by %s: %w", e.name, m.name, err)
			}
			results.add(trial{m.name, s.name, e.name, delta}, result, found|e.grade(result))
		}
	}
	return nil
}
