package e2e

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stepgate/stepgate/internal/server"
)

// TestStoredLinkIsAtMostItsBodyPlus16KiB prints its figures with -v, as make bench runs it.
func TestStoredLinkIsAtMostItsBodyPlus16KiB(t *testing.T) {
	t.Parallel()
	const most = 16 << 10
	text := "\nlinks: true\nrules:\n" + `- {route: "POST /a/{rest...}", require: step-up, within: 5m}
- {route: POST /described, require: approval, describe: "{body.a}{body.a}{body.a}{body.a}{body.a}{body.a}{body.a}{body.a}{body.a}{body.a}"}
- {route: /mcp, mcp: {except: [read]}, require: approval}
`
	for i := range 500 {
		text += fmt.Sprintf("- {route: \"POST /%s/%d\", require: step-up, within: 5m}\n", strings.Repeat("w", 40), i)
	}
	api := &upstream{}
	s := start(t, ruledBy(listening(t, api), text), func(c *server.Config) { c.CORSOrigins = []string{"http://app.example"} })
	f := front{service: s, upstream: api, address: byProxy(s, api)}

	long, small := strings.Repeat, raw("a=1")
	browser := []part{asForm, header{"Host", "app.example"}, header{"Sec-Fetch-Mode", "navigate"}}
	for _, c := range []struct {
		name string
		// The size of what the request has much of is raised up to this, for as long as a link is made.
		most    int
		request func(n int) (target string, body raw, parts []part)
	}{
		{"large body", 1 << 20, func(n int) (string, raw, []part) { return "/a/b", raw(long("\x00", n)), nil }},
		{"gzip bomb", 2 << 20, func(n int) (string, raw, []part) { return "/a/b", gzipped(`"` + long("a", n-2) + `"`), []part{asGzip} }},
		{"long query", 32 << 10, func(n int) (string, raw, []part) { return "/a/b?" + long("a", n), small, nil }},
		{"path that is not UTF-8", 32 << 10, func(n int) (string, raw, []part) { return "/a/" + long("\xff", n), small, nil }},
		{"query of quotes", 32 << 10, func(n int) (string, raw, []part) { return "/a/b?" + long("\"\u2028", n), small, nil }},
		{"long host", 32 << 10, func(n int) (string, raw, []part) { return "/a/b", small, []part{header{"Host", long("a", n)}} }},
		{"long type", 32 << 10, func(n int) (string, raw, []part) {
			return "/a/b", small, []part{header{"Content-Type", "a" + long("\t\xff", n)}}
		}},
		{"long client", 32 << 10, func(n int) (string, raw, []part) { return "/a/b", small, []part{header{"User-Agent", long(`"`, n)}} }},
		{"long Referer", 16 << 10, func(n int) (string, raw, []part) {
			return "/a/b", small, append([]part{header{"Referer", long("a", n)}}, browser...)
		}},
		{"browser's long query", 32 << 10, func(n int) (string, raw, []part) { return "/a/b?" + long("a", n), small, browser }},
		{"control characters in a summary", 128, func(n int) (string, raw, []part) {
			return "/described", raw(`{"a":"a` + long("\U000e0100", min(n, 99)) + `"}`), nil
		}},
		{"control characters in a tool's name", 256, func(n int) (string, raw, []part) {
			return "/mcp", raw(`{"id":1,"method":"tools/call","params":{"name":"` + long("\x7f", n) + `","arguments":"` + long("\x7f", 198) + `"}}`), nil
		}},
	} {
		// A search by halves finds the largest row, which is just before something is left out or the request is refused.
		largest := 0
		for n, step := c.most/2, c.most/4; step >= max(c.most>>10, 1); step /= 2 {
			target, body, parts := c.request(n)
			u := f.enrolled()
			f.ask(u, "POST "+target, append([]part{body}, parts...)...)
			var stored int // octet_length is before any compression.
			check(t, f.config.DB.Pool.QueryRow(t.Context(), `WITH gone AS (DELETE FROM approvals RETURNING *) SELECT coalesce(max(
				greatest(pg_column_size(gone), octet_length(record_send(gone)))), 0) FROM gone`).Scan(&stored))
			if beside := stored - len(body); stored > 0 && beside >= largest {
				largest, n = beside, n+step
			} else {
				n -= step
			}
		}
		t.Logf("%s: %d bytes beside the body", c.name, largest)
		if largest == 0 || largest > most {
			t.Errorf("%s: want a link of at most %d bytes beside the body", c.name, most)
		}
	}
}
