package reading

import (
	"bytes"
	"compress/flate"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// deflated flushes after each piece, as a client that streams its body does.
func deflated(text []byte, level, piece int) []byte {
	var out bytes.Buffer
	w, _ := flate.NewWriter(&out, level)
	for chunk := range slices.Chunk(text, piece) {
		_, _ = w.Write(chunk)
		_ = w.Flush()
	}
	_ = w.Close()
	return out.Bytes()
}

func TestCompressorsStayWithinTheLimitOnBlocks(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var records, skewed []byte
	for len(records) < 64<<10 {
		records = fmt.Appendf(records, `{"id":%d,"key":"%x","name":"Zoë"},`, random.IntN(1000), random.Uint64())
	}
	for range 64 << 10 {
		skewed = append(skewed, byte(random.ExpFloat64()*2))
	}
	for _, text := range [][]byte{records, skewed} {
		for _, level := range []int{flate.HuffmanOnly, flate.NoCompression, flate.BestSpeed, flate.BestCompression} {
			for _, piece := range []int{7, 64, 150, 400, 600, 2000, len(text)} {
				if err := checkBlocks(deflated(text, level, piece), MaxBodyBytes); err != nil {
					t.Errorf("level %d, flushed every %d bytes: %v", level, piece, err)
				}
			}
		}
	}
}

// These are four dynamic blocks that hold nothing, and end on a byte.
const fourEmptyBlocks = "\x04\xc0\x81\x00\x00\x00\x00\x00\x90\xff\x6b\x10\x00\x07\x02\x00\x00\x00\x00\x40\xfe\xaf\x41" +
	"\x00\x1c\x08\x00\x00\x00\x00\x00\xf9\xbf\x06\x01\x70\x20\x00\x00\x00\x00\x00\xe4\xff\x1a"

func TestBodyOfEmptyBlocksIsUnread(t *testing.T) {
	for times, want := range map[int]string{10: "", 1000: "unread"} {
		whole := gzipped("a=1")
		if got := overridesOf(t, formType, "gzip", whole[:10]+strings.Repeat(fourEmptyBlocks, times)+whole[10:]); got != want {
			t.Errorf("%d blocks: got %q", 4*times, got)
		}
	}
}

// FuzzBlocksAreFoundWhereFlateFindsThem requires that the scan goes through all that compress/flate decodes, and to its last byte.
func FuzzBlocksAreFoundWhereFlateFindsThem(f *testing.F) {
	for _, level := range []int{flate.HuffmanOnly, flate.NoCompression, flate.BestCompression} {
		f.Add(deflated([]byte(strings.Repeat(wordCharacters+strings.Repeat("ab", 170), 3)), level, 500))
	}
	f.Add([]byte(fourEmptyBlocks + "\x03\x00"))
	f.Fuzz(func(t *testing.T, stream []byte) {
		source := bytes.NewReader(stream)
		size, fault := io.Copy(io.Discard, flate.NewReader(source))
		if err := checkBlocks(stream, int(size)); fault != nil || errors.Is(err, errBlocks) {
			return
		} else if err != nil {
			t.Errorf("%x is whole, but got %v", stream, err)
		}
		if cut := stream[:len(stream)-source.Len()-1]; checkBlocks(cut, int(size)) == nil {
			t.Errorf("the scan of %x ended early", stream)
		}
	})
}
