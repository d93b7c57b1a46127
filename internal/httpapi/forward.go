package httpapi

import (
	"encoding/json"
	"io"
	"net/http"
	"strconv"
	"strings"

	"github.com/stepgate/stepgate/internal/gateway"
	"github.com/stepgate/stepgate/internal/gateway/dialect"
	"github.com/stepgate/stepgate/internal/gateway/proxy"
	"github.com/stepgate/stepgate/internal/gateway/reading"
	"github.com/stepgate/stepgate/internal/gateway/rules"
	"github.com/stepgate/stepgate/internal/refusal"
)

const forwardPath = "/forward-auth"

// withForwardAuth takes the questions for /forward-auth before the router does, which knows only
// some methods and answers preflights. A proxy takes any 2xx for leave, so only the gateway may give one.
func (a *API) withForwardAuth(next http.Handler) http.Handler {
	if a.Gateway == nil {
		return next
	}
	answer := a.cors(corsPolicy{requestHeaders: ownHeaders, passPreflights: true})(http.HandlerFunc(a.forwardAuth))
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == forwardPath || strings.HasPrefix(r.URL.Path, forwardPath+"/") {
			exchangeOf(r.Context()).route = forwardPath
			answer.ServeHTTP(w, r)
		} else {
			next.ServeHTTP(w, r)
		}
	})
}

// forwardAuth answers a proxy or api/guard about the request that it describes.
func (a *API) forwardAuth(w http.ResponseWriter, r *http.Request) {
	if a.ForwardAuthPeers != nil && !a.ForwardAuthPeers.has(peerOf(r)) {
		notFound(w, r)
		return
	}
	var (
		verdict gateway.Verdict
		speech  dialect.Dialect
		head    reading.Head
	)
	request, err := a.forwarded(r)
	if err == nil {
		defer request.Close()
		if head, speech = request.Head, a.dialectOf(request.Head); speech.InBand {
			speech = dialect.Dialect{}
		}
		request.ProofHeader = speech.ProofHeader
		verdict, err = a.admit(w, r, request)
	}
	if err == nil {
		identityIn(verdict).Describe(w.Header())
		return
	}
	// nginx drops this answer's body, and most statuses. Its configuration rebuilds them from these.
	problem := problemFor(w, r, err)
	if text, err := json.Marshal(problem); err == nil {
		w.Header().Set("X-Auth-Problem", string(text))
	}
	w.Header().Set("X-Auth-Status", strconv.Itoa(problem.Status))
	a.say(w, speech, dialect.Refusal{Problem: problem, Head: head}, verdict.Link)
}

func (a *API) forwarded(r *http.Request) (request gateway.Request, err error) {
	d, err := describedIn(r, strings.TrimPrefix(targetOf(r), forwardPath))
	if err != nil {
		return request, err
	} else if proxy.Disguised(r.Header) {
		return request, refusal.New(refusal.MalformedRequest, "Remove the header that is spelt like X-Auth-User-Id, X-Auth-Email, X-Auth-Amr or X-2FA.")
	}
	head, err := reading.ReadHead(d.method, d.target, r.Header)
	if err != nil {
		return request, err
	}
	var body io.Reader
	if head.Host = d.host; d.withBody {
		body = r.Body
	}
	request.Request, request.Reporter = head.With(body, r.ContentLength, a.Room), peerOf(r).String()
	request.AlsoAs, request.ProbablyBodiless = d.alsoAs, d.probablyBodiless
	request.Body.OnRequest = r.Header.Get("X-Auth-Body") == "on-request"
	if require := r.Header.Get("X-Auth-Require"); require != "" { // It can only add to the rules.
		request.CutsLargeBodies = true
		request.HidesCookies = !request.Body.OnRequest // An api/guard that cannot send a body on request drops them too.
		level, within, _ := strings.Cut(require, " within ")
		if request.AtLeast, err = rules.ParseRequirement(level, within); err != nil {
			return request, refusal.New(refusal.MalformedRequest, `Write X-Auth-Require as a level, or like "step-up within 5m".`)
		}
	}
	return request, nil
}
