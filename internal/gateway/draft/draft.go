// Package draft writes a first rules file from an OpenAPI file or a browser's HAR recording.
//
// A draft is closed: each write that it lists needs proof, and every other write needs approval.
// So a write that is misread or left out is never left open. The same input gives the same draft,
// and the rules package has parsed every draft that is returned.
//
// Nothing is fetched. Of a HAR recording, a draft holds only methods, the names of hosts,
// and those parts of paths that look like words.
package draft

import (
	"errors"
	"fmt"
	"io"
)

// write is an operation that may change something.
type write struct {
	method  string
	path    path
	summary string
	// name is an OpenAPI operationId.
	name string
}

// source is what a file says about an API.
type source struct {
	writes []write
	// notes tell the reviewer what was left out.
	notes []string
}

var errUnknownKind = errors.New("this is neither an OpenAPI file (2.0, 3.0 or 3.1, in JSON or YAML) nor a HAR recording: " +
	"it has no openapi or swagger key at its top, and is not JSON with log.entries")

// From reads an OpenAPI file or a HAR recording, and returns the text of a rules file.
// If host is not empty, it names the one host of a recording whose requests count.
func From(r io.Reader, host string) ([]byte, error) {
	text, err := readText(r)
	if err != nil {
		return nil, err
	}
	doc, err := parseDocument(text)
	if err != nil {
		return nil, err
	}
	api, err := readSource(doc, host)
	if doc.exhausted() { // Parts of the file then look empty, which may be the cause of err.
		return nil, errTooManyValues
	} else if err != nil {
		return nil, err
	}
	return compose(api)
}

func readSource(doc *document, host string) (source, error) {
	root := doc.root
	isOpenAPI := root.get("openapi") != nil || root.get("swagger") != nil
	switch entries := root.get("log").get("entries"); {
	case isOpenAPI && host != "":
		return source{}, errors.New("--host goes only with a HAR recording, and this is an OpenAPI file")
	case isOpenAPI:
		return readOpenAPI(root)
	case entries != nil && doc.isJSON:
		return readHAR(entries, host)
	}
	return source{}, errUnknownKind
}

// noteCount adds a note that ends with a count, unless the count is zero.
func (s *source) noteCount(what string, count int) {
	if count > 0 {
		s.notes = append(s.notes, fmt.Sprintf("%s: %d.", what, count))
	}
}
