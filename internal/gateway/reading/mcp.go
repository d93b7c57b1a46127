package reading

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
)

// Message is what an MCP client has posted, over Streamable HTTP or the older SSE transport.
type Message struct {
	// Tools are those that it calls. Only a batch can have several.
	Tools []string
	Batch bool
	// Cancels has the ids of the earlier requests that it cancels.
	Cancels []jsontext.Value

	// The rest is of a message that is not a batch.
	ID        jsontext.Value // nil in a notification
	Arguments jsontext.Value // compact
	// Version is empty before 2026-07-28, since when each request carries it.
	Version string
	// ElicitsURL is whether it declares that the client can open a URL: in initialize or, with a Version, in any request.
	ElicitsURL bool
	// Responses are the client's answers to an input_required result, if one is for ApprovalInput.
	Responses jsontext.Value
	// Task is whether the client expects a task in place of the tool's result.
	Task bool

	method, name string
	covered      []byte
}

// ApprovalInput names the approval among the inputs that a result requires.
const ApprovalInput = "stepgate_approval"

const errMessage = Unread("is not JSON-RPC that every server reads alike")

// MCP reads the message in the body. A request with no body has none.
func (r *Request) MCP(ctx context.Context) (m Message, err error) {
	read := func(c content) error {
		if len(c.text) > 0 || c.packed != nil {
			if c.kind != jsonKind { // A server could find another message in the same bytes, as in a form.
				return Unread("is not sent as application/json")
			}
			if err := readJSON(c.text, m.read); err != nil {
				return err
			}
		}
		return m.checkHeaders(r.Header)
	}
	if !r.Body.Sent() && r.needsNoBody(call{}) {
		err = read(content{})
	} else {
		err = r.parse(ctx, read)
	}
	return m, err
}

func (m *Message) read(decoder *jsontext.Decoder) error {
	if m.Batch = decoder.PeekKind() == '['; !m.Batch {
		return m.readOne(decoder)
	}
	_, err := decoder.ReadToken()
	for n := 0; err == nil && decoder.PeekKind() != ']'; n++ {
		if n == maxBatch {
			return Unread("has over 100 calls")
		}
		var one Message
		err = one.readOne(decoder)
		m.Tools, m.Cancels = append(m.Tools, one.Tools...), append(m.Cancels, one.Cancels...)
	}
	_, end := decoder.ReadToken()
	return cmp.Or(err, end)
}

// exactly refuses a name that some servers take for one of those that matter.
func exactly(name string, known ...string) error {
	if !slices.Contains(known, name) && slices.ContainsFunc(known, func(k string) bool { return foldsTo(name, k) }) {
		return errMessage
	}
	return nil
}

func (m *Message) readOne(decoder *jsontext.Decoder) error {
	var params jsontext.Value
	more := false // than a call has, and so than its approval would show
	err := members(decoder, func(name string, value jsontext.Value) error {
		ok := true
		switch name {
		case "method":
			m.method, ok = textOf(value)
		case "id":
			m.ID = value.Clone()
		case "params":
			params = value.Clone()
		default:
			more = more || name != "jsonrpc"
		}
		if !ok {
			return errMessage
		}
		return exactly(name, "method", "id", "params")
	})
	switch {
	case err != nil:
		return err
	case m.method == "initialize":
		m.ElicitsURL = at(params, "capabilities", "elicitation", "url") != nil
	case m.method == "notifications/cancelled":
		m.Cancels = []jsontext.Value{at(params, "requestId")}
	case foldsTo(m.method, "toolscall") && more:
		return errMessage
	case foldsTo(m.method, "toolscall"):
		return readJSON(params, m.readCall, checkedBefore)
	}
	return nil
}

func (m *Message) readCall(decoder *jsontext.Decoder) error {
	var covered []string
	err := members(decoder, func(name string, value jsontext.Value) error {
		value = value.Clone()
		if err := value.Compact(); err != nil {
			return err
		}
		switch name {
		case "_meta":
			m.Version, _ = textOf(at(value, "io.modelcontextprotocol/protocolVersion"))
			m.ElicitsURL = at(value, "io.modelcontextprotocol/clientCapabilities", "elicitation", "url") != nil
			return nil
		case "inputResponses":
			return readJSON(value, func(decoder *jsontext.Decoder) error {
				return members(decoder, func(input string, response jsontext.Value) error {
					if input == ApprovalInput {
						m.Responses = value
					} else { // The tool acts on it as on an argument.
						covered = append(covered, fmt.Sprintf("%q.%q:%s", name, input, response))
					}
					return nil
				})
			}, checkedBefore)
		case "name":
			m.name, _ = textOf(value)
		case "arguments":
			m.Arguments = value
		case "task":
			m.Task = value.Kind() == '{'
		}
		covered = append(covered, fmt.Sprintf("%q:%s", name, value))
		return exactly(name, "name", "arguments")
	})
	if slices.Sort(covered); m.name == "" || garbled(m.name) {
		return cmp.Or[error](err, errMessage)
	}
	if len(m.name) > MaxNameBytes {
		return Unread("names a tool in over 256 bytes")
	}
	m.Tools, m.covered = []string{m.name}, []byte(strings.Join(covered, ","))
	return err
}

// checkHeaders requires that the headers by which a server may route say what the body says.
func (m *Message) checkHeaders(header http.Header) error {
	for name, values := range header {
		for _, value := range values {
			if encoded, ok := strings.CutPrefix(value, "=?base64?"); ok {
				decoded, _ := base64.StdEncoding.DecodeString(strings.TrimSuffix(encoded, "?=")) // What is not base64 will not match.
				value = string(decoded)
			}
			if Named(name, "mcp-method") && value != m.method || Named(name, "mcp-name") && (m.Batch || m.Tools != nil && value != m.name) {
				return Unread("disagrees with Mcp-Method or Mcp-Name")
			}
		}
	}
	return nil
}

// Fingerprint covers a call's tool, arguments and answers to the server, and not its id or _meta, which change when it is sent again.
func (m Message) Fingerprint(h Head) Fingerprint {
	sum := sha256.Sum256(fmt.Appendf(nil, "mcp %q %q %q %s", h.Method, h.Host, h.Target, m.covered))
	return Fingerprint{sum[:], fmt.Sprintf("%q %q %v %q %q %q", h.unmounted, h.AlsoAs, h.OtherQuery, h.types, h.encodings, m.method)}
}

// Covers reports whether Fingerprint covers the value that some names lead to in a call.
func (Message) Covers(place []string) bool {
	return len(place) > 1 && place[0] == "params" && place[1] != "_meta" && place[1] != "inputResponses" || slices.Equal(place, []string{"method"})
}

// Declined reports whether the client's user has refused what was asked of them under a name.
func (m Message) Declined(name string) bool {
	action, _ := textOf(at(m.Responses, name, "action"))
	return action != "" && action != "accept"
}
