// Package proxy forwards the requests that the gateway has admitted. It streams
// both ways, and sends a request that has spent a proof no more than once.
package proxy

import (
	"errors"
	"io"
	"log"
	"log/slog"
	"maps"
	"net/http"
	"net/http/httputil"
	"net/url"
	"slices"
	"sync/atomic"
	"time"
)

// Proxy streams admitted requests to the upstream.
type Proxy struct {
	failed   func(http.ResponseWriter, *http.Request, error)
	errors   *log.Logger
	buffers  Buffers
	upstream atomic.Pointer[upstream]
}

// New returns a proxy that calls failed if the upstream gives no answer.
func New(log *slog.Logger, failed func(http.ResponseWriter, *http.Request, error)) *Proxy {
	return &Proxy{failed: failed, errors: slog.NewLogLogger(log.Handler(), slog.LevelWarn)}
}

// Call is how one request is to be sent.
type Call struct {
	Upstream     *url.URL
	PreserveHost bool
	Body         io.Reader // from its first byte
	Identity     Identity
	// Source is the client's address.
	Source           string
	FromTrustedProxy bool
	// Once is for a request that has spent a proof.
	Once bool
	// HeadersOnly drops the body of the answer.
	HeadersOnly bool
	// HTTP2 is for a request that cannot do without it, whatever the upstream's scheme.
	HTTP2 bool
	// OnAnswer is shown the headers of the upstream's answer.
	OnAnswer func(http.Header)
	// OnMessage, if set, is shown each JSON message of the answer before the client has it.
	OnMessage func([]byte)
}

// Forward sends a request on, and its answer back.
func (p *Proxy) Forward(w http.ResponseWriter, r *http.Request, c Call) {
	// Either direction may take its time, and both may flow at once.
	control := http.NewResponseController(w)
	_, _, _ = control.SetReadDeadline(time.Time{}), control.SetWriteDeadline(time.Time{}), control.EnableFullDuplex()

	to, body, own := p.upstreamAt(c.Upstream), &trackedBody{Reader: c.Body, left: r.ContentLength}, w.Header().Clone()
	beforeAnswer := func() {
		maps.Copy(w.Header(), own) // ReverseProxy clears them after a 1xx.
		// The transport may go on reading the body, and net/http must not look for another request behind it.
		if r.ContentLength != 0 && r.ProtoMajor == 1 && !body.ended.Load() {
			w.Header().Set("Connection", "close")
		}
	}
	reverse := httputil.ReverseProxy{
		Transport: to.transport(r, c), BufferPool: &p.buffers, ErrorLog: p.errors,
		Rewrite: func(r *httputil.ProxyRequest) {
			if to.aim(r); c.PreserveHost {
				r.Out.Host = r.In.Host
			}
			if c.rewriteHeaders(r); r.Out.Body != nil {
				r.Out.Body = io.NopCloser(body)
			}
			if c.OnMessage != nil {
				r.Out.Header.Del("Accept-Encoding")
			}
		},
		ModifyResponse: func(answer *http.Response) error {
			beforeAnswer()
			c.OnAnswer(answer.Header)
			c.mend(answer, to)
			reconcile(w.Header(), answer.Header)
			return nil
		},
		ErrorHandler: func(w http.ResponseWriter, r *http.Request, err error) {
			beforeAnswer()
			p.failed(w, r, err)
		},
	}
	reverse.ServeHTTP(w, r)
	if r.ContentLength != 0 && !body.ended.Load() {
		_ = control.SetReadDeadline(time.Now().Add(lingerFor))
	}
}

// lingerFor is how long the rest of a body is waited for once the answer is complete.
const lingerFor = 5 * time.Second

func (c *Call) mend(answer *http.Response, from *upstream) {
	addressesOf(from.url, answer.Request).Mend(answer.Header)
	if c.HeadersOnly {
		_ = answer.Body.Close()
		answer.Body, answer.ContentLength, answer.Trailer = http.NoBody, 0, nil
		answer.Header.Del("Content-Length")
	} else if c.OnMessage != nil && answer.StatusCode == http.StatusOK {
		watchMessages(answer, c.OnMessage)
	}
}

// reconcile prepares Stepgate's own headers for those of the upstream's answer, which are then added to them.
func reconcile(own, answer http.Header) {
	for name := range own {
		switch {
		case name == "Access-Control-Allow-Origin" || name == "Access-Control-Allow-Credentials":
			answer.Del(name) // Browsers refuse two.
		case name == "Vary" || name == "Access-Control-Expose-Headers" || name == "Set-Cookie": // These add up.
			own[name] = slices.DeleteFunc(slices.Clone(own[name]), func(value string) bool { return slices.Contains(answer[name], value) })
		case answer[name] != nil:
			delete(own, name)
		}
	}
	if answer["Content-Type"] == nil {
		own["Content-Type"] = nil // Or net/http would guess one, and might make a page of an upload.
	}
}

type trackedBody struct {
	io.Reader
	left  int64 // negative if the length is not known
	ended atomic.Bool
}

func (b *trackedBody) Read(p []byte) (int, error) {
	n, err := b.Reader.Read(p)
	// The answer may come before the read that finds the end.
	if b.left -= int64(n); b.left == 0 || errors.Is(err, io.EOF) {
		b.ended.Store(true)
	}
	return n, err
}
