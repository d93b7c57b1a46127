package httpapi

import (
	"encoding/json"
	"io"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/go-chi/chi/v5"

	"github.com/stepgate/stepgate/internal/gateway"
	"github.com/stepgate/stepgate/internal/gateway/dialect"
	"github.com/stepgate/stepgate/internal/gateway/proxy"
	"github.com/stepgate/stepgate/internal/gateway/reading"
	"github.com/stepgate/stepgate/internal/gateway/rules"
	"github.com/stepgate/stepgate/internal/refusal"
)

const forwardPath = "/forward-auth"

// described is a request as a proxy in front tells of it.
type described struct {
	method, target, host string
	withBody             bool
}

func (a *API) mountForwardAuth(router chi.Router) {
	// Only the path can say that the body comes too, since the headers and, through Caddy, the query are the client's.
	router.Handle(forwardPath, a.forwardAuth(inHeaders(false)))
	router.Handle(forwardPath+"/with-body", a.forwardAuth(inHeaders(true)))
	router.Handle(forwardPath+"/*", a.forwardAuth(asEnvoy))
}

func inHeaders(withBody bool) func(*http.Request) (described, error) {
	return func(r *http.Request) (described, error) {
		method, target := r.Header.Values("X-Forwarded-Method"), r.Header.Values("X-Forwarded-Uri")
		if len(method) != 1 || len(target) != 1 {
			return described{}, refusal.New(refusal.MalformedRequest, "The proxy must set X-Forwarded-Method and X-Forwarded-Uri, once each.")
		}
		return described{method[0], target[0], r.Header.Get("X-Forwarded-Host"), withBody}, nil
	}
}

// asEnvoy reads a question that has the request's own method and host, and its
// target appended. A client can forge the header, but cannot make Envoy send a body.
func asEnvoy(r *http.Request) (described, error) {
	if r.Header["X-Forwarded-Uri"] != nil { // A mistyped path must not be judged in place of the request.
		return described{}, refusal.New(refusal.MalformedRequest, "Ask /forward-auth with X-Forwarded-Uri, or append the path as Envoy does, but not both.")
	}
	whole := r.ContentLength > 0 && slices.Equal(r.Header["X-Envoy-Auth-Partial-Body"], []string{"false"})
	return described{r.Method, strings.TrimPrefix(r.RequestURI, forwardPath), r.Host, whole}, nil
}

// forwardAuth answers a proxy or api/guard about the request that it describes.
func (a *API) forwardAuth(read func(*http.Request) (described, error)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if a.ForwardAuthPeers != nil && !a.ForwardAuthPeers.has(peerOf(r)) {
			notFound(w, r)
			return
		}
		var (
			verdict gateway.Verdict
			speech  dialect.Dialect
			head    reading.Head
		)
		request, err := a.forwarded(r, read)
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
}

func (a *API) forwarded(r *http.Request, read func(*http.Request) (described, error)) (request gateway.Request, err error) {
	d, err := read(r)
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
