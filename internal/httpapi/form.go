package httpapi

import (
	"bytes"
	"cmp"
	"context"
	"io"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"

	"golang.org/x/net/publicsuffix"

	"github.com/stepgate/stepgate/internal/approval"
	"github.com/stepgate/stepgate/internal/gateway/reading"
)

// provenance are the headers by which an upstream judges where a form came from, and how to read it.
var provenance = []string{"Content-Type", "Origin", "Referer", "Sec-Fetch-Site", "Sec-Fetch-Mode", "Sec-Fetch-Dest", "Sec-Fetch-User"}

// schemeOf returns the scheme by which the client has sent a request.
func (a *API) schemeOf(r *http.Request) string {
	if r.TLS != nil || a.TrustedProxies.has(peerOf(r)) && strings.HasPrefix(r.Header.Get("X-Forwarded-Proto"), "https") {
		return "https"
	}
	return "http"
}

// returnTo says how a browser gets back to the request that it is making.
func (a *API) returnTo(r *http.Request, head reading.Head) *approval.Return {
	scheme := a.schemeOf(r)
	if !a.isAppsOrigin(r, scheme, head.Host) {
		return nil
	}
	back := &approval.Return{URL: scheme + "://" + head.Host + head.Target}
	if r.Method == http.MethodGet {
		return back
	} else if r.Method != http.MethodPost || r.Header["Content-Encoding"] != nil {
		return nil
	}
	back.Header = map[string]string{}
	for _, name := range provenance {
		back.Header[name] = r.Header.Get(name)
	}
	return back
}

// isAppsOrigin reports whether something beside the request says that a host is the app's. A thief
// can send any Host, and the approval page must not lead its reader on to the thief's site.
func (a *API) isAppsOrigin(r *http.Request, scheme, host string) bool {
	local, _ := r.Context().Value(http.LocalAddrContextKey).(net.Addr)
	if local != nil && host == local.String() || slices.Contains(a.CORSOrigins, scheme+"://"+host) {
		return true
	}
	app, appErr := url.Parse("//" + host)
	own, ownErr := url.Parse(a.PublicURL)
	return appErr == nil && ownErr == nil && app.Host == host && siteOf(app.Hostname()) == siteOf(own.Hostname())
}

// siteOf returns the domain that one owner has registered, such as example.co.uk.
func siteOf(hostname string) string {
	hostname = strings.ToLower(hostname)
	if ip, err := netip.ParseAddr(hostname); ip.IsLoopback() || strings.HasSuffix(hostname, ".localhost") {
		return "localhost"
	} else if err == nil {
		return hostname
	}
	site, _ := publicsuffix.EffectiveTLDPlusOne(hostname) // A name of one label has none.
	return cmp.Or(site, hostname)
}

// resume turns the GET of a browser that is back from an approval into the form
// that it posted. Only its credentials are the GET's own.
func (a *API) resume(r *http.Request) (resumed bool, err error) {
	last := strings.LastIndexByte(r.URL.RawQuery, '&') + 1
	handle, back := strings.CutPrefix(r.URL.RawQuery[last:], approval.ResumeParameter)
	if back && r.Method == http.MethodPost {
		// The app's answer to a delivered form has the handle in its address, and a form with no action posts to that address.
		added := len(r.URL.RawQuery[last:]) + 1 // with the ? or & before it
		r.RequestURI, r.URL.RawQuery = r.RequestURI[:len(r.RequestURI)-added], r.URL.RawQuery[:max(last-1, 0)]
	}
	if !back || r.Method != http.MethodGet || r.ContentLength != 0 || !a.Gateway.Rules.Load().Links {
		return false, nil
	}
	ctx, cancel := context.WithTimeout(r.Context(), requestTimeout)
	defer cancel()
	if err := a.limitSource(r.WithContext(ctx)); err != nil {
		return false, err
	}
	shown, body, err := a.Approvals.Form(ctx, handle)
	if err != nil {
		return false, err
	}
	if r.URL, err = url.ParseRequestURI(shown.Target); err != nil {
		return false, approval.ErrClosed
	}
	r.Method, r.RequestURI, r.Body, r.ContentLength = shown.Method, shown.Target, io.NopCloser(bytes.NewReader(body)), int64(len(body))
	for name, value := range shown.Return.Header {
		if r.Header.Del(name); value != "" {
			r.Header.Set(name, value)
		}
	}
	r.Header.Del("X-2FA")
	return true, nil
}
