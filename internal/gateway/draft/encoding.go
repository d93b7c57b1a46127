package draft

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// maxBytes has room for GitHub's OpenAPI file with every $ref written out, which is about 80 MiB.
const maxBytes = 128 << 20

var errTooLarge = fmt.Errorf("the file is over %d MiB, which is the most that a draft is made from; "+
	"save a recording without its content, or split the file", maxBytes>>20)

// readText returns the input in UTF-8.
func readText(r io.Reader) ([]byte, error) {
	var data bytes.Buffer
	if file, ok := r.(fs.File); ok {
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			if info.Size() > maxBytes {
				return nil, errTooLarge
			}
			data.Grow(int(info.Size()) + bytes.MinRead)
		}
	}
	if size, err := data.ReadFrom(io.LimitReader(r, maxBytes+1)); err != nil {
		return nil, err
	} else if size > maxBytes {
		return nil, errTooLarge
	}
	text := data.Bytes()
	if bytes.HasPrefix(text, []byte("\x1f\x8b")) || bytes.HasPrefix(text, []byte("PK\x03\x04")) {
		return nil, errors.New("the file is compressed; unpack it first")
	}
	if wide := wideEncoding(text); wide != nil {
		var err error
		if text, err = wide.NewDecoder().Bytes(text); err != nil {
			return nil, err
		}
	}
	return mended(bytes.TrimLeft(text, "\ufeff")), nil
}

// wideEncoding recognises UTF-16 and UTF-32 by a byte order mark, or by the zeros
// around a first character that is ASCII (YAML 1.2, section 5.2).
func wideEncoding(text []byte) encoding.Encoding {
	switch {
	case len(text) < 4:
		return nil
	case text[0] == 0 && text[1] == 0:
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case text[2] == 0 && text[3] == 0:
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case text[0] == 0 || text[0] == 0xfe && text[1] == 0xff:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case text[1] == 0 || text[0] == 0xff && text[1] == 0xfe:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	}
	return nil
}

// mended keeps a stray character in some description from spoiling the whole file.
// A byte that is not UTF-8 is read as Windows-1252, and a character that parsers refuse becomes a space.
func mended(text []byte) []byte {
	if !bytes.ContainsFunc(text, func(r rune) bool { return r == utf8.RuneError || isStray(r) }) {
		return text
	}
	out := make([]byte, 0, len(text))
	for len(text) > 0 {
		r, size := utf8.DecodeRune(text)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(text[0])
		}
		if isStray(r) {
			r = ' '
		}
		out, text = utf8.AppendRune(out, r), text[size:]
	}
	return out
}

// isStray reports whether YAML forbids a character, or takes it for a line break where an editor shows none.
func isStray(r rune) bool {
	if r < ' ' {
		return r != '\t' && r != '\n' && r != '\r'
	}
	return r >= 0x7f && (r <= 0x9f || r == '\u2028' || r == '\u2029' || r == 0xfffe || r == 0xffff)
}
