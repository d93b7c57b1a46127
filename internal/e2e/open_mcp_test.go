package e2e

import (
	"strings"
	"testing"
)

func TestOpenFileReadsToolCallsAsServersDo(t *testing.T) {
	t.Parallel()
	const ping = raw(`{"jsonrpc":"2.0","id":"&method=tools/call&params[name]=delete_repo&","method":"ping"}`)
	named := func(tool string) string { return string(deletionWith("delete_repo", tool)) }
	guardOpenly(t, "\nrules: [{route: /mcp, mcp: {tools: [delete_repo]}, require: approval}]", nil).holdsAll(t, openGuards{
		"only JSON is read as a message": func(_ *testing.T, f front, u *user) {
			for _, kind := range []string{asForm[1], "text/plain", ""} {
				f.ask(u, "POST /mcp", ping, header{"Content-Type", kind}).is(unreadMCP)
			}
		},
		"a ping in JSON passes whatever its id holds": func(_ *testing.T, f front, u *user) {
			f.ask(u, "POST /mcp", ping).is("200")
			f.ask(u, "POST /mcp", ping, header{"Content-Type", "application/json; charset=utf-8"}).is("200")
		},
		"an approval is for one media type": func(t *testing.T, f front, u *user) {
			u.approve(u.linkMadeBy(func() { equal(t, f.reaches(u, "POST /mcp", deletionWith()), false) }))
			equal(t, f.reaches(u, "POST /mcp", deletionWith(), header{"Content-Type", "application/vnd.api+json"}), false)
			equal(t, f.reaches(u, "POST /mcp", deletionWith()), true)
		},
		"an approval is for any id": func(t *testing.T, f front, u *user) {
			u.approve(u.linkMadeBy(func() { equal(t, f.reaches(u, "POST /mcp", deletionWith()), false) }))
			equal(t, f.reaches(u, "POST /mcp", deletionWith(`"id":1`, `"id":2`)), true)
		},
		"a tool's name has at most 256 bytes": func(_ *testing.T, f front, _ *user) {
			f.ask(nil, "POST /mcp", raw(named(strings.Repeat("a", 257)))).is(unreadMCP)
			// Unicode normalisation turns this one character into 18.
			f.ask(nil, "POST /mcp", gzipped(named(strings.Repeat("\ufdfa", 349_000))), asGzip).is(unreadMCP)
		},
		"a padded name makes no link": func(t *testing.T, f front, u *user) {
			before := u.waitingLinks()
			_, got := send(t, f.address, "POST /mcp", bearer(u.token), raw(named("delete_repo"+strings.Repeat("\x7f", 1_000_000))))
			got.is(unreadMCP)
			equal(t, u.waitingLinks(), before)
		},
		"a name of 256 bytes passes": func(_ *testing.T, f front, _ *user) {
			f.ask(nil, "POST /mcp", raw(named(strings.Repeat("a", 256)))).is("200")
		},
		"half an emoji passes in an unprotected tool's arguments": func(t *testing.T, f front, _ *user) {
			call := deletionWith("delete_repo", "read_repo", `"a"`, `"cut \ud83d"`)
			equal(t, f.ask(nil, "POST /mcp", call).is("200").str("body"), string(call))
		},
		"half an emoji does not hide a protected tool": func(t *testing.T, f front, u *user) {
			equal(t, f.reaches(u, "POST /mcp", deletionWith(`"a"`, `"cut \ud83d"`)), false)
			equal(t, f.reaches(u, "POST /mcp", deletionWith("delete_repo", `delete_repo\ud83d`)), false)
		},
	})
}
