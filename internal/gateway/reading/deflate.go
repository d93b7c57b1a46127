package reading

// A decoder builds tables for each dynamic block of a deflate stream, which can take as long as reading
// kilobytes of JSON. So each such block must come with some bytes, sent or decoded. A compressor
// stays within this, since it writes a dynamic block, or a long code, only where that saves room.
const (
	bytesPerDynamicBlock = 64
	bytesPerLongCode     = 4 // for each of its codes of over shortCodeBits
	shortCodeBits        = 9 // For longer codes, compress/flate allocates further tables.
	freeBlockBytes       = 4 << 10
)

const errBlocks = Unread("is compressed in too many blocks for its size")

// checkBlocks goes through a deflate stream (RFC 1951) to count its blocks, which compress/flate does not tell of.
// It makes no output, and leaves most faults for compress/flate to find. It stops where over limit bytes would be decoded.
func checkBlocks(stream []byte, limit int) error {
	s := blockScanner{stream: stream, limit: limit}
	var literals, distances prefixCode
	for last, charged := false, 0; !last && !s.broken && s.decoded <= limit; {
		last = s.bits(1) == 1
		switch s.bits(2) {
		case 0:
			s.skipStored()
		case 1:
			s.skipSymbols(fixedLiterals, fixedDistances)
		case 2:
			s.readCodes(&literals, &distances)
			s.skipSymbols(&literals, &distances)
			charged += bytesPerDynamicBlock
			for length := shortCodeBits + 1; length < len(literals.counts); length++ {
				charged += bytesPerLongCode * (literals.counts[length] + distances.counts[length])
			}
		default:
			s.broken = true
		}
		if charged > freeBlockBytes+max(len(stream), s.decoded) {
			return errBlocks
		}
	}
	if s.broken {
		return errPacking
	}
	return nil
}

type blockScanner struct {
	stream         []byte
	at             int // in bits
	decoded, limit int
	broken         bool
}

// peek returns at least the next 16 bits, with zeros past the end.
func (s *blockScanner) peek() (window int) {
	rest := s.stream[min(s.at/8, len(s.stream)):]
	for i, b := range rest[:min(3, len(rest))] {
		window |= int(b) << (8 * i)
	}
	return window >> (s.at % 8)
}

func (s *blockScanner) skip(bits int) {
	s.at += bits
	s.broken = s.broken || s.at > 8*len(s.stream)
}

func (s *blockScanner) bits(n int) int {
	value := s.peek() & (1<<n - 1)
	s.skip(n)
	return value
}

// skipStored follows section 3.2.4.
func (s *blockScanner) skipStored() {
	s.skip(-s.at & 7)
	length := s.bits(16)
	s.skip(16 + 8*length)
	s.decoded += length
}

// skipSymbols goes to the end of a compressed block (section 3.2.5).
func (s *blockScanner) skipSymbols(literals, distances *prefixCode) {
	const endOfBlock, longestMatch = 256, 285
	for !s.broken && s.decoded <= s.limit {
		symbol := s.symbol(literals)
		switch n := symbol - endOfBlock - 1; {
		case symbol < endOfBlock:
			s.decoded++
			continue
		case symbol == endOfBlock:
			return
		case symbol >= longestMatch:
			s.decoded += 258
		case n < 8:
			s.decoded += 3 + n
		default:
			extra := n/4 - 1
			s.decoded += 3 + (4+n%4)<<extra + s.bits(extra)
		}
		s.skip(max(s.symbol(distances)/2-1, 0))
	}
}

// readCodes reads the head of a dynamic block (section 3.2.7).
func (s *blockScanner) readCodes(literals, distances *prefixCode) {
	literalCount, distanceCount, lengthCount := 257+s.bits(5), 1+s.bits(5), 4+s.bits(4)
	var ofLengths [19]int
	for _, symbol := range []int{16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15}[:lengthCount] {
		ofLengths[symbol] = s.bits(3)
	}
	var code prefixCode
	code.assign(ofLengths[:])
	var lengths [mostSymbols + 32]int
	for i, previous := 0, 0; i < literalCount+distanceCount && !s.broken; {
		length, times := s.symbol(&code), 1
		switch length {
		case 16:
			length, times = previous, 3+s.bits(2)
		case 17:
			length, times = 0, 3+s.bits(3)
		case 18:
			length, times = 0, 11+s.bits(7)
		}
		for end := min(i+times, len(lengths)); i < end; i++ {
			lengths[i] = length
		}
		previous = length
	}
	literals.assign(lengths[:literalCount])
	distances.assign(lengths[literalCount:][:distanceCount])
}

func (s *blockScanner) symbol(c *prefixCode) int {
	// The codes of one length are consecutive, so past is how far the bits so far lie past the first of them.
	window, past, shorter := s.peek(), 0, 0
	for length := 1; length <= c.longest; length++ {
		past, window = past<<1|window&1, window>>1
		if past < c.counts[length] {
			s.skip(length)
			return c.symbols[shorter+past]
		}
		past, shorter = past-c.counts[length], shorter+c.counts[length]
	}
	s.broken = true
	return 0
}

const mostSymbols = 288

// prefixCode is a canonical Huffman code (section 3.2.2).
type prefixCode struct {
	counts  [16]int          // of the codes of each length
	symbols [mostSymbols]int // in the order of their codes
	longest int
}

func (c *prefixCode) assign(lengths []int) {
	c.counts, c.longest = [16]int{}, 0
	for _, length := range lengths {
		if length > 0 {
			c.counts[length]++
			c.longest = max(c.longest, length)
		}
	}
	var next [16]int
	shorter := 0
	for length, count := range c.counts {
		next[length], shorter = shorter, shorter+count
	}
	for symbol, length := range lengths {
		if length > 0 {
			c.symbols[next[length]] = symbol
			next[length]++
		}
	}
}

// These are the codes of section 3.2.6.
var (
	fixedLiterals  = codeOf([][2]int{{144, 8}, {112, 9}, {24, 7}, {8, 8}})
	fixedDistances = codeOf([][2]int{{32, 5}})
)

// codeOf takes runs of symbols, each as their number and the length of their codes.
func codeOf(runs [][2]int) *prefixCode {
	var lengths []int
	for _, run := range runs {
		for range run[0] {
			lengths = append(lengths, run[1])
		}
	}
	var c prefixCode
	c.assign(lengths)
	return &c
}
