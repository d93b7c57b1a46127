package proxy

import (
	"cmp"
	"net/http"
	"net/url"
	"regexp"
	"strings"
)

// Addresses are the two addresses of an app: the one at which Stepgate reaches it, and the one that its client has used.
type Addresses struct {
	// Upstream is as Address returns it, with any base path.
	Upstream     *url.URL
	Scheme, Host string
}

// addressesOf takes the client's address from the request as it was forwarded.
func addressesOf(upstream *url.URL, sent *http.Request) Addresses {
	first := func(name string) string {
		value, _, _ := strings.Cut(sent.Header.Get(name), ",")
		return strings.TrimSpace(value)
	}
	return Addresses{Upstream: upstream, Scheme: first("X-Forwarded-Proto"), Host: first("X-Forwarded-Host")}
}

var (
	// Any header may hold a whole URL. Only where one is expected is a bare path taken for a URL and not, say, for a file.
	wholeURL  = regexp.MustCompile(`(?i)\bhttps?://[^\s"'<>,;]+`)
	namesAURL = regexp.MustCompile(`(^|-)(Location|Url|Uri|Redirect)$|^Service-Worker-Allowed$`)
	inLink    = regexp.MustCompile(`<[^>]*>`)                                                   // RFC 8288, section 3
	inRefresh = regexp.MustCompile(`(?i)^([\d.\s]*[;,\s]\s*(?:url\s*=\s*)?['"]?)(.*?)(['"]?)$`) // HTML, "shared declarative refresh steps"
	urlParts  = regexp.MustCompile(`(?i)^((?:https?:)?//(?:[^/?#\\]*@)?([^/?#]*))?([^?#]*)(.*)$`)
)

// Mend points at the gateway whatever the headers of an answer point at the upstream.
func (a Addresses) Mend(h http.Header) {
	for name, values := range h {
		for i, value := range values {
			if name == "Set-Cookie" {
				values[i] = a.mendCookie(value)
			} else if strings.Contains(value, "//") || a.Upstream.Path != "" && strings.Contains(value, a.Upstream.EscapedPath()) {
				values[i] = a.mendHeader(name, value)
			}
		}
	}
}

func (a Addresses) mendHeader(name, value string) string {
	switch {
	case strings.HasSuffix(name, "-Allow-Origin"), strings.HasPrefix(name, "X-Accel-"): // These name the client's page, and a place in the proxy in front.
		return value
	case name == "Etag", strings.Contains(name, "-Meta-"): // These are opaque, and what a client has stored with an object.
		return value
	case name == "Link":
		return inLink.ReplaceAllStringFunc(value, func(target string) string { return "<" + a.mendURL(target[1:len(target)-1]) + ">" })
	case name == "Refresh":
		if parts := inRefresh.FindStringSubmatch(value); parts != nil {
			return parts[1] + a.mendURL(parts[2]) + parts[3]
		}
	case namesAURL.MatchString(name):
		return a.mendURL(value)
	}
	return wholeURL.ReplaceAllStringFunc(value, a.mendURL)
}

// mendURL changes only the host and the base path, and keeps the spelling of the rest.
func (a Addresses) mendURL(text string) string {
	parts := urlParts.FindStringSubmatch(text)
	if parts == nil {
		return text
	}
	origin, host, path, tail := parts[1], parts[2], parts[3], parts[4]
	direct := origin != "" && a.isUpstream(host)
	if origin == "" && !strings.HasPrefix(path, "/") || origin != "" && !direct && !strings.EqualFold(host, a.Host) {
		return text
	}
	rest, within := below(path, a.Upstream.EscapedPath())
	if !within {
		return text
	}
	if path != "" {
		rest = cmp.Or(rest, "/")
	}
	readsAsHost := origin == "" && len(rest) > 1 && strings.ContainsAny(rest[1:2], "/\\\t")
	if direct || readsAsHost && rest != path {
		origin = a.Scheme + "://" + a.Host
	}
	return origin + rest + tail
}

func (a Addresses) isUpstream(host string) bool {
	usualPort := ":80"
	if a.Upstream.Scheme == "https" {
		usualPort = ":443"
	}
	return strings.EqualFold(strings.TrimSuffix(host, usualPort), strings.TrimSuffix(a.Upstream.Host, usualPort))
}

// below returns what is left of a path that is the base, or lies under it.
func below(path, base string) (rest string, within bool) {
	rest, within = strings.CutPrefix(path, base)
	return rest, within && (rest == "" || rest[0] == '/')
}

// mendCookie gives a cookie the Path and Domain with which a browser will send it back. Its value may be signed, and stays as it is.
func (a Addresses) mendCookie(line string) string {
	parts := strings.Split(line, ";")
	mended := parts[:1]
	for _, attribute := range parts[1:] {
		name, value, _ := strings.Cut(attribute, "=")
		switch value = strings.TrimSpace(value); strings.ToLower(strings.TrimSpace(name)) {
		case "path":
			if path := a.cookiePath(value); path != value {
				attribute = " Path=" + path
			}
		case "domain":
			if inDomain(a.Upstream.Hostname(), value) && !inDomain((&url.URL{Host: a.Host}).Hostname(), value) {
				continue // With no Domain, the cookie belongs to the host that the browser has asked.
			}
		}
		mended = append(mended, attribute)
	}
	return strings.Join(mended, ";")
}

func (a Addresses) cookiePath(path string) string {
	base := a.Upstream.EscapedPath()
	if !strings.HasPrefix(path, "/") {
		return path
	} else if rest, within := below(path, base); within {
		return cmp.Or(rest, "/")
	} else if _, coversAll := below(base, strings.TrimSuffix(path, "/")); coversAll {
		return "/"
	}
	return path
}

// inDomain follows RFC 6265, section 5.1.3.
func inDomain(host, domain string) bool {
	return strings.HasSuffix("."+strings.ToLower(host), "."+strings.ToLower(strings.TrimPrefix(domain, ".")))
}
