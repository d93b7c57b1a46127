package httpapi

import (
	"net/http"
	"slices"
	"strings"

	"github.com/go-chi/cors"
)

// secureHeaders sets the strictest values. The few responses that may be cached or run scripts relax them.
func (a *API) secureHeaders(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set("Cache-Control", "no-store")
		h.Set("Content-Security-Policy", "default-src 'none'; frame-ancestors 'none'")
		h.Set("Referrer-Policy", "no-referrer")
		h.Set("X-Content-Type-Options", "nosniff")
		if strings.HasPrefix(a.PublicURL, "https:") {
			h.Set("Strict-Transport-Security", "max-age=31536000")
		}
		next.ServeHTTP(w, r)
	})
}

// ownHeaders are those that a script may send to Stepgate's own routes.
var ownHeaders = []string{"Authorization", "Content-Type", "X-2FA", "Idempotency-Key"}

type corsPolicy struct {
	requestHeaders []string
	cookies        bool
	passPreflights bool // to the handler, which then gives the status
}

// cors allows cookies only where it is asked to, and only for origins that the operator has named.
func (a *API) cors(policy corsPolicy) func(http.Handler) http.Handler {
	if len(a.CORSOrigins) == 0 { // The library would take an empty list for "any origin".
		return func(next http.Handler) http.Handler { return next }
	}
	return cors.Handler(cors.Options{
		AllowedOrigins:     a.CORSOrigins,
		AllowedMethods:     methods,
		AllowedHeaders:     policy.requestHeaders,
		OptionsPassthrough: policy.passPreflights,
		ExposedHeaders:     []string{"WWW-Authenticate", "Retry-After", "X-Request-Id"},
		AllowCredentials:   policy.cookies && !slices.Contains(a.CORSOrigins, "*"),
		MaxAge:             600,
	})
}
