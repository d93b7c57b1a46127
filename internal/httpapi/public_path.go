package httpapi

import (
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/go-chi/chi/v5"
)

// pathOf returns the path of a public URL: "/auth" for https://example.com/auth, and usually nothing.
func pathOf(publicURL string) string {
	u, err := url.Parse(publicURL)
	if err != nil {
		return ""
	}
	return u.EscapedPath()
}

// underPublicPath serves the routes under the public URL's path too, for a proxy in front that does not strip that path.
func (a *API) underPublicPath(router *chi.Mux) http.Handler {
	prefix := pathOf(a.PublicURL)
	if prefix == "" {
		return router
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		rest, under := strings.CutPrefix(targetOf(r), prefix)
		if under && (rest == "" || rest[0] == '?') {
			rest = "/" + rest
		}
		isRoute := func(method string) bool { return router.Match(chi.NewRouteContext(), method, r.URL.Path) }
		if under && rest[0] == '/' && !slices.ContainsFunc(methods, isRoute) {
			if stripped, err := url.ParseRequestURI(rest); err == nil {
				r = r.WithContext(r.Context())
				r.URL, r.RequestURI = stripped, rest
			}
		}
		router.ServeHTTP(w, r)
	})
}
