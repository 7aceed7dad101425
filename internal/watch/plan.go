package watch

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/ingest"
	"github.com/ifocus/ifocus-datasource/internal/invariants"
)

// A layout picked from fewer than fewRows is picked again at manyRows.
const (
	fewRows  = 1000
	manyRows = 10_000
)

// rememberedGone bounds the gone sources that would be recognised if they came back.
const rememberedGone = 5000

// plan is what one commit has to do. Reading its files completes its tracks.
type plan struct {
	// rebuild starts from an empty table, with a fresh layout.
	rebuild bool
	// carries says that a rebuild must copy some rows, because they cannot be read again.
	carries bool
	// keepsTypes says that a rebuild must not change types and units under a dashboard.
	keepsTypes bool
	next       state
	// tracks become the next sources, and reads are those of them whose file is to be read.
	tracks, reads []*track
	// stale has the origins of the rows to remove.
	stale []int64
	// headers has the latest header of each watched name whose files are rotated.
	headers map[string]string
	// logs has those of the names that are written line by line.
	logs  map[string]bool
	notes []string
}

func (m *mirror) newPlan(s *survey, next owner, rebuild bool) *plan {
	p := &plan{rebuild: rebuild, next: m.current.state, carries: m.current.Orphans, headers: map[string]string{}, logs: map[string]bool{}}
	p.next.Version, p.next.Owner, p.next.Folders = stateVersion, next, s.folders.inodes
	p.next.Globs, p.next.Keep, p.next.Retention = m.config.Globs, m.config.Keep, m.config.Retention
	for _, found := range s.tracks {
		t := *found
		if t.file != nil {
			m.planFile(p, &t)
		} else if !m.planLoss(p, s, &t) {
			continue
		}
		p.tracks = append(p.tracks, &t)
	}
	p.forgetGone(m.cutoff())
	if rebuild {
		p.planRebuild(m.config.readingFingerprint())
	}
	for _, t := range s.tracks {
		if m.config.Keep || t.file != nil && t.file.name != t.Home {
			p.headers[t.Home], p.logs[t.Home] = "", p.logs[t.Home] || t.Grew
		}
	}
	for _, t := range slices.SortedStableFunc(slices.Values(s.tracks), func(a, b *track) int { return cmp.Compare(a.Origin, b.Origin) }) {
		p.noteHeader(t)
	}
	// The generations of a log are read oldest first, as the later may lack its header.
	slices.SortStableFunc(p.reads, func(a, b *track) int {
		return cmp.Or(cmp.Compare(a.Home, b.Home), compareBools(a.File == a.Home, b.File == b.Home), cmp.Compare(a.file.Modified, b.file.Modified))
	})
	return p
}

func (p *plan) noteHeader(t *track) {
	if last, rotates := p.headers[t.Home]; rotates {
		p.headers[t.Home] = cmp.Or(t.Position.Header, t.Header, last)
	}
}

func (m *mirror) planFile(p *plan, t *track) {
	f := t.file
	t.File, t.Gone = f.name, time.Time{}
	switch {
	case t.Ignored:
		t.stamp = f.stamp
	case m.isBlocked(f):
		t.Reread = t.recognisable() && (t.Reread || p.rebuild)
		p.carries = p.carries || t.Rows > 0
		t.Inode = f.Inode
		if !t.recognisable() {
			t.Size, t.Modified = f.Size, 0 // so that it counts as changed
		}
	case p.rebuild || t.Reread || t.Origin == 0 || f.stamp != t.stamp || t.Position.Unfinished && t.atRest(m.now()):
		p.reads = append(p.reads, t)
	}
}

// planLoss reports whether a source that no file holds stays listed.
func (m *mirror) planLoss(p *plan, s *survey, t *track) bool {
	successor := s.byName[t.File]
	unseen := s.folders.away(t.Home) || t.File != "" && s.hasUnreadable(t)
	switch {
	case unseen:
		t.Copies = t.copies
	case t.Ignored || !t.recognisable():
		return false
	case t.File == "":
	case m.config.Keep || m.current.Keep:
		if successor != nil && successor.start(t.Length) == t.Start && t.Length >= startBytes {
			p.notes = append(p.notes, ingest.Printable(m.options.Prefix+t.File)+" was rewritten: its earlier rows stay, and all its lines count as new")
		}
		t.File, t.Gone = "", m.now().UTC().Truncate(time.Second)
	case successor == nil || !m.isBlocked(successor):
		p.stale = append(p.stale, t.Origin)
		return false
	}
	t.Reread = t.Reread || p.rebuild && t.Rows > 0
	p.carries = p.carries || t.Rows > 0
	return true
}

// hasUnreadable reports whether a file that cannot be opened might hold a source.
func (s *survey) hasUnreadable(t *track) bool {
	return slices.ContainsFunc(s.unreadable, func(f *file) bool { return f.name == t.File || slices.Contains(f.bases, t.Home) })
}

// forgetGone drops from the list the gone sources that are older than the retention, or too many.
func (p *plan) forgetGone(cutoff time.Time) {
	var gone []time.Time
	for _, t := range p.tracks {
		if t.File == "" {
			gone = append(gone, t.Gone)
		}
	}
	if len(gone) > rememberedGone {
		slices.SortFunc(gone, time.Time.Compare)
		if oldest := gone[len(gone)-rememberedGone]; oldest.After(cutoff) {
			cutoff = oldest
		}
	}
	p.tracks = slices.DeleteFunc(p.tracks, func(t *track) bool {
		forget := t.File == "" && len(t.Copies) == 0 && t.Gone.Before(cutoff)
		if forget {
			p.next.Orphans, p.next.Skipped = true, p.next.Skipped+t.Position.Skipped
		}
		return forget
	})
}

func (p *plan) planRebuild(settings string) {
	if !p.carries {
		p.next.Skipped = 0
	}
	if !p.carries || p.next.Settings != settings {
		p.next.Memory = ingest.Memory{}
	}
	p.next.Settings = settings
}

// worthRebuilding reports that the layout was a guess from too few rows, or
// that no row would be kept anyway, so that new files may have new types.
func (m *mirror) worthRebuilding(p *plan) bool {
	if len(p.reads) == 0 {
		return false
	}
	if picked := m.current.LayoutRows; picked == 0 || picked < fewRows && m.current.info.Rows >= manyRows {
		return true
	}
	return p.replacesAll()
}

func (p *plan) replacesAll() bool {
	return !p.carries && !slices.ContainsFunc(p.tracks, func(t *track) bool {
		return t.Rows > 0 && (t.Position.Offset > 0 && !t.Reread || !slices.Contains(p.reads, t))
	})
}

// state returns the next state, once the files have been read.
func (p *plan) state() state {
	next := p.next
	next.Sources = make([]source, len(p.tracks))
	for i, t := range p.tracks {
		next.Sources[i] = t.source
	}
	if invariants.Enabled {
		next.checkSources()
	}
	return next
}

// rehearsal returns a copy of the plan that a dry run may change.
func (p *plan) rehearsal() *plan {
	copied := *p
	copied.reads, copied.stale, copied.headers = nil, nil, maps.Clone(p.headers)
	for _, t := range p.reads {
		track := *t
		copied.reads = append(copied.reads, &track)
	}
	return &copied
}
