// Package guard is net/http middleware that has Stepgate decide who may call a route.
//
//	g := guard.New("http://127.0.0.1:8080")
//	mux.Handle("GET /accounts", g.Session(accounts))
//	mux.Handle("POST /transfers", g.StepUp(transfer))
//
// A handler finds its caller with [IdentityFrom]. A refusal goes to the client
// as Stepgate wrote it. If Stepgate cannot be asked, the answer is a 503 and the
// handler does not run.
//
// Stepgate must have a rules file (STEPGATE_RULES), if only "default: session".
// Where that and the route differ, the stricter wins. List this server in
// STEPGATE_TRUSTED_PROXIES for the history to show its clients' addresses.
//
// # Compatibility
//
// Programs that use this package keep working in later releases. It imports
// only the standard library.
package guard

import (
	"context"
	"net/http"
	"strings"
	"sync/atomic"
	"time"
)

// Guard asks one Stepgate.
type Guard struct {
	// Client may be replaced before the first request. It must not follow redirects.
	Client *http.Client
	// OnError, if set, is told why Stepgate could not be asked.
	OnError func(*http.Request, error)

	url      string
	buffered *atomic.Int64 // bytes
}

// New returns a Guard for the Stepgate at a URL.
func New(stepgateURL string) *Guard {
	return &Guard{url: strings.TrimRight(stepgateURL, "/"), buffered: new(atomic.Int64), Client: &http.Client{
		Timeout:       15 * time.Second,
		Transport:     &http.Transport{MaxIdleConnsPerHost: 64, IdleConnTimeout: time.Minute},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}
}

// Rules lets the rules file alone decide. It can wrap a whole router.
func (g *Guard) Rules(next http.Handler) http.Handler { return g.require("public", next) }

// Session needs a live session.
func (g *Guard) Session(next http.Handler) http.Handler { return g.require("session", next) }

// StepUp needs a fresh code or an approval in X-2FA. Wrap a route once: a second guard would find the code spent.
func (g *Guard) StepUp(next http.Handler) http.Handler { return g.require("step-up", next) }

// StepUpWithin is StepUp, with one code covering the session's calls for up to 24 hours.
func (g *Guard) StepUpWithin(window time.Duration) func(http.Handler) http.Handler {
	return func(next http.Handler) http.Handler { return g.require("step-up within "+window.String(), next) }
}

// Approval needs an approval of this very request, whose body may be up to 1 MiB.
func (g *Guard) Approval(next http.Handler) http.Handler { return g.require("approval", next) }

// Identity is who made a request.
type Identity struct {
	UserID  string // with a caller in the rules file, NAME:SUBJECT
	Email   string
	Methods []string // as in a JWT's amr, with this request's proof
}

type identityKey struct{}

// IdentityFrom returns the caller of a guarded route. A public route has none.
func IdentityFrom(ctx context.Context) (Identity, bool) {
	identity, ok := ctx.Value(identityKey{}).(Identity)
	return identity, ok
}

func (g *Guard) require(requirement string, next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		r = r.Clone(r.Context())
		for name := range r.Header {
			switch strings.NewReplacer("_", "-", ".", "-").Replace(strings.ToLower(name)) {
			case "x-auth-user-id", "x-auth-email", "x-auth-amr":
				delete(r.Header, name)
			}
		}
		// Java offers h2c on every request. A handler that took it up would serve further requests unasked.
		if strings.Contains(strings.ToLower(strings.Join(r.Header.Values("Upgrade"), ",")), "h2c") {
			r.Header.Del("Upgrade")
		}
		answer, err := g.decide(r, requirement)
		if err != nil {
			if g.OnError != nil {
				g.OnError(r, err)
			}
			answer = unavailable
		}
		for _, renewed := range answer.header.Values("Set-Cookie") { // by the API's whoami
			w.Header().Add("Set-Cookie", renewed)
		}
		if answer.status != http.StatusOK {
			answer.relay(w)
			return
		}
		r.Header.Del("X-2FA")
		if id := answer.header.Get("X-Auth-User-Id"); id != "" {
			identity := Identity{UserID: id, Email: answer.header.Get("X-Auth-Email"), Methods: strings.Fields(answer.header.Get("X-Auth-Amr"))}
			r = r.WithContext(context.WithValue(r.Context(), identityKey{}, identity))
		}
		next.ServeHTTP(w, r)
	})
}
