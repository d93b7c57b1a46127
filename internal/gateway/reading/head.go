package reading

import (
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/stepgate/stepgate/internal/refusal"
)

// KnownMethods are all that a rule can name.
var KnownMethods = strings.Fields("GET HEAD POST PUT PATCH DELETE OPTIONS TRACE QUERY PURGE PROPFIND PROPPATCH MKCOL COPY MOVE LOCK UNLOCK")

// Head is a request without its body.
type Head struct {
	Method, Target string
	Path, Query    string // of Target, as they were sent
	Header         http.Header
	// Host is for the caller to set, if it knows where the client sent the request.
	Host string
	// AlsoAs is for the caller to set too: another method that the request may really have, where a proxy's question can be read in two ways.
	AlsoAs string
	// Methods are all that it may mean, its own first.
	Methods []string
	// Spellings are all that its path may mean. With too many, it is unread and has none.
	Spellings []Spelling
	// Steered is whether a header names another method or target than the request line.
	Steered bool

	// OtherQuery is whether a header names another query, or a charset in which this one may say something else.
	// The caller sets it too, for a cookie that may replace a parameter which a person is shown.
	OtherQuery bool

	otherTarget      bool // a header names one
	types, encodings []string
	unmounted        []string // the path without each prefix that, by a header, is not the application's
}

var errTarget = refusal.New(refusal.MalformedRequest,
	"Send a method, and a path that begins with a slash. Percent-encode any #, space or control character in it or its query.")

// @grpc/grpc-js runs a call whatever its method, so a rule for POST would miss it.
var errGRPCMethod = refusal.New(refusal.MalformedRequest, "Send gRPC as a POST.")

// ReadHead refuses a target that is not in origin form (RFC 9112, section 3.2.1),
// since servers cut such a one in different places.
func ReadHead(method, target string, header http.Header) (Head, error) {
	if method == "" || !strings.HasPrefix(target, "/") || strings.ContainsFunc(target, func(r rune) bool { return r <= ' ' || r == '#' || r == 0x7f }) {
		return Head{}, errTarget
	}
	h := Head{Method: method, Target: target, Header: header, Methods: []string{strings.ToUpper(method)}}
	h.Path, h.Query, _ = strings.Cut(target, "?")
	paths, anyMethod := []string{h.Path}, formNamesMethod(h.Query)
	var unmounted []string
	for name, values := range header {
		if Named(name, mountHeaders...) {
			unmounted = append(unmounted, withoutMount(h.Path, values)...)
		}
		for _, value := range values {
			switch {
			case Named(name, "x-http-method-override", "x-http-method", "x-method-override"):
				anyMethod = h.addMethods(value) || anyMethod
			case Named(name, targetHeaders...):
				if other := originForm(value); other != target {
					path, query, _ := strings.Cut(other, "?")
					paths, h.Steered, h.otherTarget, anyMethod = append(paths, path), true, true, anyMethod || formNamesMethod(query)
					h.OtherQuery = h.OtherQuery || query != "" && query != h.Query
				}
			case Named(name, "content-type"):
				if method != http.MethodPost && strings.Contains(strings.ToLower(value), "application/grpc") {
					return Head{}, errGRPCMethod
				}
				h.types = append(h.types, unlessDisguised(name, value))
			case Named(name, "content-encoding"):
				h.encodings = append(h.encodings, unlessDisguised(name, value))
			}
		}
	}
	if anyMethod || len(h.Methods) > len(KnownMethods) {
		h.Methods = append(h.Methods[:1], KnownMethods...)
	}
	h.OtherQuery = h.OtherQuery || h.Query != "" && slices.ContainsFunc(h.types, hasUnknownCharset) // Django decodes the query with it, body or no body.
	slices.Sort(unmounted)
	h.unmounted = slices.Compact(unmounted)
	h.Spellings = withUnmounted(spellings(paths), slices.Clone(h.unmounted))
	return h, nil
}

func (h *Head) addMethods(list string) (unread bool) {
	for method := range strings.SplitSeq(strings.ToUpper(strings.Join(strings.Fields(list), "")), ",") {
		if method != h.Methods[0] && method != "" {
			h.Methods, h.Steered = append(h.Methods, method), true
			unread = unread || !slices.Contains(KnownMethods, method) // Servers trim and fold it in their own ways.
		}
	}
	return unread
}

func originForm(target string) string {
	if u, err := url.Parse(target); err == nil && u.Host != "" {
		target = u.RequestURI()
	}
	return "/" + strings.TrimPrefix(target, "/")
}

// unlessDisguised spoils the value of a header that only some servers will find.
func unlessDisguised(name, value string) string {
	if strings.ContainsAny(name, "_.") {
		return "?"
	}
	return value
}

// Named reports whether a header has one of some lower-case names, as CGI, PHP
// and WSGI see it, where "_" and "." are "-".
func Named(header string, names ...string) bool {
	return slices.ContainsFunc(names, func(name string) bool {
		return len(name) == len(header) && strings.EqualFold(dashes.Replace(header), name)
	})
}

var dashes = strings.NewReplacer("_", "-", ".", "-")

// ContentType returns every such header that some server would find.
func (h Head) ContentType() string { return strings.Join(h.types, ", ") }

// ContentEncoding does likewise.
func (h Head) ContentEncoding() string { return strings.Join(h.encodings, ", ") }

// WantsWebSocket reports whether the request opens one. A proxy in front keeps
// Upgrade to itself, but passes the key on.
func (h Head) WantsWebSocket() bool {
	return strings.EqualFold(h.Header.Get("Upgrade"), "websocket") || h.Header.Get("Sec-WebSocket-Key") != ""
}

// IsGRPC reports whether the request is gRPC's own, and not gRPC-Web's. Its body may be a stream that waits for answers.
func (h Head) IsGRPC() bool {
	kind := strings.ToLower(h.Header.Get("Content-Type"))
	return strings.HasPrefix(kind, "application/grpc") && !strings.HasPrefix(kind, "application/grpc-web")
}

// MayClimb reports whether the target may lead out of a base path that is put before it.
func (h Head) MayClimb() bool {
	return h.Spellings == nil || h.otherTarget || slices.ContainsFunc(h.Spellings, func(s Spelling) bool { return slices.Contains(s.Exact, "..") })
}

// IsPreflight reports whether the request is as a browser sends a CORS preflight, with no credential or body.
func (r *Request) IsPreflight() bool {
	h := r.Header
	return r.Method == http.MethodOptions && h.Get("Origin") != "" && h.Get("Access-Control-Request-Method") != "" &&
		h.Get("Authorization") == "" && h.Get("Cookie") == "" && r.types == nil && r.Body.length == 0 &&
		len(r.Methods) == 1 && !r.Steered && !r.WantsWebSocket()
}

// IsWrite is true of all but a GET, HEAD or OPTIONS with no body, no override and no upgrade.
// Where the proxy in front sends no body, a Content-Type is taken for a sign of one.
func (r *Request) IsWrite(method string) bool {
	hasBody := r.Body.length != 0 || !r.Body.Sent() && (r.Body.OnRequest || r.types != nil || r.encodings != nil)
	upgrades := r.WantsWebSocket() || r.Header.Get("Upgrade") != "" || r.Header.Get("X-Forwarded-Upgrade") != "" // api/guard sets the last.
	return !IsReadMethod(method) || hasBody || len(r.Methods) > 1 || r.Steered || upgrades
}

// IsReadMethod reports whether a method should change nothing (RFC 9110, section 9.2.1).
func IsReadMethod(method string) bool {
	return method == http.MethodGet || method == http.MethodHead || method == http.MethodOptions
}
