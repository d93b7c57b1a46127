package caller

import (
	"context"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/stepgate/stepgate/internal/setting"
)

const (
	fetchTimeout   = 3 * time.Second
	maxAnswerBytes = 256 << 10
)

// fetcher makes requests that are bounded in time and size, and follows no redirect.
type fetcher struct {
	transport http.RoundTripper
	timeout   time.Duration
}

func newFetcher() fetcher {
	return fetcher{timeout: fetchTimeout, transport: &http.Transport{
		Proxy:                  http.ProxyFromEnvironment,
		TLSHandshakeTimeout:    fetchTimeout,
		MaxIdleConnsPerHost:    64,
		IdleConnTimeout:        4 * time.Second, // Node.js closes an idle connection after 5.
		MaxResponseHeaderBytes: maxAnswerBytes,
	}}
}

type answer struct {
	status int
	header http.Header
	body   []byte // of a 2xx only
}

// question is a request to a source.
type question struct {
	method string
	url    *url.URL
	host   string // if not the url's
	header http.Header
	body   string
	most   int // of the answer's body; with 0, it is not read
}

func (f fetcher) get(ctx context.Context, u *url.URL, h http.Header) (answer, error) {
	return f.send(ctx, question{method: http.MethodGet, url: u, header: h, most: maxAnswerBytes})
}

func (f fetcher) send(ctx context.Context, q question) (answer, error) {
	ctx, cancel := context.WithTimeout(ctx, f.timeout)
	defer cancel()
	request := (&http.Request{Method: q.method, URL: q.url, Host: q.host, Header: http.Header{"Accept": {"application/json"}, "User-Agent": {"Stepgate"}}}).WithContext(ctx)
	if maps.Copy(request.Header, q.header); q.body != "" {
		request.Body, request.ContentLength = io.NopCloser(strings.NewReader(q.body)), int64(len(q.body))
	}
	response, err := f.transport.RoundTrip(request)
	if err != nil {
		return answer{}, fmt.Errorf("%s gave no answer: %w", shown(q.url), err)
	}
	defer response.Body.Close()
	a := answer{status: response.StatusCode, header: response.Header}
	if a.status/100 != 2 || q.most == 0 {
		_, _ = io.CopyN(io.Discard, response.Body, min(max(response.ContentLength, 0), 4<<10)) // so that the connection can be used again
	} else if a.body, err = readAtMost(response.Body, q.most); err != nil {
		return answer{}, fmt.Errorf("reading %s: %w", shown(q.url), err)
	}
	return a, nil
}

func readAtMost(r io.Reader, most int) ([]byte, error) {
	body, err := io.ReadAll(io.LimitReader(r, int64(most)+1))
	if len(body) > most {
		return nil, fmt.Errorf("it is over %d KiB", most>>10)
	}
	return body, err
}

func (a answer) unexpected(u *url.URL) error {
	if a.status/100 == 3 {
		return fmt.Errorf("%s answered %d, and redirects are not followed", shown(u), a.status)
	}
	return fmt.Errorf("%s answered %d", shown(u), a.status)
}

// shown leaves out the query, which may hold a key.
func shown(u *url.URL) string { return u.Scheme + "://" + u.Host + u.EscapedPath() }

// webURL returns nil for anything but an HTTP or HTTPS URL with no password.
func webURL(text string) *url.URL {
	u, err := url.Parse(text)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "" || u.User != nil || u.Fragment != "" {
		return nil
	}
	return u
}

func (d *description) warnIfExposed(u *url.URL) {
	if u.Scheme == "http" && !setting.IsLoopback(u.Hostname()) {
		d.warnings = append(d.warnings, shown(u)+" is not HTTPS, so whoever is on that network can pass for any caller")
	}
}
