package gateway

import (
	"github.com/stepgate/stepgate/internal/approval"
	"github.com/stepgate/stepgate/internal/gateway/caller"
	"github.com/stepgate/stepgate/internal/gateway/reading"
	"github.com/stepgate/stepgate/internal/gateway/rules"
	"github.com/stepgate/stepgate/internal/session"
)

// Request is a request for the upstream.
type Request struct {
	*reading.Request
	Bearer           string
	FromTrustedProxy bool
	// Via, if set, is called only if the caller must be found.
	Via func() *caller.Via
	// HidesCookies is whether the request may have cookies that Stepgate is not shown.
	HidesCookies bool
	// AtLeast is the route's own requirement, from api/guard. It can only add to the rules.
	AtLeast rules.Requirement
	// ProbablyBodiless is whether a body that is not sent most likely does not exist.
	ProbablyBodiless bool
	// CutsLargeBodies is whether its way in sends only the start of a body over 1 MiB, whatever the file's maxBody.
	CutsLargeBodies bool
	// MayStream is whether its body comes over HTTP/2 with no declared length.
	MayStream bool
	// Proxied is whether Stepgate itself will forward it.
	Proxied bool
	// MayHold is whether its refusal may come with a Hold.
	MayHold bool
	// ProofHeader is where its kind of client sends a code, beside X-2FA.
	ProofHeader string
	// Return is how its browser gets back from an approval.
	Return *approval.Return
	// Resumed is whether it is a recorded form, which only its own approval may let pass.
	Resumed bool
	// Reporter is the peer that has described the request to /forward-auth.
	Reporter string
}

func (r Request) forSource() caller.Request {
	asked := caller.Request{Header: r.Header, FromTrustedProxy: r.FromTrustedProxy}
	if r.Via != nil {
		asked.Via = r.Via()
	}
	return asked
}

// Verdict is what Admit has learnt, even of a request that it refuses.
type Verdict struct {
	Rules *rules.File
	rules.Judgement
	Identity   session.Identity // zero on a public route
	ProofSpent bool
	// SetCookies are those that whoami has renewed. They must reach the client, whatever the verdict.
	SetCookies []string
	Link       approval.Link // that a person has been asked on, if any
	Hold       *Hold         // if the request may wait for that link
	Rounds     *Rounds       // if it calls a tool that may ask for input
	Would      error         // the refusal, had the rules been enforced
}

// CallerID is the name by which the upstream knows the caller. It is empty on a public route.
func (v Verdict) CallerID() string { return callerID(v.Identity) }
