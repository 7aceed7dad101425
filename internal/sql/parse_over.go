package sql

import "strings"

// windowScope gathers a SELECT's named windows and their uses, which come before them.
type windowScope struct {
	named map[string]namedWindow
	uses  []windowUse
}

type namedWindow struct {
	*Window
	bytes int
}

// windowUse is a window that still lacks the clauses of the one it names.
type windowUse struct {
	Pos
	name   string
	window *Window
}

// over reads what follows OVER.
func (p *parser) over() *Window {
	w := &Window{}
	if !p.accept("(") {
		p.useWindow(w)
		return w
	}
	if p.peek(0).isName() && !p.follows("PARTITION", "BY") && !p.startsFrame() && !p.follows("GROUPS") {
		p.useWindow(w)
	}
	if p.accept("PARTITION", "BY") {
		w.PartitionBy = list(p, p.expr)
	}
	w.OrderBy = p.orderTerms()
	if p.startsFrame() {
		w.Frame = p.frame()
	}
	p.expect(")")
	return w
}

func (p *parser) useWindow(w *Window) {
	p.windows.uses = append(p.windows.uses, windowUse{Pos: p.peek(0).Pos, name: p.name(), window: w})
}

func (p *parser) startsFrame() bool { return p.follows("ROWS") || p.follows("RANGE") }

func (p *parser) frame() *Frame {
	t := p.next()
	f := &Frame{Range: t.upper == "RANGE", To: new(int64(0))}
	between := p.accept("BETWEEN")
	f.From = p.frameEnd("PRECEDING")
	if between {
		p.expect("AND")
		f.To = p.frameEnd("FOLLOWING")
	}
	return f
}

// frameEnd reads an end of a frame, which can be unbounded on one side.
func (p *parser) frameEnd(side string) *int64 {
	switch {
	case p.accept("UNBOUNDED"):
		p.expect(side)
		return nil
	case p.accept("CURRENT", "ROW"):
		return new(int64(0))
	case p.follows("INTERVAL"):
		p.refuse("RANGE with a distance", "count rows instead, as in ROWS BETWEEN 6 PRECEDING AND CURRENT ROW")
	}
	distance := p.wholeNumber("the distance to the end of a window's frame")
	if p.accept("PRECEDING") {
		return new(-distance)
	}
	p.expect("FOLLOWING")
	return &distance
}

// windowClause reads WINDOW and its definitions, if that comes next.
func (p *parser) windowClause() {
	scope := p.windows
	if scope.named != nil || !p.accept("WINDOW") {
		return
	}
	scope.named = map[string]namedWindow{}
	for more := true; more; more = p.accept(",") {
		p.defineWindow(scope)
	}
}

func (p *parser) defineWindow(scope *windowScope) {
	t := p.peek(0)
	name := strings.ToLower(p.name())
	if _, taken := scope.named[name]; taken {
		p.failAt(t.Pos, "the window %.60q is defined twice: rename one", t.text)
	}
	p.expect("AS")
	// A definition can build only on earlier ones, so none contains itself.
	p.windows = &windowScope{named: scope.named}
	copied := p.copied
	w := p.over()
	for _, use := range p.windows.uses {
		if use.window != w {
			p.failAt(use.Pos, "a window function cannot stand inside a window's definition")
		}
	}
	p.resolveWindows()
	p.windows = scope
	scope.named[name] = namedWindow{Window: w, bytes: p.peek(0).start - t.start + p.copied - copied}
}

// resolveWindows writes out the named windows where they are used.
func (p *parser) resolveWindows() {
	scope := p.windows
	for _, use := range scope.uses {
		base, found := scope.named[strings.ToLower(use.name)]
		if !found {
			p.failAt(use.Pos, "there is no window %.60q: define it with WINDOW name AS (…)", use.name)
			return
		}
		p.copied += base.bytes
		if p.copied > MaxBytes {
			p.failAt(use.Pos, "with its named windows written out, the SQL is longer than %d KiB: use fewer", MaxBytes>>10)
		}
		if !use.window.extend(base.Window) {
			p.failAt(use.Pos, "the window %.60q can only be given an ORDER BY or a frame that it lacks", use.name)
		}
	}
	scope.uses = nil
}

// extend takes the clauses of a base, and reports whether none of them clashed.
func (w *Window) extend(base *Window) bool {
	if w.PartitionBy != nil || (w.OrderBy != nil && base.OrderBy != nil) || (w.Frame != nil && base.Frame != nil) {
		return false
	}
	w.PartitionBy = base.PartitionBy
	if w.OrderBy == nil {
		w.OrderBy = base.OrderBy
	}
	if w.Frame == nil {
		w.Frame = base.Frame
	}
	return true
}
