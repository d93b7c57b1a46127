package e2e

import (
	"testing"

	"github.com/stepgate/stepgate/internal/server"
)

func TestServiceAnswersUnderItsPublicPathWhetherOrNotThatIsStripped(t *testing.T) {
	t.Parallel()
	// The second is also how some of the service's own routes begin.
	for _, path := range []string{"/auth", "/me"} {
		s := start(t, func(c *server.Config) { c.Issuer.URL += path })
		u := s.enrolled()
		for _, prefix := range []string{"", path} {
			for _, route := range []string{"/", "/docs/"} {
				_, got := send(t, s.url+prefix, "GET "+route)
				equal(t, got.is("302").header.Get("Location"), path+"/docs")
			}
			_, got := send(t, s.url+prefix, "GET /docs/swagger-ui.css")
			got.is("200")
			_, got = send(t, s.url+prefix, "PATCH /me/balance", bearer(u.token), raw(sum10), u.approved("PATCH /me/balance", sum10))
			got.is("200")
		}
		_, got := send(t, s.url+path, "GET x/docs")
		got.is("404 not_found")
	}
}
