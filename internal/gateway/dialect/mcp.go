package dialect

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"

	"github.com/maypok86/otter/v2"

	"github.com/stepgate/stepgate/internal/gateway/reading"
)

// AskedAs names the approval among the inputs that a result requires.
const AskedAs = reading.ApprovalInput

const urlElicitationRequired = -32042 // MCP 2025-11-25, "Elicitation"

// mcp answers a tool's call in JSON-RPC. A failed sign-in stays a 401, which starts a client's OAuth flow.
var mcp = Dialect{
	InBand: true,
	speaks: func(reading.Head) bool { return true }, // Only its message tells.
	say: func(w http.ResponseWriter, r Refusal) bool {
		m := r.Message
		// Over the older SSE transport, a client reads no answer to its POST but for the status.
		if m == nil || m.Tools == nil || m.ID == nil || !r.forPerson() || !strings.Contains(r.Head.Header.Get("Accept"), "json") {
			return false
		}
		w.Header().Del("WWW-Authenticate")
		answer := rpcAnswer{JSONRPC: "2.0", ID: json.RawMessage(m.ID)}
		ask := elicitation{Mode: "url", URL: r.ApproveURL, Message: "This tool needs your approval."}
		switch elicit := r.ApproveURL != "" && m.ElicitsURL; {
		case elicit && m.Version == "":
			ask.ID = fmt.Sprintf("%.8x", sha256.Sum256([]byte(r.ApproveURL)))
			answer.Error = &rpcError{Code: urlElicitationRequired, Message: r.Detail}
			answer.Error.Data.Elicitations = []elicitation{ask}
		case elicit && !m.Declined(AskedAs):
			answer.Result = &rpcResult{Type: "input_required", Inputs: map[string]inputRequest{AskedAs: {"elicitation/create", ask}}}
		case m.Task: // Any result would have to be a task.
			answer.Error = &rpcError{Code: http.StatusForbidden, Message: r.Detail}
		default:
			if answer.Result = (&rpcResult{IsError: true, Content: []textContent{{"text", r.Detail}}}); m.Version != "" {
				answer.Result.Type = "complete"
			}
		}
		return sendJSON(w, http.StatusOK, answer)
	},
}

// IsMCP reports whether a request's headers are those of a client on Streamable HTTP.
func IsMCP(h reading.Head) bool {
	accept := strings.Join(h.Header.Values("Accept"), ",")
	return h.Header.Get("Mcp-Protocol-Version") != "" || strings.Contains(accept, "application/json") && strings.Contains(accept, "text/event-stream")
}

type (
	rpcAnswer struct {
		JSONRPC string          `json:"jsonrpc"`
		ID      json.RawMessage `json:"id"`
		Result  *rpcResult      `json:"result,omitempty"`
		Error   *rpcError       `json:"error,omitempty"`
	}
	rpcResult struct {
		Type    string                  `json:"resultType,omitempty"`
		Inputs  map[string]inputRequest `json:"inputRequests,omitempty"`
		IsError bool                    `json:"isError,omitempty"`
		Content []textContent           `json:"content,omitempty"`
	}
	rpcError struct {
		Code    int    `json:"code"`
		Message string `json:"message"`
		Data    struct {
			Elicitations []elicitation `json:"elicitations"`
		} `json:"data,omitzero"`
	}
	inputRequest struct {
		Method string      `json:"method"`
		Params elicitation `json:"params"`
	}
	elicitation struct {
		Mode    string `json:"mode"`
		ID      string `json:"elicitationId,omitempty"`
		URL     string `json:"url"`
		Message string `json:"message"`
	}
	textContent struct {
		Type string `json:"type"`
		Text string `json:"text"`
	}
)

const sessionHeader = "Mcp-Session-Id"

// Clients remembers the MCP sessions whose initialize declared URL elicitation.
// A replica that has not seen it says the link in text, which every client can show.
type Clients struct {
	elicit *otter.Cache[[sha256.Size]byte, bool]
}

// NewClients returns an empty memory.
func NewClients() Clients {
	return Clients{otter.Must(&otter.Options[[sha256.Size]byte, bool]{MaximumSize: 10_000})}
}

// Note takes a message, and the headers of the upstream's answer to it.
func (c Clients) Note(m *reading.Message, answer http.Header) {
	if id := answer.Get(sessionHeader); m != nil && m.ElicitsURL && id != "" {
		c.elicit.Set(sha256.Sum256([]byte(id)), true)
	}
}

// Recall completes a message with what its session has declared.
func (c Clients) Recall(m *reading.Message, request http.Header) {
	if m != nil && m.Version == "" {
		m.ElicitsURL, _ = c.elicit.GetIfPresent(sha256.Sum256([]byte(request.Get(sessionHeader))))
	}
}
