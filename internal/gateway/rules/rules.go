// Package rules is the rules file, and the judge that applies it to a request.
//
// It guarantees two things. A rule raises what a request needs if any server may
// take the request for what the rule names, and where rules overlap the strictest
// wins. A rule lowers it below the file's default or writes only if every server must.
package rules

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/url"

	"go.yaml.in/yaml/v3"

	"github.com/stepgate/stepgate/internal/gateway/caller"
	"github.com/stepgate/stepgate/internal/setting"
)

const (
	maxFileBytes     = 1 << 20
	maxExpandedBytes = 2 * maxFileBytes
	maxDepth         = 16
)

// File is a rules file.
type File struct {
	// Upstream is nil without the reverse proxy. Its path is a base path or, with the scheme unix, a socket.
	Upstream *url.URL
	Default  Rule
	// Writes is what a write needs unless a rule names it. It is zero if the file leaves that to Default.
	Writes Rule
	// MaxBody is the most that is read of a body, in bytes.
	MaxBody int
	// Callers is nil if they are Stepgate's own users.
	Callers caller.List
	// Enforce is false to let everything pass, and report what would not.
	Enforce bool
	// Links is whether a challenge comes with an approval link.
	Links bool
	// PreserveHost is whether the upstream gets the client's Host.
	PreserveHost bool
	// PassPreflights is whether the upstream answers CORS preflights, on every route.
	PassPreflights bool
	// FormOverride is whether the upstream may take a form's _method for the method.
	FormOverride bool
	// List is the rules as they are written.
	List []Rule
	// Tests is how many tests the file has. All have passed.
	Tests int

	all   []Rule // List, and the rule that each otherwise stands for
	index *index // of all
}

// Load reads a rules file. An error names the file and the line.
func Load(name string) (*File, error) {
	text, err := setting.ReadFile(name, maxFileBytes)
	if err != nil {
		return nil, err
	}
	rules, err := Parse(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return rules, nil
}

// Parse reads the text of a rules file. Whatever it does not know is an error:
// a misspelt rule that was passed over would leave its route open.
func Parse(text []byte) (*File, error) {
	var document, extra yaml.Node
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
		return nil, errors.New("line 1: the file is empty; begin with default: session")
	} else if err != nil {
		return nil, syntaxFault(text, err)
	}
	if err := decoder.Decode(&extra); err == nil {
		return nil, at(&extra, errors.New("keep all rules in one YAML document"))
	} else if !errors.Is(err, io.EOF) {
		return nil, syntaxFault(text, err)
	}
	if room := maxExpandedBytes; !fits(&document, 0, &room) {
		return nil, at(&document, errors.New("with its aliases written out, the file is over 2 MiB, which no rules file needs"))
	}
	return parseFile(document.Content[0])
}

// HasBasePath reports whether the reverse proxy puts a path before each request's.
func (f *File) HasBasePath() bool {
	return f.Upstream != nil && f.Upstream.Scheme != "unix" && f.Upstream.Path != ""
}

// Closed reports whether a write that no rule names needs proof.
func (f *File) Closed() bool { return max(f.Writes.Level, f.Default.Level) >= StepUp }
