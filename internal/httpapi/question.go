package httpapi

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"golang.org/x/net/http/httpguts"

	"github.com/stepgate/stepgate/internal/gateway/reading"
	"github.com/stepgate/stepgate/internal/refusal"
)

// described is a request as a proxy in front tells of it.
type described struct {
	method, target, host string
	withBody             bool
	alsoAs               string // another method that it may really have
	probablyBodiless     bool
}

var errDisagree = refusal.New(refusal.MalformedRequest, "The headers that name this request's method or target disagree. Remove those that the client has sent.")

// A server may build the request's URL from its host, and then route by that.
var errHost = refusal.New(refusal.MalformedRequest, "Send a host name, with no path in it.")

// describedIn reads a question to /forward-auth, given what follows that in its target.
// A proxy passes the client's headers on, so all sources that name the request must agree.
func describedIn(r *http.Request, appended string) (d described, err error) {
	// Only the path can say that the body comes too, since the headers and, through Caddy, the query are the client's.
	switch path, _, _ := strings.Cut(appended, "?"); {
	case path == "" && r.Header["X-Forwarded-Uri"] == nil && r.Header["X-Original-Method"] != nil:
		d, err = asIngress(r.Header)
	case path == "" || path == "/with-body":
		d, err = inHeaders(r.Header, path != "")
	default:
		d, err = asEnvoy(r, appended)
	}
	if err != nil {
		return d, err
	} else if r.Header["X-Original-Method"] != nil && r.Header["X-Original-Url"] != nil {
		original, err := asIngress(r.Header)
		d.host = cmp.Or(d.host, original.host)
		otherHost := r.Header["X-Forwarded-Uri"] != nil && d.host != original.host // With the path appended, the host may be Stepgate's own.
		if err != nil || original.method != d.method || original.target != d.target || otherHost {
			return d, errDisagree
		}
	}
	if first, _, _ := strings.Cut(d.host, ","); !httpguts.ValidHostHeader(first) {
		return d, errHost
	}
	for _, name := range reading.SteeringHeaders(r.Header, true) {
		if slices.ContainsFunc(r.Header[name], func(value string) bool { return !d.agreesWith(name, value) }) {
			return d, refusal.New(refusal.MalformedRequest, fmt.Sprintf("Remove the header %.64s, which could make the API take this request for another.", name))
		}
	}
	return d, nil
}

// agreesWith reports whether a steering header only repeats what is known. A proxy
// further out may give the path as it was before it took a prefix off.
func (d described) agreesWith(name, value string) bool {
	switch path, _, _ := strings.Cut(d.target, "?"); name {
	case "X-Forwarded-Method", "X-Original-Method":
		return value == d.method
	case "X-Forwarded-Uri", "X-Forwarded-Url", "X-Original-Uri":
		return strings.HasSuffix(value, d.target)
	case "X-Forwarded-Path":
		return strings.HasSuffix(value, path)
	}
	return false
}

// inHeaders reads the question of nginx, Caddy, Traefik and api/guard.
func inHeaders(h http.Header, withBody bool) (described, error) {
	method, target := h.Values("X-Forwarded-Method"), h.Values("X-Forwarded-Uri")
	if len(method) != 1 || len(target) != 1 {
		return described{}, refusal.New(refusal.MalformedRequest, "The proxy must set X-Forwarded-Method and X-Forwarded-Uri, once each.")
	}
	return described{method: method[0], target: target[0], host: h.Get("X-Forwarded-Host"), withBody: withBody}, nil
}

// asIngress reads the question of ingress-nginx, whose URL is $scheme://$http_host$request_uri.
func asIngress(h http.Header) (described, error) {
	method, url := h.Values("X-Original-Method"), h.Values("X-Original-Url")
	if len(method) == 1 && len(url) == 1 {
		_, rest, _ := strings.Cut(url[0], "://")
		if host, path, found := strings.Cut(rest, "/"); found {
			return described{method: method[0], target: "/" + path, host: host}, nil
		}
	}
	return described{}, refusal.New(refusal.MalformedRequest, "The proxy must set X-Original-Method and a whole URL in X-Original-URL, once each.")
}

// asEnvoy reads a question that has the request's own method and host, and its
// target appended. A client can forge the header, but cannot make Envoy send a body.
func asEnvoy(r *http.Request, target string) (described, error) {
	if r.Header["X-Forwarded-Uri"] != nil { // A mistyped path must not be judged in place of the request.
		return described{}, refusal.New(refusal.MalformedRequest, "Ask /forward-auth with X-Forwarded-Uri, or append the path as Envoy does, but not both.")
	}
	d := described{method: r.Method, target: target, host: r.Host}
	d.withBody = r.ContentLength > 0 && slices.Equal(r.Header["X-Envoy-Auth-Partial-Body"], []string{"false"})
	// ingress-nginx asks with a GET whatever the method. A client of Envoy can send the same, so it is judged as both.
	if original := r.Header.Get("X-Original-Method"); r.Method == http.MethodGet && original != "" && original != r.Method {
		d.method, d.alsoAs = original, r.Method
	}
	// Envoy asks alike about a request with no body and one whose body it keeps back.
	// A body means nothing with these methods (RFC 9110, section 9.3), unless it has a type.
	d.probablyBodiless = (d.method == http.MethodDelete || reading.IsReadMethod(d.method)) && r.ContentLength == 0 && r.Header["Content-Type"] == nil
	return d, nil
}
