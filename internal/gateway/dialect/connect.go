package dialect

import (
	"encoding/json"
	"net/http"
	"slices"
	"strings"

	"github.com/stepgate/stepgate/api"
	"github.com/stepgate/stepgate/internal/gateway/reading"
)

const connectEndOfStream = 0x02 // The Connect protocol reference, "Streaming-Response"

type connectError struct {
	Code    string `json:"code"`
	Message string `json:"message"`
}

// connect is a unary call in the Connect protocol. Its client drops a message whose code is not one of the protocol's.
var connect = Dialect{
	speaks: func(h reading.Head) bool {
		return h.Header.Get("Connect-Protocol-Version") != "" || h.Method == http.MethodGet && slices.Contains(strings.Split(h.Query, "&"), "connect=v1")
	},
	say: func(w http.ResponseWriter, r Refusal) bool {
		body := connectProblem{Problem: r.Problem, Message: r.Detail}
		if body.Code = r.rpcStatus().name; r.rpcStatus() == permissionDenied {
			w.Header().Del("WWW-Authenticate")
			body.Status, body.Title = http.StatusForbidden, http.StatusText(http.StatusForbidden)
		}
		return sendJSON(w, body.Status, body)
	},
}

type connectProblem struct {
	api.Problem
	Message string `json:"message"`
}

// connectStream gets a stream that ends at once, with the error.
var connectStream = Dialect{
	InBand: true,
	speaks: func(h reading.Head) bool { return strings.HasPrefix(mediaType(h), "application/connect+") },
	say: func(w http.ResponseWriter, r Refusal) bool {
		end, err := json.Marshal(map[string]connectError{"error": {r.rpcStatus().name, r.Detail}})
		return err == nil && sendInBand(w, mediaType(r.Head), frame(connectEndOfStream, end))
	},
}
