package watch

import (
	"cmp"
	"errors"
	"maps"
	"path"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// errUnsettled says that files were being moved or copied throughout a look.
var errUnsettled = errors.New("files are being rotated")

// surveyAttempts bounds the surveys of one look.
const surveyAttempts = 6

// track is a source and the file that holds it now.
type track struct {
	source
	// file is nil if none does.
	file *file
	// copies are those of the last look, as source.Copies becomes this look's.
	copies []mark
}

// survey says which file holds which source. It changes nothing.
type survey struct {
	*listing
	tracks []*track
	// owners has the track of each file that holds or copies one.
	owners  map[*file]*track
	byInode map[uint64]*file
	// byStart finds the owners that start like a new file. It is made when first needed.
	byStart map[startKey][]*file
	// settled has the watched names that have not rotated since the last look,
	// and rotating those that are known to rotate out of the globs.
	settled, rotating map[string]bool
	unreadable        []*file
	notes             []string
}

// steadySurvey returns a survey that the next one confirms. A listing is no
// snapshot: a file that is renamed or copied meanwhile may be missed or seen twice.
func (m *mirror) steadySurvey() (*survey, error) {
	var last *survey
	for range surveyAttempts {
		s, err := m.survey()
		switch {
		case errors.Is(err, errChanged):
		case err != nil:
			return nil, err
		case last != nil && s.confirms(last):
			return last, nil
		case s.quiet():
			return s, nil
		}
		last = s
	}
	return nil, errUnsettled
}

func (m *mirror) survey() (*survey, error) {
	l, err := m.list()
	if err != nil {
		return nil, err
	}
	s := &survey{listing: l, owners: map[*file]*track{}, byInode: map[uint64]*file{}}
	for _, f := range l.byName {
		s.byInode[f.Inode] = f
	}
	for _, known := range m.current.Sources {
		t := &track{source: known, copies: known.Copies}
		t.Copies, s.tracks = nil, append(s.tracks, t)
	}
	s.followFiles()
	s.findMoved()
	s.placeNewFiles()
	m.lastFiles = l.byName
	for _, f := range l.byName {
		if errors.Is(f.err, errChanged) {
			return nil, errChanged
		}
		if t := s.owners[f]; f.err != nil && t != nil && t.file == f && !t.Ignored {
			s.unreadable = append(s.unreadable, f)
		}
	}
	return s, nil
}

// sameFile returns the file that had the source at the last look, under whatever name.
func (s *survey) sameFile(t *track) *file {
	f := s.byName[t.File]
	if t.Inode != 0 && (f == nil || f.Inode != t.Inode) {
		f = s.byInode[t.Inode]
	}
	if f == nil || t.File == "" || s.owners[f] != nil || !s.mayHold(f, t) {
		return nil
	}
	return f
}

// mayHold says whether a source still counts if it is found under a file's name.
func (s *survey) mayHold(f *file, t *track) bool {
	if f.matched {
		return !t.Ignored
	}
	anyName := s.config.Keep && !t.Ignored && path.Dir(f.name) == path.Dir(t.Home)
	return (anyName || slices.Contains(f.bases, t.Home)) && s.watched(t.Home)
}

// followFiles settles the sources that are still in their file, renamed or not.
func (s *survey) followFiles() {
	for _, t := range s.tracks {
		f := s.sameFile(t)
		// A rotated file that has changed may be a new one with a reused inode, so it waits for findMoved.
		if f != nil && t.recognisable() && (f.stamp == t.stamp || t.File == t.Home && s.holds(f, t)) {
			s.assign(f, t)
		}
	}
}

func (s *survey) holds(f *file, t *track) bool {
	// Only its start marks an ignored file. A short one must match as a whole, as it may be just a header.
	if t.Ignored && t.Length < startBytes && (f.Inode != t.Inode || t.Length == 0) {
		return f.beginning() == t.mark
	}
	return f.holds(t.mark) || t.Start == 0 && f.isStoredAs(t.mark)
}

// assign makes a file the holder of a known source.
func (s *survey) assign(f *file, t *track) {
	t.file, s.owners[f] = f, t
	if t.Ignored && f.stamp != t.stamp {
		t.mark = f.beginning()
	}
	if slices.Contains(f.bases, t.Home) && s.watched(t.Home) || !f.matched {
		return
	}
	// This is no rotation, so the middle may have been edited, and folders may name values.
	grown := f.Inode == t.Inode && f.Size > t.Size
	t.Reread = t.Reread || t.partial() && f.stamp != t.stamp && !grown || path.Dir(f.name) != path.Dir(t.Home)
	t.Home = f.name
}

// findMoved looks for the other sources by their content.
func (s *survey) findMoved() {
	free := s.freeFiles()
	lost := slices.DeleteFunc(slices.Clone(s.tracks), func(t *track) bool { return t.file != nil || !t.recognisable() })
	// If one source starts with another, the longer has the better claim.
	slices.SortStableFunc(lost, func(a, b *track) int {
		return cmp.Or(compareBools(a.Ignored, b.Ignored), compareBools(a.File == "", b.File == ""), cmp.Compare(b.Length, a.Length))
	})
	for _, t := range lost {
		f := s.bestHolder(t, free)
		if dir := path.Dir(t.Home); f == nil && s.config.Keep && t.File != "" && !t.Ignored {
			free = append(free, s.add(s.others[dir])...)
			delete(s.others, dir)
			f = s.bestHolder(t, free)
		}
		if f != nil {
			s.assign(f, t)
		}
	}
}

func (s *survey) bestHolder(t *track, free []*file) *file {
	var holders []*file
	for _, f := range free {
		if s.owners[f] == nil && s.mayHold(f, t) && s.holds(f, t) {
			holders = append(holders, f)
		}
	}
	if len(holders) == 0 {
		return nil
	}
	return slices.MinFunc(holders, func(a, b *file) int {
		return cmp.Or(
			compareBools(!slices.Contains(a.bases, t.Home), !slices.Contains(b.bases, t.Home)),
			compareBools(a.compressed, b.compressed),
			compareBools(a.length != t.Length, b.length != t.Length),
		)
	})
}

// freeFiles lists the files without a track, so that originals come before their copies.
func (s *survey) freeFiles() []*file {
	free := slices.DeleteFunc(slices.Collect(maps.Values(s.byName)), func(f *file) bool { return s.owners[f] != nil })
	slices.SortFunc(free, func(a, b *file) int {
		return cmp.Or(
			compareBools(len(a.bases) > 0, len(b.bases) > 0),
			compareBools(uncompressedName(a.name) != a.name, uncompressedName(b.name) != b.name),
			cmp.Compare(b.Size, a.Size), cmp.Compare(a.name, b.name),
		)
	})
	return free
}

func compareBools(a, b bool) int { return cmp.Compare(table.BoolInt(a), table.BoolInt(b)) }

// quiet reports that every file is as it was at the last commit.
func (s *survey) quiet() bool {
	return !slices.ContainsFunc(s.tracks, func(t *track) bool {
		if t.file == nil {
			return t.File != "" || !slices.Equal(t.copies, t.Copies)
		}
		return t.file.name != t.File || t.file.stamp != t.stamp || !slices.Equal(t.copies, t.Copies)
	})
}

// confirms reports whether an earlier survey saw the same rotations, and lost nothing that is there.
func (s *survey) confirms(earlier *survey) bool {
	for i := range s.current.Sources {
		if earlier.isLost(earlier.tracks[i]) && !s.isLost(s.tracks[i]) {
			return false
		}
	}
	return maps.Equal(s.rotatedFiles(), earlier.rotatedFiles())
}

func (s *survey) isLost(t *track) bool { return t.file == nil && !s.folders.away(t.Home) }

type role struct {
	origin      int64
	inode       uint64
	copyOfBytes int64
}

func (s *survey) rotatedFiles() map[string]role {
	roles := map[string]role{}
	for f, t := range s.owners {
		r := role{origin: t.Origin, inode: f.Inode}
		// The original must not be read beyond a copy whose final length is unknown.
		if t.file != f && uncompressedName(f.name) == f.name {
			r.copyOfBytes = f.Size
		}
		if f.name != t.Home {
			roles[f.name] = r
		}
	}
	return roles
}
