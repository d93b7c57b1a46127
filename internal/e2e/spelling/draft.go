package spelling

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// draft is a request while it is written.
type draft struct {
	method, path, query, version string
	headers                      []string
	mediaTypes                   []string // a Content-Type header for each
	body                         string
	chunks                       string // the body in chunks, if it is sent so

	name, value string // the field that gives the request its meaning
	partHead    string // that field's headers in a multipart body

	document, operation string // GraphQL
	stored              bool
}

// overLimit is more than the gateway buffers, even with the maxBody of the tests' closed file.
var overLimit = strings.Repeat("a", 1100<<10+1)

func (d *draft) bytes(headers []string) []byte {
	lines := slices.Concat([]string{d.method + " " + d.path + d.query + " " + d.version, "Host: localhost"}, headers, d.headers)
	for _, mediaType := range d.mediaTypes {
		lines = append(lines, "Content-Type: "+mediaType)
	}
	body := d.body
	if d.chunks != "" {
		lines, body = append(lines, "Transfer-Encoding: chunked"), d.chunks
	} else if body != "" || (d.method != "GET" && d.method != "HEAD") {
		lines = append(lines, fmt.Sprint("Content-Length: ", len(body)))
	}
	return []byte(strings.Join(lines, "\r\n") + "\r\n\r\n" + body)
}

func (d *draft) send(mediaType, body string) { d.mediaTypes, d.body = []string{mediaType}, body }

// fill puts the draft's own text in the places that a template marks.
func (d *draft) fill(template string) string {
	return strings.NewReplacer("<name>", d.name, "<value>", d.value, "<pad>", overLimit).Replace(template)
}

func route(text string) trick {
	return always(func(d *draft) { d.method, d.path, _ = strings.Cut(text, " ") })
}

func field(name, value string) trick { return always(func(d *draft) { d.name, d.value = name, value }) }

// each makes a way of each text.
func each(apply func(*draft, string), texts ...string) (ways []way) {
	for _, text := range texts {
		ways = append(ways, func(d *draft) { apply(d, text) })
	}
	return ways
}

// choice is a trick whose first text is the plain one.
func choice(kind string, apply func(*draft, string), texts ...string) trick {
	ways := each(apply, texts...)
	return trick{kind: kind, plain: ways[0], ways: ways[1:]}
}

func addHeaders(d *draft, lines string) {
	d.headers = append(d.headers, strings.Split(d.fill(lines), "\n")...)
}

func inChunks(d *draft, extension string) {
	if half := len(d.body) / 2; half > 0 {
		d.chunks = fmt.Sprintf("%x%s\r\n%s\r\n%X\r\n%s\r\n0\r\n\r\n", half, extension, d.body[:half], len(d.body)-half, d.body[half:])
	}
}

var framing = trick{kind: "framing", ways: slices.Concat(
	each(inChunks, "", ";a=b"),
	each(addHeaders, "Expect: 100-continue", "Connection: Content-Type", "Connection: Content-Encoding", "Connection: Content-Length",
		"Connection: Upgrade\nUpgrade: h2c", "Idempotency-Key: 1"),
	[]way{func(d *draft) { d.version = "HTTP/1.0" }},
)}

// strayByte puts a delimiter anywhere in the target, the media type or the body, to find what no list foresaw.
var strayByte = trick{kind: "stray byte", drawn: func(r *rand.Rand) way {
	const inHead, inBody = "\"#%&'*+,./:;=?[\\]_\xa0", " \t\r\n\x00\v\f-{}"
	place, at, which, replaces := r.IntN(6), r.Float64(), r.IntN(1<<16), r.IntN(4) == 0
	return func(d *draft) {
		text, delimiters := &d.body, inHead+inBody
		switch {
		case place < 2 && d.mediaTypes != nil:
			text, delimiters = &d.mediaTypes[0], inHead+" \t"
		case (place == 2 || d.body == "") && d.query != "":
			text, delimiters = &d.query, inHead
		case place == 2 || d.body == "":
			text, delimiters = &d.path, inHead
		}
		i := int(at * float64(len(*text)+1))
		rest := (*text)[i:]
		if replaces && rest != "" {
			rest = rest[1:]
		}
		*text = (*text)[:i] + delimiters[which%len(delimiters):][:1] + rest
	}
}}
