package store

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"runtime"
	"slices"
	"time"
)

const (
	lockFile      = "lock"
	nextManifest  = "manifest.next"
	lockRetryWait = 20 * time.Millisecond
)

// folder is a table's folder, locked for writing. Every change to the disk goes through it.
type folder struct {
	*os.Root
	// parent is the store's root, opened anew so that it outlives Store.Close.
	parent      *os.Root
	name        string
	lock        *os.File
	beforeWrite func(string) error
}

// lockFolder makes a table's folder if need be, and waits for its lock.
func (s *Store) lockFolder(ctx context.Context, table string, onWait func()) (*folder, error) {
	name, err := folderName(table)
	if err != nil {
		return nil, err
	}
	parent, err := s.root.OpenRoot(".")
	if err != nil {
		return nil, fmt.Errorf("opening the store: %w", err)
	}
	f := &folder{parent: parent, name: name, beforeWrite: s.beforeWrite}
	for {
		locked, err := f.tryLock(s.root)
		if locked {
			return f, nil
		}
		// Another writer may just have removed the folder.
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			parent.Close()
			return nil, fmt.Errorf("cannot write table %q in %s: %w", table, s.root.Name(), err)
		}
		if err == nil && onWait != nil {
			onWait()
			onWait = nil
		}
		select {
		case <-ctx.Done():
			parent.Close()
			return nil, fmt.Errorf("another writer has table %q: %w", table, ctx.Err())
		case <-time.After(lockRetryWait):
		}
	}
}

func (f *folder) tryLock(store *os.Root) (locked bool, err error) {
	if err := store.Mkdir(f.name, 0o755); err != nil && !errors.Is(err, fs.ErrExist) {
		return false, errors.New(err.Error()) // a missing store is no reason to try again
	}
	if f.Root, err = store.OpenRoot(f.name); err != nil {
		return false, err
	}
	defer func() {
		if !locked {
			f.lock.Close()
			f.Close()
		}
	}()
	if f.lock, err = f.OpenFile(lockFile, os.O_RDWR|os.O_CREATE, 0o644); err != nil {
		return false, err
	}
	if locked, err := lockExclusive(f.lock); !locked {
		return false, err
	}
	held, err := f.lock.Stat()
	if err != nil {
		return false, err
	}
	named, err := f.Stat(lockFile)
	return err == nil && os.SameFile(held, named), err
}

// unlock ends the write. The folder of a table that does not exist is removed.
func (f *folder) unlock() {
	_, err := f.Stat(manifestFile)
	unused := errors.Is(err, fs.ErrNotExist)
	if unused {
		_ = f.Remove(lockFile)
	}
	f.lock.Close()
	f.Close()
	if unused {
		_ = f.parent.Remove(f.name) // fails, rightly, if anything else is in it
	}
	f.parent.Close()
}

func (f *folder) change(operation string, do func() error) error {
	if f.beforeWrite != nil {
		if err := f.beforeWrite(operation); err != nil {
			return err
		}
	}
	return do()
}

type writerFunc func([]byte) (int, error)

func (w writerFunc) Write(b []byte) (int, error) { return w(b) }

// writeFile writes a file and makes its contents durable.
func (f *folder) writeFile(name string, write func(io.Writer) error) error {
	var file *os.File
	err := f.change("create", func() (err error) {
		file, err = f.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
		return err
	})
	if err != nil {
		return f.writeError(err)
	}
	err = write(writerFunc(func(b []byte) (n int, err error) {
		err = f.change("write", func() (err error) {
			n, err = file.Write(b)
			return err
		})
		return n, err
	}))
	if err == nil {
		err = f.change("sync", file.Sync)
	}
	return f.writeError(errors.Join(err, file.Close()))
}

func (f *folder) writeError(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("writing to %s: %w; the table is unchanged, so check the disk's free space and permissions and try again", f.Name(), err)
}

// syncNames makes a folder's entries durable. Windows has no call for that.
func (f *folder) syncNames(of *os.Root) error {
	return f.change("sync folder", func() error {
		if runtime.GOOS == "windows" {
			return nil
		}
		dir, err := of.Open(".")
		if err != nil {
			return err
		}
		return errors.Join(dir.Sync(), dir.Close())
	})
}

// publish swaps in a manifest. Once swapped is true, readers see it, whatever the error.
func (f *folder) publish(raw []byte, first bool) (swapped bool, err error) {
	err = f.writeFile(nextManifest, func(w io.Writer) error {
		_, err := w.Write(raw)
		return err
	})
	if err != nil {
		return false, err
	}
	err = f.syncNames(f.Root)
	if err == nil && first {
		err = f.syncNames(f.parent)
	}
	if err == nil {
		err = f.change("rename", func() error { return f.swapManifest() })
	}
	if err != nil {
		return false, f.writeError(err)
	}
	if err := f.syncNames(f.Root); err != nil {
		return true, fmt.Errorf("the change to %s was made, so do not repeat it, but may not survive a power cut: %w", f.Name(), err)
	}
	return true, nil
}

func (f *folder) swapManifest() error {
	err := f.Rename(nextManifest, manifestFile)
	// Windows refuses for the moment that a reader has the old one open.
	for tries := 0; err != nil && runtime.GOOS == "windows" && tries < 50; tries++ {
		time.Sleep(lockRetryWait)
		err = f.Rename(nextManifest, manifestFile)
	}
	return err
}

// sweep removes the store's own files that the given segments do not need. What
// it cannot remove, such as a file that Windows has mapped, waits for the next time.
func (f *folder) sweep(keep []segmentEntry) {
	needed := make(map[string]bool, len(keep))
	for _, s := range keep {
		needed[s.File] = true
	}
	dir, err := f.Open(".")
	if err != nil {
		return
	}
	names, _ := dir.Readdirnames(0)
	dir.Close()
	names = slices.DeleteFunc(names, func(name string) bool { return needed[name] || !segmentName.MatchString(name) })
	_ = f.Remove(nextManifest)
	// Until the manifest's swap is durable, a power cut may bring back the one that needs them.
	if len(names) == 0 || f.syncNames(f.Root) != nil {
		return
	}
	for _, name := range names {
		_ = f.change("remove", func() error { return f.Remove(name) })
	}
}
