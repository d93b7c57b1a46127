package e2e

import (
	"io"
	"net/http"
	"os"
	"path/filepath"
	"testing"
)

func TestFormOnADeliveredFormsAnswerReachesTheAppWithoutTheHandle(t *testing.T) {
	t.Parallel()
	upstream := listening(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Seen-Target", r.RequestURI)
		_, _ = io.Copy(io.Discard, r.Body)
	}))
	env := external(t)
	env["RULES"], env["PROXY_LISTEN"] = filepath.Join(t.TempDir(), "rules.yaml"), "127.0.0.1:0"
	check(t, os.WriteFile(env["RULES"], []byte("upstream: "+upstream+"\ndefault: public\n"), 0o600))
	_, p := env.serve(t)
	proxy := p.await(t, `msg=proxying url=(\S+) `)
	for sent, seen := range map[string]string{
		"/groups/?stepgate-approval=abc":       "/groups/",
		"/groups/?q=a+b&stepgate-approval=abc": "/groups/?q=a+b",
		"/groups/?q=stepgate-approval=abc":     "/groups/?q=stepgate-approval=abc",
	} {
		_, got := send(t, proxy, "POST "+sent, raw("post=yes"), asForm)
		equal(t, got.is("200").header.Get("Seen-Target"), seen)
	}
}
