package clickhouse

import (
	"compress/gzip"
	"container/list"
	"context"
	"crypto/sha256"
	"encoding/gob"
	"encoding/hex"
	"errors"
	"io"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

const (
	// mostCachedEntries bounds the groups kept in memory, over all censuses.
	mostCachedEntries = 1_000_000
	// censusOverhead is the weight of a census's key and bookkeeping, in entries.
	censusOverhead = 10
	fileLifetime   = 7 * 24 * time.Hour
	fileSuffix     = ".census1" // the number is the file format's
)

// censusCache keeps the most recently used censuses. A key holds everything
// that a census depends on, so an outdated one is never found again.
type censusCache struct {
	// dir may be empty. Failures to use it are ignored: they cost only a scan.
	dir   string
	prune sync.Once

	mu     sync.Mutex
	slots  map[string]*list.Element
	recent list.List // of *cacheSlot, newest first
	weight int
}

type cacheSlot struct {
	key    string
	weight int // guarded by the cache's mutex
	// turn lets one scan fill the slot while others wait. It guards the rest.
	turn        chan struct{}
	census      *census
	fingerprint fingerprint
}

type censusRequest struct {
	key         string
	fingerprint fingerprint
	// keep is false if the key cannot be trusted later.
	keep  bool
	fetch func() ([]byte, error)
	parse func([]byte) (*census, error)
}

// censusFile is stored as gzipped gob, whose checksum exposes damage.
type censusFile struct {
	Fingerprint fingerprint
	Body        []byte
}

func newCensusCache(dir string) *censusCache {
	return &censusCache{dir: dir, slots: map[string]*list.Element{}}
}

func (c *censusCache) get(ctx context.Context, request censusRequest) (*census, error) {
	digest := sha256.Sum256([]byte(request.key))
	slot := c.slot(hex.EncodeToString(digest[:]))
	select {
	case slot.turn <- struct{}{}:
		defer func() { <-slot.turn }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	if slot.census == nil || !slot.fingerprint.same(request.fingerprint) {
		found, err := c.fill(slot.key, request)
		if err != nil || !request.keep {
			return found, err
		}
		slot.census = found
		c.weigh(slot, len(found.entries)+censusOverhead)
	}
	slot.fingerprint = request.fingerprint
	return slot.census, nil
}

func (c *censusCache) fill(name string, request censusRequest) (*census, error) {
	if file, err := c.load(name); err == nil && file.Fingerprint.same(request.fingerprint) {
		return request.parse(file.Body)
	}
	body, err := request.fetch()
	if errors.Is(err, table.ErrTooManyGroups) {
		return &census{tooMany: true}, nil
	} else if err != nil {
		return nil, err
	}
	found, err := request.parse(body)
	if err == nil && request.keep && c.dir != "" {
		_ = c.save(name, censusFile{request.fingerprint, body})
	}
	return found, err
}

func (c *censusCache) slot(key string) *cacheSlot {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.slots[key] == nil {
		c.slots[key] = c.recent.PushFront(&cacheSlot{key: key, weight: censusOverhead, turn: make(chan struct{}, 1)})
		c.weight += censusOverhead
		c.evict()
	}
	c.recent.MoveToFront(c.slots[key])
	return c.slots[key].Value.(*cacheSlot)
}

func (c *censusCache) weigh(slot *cacheSlot, weight int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if element := c.slots[slot.key]; element != nil && element.Value == slot {
		c.weight += weight - slot.weight
		slot.weight = weight
		c.evict()
	}
}

func (c *censusCache) evict() {
	for c.weight > mostCachedEntries && c.recent.Len() > 1 {
		oldest := c.recent.Remove(c.recent.Back()).(*cacheSlot)
		delete(c.slots, oldest.key)
		c.weight -= oldest.weight
	}
}

func (c *censusCache) load(name string) (file censusFile, err error) {
	if c.dir == "" {
		return file, os.ErrNotExist
	}
	f, err := os.Open(filepath.Join(c.dir, name+fileSuffix))
	if err != nil {
		return file, err
	}
	defer f.Close()
	unzipped, err := gzip.NewReader(f)
	if err != nil {
		return file, err
	}
	if err := gob.NewDecoder(unzipped).Decode(&file); err != nil {
		return file, err
	}
	_, err = io.Copy(io.Discard, unzipped) // the checksum is at the end
	return file, err
}

func (c *censusCache) save(name string, file censusFile) error {
	if err := os.MkdirAll(c.dir, 0o700); err != nil {
		return err
	}
	c.prune.Do(c.removeOldFiles)
	f, err := os.CreateTemp(c.dir, "partial-*"+fileSuffix)
	if err != nil {
		return err
	}
	defer os.Remove(f.Name())
	zipped := gzip.NewWriter(f)
	if err := errors.Join(gob.NewEncoder(zipped).Encode(file), zipped.Close(), f.Close()); err != nil {
		return err
	}
	return os.Rename(f.Name(), filepath.Join(c.dir, name+fileSuffix))
}

func (c *censusCache) removeOldFiles() {
	files, _ := os.ReadDir(c.dir)
	for _, file := range files {
		if info, err := file.Info(); err == nil && filepath.Ext(file.Name()) == fileSuffix && time.Since(info.ModTime()) > fileLifetime {
			_ = os.Remove(filepath.Join(c.dir, file.Name()))
		}
	}
}
