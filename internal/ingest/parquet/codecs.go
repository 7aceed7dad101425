package parquet

import (
	"encoding/binary"

	"github.com/apache/arrow-go/v18/parquet/compress"
)

func init() {
	// The library lacks the older of Parquet's two LZ4 codecs, which Spark and Hive write.
	if raw, err := compress.GetCodec(compress.Codecs.Lz4Raw); err == nil {
		compress.RegisterCodec(compress.Codecs.Lz4, hadoopLZ4{raw})
	}
	all := compress.Codecs
	for _, kind := range []compress.Compression{all.Snappy, all.Gzip, all.Brotli, all.Zstd, all.Lz4, all.Lz4Raw} {
		if codec, err := compress.GetCodec(kind); err == nil {
			compress.RegisterCodec(kind, mayBeEmpty{codec})
		}
	}
}

// mayBeEmpty decodes nothing as nothing, which is what a version 2 page of nulls may hold.
type mayBeEmpty struct{ compress.Codec }

func (c mayBeEmpty) DecodeWithError(dst, src []byte) ([]byte, error) {
	if len(src) == 0 {
		return dst[:0], nil
	}
	return compress.Decode(c.Codec, dst, src)
}

// hadoopLZ4 only decodes. Each block follows two big-endian 32-bit lengths,
// plain and compressed, but some writers left those out.
type hadoopLZ4 struct{ compress.Codec }

func (c hadoopLZ4) Decode(dst, src []byte) []byte {
	done, rest := 0, src
	for len(rest) >= 8 {
		plain, packed := int(binary.BigEndian.Uint32(rest)), int(binary.BigEndian.Uint32(rest[4:]))
		rest = rest[8:]
		if plain < 0 || packed < 0 || plain > len(dst)-done || packed > len(rest) {
			break
		}
		if block, err := compress.Decode(c.Codec, dst[done:done+plain], rest[:packed]); err != nil || len(block) != plain {
			break
		}
		done, rest = done+plain, rest[packed:]
		if len(rest) == 0 {
			return dst[:done]
		}
	}
	return c.Codec.Decode(dst, src)
}
