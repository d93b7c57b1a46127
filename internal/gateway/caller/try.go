package caller

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
)

// Try asks the sources whether they are there and answer as they should, and names the likely cause if not.
// The request has no credential, or a good one, with which more can be found out.
func (c *Config) Try(ctx context.Context, r Request) (report string, err error) {
	if w, isWhoami := c.source.(*whoami); isWhoami {
		report, err = c.tryWhoami(ctx, w, r)
	} else {
		report, err = c.source.(selfTrying).try(ctx)
	}
	if err == nil && c.also != nil {
		var second string
		second, err = c.tryWhoami(ctx, c.also, r)
		report += "; also: " + second
	}
	return report, err
}

// selfTrying is a source that needs no request to be tried.
type selfTrying interface {
	try(ctx context.Context) (report string, err error)
}

var _ = []selfTrying{(*header)(nil), (*jwt)(nil)}

func (c *Config) tryWhoami(ctx context.Context, w *whoami, r Request) (string, error) {
	given, err := c.credentialsFor(&w.description, r.Header)
	if err != nil {
		return "", err
	}
	report, err := w.trySignedOut(ctx, Request{Via: r.Via})
	if err != nil {
		return "", err
	}
	if _, readsJSON := w.reader.(*person); !readsJSON && !w.readsPages {
		if a, err := w.ask(ctx, Request{Via: r.Via, Header: w.wrongCredential()}); err != nil {
			return "", err
		} else if a.status/100 == 2 {
			return "", fmt.Errorf("%s lets anyone in: it answers %d to a wrong credential; point url at a route that checks it", shown(w.url), a.status)
		}
		report += ", and a wrong one is refused"
	}
	switch {
	case len(given) > 0:
		subject, err := w.trySignedIn(ctx, Request{Via: r.Via, Header: given})
		return report + "; the credential belongs to " + c.Name + ":" + subject, err
	case len(r.Header) > 0 && w.cookie != "" && w != c.also:
		report += "; --token-file has no cookie named " + w.cookie + ", so write it as Cookie: " + w.cookie + "=VALUE"
	case w.readsPages:
		report += "; to try the selector, give a signed-in credential with --token-file"
	}
	return report, nil
}

func (w *whoami) trySignedOut(ctx context.Context, r Request) (string, error) {
	a, err := w.ask(ctx, r)
	if err == nil {
		err = w.misdirected(a, r)
	}
	if err != nil {
		return "", err
	}
	_, err = w.callerIn(ctx, a, nil)
	nobody, isUnknown := errors.AsType[*Unknown](err)
	switch {
	case w.reader == (basicName{}) && a.status/100 == 2, err == nil:
		return "", fmt.Errorf("%s lets anyone in: it names a caller for a request with no credential; point url and subject at what only a signed-in user has", shown(w.url))
	case !isUnknown || nobody.mistake:
		return "", err
	case a.status/100 == 3:
		return fmt.Sprintf("with no credential, whoami redirects to %s, which counts as signed out", a.location(w.url).Path), nil
	}
	return "with no credential, " + nobody.Reason, nil
}

func (w *whoami) trySignedIn(ctx context.Context, r Request) (subject string, err error) {
	a, err := w.ask(ctx, r)
	if err == nil {
		err = w.misdirected(a, r)
	}
	if err != nil {
		return "", err
	} else if a.status/100 == 3 {
		return "", fmt.Errorf("with the credential, %s redirects to %s, and no redirect is followed; if the credential is good, point url at the page itself",
			shown(w.url), a.location(w.url).Path)
	}
	who, err := w.callerIn(ctx, a, r.Header)
	if err == nil {
		err = w.confirm(ctx, r)
	}
	if err != nil {
		return "", fmt.Errorf("with the credential, %w", err)
	}
	return who.Subject, nil
}

// misdirected explains an answer that says that the question went to the wrong place.
func (w *whoami) misdirected(a answer, r Request) error {
	host := w.url.Host
	if w.preserveHost && r.Via != nil {
		host = r.Via.Host
	}
	const advice = "if the app checks Host or forces HTTPS, set preserveHost: true, and give its address with --origin"
	to := a.location(w.url)
	samePage := a.status/100 == 3 && strings.TrimSuffix(to.Path, "/") == strings.TrimSuffix(w.url.Path, "/") && to.RawQuery == w.url.RawQuery
	// An API that wants a token says so in JSON or in a challenge.
	refusesHost := a.status == http.StatusBadRequest && a.header["Www-Authenticate"] == nil && !strings.Contains(a.header.Get("Content-Type"), "json")
	switch {
	case samePage && to.Path != w.url.Path:
		return fmt.Errorf("%s redirects to %s, and no redirect is followed; write that path in url", shown(w.url), to.Path)
	case samePage:
		return fmt.Errorf("%s redirects to %s, so the host %s or the scheme is wrong; %s", shown(w.url), shown(to), host, advice)
	case refusesHost || a.status == http.StatusMisdirectedRequest:
		return fmt.Errorf("%s answered %d, so the host %s may be wrong; %s", shown(w.url), a.status, host, advice)
	case a.status == http.StatusNotFound:
		return fmt.Errorf("%s answered 404, so the path or the host %s is wrong", shown(w.url), host)
	}
	return nil
}

func (a answer) location(from *url.URL) *url.URL {
	if to, err := from.Parse(a.header.Get("Location")); err == nil {
		return to
	}
	return &url.URL{}
}

// wrongCredential returns one in each place that is checked.
func (w *whoami) wrongCredential() http.Header {
	h := http.Header{}
	for _, name := range w.headers {
		if h.Set(name, rand.Text()); name == "Authorization" {
			h.Set(name, "Bearer "+rand.Text())
		}
	}
	if w.reader == (basicName{}) {
		return madeUpBasic("")
	} else if w.cookie != "" {
		h.Set("Cookie", w.cookie+"="+rand.Text())
	}
	return h
}
