package reading

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// Fingerprint is equal for two requests only if they mean the same to a server.
// It is not keyed, so it must not be stored.
type Fingerprint struct {
	// Content covers the request line and the body. Release 9fd0a99 stored it, so its form is fixed.
	Content []byte
	// Context is all else that decides what the content means.
	Context string
}

// Fingerprint covers a body byte for byte, but for the boundary of a multipart
// form, which clients draw anew each time. If the body is not seen, it covers none.
func (h Head) Fingerprint(body []byte, seen bool) Fingerprint {
	m, types, pieces := mediaOf(h.types), strings.Join(h.types, "\n"), [][]byte{body}
	if m.kind == multipartKind && h.encodings == nil && (!seen || m.cutsAlike(body)) {
		before, after, _ := strings.Cut(types, "boundary=")
		types, pieces = before+"boundary="+strings.Replace(after, m.boundary, "", 1), bytes.Split(body, []byte("--"+m.boundary))
	}
	sum := sha256.New()
	fmt.Fprintf(sum, "%q %q %q %q %q %v", h.Method, h.Host, h.Target, types, h.encodings, seen)
	for _, piece := range pieces {
		fmt.Fprintf(sum, " %x", sha256.Sum256(piece))
	}
	return Fingerprint{sum.Sum(nil), fmt.Sprintf("%q %q %v", h.unmounted, h.AlsoAs, h.OtherQuery)}
}

// Some parsers end a boundary at a sign such as "=".
var plainBoundary = regexp.MustCompile(`^[\w.-]+$`)

// cutsAlike reports whether every server cuts a multipart body at the same
// places, so that nothing in it depends on which boundary was drawn.
func (m media) cutsAlike(body []byte) bool {
	delimiter := "--" + m.boundary
	return plainBoundary.MatchString(m.boundary) && content{media: m, text: body}.parts(func(field) error { return nil }) == nil &&
		bytes.Count(body, []byte(delimiter)) == bytes.Count(lowerASCII(body), []byte(strings.ToLower(delimiter)))
}

func lowerASCII(text []byte) []byte {
	lower := slices.Clone(text)
	for i, b := range lower {
		if 'A' <= b && b <= 'Z' {
			lower[i] += 'a' - 'A'
		}
	}
	return lower
}

// Plain returns the body for a person to read: decompressed, if it is understood. A compressed form
// is not, since a server that ignores Content-Encoding may find other fields in the same bytes.
func (r *Request) Plain(ctx context.Context) (text []byte, understood bool, err error) {
	err = r.parse(ctx, func(c content) error {
		if text = c.text; c.packed != nil && (c.kind == formKind || c.kind == multipartKind) {
			return Unread("is a compressed form")
		}
		return nil
	})
	if _, unread := errors.AsType[Unread](err); unread || errors.Is(err, ErrTooLarge) {
		text, err = r.Body.Bytes()
		return text, false, err
	}
	return text, true, err
}
