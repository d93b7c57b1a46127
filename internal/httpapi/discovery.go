package httpapi

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"regexp"
	"strings"

	"github.com/stepgate/stepgate/internal/gateway"
	"github.com/stepgate/stepgate/internal/gateway/dialect"
	"github.com/stepgate/stepgate/internal/gateway/proxy"
	"github.com/stepgate/stepgate/internal/gateway/reading"
	"github.com/stepgate/stepgate/internal/refusal"
)

const resourceMetadata = "/.well-known/oauth-protected-resource" // RFC 9728, section 3

// forDiscovery finds the parameters of a challenge with which an MCP client begins OAuth.
var forDiscovery = regexp.MustCompile(`\b(resource_metadata|scope)="[^"\\]*"`)

// withDiscovery adds to the refusal of an unknown MCP caller what the server itself would have said of its OAuth metadata.
func (p reverseProxy) withDiscovery(r *http.Request, head reading.Head, v gateway.Verdict, err error) error {
	refused, _ := errors.AsType[*refusal.Error](err)
	if !refusal.Is(err, refusal.InvalidToken) || v.Rules == nil || v.Rules.Callers == nil || !dialect.IsMCP(head) {
		return err
	}
	parameters := p.discover(r, head)
	if parameters == "" {
		return err
	}
	told := *refused
	told.Challenge = challenge(refusal.InvalidToken, r) + ", " + parameters
	return &told
}

// discover asks the server for its own challenge or, failing that, looks in the two usual places.
func (p reverseProxy) discover(r *http.Request, head reading.Head) string {
	own := p.askAsStranger(r, http.MethodPost, head.Path, `{"jsonrpc":"2.0","id":0,"method":"ping"}`)
	found := strings.Join(forDiscovery.FindAllString(strings.Join(own.header.Values("WWW-Authenticate"), ", "), -1), ", ")
	if strings.Contains(found, "resource_metadata=") {
		return found
	}
	for _, path := range []string{resourceMetadata + strings.TrimSuffix(head.Path, "/"), resourceMetadata} {
		if !strings.ContainsAny(path, `"\`) && p.askAsStranger(r, http.MethodGet, path, "").status == http.StatusOK {
			return `resource_metadata="` + p.schemeOf(r) + "://" + head.Host + path + `"`
		}
	}
	return ""
}

// askAsStranger sends the upstream a request with no credential, and only if the rules would let anyone send it.
func (p reverseProxy) askAsStranger(beside *http.Request, method, path, body string) *answerHead {
	answer := &answerHead{header: http.Header{}}
	ctx, cancel := context.WithTimeout(beside.Context(), requestTimeout)
	defer cancel()
	r, err := http.NewRequestWithContext(ctx, method, path, strings.NewReader(body))
	if err != nil || r.URL.Host != "" {
		return answer
	}
	r.RequestURI, r.Host, r.RemoteAddr, r.TLS = path, beside.Host, beside.RemoteAddr, beside.TLS
	for _, name := range []string{"X-Forwarded-Host", "X-Forwarded-Proto"} {
		if value := beside.Header.Get(name); value != "" {
			r.Header.Set(name, value)
		}
	}
	if r.Header.Set("Accept", "application/json, text/event-stream"); body != "" {
		r.Header.Set("Content-Type", "application/json")
	}
	head, err := p.headOf(r)
	if err != nil {
		return answer
	}
	request := gateway.Request{Request: head.With(r.Body, r.ContentLength, p.Room), Proxied: true}
	defer request.Close()
	if verdict, err := p.Gateway.Admit(ctx, request); err == nil {
		p.upstream.Forward(answer, r, proxy.Call{
			Upstream: verdict.Rules.Upstream, PreserveHost: verdict.Rules.PreserveHost, Body: request.Onward(), HeadersOnly: true,
			Source: exchangeOf(ctx).source, FromTrustedProxy: p.TrustedProxies.has(peerOf(r)), OnAnswer: func(http.Header) {},
		})
	}
	return answer
}

// answerHead keeps the status and the headers of an answer.
type answerHead struct {
	status int
	header http.Header
}

func (a *answerHead) Header() http.Header    { return a.header }
func (a *answerHead) WriteHeader(status int) { a.status = status }

func (a *answerHead) Write(p []byte) (int, error) {
	a.status = cmp.Or(a.status, http.StatusOK)
	return len(p), nil
}
