package keyset

import (
	"net/http"
	"net/url"
	"slices"
	"strings"
)

// MetadataURLs lists where an issuer may describe itself and its keys, the likeliest first.
// It is empty unless the issuer is an HTTP or HTTPS URL with no password, query or fragment.
func MetadataURLs(issuer string) []*url.URL {
	u, err := url.Parse(issuer)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "" || u.User != nil || strings.ContainsAny(issuer, "?#") {
		return nil
	}
	const openID, oauth = "/.well-known/openid-configuration", "/.well-known/oauth-authorization-server"
	path := strings.TrimSuffix(u.EscapedPath(), "/")
	// OpenID Connect Discovery 1.0, section 4, puts the name after the issuer's path, and RFC 8414, section 3.1, before it.
	paths := []string{path + openID, oauth + path, openID + path, path + oauth}
	if path == "" {
		paths = paths[:2]
	}
	var urls []*url.URL
	for _, path := range paths {
		if place, err := url.Parse(u.Scheme + "://" + u.Host + path); err == nil {
			urls = append(urls, place)
		}
	}
	return urls
}

// IsOutage reports whether an HTTP status means that the server cannot answer now, rather than that it says no.
func IsOutage(status int) bool {
	return status >= http.StatusInternalServerError || slices.Contains([]int{http.StatusRequestTimeout, http.StatusTooManyRequests}, status)
}
