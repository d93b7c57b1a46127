package e2e

import (
	"bufio"
	"fmt"
	"net"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
)

const openBodies = `
links: true
rules:
  - {route: POST /transfers, require: approval, when: body.amount > 100, describe: "Pay {body.amount} to {body.to}"}
  - {route: /mcp, mcp: {tools: [delete_repo]}, require: approval}
`

func TestStoredLinkIsAtMostItsBodyAnd16KiB(t *testing.T) {
	t.Parallel()
	g := guardOpenly(t, openBodies, nil)
	db := must(pgx.Connect(t.Context(), g.env["DATABASE_URL"]))
	defer db.Close(t.Context())
	fits := func(f front, u *user, route string, body raw, parts ...part) link {
		t := f.t
		t.Helper()
		must(db.Exec(t.Context(), "DELETE FROM approvals"))
		l := u.linkMadeBy(func() { equal(t, f.reaches(u, route, append([]part{body}, parts...)...), false) })
		var stored int
		check(t, db.QueryRow(t.Context(), "SELECT octet_length(shown) + coalesce(octet_length(body), 0) FROM approvals").Scan(&stored))
		if stored > len(body)+16<<10 {
			t.Fatalf("a body of %d bytes is stored in %d", len(body), stored)
		}
		return l
	}
	padded := `{"amount":500,"to":"Lee","pad":"` + strings.Repeat("a", 1_000_000) + `"}`
	g.holdsAll(t, openGuards{
		"a compressed body is stored as it came": func(t *testing.T, f front, u *user) {
			equal(t, f.view(fits(f, u, "POST /transfers", gzipped(padded), asGzip)).str("summary"), "Pay 500 to Lee")
		},
		"a large body is stored once": func(t *testing.T, f front, u *user) {
			equal(t, f.view(fits(f, u, "POST /transfers", raw(padded))).str("body") == padded, true)
			fits(f, u, "POST /mcp", deletionWith(`"a"`, `"`+strings.Repeat("\x7f", 1_000_000)+`"`))
		},
		"a target that does not fit is refused": func(_ *testing.T, f front, u *user) {
			f.ask(u, "POST /transfers?memo="+strings.Repeat("a", 18_000), payLee).is("413 request_too_large")
		},
		"a way back that does not fit is left out": func(t *testing.T, f front, u *user) {
			referer := header{"Referer", f.address + "/" + strings.Repeat("a", 18_000)}
			equal(t, f.view(fits(f, u, "POST /transfers", raw("amount=500&to=Lee"), asForm, header{"Accept", "text/html"}, referer)).str("returnUrl"), "")
		},
		"a long target that fits gets its link": func(t *testing.T, f front, u *user) {
			target := "/transfers?memo=" + strings.Repeat("a", 4000)
			equal(t, f.view(fits(f, u, "POST "+target, payLee)).str("path"), target)
		},
	})
}

// stallUntilRefused has strangers at new addresses send the start of a body and stall, until one finds no room.
func (f front) stallUntilRefused(network, bytes int) {
	const most = 200
	refusals, strangers := make(chan string, most), 0
	eventually(f.t, "a stranger to be refused", func() bool {
		if strangers < most {
			strangers++
			conn := must(net.Dial("tcp", strings.TrimPrefix(f.address, "http://")))
			f.t.Cleanup(func() { _ = conn.Close() })
			fmt.Fprintf(conn, "POST /transfers HTTP/1.1\r\nHost: x\r\nX-Forwarded-For: 10.%d.%d.1\r\nContent-Type: application/json\r\nContent-Length: %d\r\n\r\n%s",
				network, strangers, 1<<20, strings.Repeat(" ", bytes))
			go func() {
				status, _ := bufio.NewReader(conn).ReadString('\n')
				refusals <- status
			}()
		}
		return len(refusals) > 0
	})
	contains(f.t, <-refusals, "503")
}

func TestStrangersCannotTakeACallersRoom(t *testing.T) {
	t.Parallel()
	g := guardOpenly(t, openBodies, settings{"TRUSTED_PROXIES": "127.0.0.1"})
	u := g.signUp()
	payment := func(padding int) obj { return obj{"amount": 5, "pad": strings.Repeat("a", padding)} }
	g.ask(nil, "POST /transfers", payment(100_000)).is("200")
	for network, bytes := range []int{257 << 10, 17 << 10, 5 << 10} { // Smaller bodies fill what larger ones leave.
		g.stallUntilRefused(network, bytes)
	}
	g.ask(nil, "POST /transfers", payment(10)).is("200")
	g.ask(u, "POST /transfers", payment(5000)).is("200")
	g.ask(u, "POST /transfers", payment(100_000)).is("200")
	g.ask(&user{token: "made-up"}, "POST /transfers", payment(100_000)).is("503 unavailable")
}
