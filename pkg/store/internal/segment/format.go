// Package segment writes and reads the store's immutable files. docs/format.md
// specifies them.
//
// A segment's rows are sorted by slab and then by cell, a cell being one
// combination of the cluster columns. Every value is held as an unsigned code
// that, text aside, has the value's order; null is the code after the largest.
//
// Any row can be read without those before it. No byte is used before its checksum
// has passed, and within Guard damage is an error that names the file. Encodings,
// zones, value counts, tails and totals depend on the rows' values, never on their slabs.
package segment

import (
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"math/bits"
	"slices"
)

// Version is the format version of segments and manifests.
const Version = 2

// MaxRows is the most rows that a segment holds.
const MaxRows = 1 << 23

// Slabs is the number of slabs.
const Slabs = 20

// halvings[j] is twice the number of times that 1 is halved to give the share of
// rows in slabs 0 to j. The later slabs grow by √2. The early ones grow faster,
// because even in a full segment they are so short that finding a run costs more
// than reading it.
var halvings = [Slabs]int{28, 24, 20, 18, 16, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0}

// Fractions[j] is the chance that a row is in the first j slabs.
var Fractions = func() (f [Slabs + 1]float64) {
	for j, h := range halvings {
		f[j+1] = math.Exp2(float64(-h) / 2)
	}
	return f
}()

var slabByHalvings = func() (slabs [130]uint8) {
	for h := range slabs {
		slabs[h] = uint8(slices.IndexFunc(halvings[:], func(cut int) bool { return cut <= h }))
	}
	return slabs
}()

// SlabOf turns a uniform random number into a slab.
func SlabOf(u uint64) uint8 {
	const rootHalf = 0xB504F333F9DE6484 // 2⁶⁴/√2
	zeros := bits.LeadingZeros64(u)
	_, lowerHalf := bits.Sub64(u<<zeros, rootHalf, 0)
	return slabByHalvings[2*zeros+int(lowerHalf)]
}

const (
	magic = "IFOCUSEG"
	// pageSize is the unit of checksums: what a sampled read faults in anyway.
	pageSize = 4096
	// The trailer is the footer's length and checksum, the version and the magic.
	trailerSize = 12 + len(magic)
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Checksum is the CRC-32C that guards everything in a store.
func Checksum(b []byte) uint32 { return crc32.Checksum(b, castagnoli) }

// The reasons for refusing a file.
var (
	ErrDamaged     = errors.New("the store is damaged")
	ErrNewerFormat = errors.New("the store has a newer format")
)

// Damaged reports a fault in a file.
func Damaged(path, format string, args ...any) error {
	return fmt.Errorf("%w: %s: %s; restore the file from a backup, or replace the table by loading it again "+
		"(a watched table is mended by its watch instead)",
		ErrDamaged, path, fmt.Sprintf(format, args...))
}

// CheckVersion refuses a format that this build does not know.
func CheckVersion(path string, version uint32) error {
	switch {
	case version > Version:
		return fmt.Errorf("%w: %s has version %d and this build reads up to %d; upgrade the plugin and the CLI",
			ErrNewerFormat, path, version, Version)
	case version == 0:
		return Damaged(path, "it has no format version")
	}
	return nil
}

// section is a byte range of the body: offset and length.
type section [2]int

// Encoding says what a column's codes stand for.
type Encoding string

// The encodings.
const (
	Scaled     Encoding = "scaled"  // the integer Base + Step×code
	Decimal    Encoding = "decimal" // that integer over 10^Digits
	Floats     Encoding = "float"   // kernel.CodeFloat(code)
	Dictionary Encoding = "text"    // an entry of the dictionary
)

// footer describes a segment. It is stored as JSON.
type footer struct {
	Rows int `json:"rows"`
	// Body is the length of the part that page checksums cover. They follow it.
	Body     int    `json:"body"`
	PagesSum uint32 `json:"pagesSum"`

	// Cluster names the columns that the levels of the tree split on.
	Cluster []string `json:"cluster,omitempty"`
	Cells   int      `json:"cells"`
	Nodes   section  `json:"nodes"`
	Starts  section  `json:"starts"`

	Columns []columnFooter `json:"columns"`
	Totals  totalsFooter   `json:"totals,omitzero"`
}

type columnFooter struct {
	Name     string   `json:"name"`
	Encoding Encoding `json:"encoding"`
	Width    int      `json:"width"`
	Base     int64    `json:"base,omitempty"`
	Step     uint64   `json:"step,omitempty"`
	Digits   int      `json:"digits,omitempty"`
	MinCode  uint64   `json:"minCode,omitempty"`
	MaxCode  uint64   `json:"maxCode"`
	Nulls    int      `json:"nulls,omitempty"`

	// Data is empty when the tree tells every row's code.
	Data section `json:"data,omitzero"`
	// Bits, if set, is how many each code takes in Data, in place of Width bytes.
	Bits int `json:"bits,omitempty"`
	// A sparse column has, in place of Data, the rows that are not null and their codes.
	SparseRows  section `json:"sparseRows,omitzero"`
	SparseCodes section `json:"sparseCodes,omitzero"`

	Zones     section `json:"zones"`
	ZoneNulls section `json:"zoneNulls"`

	TextEnds section `json:"textEnds,omitzero"`
	Text     section `json:"text,omitzero"`
	// InOrder says that the dictionary is sorted.
	InOrder bool `json:"sorted,omitempty"`
	// Hex, if set, is the shape of every text. HexHeads and Text then have just their digits.
	Hex      string  `json:"hex,omitempty"`
	HexHeads section `json:"hexHeads,omitzero"`

	Distinct   section `json:"distinct,omitzero"`
	Counts     section `json:"counts,omitzero"`
	BitmapEnds section `json:"bitmapEnds,omitzero"`
	Bitmaps    section `json:"bitmaps,omitzero"`
	// A value with at most Listed rows has a list of them in place of a bitmap.
	Listed int `json:"listed,omitempty"`

	// Tails is a bitmap of the rows whose values are outside the codes of Bulk.
	Bulk  [2]uint64 `json:"bulk,omitzero"`
	Tails section   `json:"tails,omitzero"`
}

// Node is a set of consecutive cells that agree on the first few cluster
// columns. Node 0 is the whole segment, and the cells are the last nodes.
type Node struct {
	FirstChild, Children uint32
	FirstCell, EndCell   uint32
	Rows                 uint32
}

// Zone is the range of a node's non-null codes. Low > High when it has none.
type Zone struct{ Low, High uint64 }

// NoZone is the zone of no values.
var NoZone = Zone{Low: math.MaxUint64}

// Union returns the smallest zone that holds both.
func (z Zone) Union(o Zone) Zone { return Zone{min(z.Low, o.Low), max(z.High, o.High)} }
