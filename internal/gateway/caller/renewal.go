package caller

import (
	"net/http"
	"slices"
	"strings"
	"time"
)

// Renewal is what a whoami has changed of the cookies that it checks. If that did not
// reach the client, an app that replaces its cookie on use would sign the user out.
type Renewal struct {
	// SetCookies are the app's own lines, for the client.
	SetCookies []string
	// Session is the one that the renewed cookies have. It is empty if that is Caller.Session.
	Session string
}

// renewed returns the lines of an answer that set a checked cookie. Any other cookie was not
// sent to whoami, which may only have found it missing: a new CSRF cookie would spoil the open page.
func (c *Config) renewed(d *description, setCookies []string) []string {
	return slices.DeleteFunc(slices.Clone(setCookies), func(line string) bool {
		k := cookieIn(line)
		return !k.plain() || c.keeps(k) || !d.allCookies && !d.checksCookieLike(k.name)
	})
}

// renewalOf takes the credentials that the source has checked.
func (c *Config) renewalOf(who Caller, checked http.Header, setCookies []string) *Renewal {
	renewal := &Renewal{SetCookies: setCookies}
	w, isWhoami := c.source.(*whoami)
	if !isWhoami {
		return renewal
	}
	renewal.Apply(checked, c.Now())
	if checked, err := c.credentials(checked); err == nil {
		if credential, err := w.fingerprint(checked); err == nil && c.sessionOf(who, credential) != who.Session {
			renewal.Session = c.sessionOf(who, credential)
		}
	}
	return renewal
}

func cookieIn(setCookie string) cookie {
	text, _, _ := strings.Cut(setCookie, ";")
	text = strings.TrimSpace(text)
	name, value, _ := strings.Cut(text, "=")
	return cookie{text, name, value}
}

// Apply changes a request's cookies as a browser would have.
func (r *Renewal) Apply(h http.Header, now time.Time) {
	cookies := cutCookies(h)
	for _, line := range r.SetCookies {
		k := cookieIn(line)
		cookies = slices.DeleteFunc(cookies, func(old cookie) bool { return old.name == k.name })
		_, attributes, _ := strings.Cut(line, ";")
		set, err := http.ParseSetCookie("a=b;" + attributes) // net/http refuses some values that browsers take.
		if err == nil && (set.MaxAge > 0 || set.MaxAge == 0 && (set.Expires.IsZero() || set.Expires.After(now))) {
			cookies = append(cookies, k)
		}
	}
	if h.Del("Cookie"); len(cookies) > 0 {
		h.Set("Cookie", joinCookies(cookies))
	}
}
