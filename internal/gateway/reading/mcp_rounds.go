package reading

import (
	"bytes"
	"context"
	"crypto/sha256"
	"fmt"
	"slices"

	"github.com/go-json-experiment/json/jsontext"
)

// Round is one request of a tool's call. Since MCP 2026-07-28, a tool asks its client for
// input with an input_required result, and the client sends the call again with its answers.
type Round struct {
	call   [sha256.Size]byte // all that stays the same from round to round
	state  string            // the server's requestState
	inputs []string          // the names of the answers, sorted
}

// Round reads a request that calls one tool.
func (r *Request) Round(ctx context.Context) (round Round, err error) {
	err = r.parse(ctx, func(c content) error {
		var same []string
		params := at(c.text, "params")
		err := readJSON(params, func(decoder *jsontext.Decoder) error {
			return members(decoder, func(name string, value jsontext.Value) error {
				state, isText := textOf(value)
				switch {
				case name == "requestState" && isText:
					round.state = state
				case name == "inputResponses":
					round.inputs = namesIn(value)
				case name != "_meta":
					value = value.Clone()
					err := value.Compact()
					same = append(same, fmt.Sprintf("%q:%s", name, value))
					return err
				}
				return nil
			})
		})
		slices.Sort(same)
		round.call = sha256.Sum256(fmt.Appendf(nil, "%q", same))
		return err
	})
	return round, err
}

// Continues reports whether the request answers something that a tool has asked.
func (r Round) Continues() bool { return r.state != "" || len(r.inputs) > 0 }

// IsAnsweredBy reports whether a message of the server is the response to m. A server's own requests may have the same id.
func (m *Message) IsAnsweredBy(message []byte) bool {
	id := at(message, "id")
	own, isText := textOf(m.ID)
	same := bytes.Equal(id, m.ID)
	if other, alsoText := textOf(id); isText && alsoText { // The server may escape it in another way.
		same = own == other
	}
	return same && at(message, "method") == nil
}

// Next returns the round that a message of the server asks for, if it asks for one.
func (r Round) Next(message []byte) (next Round, asked bool) {
	result := at(message, "result")
	if kind, _ := textOf(at(result, "resultType")); kind != "input_required" {
		return Round{}, false
	}
	next = Round{call: r.call, inputs: namesIn(at(result, "inputRequests"))}
	next.state, _ = textOf(at(result, "requestState"))
	return next, next.Continues()
}

// Content covers the tool, its arguments, the server's state and which questions are answered, but not the answers.
func (r Round) Content() []byte {
	return fmt.Appendf(nil, "mcp round %x %q %q", r.call, r.state, r.inputs)
}

// namesIn returns the sorted names of an object's members, but for ApprovalInput.
func namesIn(object jsontext.Value) (names []string) {
	_ = readJSON(object, func(decoder *jsontext.Decoder) error { // What is no object has no members.
		return members(decoder, func(name string, _ jsontext.Value) error {
			if name != ApprovalInput {
				names = append(names, name)
			}
			return nil
		})
	})
	slices.Sort(names)
	return names
}

// WithoutApprovalInput returns the body of a tool's call, decoded and less the client's answer to Stepgate's own question.
// Message.Fingerprint does not cover that answer, and every value that it covers keeps its bytes.
func (r *Request) WithoutApprovalInput(ctx context.Context) (body []byte, err error) {
	err = r.parse(ctx, func(c content) error {
		body, err = without(c.text, "params", "inputResponses", ApprovalInput)
		return err
	})
	return body, err
}

// without removes the member that some names lead to, and any object on the way that this leaves empty.
func without(object jsontext.Value, names ...string) (jsontext.Value, error) {
	out := jsontext.Value("{")
	err := readJSON(object, func(decoder *jsontext.Decoder) error {
		return members(decoder, func(name string, value jsontext.Value) (err error) {
			if name == names[0] {
				if len(names) == 1 {
					return nil
				} else if value, err = without(value, names[1:]...); err != nil || string(value) == "{}" {
					return err
				}
			}
			if len(out) > 1 {
				out = append(out, ',')
			}
			out, err = jsontext.AppendQuote(out, name)
			out = append(append(out, ':'), value...)
			return err
		})
	})
	return append(out, '}'), err
}
