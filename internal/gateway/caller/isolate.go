package caller

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
)

// Isolate leaves the upstream no identity in h but the one that Identify finds.
// It removes what is not checked, and reports whether there was any. It returns
// an error, and changes nothing, where removing cannot settle whose the request is.
func (c *Config) Isolate(h http.Header) (removed bool, err error) {
	if _, err := c.credentials(h); err != nil {
		return false, err
	}
	for name := range h {
		if c.isRival(name, h) {
			delete(h, name)
			removed = true
		}
	}
	cookies := cutCookies(h)
	allowed := map[string]bool{}
	for _, d := range c.checkers() {
		checked, _ := c.checkedCookies(d, cookies) // credentials has found no fault.
		for _, k := range checked {
			allowed[k.text] = true
		}
	}
	return keepCookies(h, func(k cookie) bool { return allowed[k.text] || c.keeps(k) }) || removed, nil
}

// Tidy removes the cookies that Identify has passed over as odd, so that the upstream sees the ones that were checked.
func (c *Config) Tidy(h http.Header) {
	if c.source.describe().allCookies {
		odd := oddAmong(cutCookies(h))
		keepCookies(h, func(k cookie) bool { return c.keeps(k) || !odd(k) })
	}
}

// keepCookies reports whether it has removed any, other than a second copy.
func keepCookies(h http.Header, keep func(cookie) bool) (removed bool) {
	all := cutCookies(h)
	kept := slices.DeleteFunc(slices.Clone(all), func(k cookie) bool { return !keep(k) })
	// Some servers read only the first Cookie header, and some join them with commas.
	if h.Del("Cookie"); len(kept) > 0 {
		h.Set("Cookie", joinCookies(distinct(kept)))
	}
	return len(kept) < len(all)
}

// checkers describes what is checked: by the source, and then by also.
func (c *Config) checkers() []*description {
	if c.also == nil {
		return []*description{c.source.describe()}
	}
	return []*description{c.source.describe(), &c.also.description}
}

func (c *Config) checksHeader(name string) bool {
	return slices.ContainsFunc(c.checkers(), func(d *description) bool { return slices.Contains(d.headers, name) })
}

// isRival reports whether a header is not checked, and may name a caller to the upstream under this or another spelling.
func (c *Config) isRival(name string, h http.Header) bool {
	if name == "Cookie" || c.checksHeader(name) {
		return false
	} else if d := c.source.describe(); name == "Authorization" && d.basicUser != "" && !slices.Contains(c.rivalHeaders, name) {
		user, _, ok := (&http.Request{Header: h}).BasicAuth()
		return !ok || user == "" || user != h.Get(d.basicUser)
	}
	like := func(header string) bool {
		return len(name) == len(header) && foldHeaderName(name) == foldHeaderName(header)
	}
	return like("Authorization") || like("Cookie") || slices.ContainsFunc(c.rivalHeaders, like)
}

// credentials copies from h what the source checks. Identify and Isolate both
// begin here, so they agree on a request whichever of them sees it first.
func (c *Config) credentials(h http.Header) (http.Header, error) {
	if len(h["Authorization"]) > 1 {
		return nil, errors.New("the request has more than one Authorization header")
	}
	if c.also != nil {
		if _, err := c.credentialsFor(&c.also.description, h); err != nil {
			return nil, err
		}
	}
	return c.credentialsFor(c.source.describe(), h)
}

func (c *Config) credentialsFor(d *description, h http.Header) (http.Header, error) {
	checked := http.Header{}
	for _, name := range d.headers {
		if values := h[name]; len(values) > 1 {
			return nil, fmt.Errorf("the request has more than one %s header", name)
		} else if len(values) == 1 && values[0] != "" {
			checked.Set(name, values[0])
		}
	}
	cookies, err := c.checkedCookies(d, cutCookies(h))
	if len(cookies) > 0 {
		checked.Set("Cookie", joinCookies(cookies))
	}
	return checked, err
}

var errCookieEnd = errors.New("servers differ on where a cookie of this request ends")

// checkedCookies returns those that a source gets. Equal copies are one.
func (c *Config) checkedCookies(d *description, cookies []cookie) ([]cookie, error) {
	if slices.ContainsFunc(cookies, func(k cookie) bool { return c.keeps(k) && !k.plain() }) {
		return nil, errCookieEnd
	}
	if cookies = distinct(cookies); d.allCookies {
		odd := oddAmong(cookies)
		return slices.DeleteFunc(cookies, func(k cookie) bool {
			return c.keeps(k) || odd(k) || slices.ContainsFunc(c.rivalCookies, func(rival *description) bool { return rival.checksCookieLike(k.name) })
		}), nil
	}
	checked := piecesOf(d.cookie, cookies)
	if slices.ContainsFunc(checked, func(k cookie) bool { return !k.plain() }) {
		return nil, errCookieEnd
	}
	// Only the cookies of these names matter, and as a rule there is one.
	alike := slices.DeleteFunc(cookies, func(k cookie) bool { return !d.checksCookieLike(k.name) })
	if slices.ContainsFunc(alike, repeatedAmong(alike)) {
		return nil, errors.New("a cookie that may name a caller is given more than once")
	}
	return checked, nil
}

func (c *Config) keeps(k cookie) bool { return slices.Contains(c.keepCookies, k.name) }

// checksCookieLike reports whether some server may take a name for the checked cookie's, or for one of its chunks'.
func (d *description) checksCookieLike(name string) bool {
	if d.cookie == "" {
		return false
	}
	suffix, begins := strings.CutPrefix(foldCookieName(name), foldCookieName(d.cookie))
	return begins && (suffix == "" || foldedChunk.MatchString(suffix))
}

// foldHeaderName follows CGI and its heirs, some of which turn all punctuation into underscores.
func foldHeaderName(name string) string {
	return strings.Map(func(r rune) rune {
		if 'a' <= r && r <= 'z' || '0' <= r && r <= '9' {
			return r
		}
		return '_'
	}, strings.ToLower(name))
}
