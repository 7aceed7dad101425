package watch

import (
	"cmp"
	"maps"
	"slices"
	"strings"
)

// placeNewFiles makes each remaining file a copy, a new source, or one to ignore.
func (s *survey) placeNewFiles() {
	s.findRotations()
	rowless := map[*file]*track{}
	for _, t := range s.tracks {
		if t.file == nil && !t.recognisable() {
			rowless[s.sameFile(t)] = t
		}
	}
	for _, f := range s.freeFiles() {
		home := s.homeOf(f)
		if t := rowless[f]; t != nil {
			home = cmp.Or(home, t.Home)
		}
		if home == "" || s.placeCopy(f) {
			continue
		}
		t := cmp.Or(rowless[f], &track{})
		t.Ignored = !f.matched && rowless[f] == nil && !s.rotatedSince(f)
		if t.Ignored && f.Size == 0 {
			continue // it cannot be told yet what it will be
		}
		if rowless[f] == nil {
			s.tracks = append(s.tracks, t)
		}
		t.Home, t.file, s.owners[f] = home, f, t
		s.indexStart(f)
		if t.Ignored {
			t.mark = f.beginning()
		}
	}
}

// homeOf returns the watched name that a new file counts under, or nothing.
func (s *survey) homeOf(f *file) string {
	for _, base := range f.bases {
		// worker-2.log may be a log of its own beside worker.log.
		suffixed := !f.matched || strings.HasPrefix(f.name, base)
		if suffixed && (s.homes[base] || s.byName[base] != nil) && s.watched(base) {
			return base
		}
	}
	if f.matched {
		return f.name
	}
	for _, base := range slices.Backward(f.bases) {
		if s.watched(base) {
			return base
		}
	}
	return ""
}

func (s *survey) findRotations() {
	s.settled, s.rotating = map[string]bool{}, map[string]bool{}
	disturbed := map[string]bool{}
	for _, t := range s.tracks {
		switch f := cmp.Or(t.file, s.sameFile(t)); {
		case len(t.copies) > 0:
			disturbed[t.Home] = true
		case t.File == "":
		case f == nil || f.name != t.File || t.file == nil && f.stamp != t.stamp:
			disturbed[t.Home] = true
		case f.name == t.Home:
			s.settled[t.Home] = true
		}
		if t.file != nil && !t.file.matched && !t.Ignored {
			for _, base := range rotatedFrom(t.Home) {
				s.rotating[base] = true
			}
		}
	}
	maps.DeleteFunc(s.settled, func(home string, _ bool) bool { return disturbed[home] })
}

// rotatedSince reports whether an unknown file outside the globs has lines that
// were written to a watched name since the last look. That is so if the name
// rotated twice. Files from before the watch, or put beside a log, do not count.
func (s *survey) rotatedSince(f *file) bool {
	if s.current.allRotations {
		return true
	}
	sameGlobs := slices.Equal(s.current.Globs, s.config.Globs)
	return s.current.Globs != nil && slices.ContainsFunc(f.bases, func(base string) bool {
		known := s.homes[base] || s.rotating[base] || sameGlobs && s.matches[base]
		return known && !s.settled[base]
	})
}
