//go:build unix

package gateway

import (
	"bytes"
	"compress/flate"
	"compress/gzip"
	"encoding/binary"
	"hash/adler32"
	"io"
	"math/bits"
	"strings"
)

// packedBodies are compressed. The size that counts is the larger of what is sent and what is decoded.
func packedBodies() []costlyBody {
	return []costlyBody{
		{"gzip-bomb", func(size int) sample {
			var out strings.Builder
			w := gzip.NewWriter(&out)
			_, _ = io.WriteString(w, strings.Repeat("&a", size/2)) // A Builder cannot fail.
			_ = w.Close()
			return sample{contentType: asForm, encoding: "gzip", body: out.String()}
		}},
		emptyBlocks("deflate-stored-blocks", emptyStoredBlock),
		emptyBlocks("deflate-fixed-blocks", func(w *bitWriter) { w.put(2, 10) }),
		emptyBlocks("deflate-dynamic-blocks", smallestDynamicBlock),
		emptyBlocks("deflate-long-codes", blockWithLongCodes),
		blocksAndForm("deflate-most-blocks", 65, smallestDynamicBlock),
		blocksAndForm("deflate-most-long-codes", 1130, blockWithLongCodes),
	}
}

// blocksAndForm has a costly form, and then one empty block for every so many of its bytes, which is as many as are read.
func blocksAndForm(name string, every int, block func(*bitWriter)) costlyBody {
	return costlyBody{name, func(size int) sample {
		out, form := bytes.NewBuffer([]byte{0x78, 0x01}), bytes.Repeat([]byte("&a"), size/2)
		packer, _ := flate.NewWriter(out, flate.BestCompression) // The level is valid, and a Buffer cannot fail.
		_, _ = packer.Write(form)
		_ = packer.Flush()
		w := &bitWriter{bytes: out.Bytes()}
		for range size / every {
			block(w)
		}
		w.put(3, 10) // The last block is an empty one with fixed codes.
		return sample{contentType: asForm, encoding: "deflate", body: string(binary.BigEndian.AppendUint32(w.bytes, adler32.Checksum(form)))}
	}}
}

func emptyStoredBlock(w *bitWriter) {
	w.put(0, 3)
	w.align()
	w.put(0xffff0000, 32)
}

// emptyBlocks is a zlib stream (RFC 1950) of blocks that hold nothing, and then of one that holds "{}".
func emptyBlocks(name string, block func(*bitWriter)) costlyBody {
	return costlyBody{name, func(size int) sample {
		w := &bitWriter{bytes: []byte{0x78, 0x01}}
		for len(w.bytes) < size-100 {
			block(w)
		}
		w.put(1, 3)
		w.align()
		stream := binary.BigEndian.AppendUint32(append(w.bytes, 2, 0, 0xfd, 0xff, '{', '}'), adler32.Checksum([]byte("{}")))
		return sample{encoding: "deflate", body: string(stream)}
	}}
}

// smallestDynamicBlock has one code, for its own end (RFC 1951, section 3.2.7).
func smallestDynamicBlock(w *bitWriter) {
	w.dynamicHead(0, 0, []uint{0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1})
	for _, zeros := range []uint{138, 118} {
		w.put(1, 1)
		w.put(zeros-11, 7)
	}
	w.put(0, 3) // Two lengths of 1, and the end.
}

// blockWithLongCodes has 256 codes of 10 bits and some of up to 15, for which a decoder builds many tables.
func blockWithLongCodes(w *bitWriter) {
	// The symbol 16 repeats a length, and has the code 0. The lengths 0 to 15 have the codes 16 to 31.
	w.dynamicHead(14, 0, []uint{1, 0, 0, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5})
	length := func(n uint) { w.put(bits.Reverse(16+n)>>(bits.UintSize-5), 5) }
	length(10)
	for range 42 {
		w.put(3<<1, 3)
	}
	w.put(0, 3)
	for _, n := range []uint{1, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 15, 1} {
		length(n)
	}
	w.put(0, 1)
}

type bitWriter struct {
	bytes []byte
	free  int // bits in the last byte
}

func (w *bitWriter) put(value uint, width int) {
	for i := range width {
		if w.free == 0 {
			w.bytes, w.free = append(w.bytes, 0), 8
		}
		w.bytes[len(w.bytes)-1] |= byte(value>>i&1) << (8 - w.free)
		w.free--
	}
}

func (w *bitWriter) align() { w.free = 0 }

func (w *bitWriter) dynamicHead(moreLiterals, moreDistances uint, lengths []uint) {
	w.put(4, 3)
	w.put(moreLiterals, 5)
	w.put(moreDistances, 5)
	w.put(uint(len(lengths))-4, 4)
	for _, n := range lengths {
		w.put(n, 3)
	}
}
