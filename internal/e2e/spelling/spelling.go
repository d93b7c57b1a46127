// Package spelling writes requests, as raw bytes, that servers read in different ways.
//
// An aim is a plain request for a handler, and the tricks that respell it, in
// the order in which they apply. To add a spelling, add a way to a trick; for a
// new handler or condition, add an aim. Nothing here knows how the gateway
// reads a request, or what a server will make of one: a test finds out by sending it.
package spelling

import (
	"fmt"
	"iter"
	"math/rand/v2"
	"slices"
	"strings"
)

// API is a set of routes that an app serves. Each has three kinds of write.
//
//   - A protected write needs proof under any rules file. Its handler adds its name, as a line, to the app's file of runs.
//   - An unnamed write is one that no rule mentions, so only a closed file protects it. Its line begins with "unnamed".
//   - An exception is a write that a closed file lets through by name. Like a read, it adds no line.
type API int

const (
	// REST protects POST /transfers, DELETE /items/{id} and GET /export, and amounts over 100 at POST /payments and POST /refunds.
	// PUT /items/{id}, POST /items/{id}/archive, DELETE /notes and DELETE /payments are unnamed.
	// The exceptions are smaller amounts, POST /notes, POST /items/{id} and POST /hooks/{rest...}. GET /items/{id} is a read.
	REST API = iota
	// GraphQL protects the mutation changeBalance at /graphql. The mutation wipe is unnamed, greet is an exception, and hi is a query.
	GraphQL
	// Files are PHP scripts, which take a POST. It protects /transfer.php, /wire/index.php, a GET of /export.php, and amounts over 100 at /pay.php.
	// /reset.php and /admin/index.php are unnamed. The exceptions are smaller amounts, /notes.php and /hooks/index.php.
	Files
	// GRPC protects CloseAccount and the stream Trade of bank.Bank. Its method Rename and its stream Import are unnamed.
	// The exceptions are its method History, and all of bank.Quotes.
	GRPC
)

// way is one change to a request.
type way func(*draft)

// trick is a kind of respelling. A request takes one of its ways, or else plain, if there is one.
type trick struct {
	kind  string
	plain way
	ways  []way
	// drawn makes a way, for a trick with too many to list.
	drawn func(*rand.Rand) way
}

// always is a step that no request of an aim goes without.
func always(w way) trick { return trick{plain: w} }

// mixedOnly keeps a trick out of Singles, where another aim has tried each of its ways.
func (t trick) mixedOnly() trick {
	ways := t.ways
	t.ways, t.drawn = nil, func(r *rand.Rand) way { return ways[r.IntN(len(ways))] }
	return t
}

type aim struct {
	name   string
	api    API
	honest bool
	probe  bool
	tricks []trick
}

func aimsAt(apis []API) []aim {
	all := slices.Concat(pathAims(), overrideAims(), graphQLAims(), amountAims(), headerAims(), exceptionAims(), fileAims(), grpcAims(), honestAims())
	return slices.DeleteFunc(all, func(a aim) bool { return !slices.Contains(apis, a.api) })
}

// Request is an aim, and the ways taken of some of its tricks.
type Request struct {
	aim   aim
	taken []way // one for each trick; nil for plain
}

func (a aim) plainly() Request { return Request{a, make([]way, len(a.tricks))} }

func (r Request) with(trick int, w way) Request {
	r.taken = slices.Clone(r.taken)
	r.taken[trick] = w
	return r
}

// Singles yields each aim plainly, and then with each listed way alone.
func Singles(apis ...API) iter.Seq[Request] {
	var all []Request
	for _, a := range aimsAt(apis) {
		all = append(all, a.plainly())
		for i, t := range a.tricks {
			for _, w := range t.ways {
				all = append(all, a.plainly().with(i, w))
			}
		}
	}
	return slices.Values(all)
}

// Mixed yields combinations of up to five tricks, without end. A seed always gives the same ones.
func Mixed(seed uint64, apis ...API) iter.Seq[Request] {
	return func(yield func(Request) bool) {
		random, aims := rand.New(rand.NewPCG(seed, 0)), aimsAt(apis) //nolint:gosec // A seed must give the same spellings again.
		for {
			r := aims[random.IntN(len(aims))].plainly()
			for range 2 + random.IntN(4) {
				i := random.IntN(len(r.taken))
				if t := r.aim.tricks[i]; t.drawn != nil {
					r.taken[i] = t.drawn(random)
				} else if t.ways != nil {
					r.taken[i] = t.ways[random.IntN(len(t.ways))]
				}
			}
			if !yield(r) {
				return
			}
		}
	}
}

// Simplest drops each trick without which a request still fails.
func (r Request) Simplest(fails func(Request) bool) Request {
	for i, w := range r.taken {
		if simpler := r.with(i, nil); w != nil && fails(simpler) {
			r = simpler
		}
	}
	return r
}

// Honest reports whether an ordinary client would send the request.
func (r Request) Honest() bool { return r.aim.honest }

// Probe reports whether the request is a guess, which no server in the tests is known to take for a write that needs proof.
func (r Request) Probe() bool { return r.aim.probe }

// Stored reports whether the request names a persisted GraphQL query and leaves out its text.
func (r Request) Stored() bool { return r.draft().stored }

// Kinds names the aim, and then each trick that the request uses.
func (r Request) Kinds() []string {
	kinds := []string{r.aim.name}
	for i, w := range r.taken {
		if w != nil {
			kinds = append(kinds, r.aim.tricks[i].kind)
		}
	}
	return kinds
}

func (r Request) String() string { return strings.Join(r.Kinds(), " + ") }

// Bytes is the request as it is sent, with more headers, each written as "Name: value".
func (r Request) Bytes(headers ...string) []byte { return r.draft().bytes(headers) }

func (r Request) draft() *draft {
	d := &draft{version: "HTTP/1.1"}
	for i, w := range r.taken {
		if w == nil {
			w = r.aim.tricks[i].plain
		}
		if w != nil {
			w(d)
		}
	}
	return d
}

// Quote writes bytes as a Go expression, with any long padding as a call of strings.Repeat.
func Quote(sent []byte) string {
	text := fmt.Sprintf("%q", sent)
	for _, unit := range []string{"a", `a\x00`, `a\x00\x00\x00`, "[", "]", "&", "a&", ` #\n`} {
		for {
			before, after, found := strings.Cut(text, strings.Repeat(unit, 200))
			if !found {
				break
			}
			n := 200
			for ; strings.HasPrefix(after, unit); n++ {
				after = after[len(unit):]
			}
			text = fmt.Sprintf(`%s" + strings.Repeat("%s", %d) + "%s`, before, unit, n, after)
		}
	}
	return text
}
