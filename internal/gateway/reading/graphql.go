package reading

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"net/http"
	"slices"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
)

// Watch says which mutation fields the rules are for.
type Watch struct {
	// Named has the lower-case names that rules list, and whether each needs proof.
	Named map[string]bool
	// AllBut has an entry for each rule that is for every field but some.
	AllBut []Exception
}

// Exception is the fields that a rule is not for, byte for byte.
type Exception struct {
	Names      map[string]bool
	NeedsProof bool // any other field does
}

func (w Watch) has(field string) (watched, needsProof bool) {
	needsProof, watched = w.Named[strings.ToLower(field)]
	for _, except := range w.AllBut {
		if !except.Names[field] && field != "__typename" {
			watched, needsProof = true, needsProof || except.NeedsProof
		}
	}
	return watched, needsProof
}

// maxFields is the most watched fields that are told apart.
const maxFields = 100

// Mutations is what a GraphQL request may run.
type Mutations struct {
	Fields []string // the watched ones, each once
	Hidden bool     // it may run any other too
	// Runs counts the runs of fields that need proof. A stored query counts as one.
	Runs int

	uncounted bool // it has text in which any word may be a watched field
}

// Mutations looks wherever a server may look.
func (r *Request) Mutations(ctx context.Context, watch Watch) (m Mutations, err error) {
	inURL, err := callFromForm(r.Query)
	if err != nil {
		return m, err
	}
	if r.OtherQuery {
		return m, errOtherQuery
	}
	read := func(c content) error {
		calls, err := c.calls()
		if err != nil {
			return err
		}
		if len(calls) > 1 && inURL.query != "" {
			return Unread("is a batch, and the URL has a query too")
		}
		inBoth := !r.Body.Sent() || r.Query != "" && len(calls) > 0
		for i, c := range append(calls, inURL) {
			if err := ctx.Err(); err != nil {
				return err
			}
			if inBoth { // A server may take the text from one place and the name from the other.
				c.operationName = ""
			}
			before := m.Runs
			if hidden := m.add(c, watch); m.uncounted {
				return Unread("has a mutation that servers parse in different ways")
			} else if hidden {
				if m.Hidden = true; m.Runs == before && (i < len(calls) || m.Runs == 0) {
					m.Runs++
				}
			}
		}
		return nil
	}
	if !r.Body.Sent() && r.needsNoBody(inURL) {
		err = read(content{})
	} else {
		err = r.parse(ctx, read)
	}
	return m, err
}

// needsNoBody is true of a GET with its text in the URL, which servers prefer to
// any in a body, and of a fetch that declares no body, such as for a playground.
func (r *Request) needsNoBody(inURL call) bool {
	return len(r.Methods) == 1 && (r.Method == http.MethodGet && inURL.query != "" || IsReadMethod(r.Method) && r.types == nil)
}

// add counts the fields of a call, and reports whether it may run others.
func (m *Mutations) add(c call, watch Watch) (hidden bool) {
	if c.query == "" {
		return c.hidden
	}
	count := func(field string) {
		watched, needsProof := watch.has(field)
		if needsProof {
			m.Runs++
		}
		switch {
		case !watched:
		case len(m.Fields) == maxFields || len(field) > MaxNameBytes:
			m.Hidden = true
		case !slices.Contains(m.Fields, field):
			m.Fields = append(m.Fields, strings.Clone(field))
		}
	}
	document, parsed := parseDocument(c.query)
	if unparsed := !parsed || len(document.operations) == 0; unparsed || doubtful(c.query) {
		if watch.AllBut != nil { // No parser runs a mutation in a text that lacks the word.
			m.uncounted = strings.Contains(c.query, "mutation")
			return unparsed || c.hidden || !c.matchesHash()
		}
		// No parser runs a field more often than the text names it.
		for word := range strings.FieldsFuncSeq(c.query, func(r rune) bool { return !isNameRune(r) }) {
			count(word)
		}
		return unparsed || c.hidden || !c.matchesHash()
	}
	named := c.operationName != "" && slices.ContainsFunc(document.operations, func(o operation) bool { return o.name == c.operationName })
	// One walk serves all operations, so a fragment is entered once. Only one of them will run.
	w := walk{count: count, fragments: document.fragments, seen: map[selection]bool{}}
	for _, operation := range document.operations {
		if !named || operation.name == c.operationName {
			w.collect(operation.mutates)
		}
	}
	return c.hidden || w.undefined || !c.matchesHash()
}

// doubtful is true where parsers differ: on what ends a comment, and on block
// strings, which older ones take for several strings with names between them.
func doubtful(text string) bool {
	for i, piece := range strings.Split(text, `"""`) {
		if inside := i%2 == 1; inside && strings.ContainsAny(piece, `"\`) || i > 0 && strings.HasPrefix(piece, `"`) {
			return true
		}
	}
	return strings.Contains(text, "#") && strings.ContainsAny(text, "\u0085\u2028\u2029\x00")
}

// maxPersistedBytes is far more than a version and a hash take.
const maxPersistedBytes = 4 << 10

// matchesHash reports whether a call's persisted query, if it names one, is its text.
func (c call) matchesHash() bool {
	if len(c.extensions) == 0 {
		return true
	}
	sum, matches := sha256.Sum256([]byte(c.query)), true
	err := readJSON(c.extensions, func(decoder *jsontext.Decoder) error {
		return members(decoder, func(name string, stored jsontext.Value) error {
			if !strings.EqualFold(name, "persistedQuery") {
				return nil
			}
			if len(stored) > maxPersistedBytes {
				return errJSON
			}
			hashes := 0
			err := readJSON(stored, func(decoder *jsontext.Decoder) error {
				return members(decoder, func(name string, value jsontext.Value) error {
					if strings.EqualFold(name, "sha256Hash") {
						hash, _ := textOf(value)
						hashes, matches = hashes+1, matches && hash == hex.EncodeToString(sum[:])
					}
					return nil
				})
			}, checkedBefore)
			matches = matches && hashes > 0
			return err
		})
	}, jsontext.AllowDuplicateNames(c.extensionsRead))
	return err == nil && matches
}

// walk is CollectFields (GraphQL, section 6.3.2), with @skip and type conditions taken to let everything through.
type walk struct {
	count     func(field string)
	fragments map[string][]selection
	seen      map[selection]bool
	undefined bool // a fragment is not in the text
}

func (w *walk) collect(selections []selection) {
	for _, s := range selections {
		if s.isSpread() {
			inside, defined := w.fragments[s.name]
			w.fragments[s.name], w.undefined = nil, w.undefined || !defined
			w.collect(inside)
		} else if !w.seen[s] { // Fields under one alias merge, and run once.
			w.seen[s] = true
			w.count(s.name)
		}
	}
}
