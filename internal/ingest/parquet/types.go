package parquet

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"time"

	pq "github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/schema"

	"github.com/ifocus/ifocus-datasource/internal/ingest/notation"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// newDecoder returns nil for a type that tables cannot hold.
func newDecoder(c *schema.Column, zone *notation.Zone) decoder {
	logical := c.LogicalType()
	switch logical.(type) {
	case schema.IntervalLogicalType, schema.BSONLogicalType, schema.GeometryLogicalType, schema.GeographyLogicalType:
		return nil
	case schema.NullLogicalType:
		return func(_ *column, _ int, out *Column) error { out.Type = table.Unknown; return nil }
	}
	switch c.PhysicalType() {
	case pq.Types.Boolean:
		return ints(table.Bool, table.BoolInt)
	case pq.Types.Int32:
		return integerDecoder[int32](logical, zone)
	case pq.Types.Int64:
		return integerDecoder[int64](logical, zone)
	case pq.Types.Int96:
		return ints(table.Time, int96Micros)
	case pq.Types.Float:
		return floats(widenFloat)
	case pq.Types.Double:
		return floats(func(v float64) float64 { return v })
	case pq.Types.ByteArray:
		return bytesDecoder[pq.ByteArray](logical)
	case pq.Types.FixedLenByteArray:
		return bytesDecoder[pq.FixedLenByteArray](logical)
	default:
		return nil
	}
}

func integerDecoder[T int32 | int64](logical schema.LogicalType, zone *notation.Zone) decoder {
	switch t := logical.(type) {
	case schema.DateLogicalType:
		return times[T](table.Day, 1, &notation.Zone{})
	case schema.TimestampLogicalType:
		if t.IsAdjustedToUTC() {
			zone = &notation.Zone{}
		}
		multiplier, divisor := toMicros(t.TimeUnit())
		return times[T](multiplier, divisor, zone)
	case schema.TimeLogicalType:
		multiplier, divisor := toMicros(t.TimeUnit())
		return texts(func(scratch []byte, v T) []byte {
			return time.UnixMicro(int64(v)*multiplier/divisor).UTC().AppendFormat(scratch, "15:04:05.999999")
		})
	case schema.DecimalLogicalType:
		if t.Scale() != 0 {
			return decimals(int(t.Scale()), func(n *big.Int, v T) { n.SetInt64(int64(v)) })
		}
	case schema.IntLogicalType:
		if !t.IsSigned() && t.BitWidth() == 64 {
			return wideInts(func(n *big.Int, v T) { n.SetUint64(uint64(v)) })
		} else if !t.IsSigned() {
			return ints(table.Int, func(v T) int64 { return int64(uint32(v)) })
		}
	}
	return ints(table.Int, func(v T) int64 { return int64(v) })
}

func bytesDecoder[T ~[]byte](logical schema.LogicalType) decoder {
	switch t := logical.(type) {
	case schema.DecimalLogicalType:
		if t.Scale() == 0 {
			return wideInts(func(n *big.Int, v T) { setTwosComplement(n, v) })
		}
		return decimals(int(t.Scale()), func(n *big.Int, v T) { setTwosComplement(n, v) })
	case schema.Float16LogicalType:
		return floats(func(v T) float64 { return widenHalf(binary.LittleEndian.Uint16(v)) })
	case schema.UUIDLogicalType:
		return texts(func(scratch []byte, v T) []byte {
			return fmt.Appendf(scratch, "%x-%x-%x-%x-%x", v[:4], v[4:6], v[6:8], v[8:10], v[10:])
		})
	}
	return byteTexts[T]()
}

func toMicros(unit schema.TimeUnitType) (multiplier, divisor int64) {
	switch unit {
	case schema.TimeUnitMillis:
		return 1000, 1
	case schema.TimeUnitNanos:
		return 1, 1000
	default:
		return 1, 1
	}
}

func times[T int32 | int64](multiplier, divisor int64, zone *notation.Zone) decoder {
	limit, infinity := (math.MaxInt64-2*table.Day)/multiplier, int64(math.MaxInt64)
	if multiplier == table.Day {
		infinity = math.MaxInt32
	}
	return paged(table.Time, func(_ *column, values []T, out *Column) error {
		out.Date = multiplier == table.Day
		for _, v := range values {
			n := int64(v)
			switch {
			case n == infinity || n == -infinity:
				n = endless
			case divisor != 1:
				n = zone.Instant(n / divisor)
			case n > limit || n < -limit:
				return fmt.Errorf("the time %d is out of range", n)
			default:
				n = zone.Instant(n * multiplier)
			}
			out.Ints = append(out.Ints, n)
		}
		return nil
	})
}

// int96Micros never goes through nanoseconds, which end in the year 2262.
// For far later times Spark's own sum wraps around, and this one wraps back.
func int96Micros(v pq.Int96) int64 {
	const julianDayOf1970 = 2440588
	nanos, day := int64(binary.LittleEndian.Uint64(v[:8])), int32(binary.LittleEndian.Uint32(v[8:]))
	return (int64(day)-julianDayOf1970)*table.Day + nanos/1000
}

// wideInts reads integers that may need more than 64 bits. They are usually
// ids, which a float would merge, so a batch that has one becomes text.
func wideInts[T any](set func(*big.Int, T)) decoder {
	n := new(big.Int)
	var digits []byte
	return paged(table.Int, func(c *column, values []T, out *Column) error {
		for _, v := range values {
			set(n, v)
			if out.Type == table.Int && n.IsInt64() {
				out.Ints = append(out.Ints, n.Int64())
				continue
			}
			for _, earlier := range out.Ints {
				digits = strconv.AppendInt(digits[:0], earlier, 10)
				out.Codes = append(out.Codes, c.texts.Code(digits))
			}
			digits = n.Append(digits[:0], 10)
			out.Type, out.Ints, out.Codes = table.Text, out.Ints[:0], append(out.Codes, c.texts.Code(digits))
		}
		return nil
	})
}

func setTwosComplement(n *big.Int, bigEndian []byte) {
	if len(bigEndian) == 0 || bigEndian[0] < 0x80 {
		n.SetBytes(bigEndian)
		return
	}
	inverted := make([]byte, 0, 32)
	for _, b := range bigEndian {
		inverted = append(inverted, ^b)
	}
	n.Not(n.SetBytes(inverted))
}
