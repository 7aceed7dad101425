package watch

import (
	"path"
	"slices"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/ingest"
)

// placeCopy reports whether a file repeats the start of a source, and if so notes it.
func (s *survey) placeCopy(f *file) bool {
	t := s.copied(f)
	if t == nil {
		return false
	}
	s.owners[f] = t
	// A compressor's output is whole before its input goes, so it needs no mark.
	if f.cut == nil && f.err == nil && !slices.Contains(t.Copies, f.whole()) {
		t.Copies = append(t.Copies, f.whole())
	}
	if f.matched && !strings.HasPrefix(f.name, t.Home) {
		s.notes = append(s.notes, ingest.Printable(s.options.Prefix+f.name)+" is a copy of "+
			ingest.Printable(s.options.Prefix+t.Home)+", so its rows count once")
	}
	return true
}

func (s *survey) copied(f *file) *track {
	f.readStart()
	if twin := s.byName[uncompressedName(f.name)]; twin != f && s.owners[twin] != nil && (f.err != nil || f.Size == 0) {
		return s.owners[twin] // the compressor has only begun
	}
	if f.err != nil || !f.compressed && f.length == 0 {
		return nil
	}
	for _, original := range s.originalsOf(f) {
		if t := s.owners[original]; t != nil && t.Home != f.name && f.isPrefixOf(original.digest) {
			return t
		}
	}
	if !s.config.Keep {
		return nil
	}
	// Lines that were written between a copy and the truncation may be loaded, and in no file.
	for _, t := range s.tracks {
		if t.file == nil && t.recognisable() && len(t.copies) > 0 && t.Home != f.name && s.mayHold(f, t) && slices.Contains(t.copies, f.whole()) {
			return t
		}
	}
	return nil
}

// originalsOf lists the files that one could be a copy of: those that rotate to its name,
// and with Keep any in its folder.
func (s *survey) originalsOf(f *file) (originals []*file) {
	for _, name := range append([]string{uncompressedName(f.name)}, f.bases...) {
		if original := s.byName[name]; s.owners[original] != nil {
			originals = append(originals, original)
		}
	}
	if !s.config.Keep || len(f.starts) == 0 {
		return originals
	}
	if s.byStart == nil {
		s.byStart = map[startKey][]*file{}
		for _, t := range s.tracks {
			s.indexStart(t.file)
		}
	}
	// The last checksum but one allows for a source that has grown since its start was read.
	for _, other := range s.byStart[keyOf(f, max(0, len(f.starts)-2))] {
		// Files that are numbered alike, such as part-1 and part-2, are peers.
		if len(f.bases) == 0 || len(other.bases) == 0 || f.bases[0] != other.bases[0] {
			originals = append(originals, other)
		}
	}
	return originals
}

// startKey is one of a file's start checksums, within its folder.
type startKey struct {
	dir string
	at  int
	sum uint32
}

func keyOf(f *file, at int) startKey { return startKey{path.Dir(f.name), at, f.starts[at]} }

func (s *survey) indexStart(f *file) {
	if s.byStart == nil || f == nil || s.owners[f].Ignored {
		return
	}
	f.readStart()
	for at := range f.starts {
		s.byStart[keyOf(f, at)] = append(s.byStart[keyOf(f, at)], f)
	}
}
