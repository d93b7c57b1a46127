package httpapi

import (
	"errors"
	"net/http"
	"strings"
	"time"

	"github.com/stepgate/stepgate/internal/approval"
	"github.com/stepgate/stepgate/internal/gateway"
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
	verdict, err := a.Gateway.Admit(r.Context(), request)
	x := exchangeOf(r.Context())
	x.identity, x.route = verdict.Identity, strings.TrimSpace("gateway "+verdict.Rule.Route.String())
	if refused, ok := errors.AsType[*refusal.Error](verdict.Would); ok {
		x.would, x.reason = refused.Code, refusal.Reason(verdict.Would)
	} else if verdict.Would != nil {
		x.would, x.fault = refusal.Unavailable, verdict.Would
	}
	return verdict, err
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
	if refused.ApproveURL != "" {
		refused.DoneURL = a.PublicURL + "/approval-links/" + link.Key + "/npm"
	}
	if !speech.Say(w, refused) {
		sendProblem(w, refused.Problem)
	}
}

func identityIn(v gateway.Verdict) proxy.Identity {
	return proxy.Identity{UserID: v.CallerID(), Email: v.Identity.Email, Methods: v.Identity.Methods}
}
