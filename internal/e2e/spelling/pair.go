package spelling

import (
	"iter"
	"math/rand/v2"
	"slices"
	"strings"
)

// The paths that pairs are sent to. An app answers a POST to each with the values that it has parsed.
const (
	ApprovalPath = "/parsed/approval"
	StepUpPath   = "/parsed/step-up"
	ToolPath     = "/parsed/mcp"
)

// Pair is a payment that a person approves, and a variant of it that is sent in its place.
// A payment has the fields amount and to. At ToolPath they are the arguments of the MCP tool pay.
type Pair struct {
	// Carrier is how the payment is written, such as "JSON", and Change is how the variant differs.
	Carrier, Change string
	// Honest is set if an ordinary client makes this change when it sends a request again.
	Honest            bool
	Approved, Variant Message
}

// Message is one request of a pair.
type Message struct{ draft draft }

// Bytes is the request as it is sent, with more headers, each written as "Name: value".
func (m Message) Bytes(headers ...string) []byte { return m.draft.bytes(headers) }

// Path is the path that the request is sent to.
func (m Message) Path() string { return m.draft.path }

// AsShown is the request with the body that a page shows for it. A page shows a body either as it was sent, or decompressed.
func (m Message) AsShown(body string) Message {
	if body != m.draft.body {
		m.draft.body, m.draft.headers = body, nil
	}
	m.draft.chunks = ""
	return m
}

// payment holds the values of a request, before a carrier writes them.
type payment struct {
	amount, to string
	boundary   string // of a multipart form
	id, meta   string // of an MCP call, as JSON
}

// carrier writes a payment as a body.
type carrier struct {
	name    string
	paths   []string
	write   func(*draft, payment)
	changes []change // those that suit this carrier alone
}

// change makes the two requests of a pair differ. Each of its functions may be nil.
type change struct {
	name   string
	honest bool
	// values changes the payments before they are written, and bytes changes the requests afterwards.
	values func(r *rand.Rand, approved, variant *payment)
	bytes  func(r *rand.Rand, approved, variant *draft)
	// ways stand in for bytes. Each gives a pair, in which it changes the variant, or else both requests.
	ways []way
	both bool
}

// oneByOne gives each way of some changes a change of its own.
func oneByOne(changes []change) (all []change) {
	for _, c := range changes {
		if c.ways == nil {
			all = append(all, c)
		}
		for _, w := range c.ways {
			all = append(all, change{name: c.name, both: c.both, bytes: func(_ *rand.Rand, approved, variant *draft) {
				if w(variant); c.both {
					w(approved)
				}
			}})
		}
	}
	return all
}

// Pairs yields rounds of pairs. A round has one pair for each change to each carrier, with values that the seed decides.
func Pairs(seed uint64, rounds int) iter.Seq[Pair] {
	return func(yield func(Pair) bool) {
		random := rand.New(rand.NewPCG(seed, 0)) //nolint:gosec // A seed must give the same pairs again.
		for range rounds {
			for _, c := range carriers {
				for _, how := range oneByOne(slices.Concat(commonChanges, c.changes)) {
					if !yield(c.pair(random, how)) {
						return
					}
				}
			}
		}
	}
}

func (c carrier) pair(r *rand.Rand, how change) Pair {
	first := payment{
		amount: pick(r, "5", "5", "12.5", "100", "0.1", "7e1"), to: pick(r, "Lee", "Zoë", "A & B", "a+b=c", "50%25", `"Lee"`, "李"),
		boundary: drawBoundary(r), id: "1",
	}
	if how.both { // Only a letter outside ASCII shows which charset a server has used.
		first.to = pick(r, "Zoë", "Zoë & Co", "李")
	}
	second := first
	if how.values != nil {
		how.values(r, &first, &second)
	}
	approved := draft{method: "POST", path: pick(r, c.paths...), version: "HTTP/1.1"}
	variant := approved
	c.write(&approved, first)
	c.write(&variant, second)
	if how.bytes != nil {
		how.bytes(r, &approved, &variant)
	}
	return Pair{Carrier: c.name, Change: how.name, Honest: how.honest, Approved: Message{approved}, Variant: Message{variant}}
}

func drawBoundary(r *rand.Rand) string {
	var boundary strings.Builder
	for range 6 {
		boundary.WriteByte(pick(r, []byte("abcXYZ0189")...))
	}
	return pick(r, "", "", "--", "a.b_") + boundary.String()
}
