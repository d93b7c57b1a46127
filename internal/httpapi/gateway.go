package httpapi

import (
	"errors"
	"maps"
	"net/http"
	"strings"
	"time"

	"github.com/stepgate/stepgate/internal/approval"
	"github.com/stepgate/stepgate/internal/gateway"
	"github.com/stepgate/stepgate/internal/gateway/caller"
	"github.com/stepgate/stepgate/internal/gateway/dialect"
	"github.com/stepgate/stepgate/internal/gateway/proxy"
	"github.com/stepgate/stepgate/internal/gateway/reading"
	"github.com/stepgate/stepgate/internal/refusal"
)

// bodyTimeout is how long a body that a rule needs may take. It is nginx's own.
const bodyTimeout = time.Minute

func (a *API) admit(w http.ResponseWriter, r *http.Request, request gateway.Request) (gateway.Verdict, error) {
	if r.ContentLength != 0 {
		control, limit := http.NewResponseController(w), time.Now().Add(bodyTimeout)
		_, _ = control.SetReadDeadline(limit), control.SetWriteDeadline(limit.Add(2*requestTimeout))
	}
	request.Bearer, request.FromTrustedProxy = bearerToken(r), a.TrustedProxies.has(peerOf(r))
	request.Via = func() *caller.Via { return a.via(r, request) }
	verdict, err := a.Gateway.Admit(r.Context(), request)
	if verdict.SetCookies != nil {
		renewed := http.Header{"Set-Cookie": verdict.SetCookies}
		if request.Proxied {
			proxy.Addresses{Upstream: proxy.Address(verdict.Rules.Upstream), Scheme: a.schemeOf(r), Host: request.Host}.Mend(renewed)
		}
		maps.Copy(w.Header(), renewed)
	}
	x := exchangeOf(r.Context())
	x.identity, x.route = verdict.Identity, strings.TrimSpace("gateway "+verdict.Rule.Route.String())
	if refused, ok := errors.AsType[*refusal.Error](verdict.Would); ok {
		x.would, x.reason = refused.Code, refusal.Reason(verdict.Would)
	} else if verdict.Would != nil {
		x.would, x.fault = refusal.Unavailable, verdict.Would
	}
	return verdict, err
}

// fromProxy are further headers with which a proxy in front says how a request came.
var fromProxy = []string{"X-Forwarded-Proto", "X-Forwarded-Host", "X-Forwarded-Port", "X-Forwarded-Prefix", "X-Forwarded-Scheme", "X-Forwarded-Ssl", "X-Real-Ip"}

// via returns what the upstream would be told of a request's way. Some apps tie a session to that, or to the User-Agent.
func (a *API) via(r *http.Request, request gateway.Request) *caller.Via {
	via := &caller.Via{Host: request.Host, Header: http.Header{
		"X-Forwarded-For": {exchangeOf(r.Context()).source}, "X-Forwarded-Host": {request.Host}, "User-Agent": {r.UserAgent()},
	}}
	if request.Proxied { // Otherwise only the proxy in front knows the scheme.
		via.Host = r.Host
		via.Header.Set("X-Forwarded-Proto", a.schemeOf(r))
	}
	for _, name := range fromProxy {
		if value := r.Header.Get(name); value != "" && (request.FromTrustedProxy || !request.Proxied) {
			via.Header.Set(name, value)
		}
	}
	return via
}

// dialectOf leaves a rules file with no links to the plain problem.
func (a *API) dialectOf(head reading.Head) dialect.Dialect {
	if !a.Gateway.Rules.Load().Links {
		return dialect.Dialect{}
	}
	return dialect.Of(head)
}

func (a *API) refuse(w http.ResponseWriter, r *http.Request, speech dialect.Dialect, head reading.Head, v gateway.Verdict, err error) {
	w.Header().Set("Cache-Control", "no-store")
	a.say(w, speech, dialect.Refusal{Problem: problemFor(w, r, err), Head: head, Message: v.Message}, v.Link)
}

func (a *API) say(w http.ResponseWriter, speech dialect.Dialect, refused dialect.Refusal, link approval.Link) {
	if refused.SignIn = a.Gateway.Rules.Load().Callers.SignIn(); refused.ApproveURL != "" {
		refused.DoneURL = a.PublicURL + "/approval-links/" + link.Key + "/npm"
	}
	if !speech.Say(w, refused) {
		sendProblem(w, refused.Problem)
	}
}

func identityIn(v gateway.Verdict) proxy.Identity {
	return proxy.Identity{UserID: v.CallerID(), Email: v.Identity.Email, Methods: v.Identity.Methods}
}
