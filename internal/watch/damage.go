package watch

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/ifocus/ifocus-datasource/pkg/store"
)

// With Options.Verify, tables up to verifiedBytes are checked for one part in verifyShare of the time.
const (
	verifiedBytes = 1 << 30
	verifyShare   = 200
)

// refresh reads the table's state, and finds out whether it is damaged.
func (m *mirror) refresh(ctx context.Context) error {
	now, err := readStored(ctx, m.store, m.config.Table)
	if err != nil {
		m.current = now
		return err
	}
	switch {
	case !now.exists:
		now.state = m.unsaved
	case now.note != nil:
		m.unsaved = state{}
	case m.current.Version != 0: // the manifest is lost, but not what it said
		now.state, now.info = m.current.state, m.current.info
	case m.config.Keep:
		return m.explainDamage(now.damage)
	default:
		now.allRotations = true
	}
	m.current, m.damage = now, now.damage
	due := m.options.Verify && now.info.Bytes <= verifiedBytes && time.Now().After(m.nextVerify)
	if m.damage == nil && now.exists && (due || m.suspect.Load()) {
		return m.verify(ctx)
	}
	return nil
}

func (m *mirror) verify(ctx context.Context) error {
	started := time.Now()
	snapshot, err := m.store.Snapshot(m.config.Table)
	if err == nil {
		err = errors.Join(snapshot.Verify(ctx), snapshot.Close())
	}
	m.nextVerify = time.Now().Add(verifyShare * time.Since(started))
	m.suspect.Store(err != nil)
	if errors.Is(err, store.ErrDamaged) {
		m.damage, err = err, nil
	}
	return err
}

// explainDamage replaces the store's advice, which is for tables that were loaded.
func (m *mirror) explainDamage(err error) error {
	if !errors.Is(err, store.ErrDamaged) {
		return err
	}
	return fmt.Errorf("%s; the files may not hold all its rows, so it is not rebuilt from them: "+
		"restore the table's folder from a backup, or drop the table to start afresh", DescribeDamage(err))
}

// DescribeDamage returns what an error of the store says is damaged, without its advice.
func DescribeDamage(err error) string {
	what, _, _ := strings.Cut(err.Error(), "; ")
	return what
}
