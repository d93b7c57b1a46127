//go:build clients

package e2e

import (
	"crypto/sha256"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// behindTheProgram starts a Node.js API, and the built program as its proxy, with changes to an open rules file.
func behindTheProgram(t *testing.T, script string, changes ...string) (u *user, ask func(route string, parts ...part) answer) {
	api := launch(t, exec.Command("node", "testdata/node/"+script)).await(t, `at (http://\S+)/\n`)
	env := external(t)
	env["RULES"], env["PROXY_LISTEN"] = filepath.Join(t.TempDir(), "rules.yaml"), "127.0.0.1:0"
	rules := strings.NewReplacer(append(changes, "http://127.0.0.1:3000", api)...).Replace(string(must(os.ReadFile("testdata/open-rules.yaml"))))
	check(t, os.WriteFile(env["RULES"], []byte(rules), 0o600))
	s, p := env.serve(t)
	u, proxy := s.enrolled(), p.await(t, `msg=proxying url=(\S+) `)
	return u, func(route string, parts ...part) answer {
		method, target, _ := strings.Cut(route, " ")
		_, got := send(t, proxy, method+" /", append([]part{exactly(target), bearer(u.token)}, parts...)...)
		return got
	}
}

func TestClientExpress(t *testing.T) {
	t.Parallel()
	u, ask := behindTheProgram(t, "express-api.mjs")
	ask("GET /accounts", header{"Authorization", ""}).is("401 invalid_token")
	for _, target := range []string{"/transfers", "/Transfers/", "http://example.com/transfers"} {
		ask("POST "+target, raw(sum10)).is("401 otp_required")
	}
	for _, target := range []string{"/transfers#x", `/transfers\#`} {
		ask("POST "+target, raw(sum10)).is("400 malformed_request")
	}
	code := u.fresh()
	equal(t, ask("POST /transfers", raw(sum10), code).is("200").str("sum"), "10")
	ask("POST /transfers", raw(sum10), code).is("401 otp_reused")
	equal(t, ask("GET /accounts").is("200").json["transfers"], 1.0)
}

func TestClientApollo(t *testing.T) {
	t.Parallel()
	u, ask := behindTheProgram(t, "apollo-api.mjs", "route: /graphql", `route: "/{rest...}"`)
	const change = "mutation { ...F } fragment F on Mutation { greet: changeBalance }"
	equal(t, ask("POST /graphql", obj{"query": "mutation { greet }"}).is("200").field("data").str("greet"), "hello")
	ask("POST /graphql", raw(`[{"query":"{changes}"},{"query":"`+change+`"}]`)).is("401 otp_required")

	ask("POST /", obj{"query": change}).is("401 otp_required") // Standalone Apollo answers on any path.

	stored := obj{"persistedQuery": obj{"version": 1, "sha256Hash": fmt.Sprintf("%x", sha256.Sum256([]byte(change)))}}
	code := u.fresh()
	equal(t, ask("POST /graphql", obj{"query": change, "extensions": stored}, code).is("200").field("data")["greet"], 1.0)
	ask("POST /graphql", obj{"query": change}, code).is("401 otp_reused")
	ask("POST /graphql", obj{"extensions": stored}).is("401 otp_required") // Apollo has the text by now.
	both := obj{"query": "query Read { changes } mutation Write { changeBalance }", "operationName": "Read"}
	equal(t, ask("POST /graphql", both).is("200").field("data")["changes"], 1.0)
}
