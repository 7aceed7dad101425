package table

// MaxGroups is the most groups, time buckets included, that a result may have.
const MaxGroups = 500_000

// Lengths of time, in the microseconds that an Instant counts.
const (
	Millisecond int64 = 1000
	Second            = 1000 * Millisecond
	Minute            = 60 * Second
	Hour              = 60 * Minute
	Day               = 24 * Hour
)

// Calendar maps times to group keys.
type Calendar interface {
	// Bucket returns the key of t, an Instant or an int64, and a later time up
	// to which, exclusively, the key stays the same.
	Bucket(t Instant) (key Value, until Instant)
}
