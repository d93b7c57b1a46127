package reading

import (
	"bytes"
	"compress/gzip"
	"compress/zlib"
	"errors"
	"io"
	"slices"
	"strings"
)

// content is a body with its encoding undone.
type content struct {
	media
	text []byte
	// packed is the body as it was sent, if that was compressed. A server that
	// ignores Content-Encoding, as PHP does, parses these bytes instead.
	packed []byte
	fault  error
}

const errPacking = Unread("is not one whole stream of gzip or deflate")

func (r *Request) decode(raw []byte) content {
	c := content{media: mediaOf(r.types), text: raw}
	encoding := strings.ToLower(strings.Join(r.encodings, ","))
	switch {
	case len(raw) == 0:
	case c.kind == unknownKind:
		c.fault = Unread("has a Content-Type that Stepgate does not read")
	case !slices.Contains(charsets, c.charset):
		c.fault = Unread("is not in UTF-8")
	case encoding != "" && encoding != "identity":
		c.packed = raw
		c.text, c.fault = r.Body.lease.unpack(encoding, raw)
	}
	return c
}

func (l *lease) unpack(encoding string, packed []byte) ([]byte, error) {
	var stream io.Reader
	var err error
	source := bytes.NewReader(packed)
	switch encoding {
	case "gzip", "x-gzip":
		var first *gzip.Reader
		if first, err = gzip.NewReader(source); err == nil {
			first.Multistream(false)
		}
		stream = first
	case "deflate":
		stream, err = zlib.NewReader(source)
	default:
		return nil, Unread("has a Content-Encoding other than gzip or deflate")
	}
	if err != nil {
		return nil, errPacking
	}
	if err := checkBlocks(packed[len(packed)-source.Len():], l.limit); err != nil {
		return nil, err
	}
	text, err := l.buffer(stream, -1, l.take)
	if errors.Is(err, ErrBroken) || err == nil && source.Len() > 0 {
		return nil, errPacking
	}
	return text, err
}
