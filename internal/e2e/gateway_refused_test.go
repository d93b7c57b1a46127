package e2e

import (
	"net/http"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"
)

func TestNoProofPassesARefusedRoute(t *testing.T) {
	t.Parallel()
	var reached atomic.Int32
	upstream := listening(t, http.HandlerFunc(func(http.ResponseWriter, *http.Request) { reached.Add(1) }))
	env := external(t)
	env["RULES"], env["PROXY_LISTEN"] = filepath.Join(t.TempDir(), "rules.yaml"), "127.0.0.1:0"
	check(t, os.WriteFile(env["RULES"], []byte("upstream: "+upstream+`
default: public
writes: step-up
rules:
  - {route: /rpc.php, require: refused}
tests:
  - {request: POST /rpc.php, needs: refused}
`), 0o600))
	s, p := env.serve(t)
	proxy, u := p.await(t, `msg=proxying url=(\S+) `), s.enrolled()
	code := u.fresh()
	for _, route := range []string{"POST /rpc.php", "GET /rpc.php", "POST /RPC.php/more", "POST /other/../rpc.php"} {
		for _, parts := range [][]part{nil, {bearer(u.token), code}} {
			_, got := send(t, proxy, route, parts...)
			got.is("403 route_refused")
		}
	}
	equal(t, reached.Load(), 0)
	_, got := send(t, proxy, "POST /other", bearer(u.token), code) // The code has not been spent.
	got.is("200")
	equal(t, reached.Load(), 1)
}
