package e2e

import (
	"io"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func TestSlowAndOversizedRequestsAreCutOff(t *testing.T) {
	t.Parallel()
	env := external(t)
	env["RULES"], env["PROXY_LISTEN"] = must(filepath.Abs("testdata/open-rules.yaml")), "127.0.0.1:0"
	s, p := env.serve(t)
	const post = "POST /sessions HTTP/1.1\r\nHost: x\r\nContent-Type: application/json\r\n"
	proxy, token := p.await(t, `msg=proxying url=(\S+) `), s.signUp().token
	cases := []struct{ url, sent, answer string }{
		{s.url, "", ""},
		{s.url, post, ""},
		{s.url, post + "Content-Length: 100\r\n\r\n{", "400 Bad Request"},
		{s.url, post + "Content-Length: 1000000000\r\n\r\n", "413 Request Entity Too Large"},
		{s.url, post + "X: " + strings.Repeat("x", 21<<10), "431 Request Header Fields Too Large"},
		{proxy, post + "Content-Length: 100\r\n\r\n{", "401 Unauthorized"},
		{proxy, "POST /graphql HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer " + token + "\r\nContent-Length: 100\r\n\r\n{", "400 Bad Request"},
	}
	conns := make([]net.Conn, len(cases))
	for i, c := range cases {
		conns[i] = must(net.Dial("tcp", strings.TrimPrefix(c.url, "http://")))
		defer conns[i].Close()
		must(io.WriteString(conns[i], c.sent))
	}
	s.call("GET /readyz").is("200")
	for i, c := range cases { // No client sends more, so it is the server that ends each.
		check(t, conns[i].SetDeadline(time.Now().Add(time.Minute)))
		got, err := io.ReadAll(conns[i])
		if os.IsTimeout(err) {
			t.Fatalf("case %d is still open", i)
		}
		contains(t, string(got), c.answer)
	}
}
