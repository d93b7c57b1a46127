// Package dialect says a refusal in the way that a client understands.
//
// A dialect only words what the gateway has decided, so a client gains nothing
// by posing as another. A new one is a file, and a line in all.
package dialect

import (
	"encoding/json"
	"net/http"
	"slices"

	"github.com/stepgate/stepgate/api"
	"github.com/stepgate/stepgate/internal/gateway/reading"
	"github.com/stepgate/stepgate/internal/refusal"
)

// Dialect is one kind of client.
type Dialect struct {
	// ProofHeader is where it sends a code, if not in X-2FA.
	ProofHeader string
	// Navigates is whether a person is looking at it, so that it is led to the approval and not held.
	Navigates bool
	// WritesFirst is whether it reads no answer until it has sent its whole body.
	WritesFirst bool
	// InBand is whether it refuses with a 200, which a proxy in front would take for leave.
	InBand bool

	speaks func(reading.Head) bool
	// say returns false to leave the answer to the plain problem.
	say func(http.ResponseWriter, Refusal) bool
}

var all = []Dialect{grpc, grpcWeb, connectStream, connect, npm, yarn, git, browser, oci, mcp}

// Refusal is what there is to say.
type Refusal struct {
	api.Problem
	// DoneURL says when the approval has been decided.
	DoneURL string
	// SignIn is where the API signs people in, if the rules file says.
	SignIn string
	Head   reading.Head
	// Message is set on a route with MCP rules.
	Message *reading.Message
}

// Of returns the dialect of a request. The zero Dialect says nothing.
func Of(h reading.Head) Dialect {
	for _, d := range all {
		if d.speaks(h) {
			return d
		}
	}
	return Dialect{}
}

// Say answers, unless the plain problem is the better answer.
func (d Dialect) Say(w http.ResponseWriter, r Refusal) bool { return d.say != nil && d.say(w, r) }

// forPerson is true of the refusals that a person must act on.
func (r Refusal) forPerson() bool {
	return slices.Contains([]refusal.Code{
		refusal.OTPRequired, refusal.OTPInvalid, refusal.OTPReused, refusal.MFANotEnabled, refusal.ApprovalDeclined, refusal.TooManyAttempts,
	}, refusal.Code(r.Code))
}

func sendJSON[Body any](w http.ResponseWriter, status int, body Body) bool {
	return sendAs(w, "application/json", status, body)
}

func sendAs[Body any](w http.ResponseWriter, contentType string, status int, body Body) bool {
	w.Header().Set("Content-Type", contentType)
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // It fails only if the client has gone.
	return true
}
