package watching

import (
	"compress/gzip"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var seeds = flag.Uint64("seeds", 8, "the number of random histories")

const (
	steps    = 70
	totalSQL = "SELECT sum(v) FROM t"
)

// A seed's low bits pick the settings, so eight in a row cover them all.
func TestNoAlertGetsAWrongNumber(t *testing.T) {
	for seed := range *seeds {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			m := newModel(t, seed)
			defer m.stopAlerts()
			m.appendLines()
			m.start()
			m.check()
			m.startAlerts()
			actions := []func(){
				m.appendLines, m.appendLines, m.appendLines, m.tearLine, m.crashWriter, m.renameAway, m.renameAway,
				m.copyTruncate, m.copyTruncate, m.compress, m.compress, m.deleteOldest, m.loseFolder, m.restart, m.stop,
			}
			for range steps {
				actions[m.random.IntN(len(actions))]()
				m.maybeCheck()
			}
			m.start()
			m.check()
		})
	}
}

// generation is one file of the log, with the sum of its whole lines.
type generation struct {
	name string
	sum  int64
}

// model is a log, its writer and its rotation, with a total that is kept apart from the watch.
type model struct {
	*testing.T
	random    *rand.Rand
	root      string
	watch     object
	keep, csv bool
	history   []string

	// generations has the live file first.
	generations []generation
	lines       int
	// node is nil while the plugin is down.
	node *node

	// totals has every total so far, each from just before the change that makes it true.
	mu     sync.Mutex
	totals []int64
	// certain is the index of the last total whose change is complete.
	certain    int
	stopAlerts func()
}

func newModel(t *testing.T, seed uint64) *model {
	m := &model{T: t, random: rand.New(rand.NewPCG(seed, 16)), root: t.TempDir(), keep: seed&1 != 0, csv: seed&2 != 0, totals: []int64{0}, stopAlerts: func() {}}
	name, glob := "app.jsonl", "logs/*.jsonl"
	if m.csv {
		name, glob = "app.csv", "logs/*.csv"
	}
	if seed&4 != 0 {
		glob = "logs/app*"
	}
	m.watch, m.generations = object{"globs": []string{glob}, "keep": m.keep, "retention": "30d"}, []generation{{name: name}}
	m.create()
	return m
}

func (m *model) did(format string, args ...any) {
	m.history = append(m.history, fmt.Sprintf(format, args...))
}

func (m *model) path(name string) string { return filepath.Join(m.root, "logs", name) }
func (m *model) live() string            { return m.path(m.generations[0].name) }

// change makes a change to the files that adds to the total.
func (m *model) change(add int64, do func()) {
	m.mu.Lock()
	m.totals = append(m.totals, m.totals[len(m.totals)-1]+add)
	m.mu.Unlock()
	do()
	m.mu.Lock()
	m.certain = len(m.totals) - 1
	m.mu.Unlock()
}

func (m *model) create() {
	header := ""
	if m.csv {
		header = "time,v,id,note\n"
	}
	appendTo(m.T, m.live(), header)
}

func (m *model) line() (text string, v int64) {
	m.lines++
	v = 1 + m.random.Int64N(1000)
	format := `{"time":%q,"v":%d,"id":%d,"note":"a, b"}` + "\n"
	if m.csv {
		format = "%s,%d,%d,\"a, b\"\n"
	}
	return fmt.Sprintf(format, time.Now().UTC().Format(time.RFC3339), v, m.lines), v
}

func (m *model) write(at int, text string, sum int64) {
	m.generations[at].sum += sum
	m.change(sum, func() { appendTo(m.T, m.path(m.generations[at].name), text) })
}

func (m *model) appendLines() {
	var text strings.Builder
	var sum int64
	count := []int{1, 3, 40, 2000}[m.random.IntN(4)]
	for range count {
		line, v := m.line()
		text.WriteString(line)
		sum += v
	}
	m.did("append %d", count)
	m.write(0, text.String(), sum)
}

// tearLine writes a line in two parts, perhaps on both sides of a rotation.
func (m *model) tearLine() {
	line, v := m.line()
	cut, at := 1+m.random.IntN(len(line)-1), 0
	m.did("tear a line at %d", cut)
	m.write(0, line[:cut], 0)
	m.maybeCheck()
	if m.random.IntN(3) == 0 {
		m.renameAway()
		m.maybeCheck()
		at = 1
	}
	m.did("end the line")
	m.write(at, line[cut:], v)
}

// crashWriter leaves the start of a line, which only keep passes over.
func (m *model) crashWriter() {
	if !m.keep {
		return
	}
	line, _ := m.line()
	m.did("crash the writer")
	m.write(0, line[:1+m.random.IntN(24)], 0)
	m.maybeCheck()
	m.write(0, "\n", 0)
}

// shift renames the rotated files, oldest first, and returns the name that this frees.
func (m *model) shift() string {
	base := m.generations[0].name
	for i := len(m.generations) - 1; i > 0; i-- {
		old := m.generations[i].name
		m.generations[i].name = fmt.Sprintf("%s.%d", base, i+1)
		if strings.HasSuffix(old, ".gz") {
			m.generations[i].name += ".gz"
		}
		require.NoError(m, os.Rename(m.path(old), m.path(m.generations[i].name)))
	}
	return base + ".1"
}

func (m *model) rotated(name string) {
	m.generations = slices.Insert(m.generations, 1, generation{name, m.generations[0].sum})
	m.generations[0].sum = 0
}

func (m *model) renameAway() {
	m.did("rename")
	name := m.shift()
	m.maybeCheck()
	require.NoError(m, os.Rename(m.live(), m.path(name)))
	m.rotated(name)
	m.maybeCheck()
	m.create()
}

func (m *model) copyTruncate() {
	m.did("copy")
	name := m.shift()
	m.writeInParts(name, read(m.T, m.live()))
	m.did("truncate")
	require.NoError(m, os.Truncate(m.live(), 0))
	m.rotated(name)
}

func (m *model) writeInParts(name, content string) {
	cut := m.random.IntN(len(content) + 1)
	appendTo(m.T, m.path(name), content[:cut])
	m.maybeCheck()
	appendTo(m.T, m.path(name), content[cut:])
	m.maybeCheck()
}

func (m *model) compress() {
	for i := len(m.generations) - 1; i > 0; i-- {
		g := &m.generations[i]
		if strings.HasSuffix(g.name, ".gz") {
			continue
		}
		m.did("compress %s", g.name)
		var packed strings.Builder
		w := gzip.NewWriter(&packed)
		_, err := w.Write([]byte(read(m.T, m.path(g.name))))
		require.NoError(m, err)
		require.NoError(m, w.Close())
		m.writeInParts(g.name+".gz", packed.String())
		require.NoError(m, os.Remove(m.path(g.name)))
		g.name += ".gz"
		return
	}
}

func (m *model) deleteOldest() {
	if len(m.generations) < 3 {
		return
	}
	oldest := m.generations[len(m.generations)-1]
	if m.keep || m.csv { // nothing can keep rows, or a header, that it never saw
		if m.node == nil {
			return
		}
		m.check()
	}
	if m.keep {
		oldest.sum = 0
	}
	m.did("delete %s", oldest.name)
	m.generations = m.generations[:len(m.generations)-1]
	m.change(-oldest.sum, func() { require.NoError(m, os.Remove(m.path(oldest.name))) })
}

func (m *model) loseFolder() {
	m.did("lose the folder")
	away := filepath.Join(m.root, "away")
	require.NoError(m, os.Rename(m.path(""), away))
	if m.node != nil {
		_, err := m.node.alert(totalSQL)
		require.ErrorContains(m, err, `folder "logs"`, m.history)
	}
	require.NoError(m, os.Rename(away, m.path("")))
}

func (m *model) start() {
	if m.node == nil {
		m.did("start")
		m.node = startNode(m.T, m.root, m.watch)
	}
}

// stop ends the plugin, half the time by kill -9 at some point of a load.
func (m *model) stop() {
	if m.node == nil {
		return
	}
	if m.random.IntN(2) == 0 {
		m.did("stop")
		m.stopAlerts()
		m.node.plugin.Close()
	} else {
		m.appendLines()
		m.did("kill")
		time.Sleep(time.Duration(m.random.IntN(30)) * time.Millisecond)
		m.node.kill()
		m.stopAlerts()
	}
	m.node = nil
}

func (m *model) restart() {
	m.stop()
	m.start()
	m.startAlerts()
}

func (m *model) maybeCheck() {
	if m.random.IntN(3) == 0 && m.node != nil {
		m.check()
	}
}

// check requires the right number: while the files are at rest, an alert has no reason to fail.
func (m *model) check() {
	m.did("check")
	m.node.requireAlert(m.totals[m.certain], totalSQL, m.history)
}

// startAlerts evaluates alerts while the files change. They may fail, or get a total from their own time.
func (m *model) startAlerts() {
	node, done := m.node, make(chan struct{})
	var running sync.WaitGroup
	m.stopAlerts = sync.OnceFunc(func() {
		close(done)
		running.Wait()
	})
	running.Go(func() {
		for {
			select {
			case <-done:
				return
			case <-time.After(time.Millisecond):
			}
			m.mu.Lock()
			first := m.certain
			m.mu.Unlock()
			got, err := node.alert(totalSQL)
			m.mu.Lock()
			possible := slices.Clone(m.totals[first:])
			m.mu.Unlock()
			// A look may see a part of one write, and a later write without an earlier deletion.
			low, high := possible[0], possible[0]
			for i := 1; i < len(possible); i++ {
				step := possible[i] - possible[i-1]
				low, high = low+min(step, 0), high+max(step, 0)
			}
			if err == nil && !assert.True(m, low <= got && got <= high, "an alert got %d, and the totals were %v", got, possible) {
				return
			}
		}
	})
}
