package guard

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
)

const (
	// maxBody is one byte more than Stepgate takes, so that it refuses a body that was cut.
	maxBody = 1<<20 + 1
	// maxBuffered caps the bodies that wait for a decision, but for those that cost no more than their connection.
	maxBuffered = 64 << 20
	smallBody   = 16 << 10
)

// answer is what /forward-auth said.
type answer struct {
	status int
	header http.Header
}

var unavailable = answer{http.StatusServiceUnavailable, http.Header{
	"Retry-After":    {"2"},
	"X-Auth-Problem": {`{"code":"unavailable","detail":"The request could not be checked. Try again shortly.","status":503,"title":"Service Unavailable"}`},
}}

func (a answer) relay(w http.ResponseWriter) {
	for _, name := range []string{"WWW-Authenticate", "Retry-After", "X-Request-Id"} {
		if value := a.header.Get(name); value != "" {
			w.Header().Set(name, value)
		}
	}
	w.Header().Set("Content-Type", "application/problem+json")
	w.WriteHeader(a.status)
	_, _ = io.WriteString(w, a.header.Get("X-Auth-Problem"))
}

// decide leaves the body to stream, unless Stepgate needs it.
func (g *Guard) decide(r *http.Request, requirement string) (answer, error) {
	if r.Body == nil || r.Body == http.NoBody {
		return g.ask(r, requirement, "/forward-auth/with-body", nil)
	}
	size := int64(maxBody)
	if r.ContentLength > 0 {
		size = min(size, r.ContentLength)
	}
	kind := strings.ToLower(r.Header.Get("Content-Type"))
	smallForm := r.Method == http.MethodPost && (kind == "" || strings.Contains(kind, "form")) && size <= smallBody // It may name another method.
	if !smallForm && !strings.HasPrefix(r.Header.Get("X-2FA"), "approval_") {
		first, err := g.ask(r, requirement, "/forward-auth", nil)
		if err != nil || !strings.Contains(first.header.Get("X-Auth-Problem"), `"code":"body_required"`) {
			return first, err
		}
	}
	if size > smallBody {
		defer g.buffered.Add(-size)
		if g.buffered.Add(size) > maxBuffered {
			return answer{}, errors.New("guard: too many bodies are being read")
		}
	}
	start, err := io.ReadAll(io.LimitReader(r.Body, maxBody))
	if err != nil {
		return answer{}, fmt.Errorf("guard: reading the request's body: %w", err)
	}
	r.Body = struct {
		io.Reader
		io.Closer
	}{io.MultiReader(bytes.NewReader(start), r.Body), r.Body}
	return g.ask(r, requirement, "/forward-auth/with-body", start)
}

func (g *Guard) ask(r *http.Request, requirement, path string, body []byte) (answer, error) {
	question, err := http.NewRequestWithContext(r.Context(), http.MethodPost, g.url+path, bytes.NewReader(body))
	if err != nil {
		return answer{}, err
	}
	question.Header = r.Header.Clone()
	// With an idempotency key, net/http would repeat a question whose code may be spent.
	for _, name := range []string{"Connection", "Expect", "Idempotency-Key", "X-Idempotency-Key", "Te", "Upgrade"} {
		question.Header.Del(name)
	}
	if upgrade := strings.Join(r.Header.Values("Upgrade"), ", "); upgrade != "" {
		question.Header.Set("X-Forwarded-Upgrade", upgrade)
	}
	target := r.RequestURI // as the client sent it, whatever prefix a router has stripped
	if !strings.HasPrefix(target, "/") {
		target = r.URL.RequestURI()
	}
	question.Header.Set("X-Forwarded-Method", r.Method)
	question.Header.Set("X-Forwarded-Uri", target)
	question.Header.Set("X-Forwarded-Host", r.Host)
	if r.TLS != nil {
		question.Header.Set("X-Forwarded-Proto", "https")
	}
	question.Header.Set("X-Auth-Require", requirement)
	question.Header.Set("X-Auth-Body", "on-request")
	if peer, _, err := net.SplitHostPort(r.RemoteAddr); err == nil {
		question.Header.Add("X-Forwarded-For", peer)
	}
	response, err := g.Client.Do(question)
	if err != nil {
		return answer{}, err
	}
	defer response.Body.Close()
	_, _ = io.CopyN(io.Discard, response.Body, 4096) // so that the connection can be used again

	// A 200 from anything but /forward-auth must not let a request pass.
	ids := response.Header.Values("X-Auth-User-Id")
	passed := response.StatusCode == http.StatusOK && len(ids) == 1 && (ids[0] != "" || requirement == "public")
	if !passed && (response.StatusCode < http.StatusBadRequest || response.Header.Get("X-Auth-Problem") == "") {
		return answer{}, fmt.Errorf("guard: %s answered %s; check the URL, and that STEPGATE_RULES is set", g.url+path, response.Status)
	}
	return answer{response.StatusCode, response.Header}, nil
}
