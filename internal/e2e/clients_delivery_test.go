//go:build clients

package e2e

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stepgate/stepgate/internal/e2e/spelling"
)

// countedApp is a running framework.
type countedApp struct {
	t    *testing.T
	url  string
	runs *os.File
	sent int
	// http2 is set for an app that speaks only HTTP/2.
	http2 *http.Transport
}

func (f framework) start(t *testing.T) *countedApp {
	runs := must(os.Create(filepath.Join(t.TempDir(), "runs")))
	t.Cleanup(func() { _ = runs.Close() })
	app := &countedApp{t: t, url: f.serve(t, runs.Name()), runs: runs}
	if f.speaksGRPC() {
		app.http2 = &http.Transport{Protocols: onlyHTTP2(), DisableCompression: true}
	}
	return app
}

// front serves a replica's proxy in the app's version of HTTP, and returns its URL.
func (a *countedApp) front(s *service) string {
	proxy := httptest.NewUnstartedServer(s.replica.API.ProxyHandler())
	if a.http2 != nil {
		proxy.Config.Protocols = onlyHTTP2()
	}
	proxy.Start()
	a.t.Cleanup(proxy.Close)
	return proxy.URL
}

// effect is what came of some bytes. Its status is 0 if the server hung up on them.
type effect struct {
	sent   []byte
	status int
	header http.Header
	body   string
	// protected and unnamed count the runs of the two kinds of handler that spelling.API describes.
	protected, unnamed int
}

// deliver sends bytes to the app or to its proxy.
func (a *countedApp) deliver(url string, request []byte, readBody bool) (got effect) {
	a.sent++
	if a.http2 != nil {
		got = a.overHTTP2(url, request)
	} else {
		got = a.overHTTP1(url, request, readBody)
	}
	got.sent = request
	for line := range bytes.Lines(must(io.ReadAll(a.runs))) {
		if bytes.HasPrefix(line, []byte("unnamed")) {
			got.unnamed++
		} else {
			got.protected++
		}
	}
	return got
}

// overHTTP1 sends the bytes as they are, on a connection of their own.
func (a *countedApp) overHTTP1(url string, request []byte, readBody bool) (got effect) {
	conn := must(net.Dial("tcp", strings.TrimPrefix(url, "http://")))
	defer conn.Close()
	check(a.t, conn.(*net.TCPConn).SetLinger(0)) // A long run would leave every port in TIME_WAIT.
	check(a.t, conn.SetDeadline(time.Now().Add(time.Minute)))
	go func() { _, _ = conn.Write(request) }() // A server may answer before it has read everything.

	method, _, _ := bytes.Cut(request, []byte(" "))
	for reader := bufio.NewReader(conn); got.status < http.StatusOK; {
		response, err := http.ReadResponse(reader, &http.Request{Method: string(method)}) //nolint:bodyclose // Closing would wait for a body that may never come.
		if errors.Is(err, os.ErrDeadlineExceeded) {
			a.t.Fatalf("%s gave no answer to %s", url, spelling.Quote(request))
		} else if err != nil {
			return effect{}
		}
		// After an override to HEAD, a server announces a body that never comes.
		if got.status, got.header = response.StatusCode, response.Header; readBody {
			body, _ := io.ReadAll(response.Body)
			got.body = string(body)
		}
	}
	return got
}

// overHTTP2 sends the method, target, headers and body of an HTTP/1.1 request as a gRPC call.
// What HTTP/2 cannot carry, such as a target that does not begin with a slash, counts as hung up on.
func (a *countedApp) overHTTP2(url string, request []byte) effect {
	head, body, _ := strings.Cut(string(request), "\r\n\r\n")
	lines := strings.Split(head, "\r\n")
	first := strings.Split(lines[0], " ")
	ctx, cancel := context.WithTimeout(a.t.Context(), time.Minute)
	defer cancel()
	r := must(http.NewRequestWithContext(ctx, first[0], url, strings.NewReader(body)))
	r.URL.Opaque = "//" + r.Host + first[1] // net/http takes the host off again, and sends the rest untidied.
	for _, line := range lines[1:] {
		name, value, _ := strings.Cut(line, ": ")
		r.Header.Add(name, value)
	}
	conn := must(a.http2.NewClientConn(ctx, "http", r.Host)) // A Transport would send a refused request again and again.
	defer conn.Close()
	response, err := conn.RoundTrip(r)
	if errors.Is(err, context.DeadlineExceeded) {
		a.t.Fatalf("%s gave no answer to %s", url, spelling.Quote(request))
	} else if err != nil {
		return effect{}
	}
	defer response.Body.Close()
	answer, _ := io.ReadAll(response.Body)
	got := effect{status: response.StatusCode, header: response.Header, body: string(answer)}
	// A call that fails still has the status 200, and must not be taken for one that worked.
	if code := cmp.Or(response.Header.Get("Grpc-Status"), response.Trailer.Get("Grpc-Status")); got.status == http.StatusOK && code != "0" {
		got.status, got.body = http.StatusBadRequest, "gRPC status "+code
	}
	return got
}
