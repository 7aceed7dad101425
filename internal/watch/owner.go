package watch

import "errors"

var (
	errOlderSettings = errors.New("the data source has been saved with newer settings, which another Grafana node already uses: " +
		"try again, or save it once more")
	errTakenOver = errors.New("another data source or watch has since begun to fill this table with different settings: " +
		"give one of them another table, or take the table back by saving the data source or restarting the watch")
)

// owner is whoever last set a table's settings. Two watches with different
// settings would undo each other's work, so one of them must give way.
type owner struct {
	// ID and Saved are those of Options.
	ID    string `json:"id,omitempty"`
	Saved int64  `json:"saved,omitempty"`
	// Settings is the fingerprint of all of them.
	Settings string `json:"settings"`
}

// nextOwner says who owns the table after this mirror's commit, or why it must make none.
// Of one data source's settings the later saved win, and otherwise the watch that began later.
func (m *mirror) nextOwner() (owner, error) {
	theirs, ours := m.current.Owner, owner{ID: m.options.ID, Settings: m.config.fingerprint()}
	if ours.ID != "" {
		ours.Saved = m.options.Saved.UnixMilli()
	}
	dated := ours.ID != "" && ours.ID == theirs.ID && ours.Saved != theirs.Saved
	switch {
	case dated && ours.Saved > theirs.Saved, theirs.Settings == "":
		return ours, nil
	case theirs.Settings == ours.Settings:
		m.owned = true
		return theirs, nil
	case dated:
		return theirs, errOlderSettings
	case m.owned:
		return theirs, errTakenOver
	}
	return ours, nil
}
