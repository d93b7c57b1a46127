//go:build clients

package e2e

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// deployBeside is deploy, with rules of its own and with variables that are no settings of Stepgate's.
func deployBeside(t *testing.T, more settings, variables ...string) deployment {
	d := deployment{env: external(t), office: new(postOffice).open(t)}
	maps.Copy(d.env, settings{"SMTP_URL": "smtp://" + d.office.address, "MAIL_FROM": "no-reply@example.com"})
	maps.Copy(d.env, more)
	succeeds(t, d.env.command(t, "migrate"))
	serve := d.env.command(t, "serve")
	serve.Env = append(serve.Env, variables...)
	program := launch(t, serve)
	if d.service = program.service(t); more["PROXY_LISTEN"] != "" {
		d.proxy = program.await(t, `msg=proxying url=(\S+) `)
	}
	return d
}

// bankRules is the recipe for Express, for an API at a URL. A caller replaces the recipe's.
func bankRules(t *testing.T, api, issuer, caller string) settings {
	recipe := readPage("docs/examples/recipes/express.yaml")
	rules, _, _ := strings.Cut(recipe, "tests:")
	equal(t, strings.Count(rules, "\n") < 12, true)
	recipe = strings.NewReplacer("http://127.0.0.1:3000", api, "https://login.example.com", issuer).Replace(recipe)
	if caller != "" {
		recipe = regexp.MustCompile(`(?m)^caller: .*`).ReplaceAllLiteralString(recipe, "caller: "+caller)
	}
	return settings{"RULES": fileHolding(t, []byte(recipe)), "PROXY_LISTEN": "127.0.0.1:0"}
}

// firstApproval takes dana, whom Stepgate has never seen, from her first large transfer to its arrival.
func firstApproval(d deployment, address string, credential header) {
	t := d.t
	t.Helper()
	curl := func(args ...string) (got answer) {
		out := succeeds(t, exec.Command("curl", append([]string{
			"-sS", "--noproxy", "*", "-w", "\n%{http_code}", "-H", credential[0] + ": " + credential[1], address + "/transfers",
		}, args...)...))
		last := strings.LastIndexByte(out, '\n')
		got.t, got.body = t, out[:last]
		must(fmt.Sscan(out[last+1:], &got.status))
		check(t, json.Unmarshal([]byte(got.body), &got.json))
		return got
	}
	pay := func(amount int) answer {
		return curl("-H", "Content-Type: application/json", "-d", fmt.Sprintf(`{"amount":%d,"to":"Ivo"}`, amount))
	}
	pay(50).is("200")
	pay(500).is("403 mfa_not_enabled")
	curl("-X", "DELETE").is("403 mfa_not_enabled") // No rule names this write.

	dana := newPerson(t)
	dana.acceptInvitation(d.mailedLink("dana@example.com", "invite"))
	link := pay(500).is("403 otp_required").str("approveUrl")
	dana.openApproval(link)
	equal(t, dana.text("#summary"), "Pay 500 to Ivo")
	equal(t, len(curl().is("200").items()), 1)
	dana.press("#approve")
	dana.shows("h1", "Approved")

	pay(5000).is("403 otp_required")
	equal(t, pay(500).is("200").json, obj{"from": "dana", "to": "Ivo", "amount": 500.0, "credential": credential[1]})
	pay(500).is("403 otp_required")
	equal(t, len(curl().is("200").items()), 2)
}

func TestClientExpressKeepsItsOIDCProvider(t *testing.T) {
	t.Parallel()
	const app = "http://127.0.0.1/app"
	issuer := outsideProgram(t, "provider.mjs", app)
	d := deployBeside(t, bankRules(t, outsideProgram(t, "bank.mjs", "oidc", issuer), issuer, ""))
	contains(t, succeeds(t, d.env.command(t, "rules", "check", d.env["RULES"], "--online")), "The caller's source answers")
	firstApproval(d, d.proxy, bearer(accessTokenFrom(t, issuer, app, "dana")))
}

func TestClientExpressKeepsItsHS256Tokens(t *testing.T) {
	t.Parallel()
	const secret, caller = "keyboard cat", "{name: shop, jwt: {secretEnv: JWT_SECRET, subject: userId, trustEmail: true}}"
	d := deployBeside(t, bankRules(t, outsideProgram(t, "bank.mjs", "hs256", secret), "", caller), "JWT_SECRET="+secret)
	_, signedIn := send(t, d.proxy, "POST /login", obj{"name": "dana"})
	firstApproval(d, d.proxy, bearer(signedIn.is("200").str("token")))
}

func TestClientExpressKeepsItsCookieSessions(t *testing.T) {
	t.Parallel()
	const caller = "{name: shop, whoami: {url: /me, send: [Cookie], cookie: connect.sid, subject: /id, trustEmail: true}}"
	d := deployBeside(t, bankRules(t, outsideProgram(t, "bank.mjs", "session"), "", caller))
	signIn := func(name string) string {
		_, signedIn := send(t, d.proxy, "POST /login", obj{"name": name})
		cookie, _, _ := strings.Cut(signedIn.is("200").header.Get("Set-Cookie"), ";")
		return cookie
	}
	cookie := signIn("dana")
	firstApproval(d, d.proxy, header{"Cookie", cookie})
	_, got := send(t, d.proxy, "POST /transfers", obj{"amount": 500}, header{"Cookie", signIn("ivo") + "; " + cookie})
	got.is("401 invalid_token")
}

func TestClientNginxKeepsItsBasicAuth(t *testing.T) {
	t.Parallel()
	const caller = "{name: shop, header: {subject: Remote-User, email: Remote-Email}}"
	d := deployBeside(t, bankRules(t, outsideProgram(t, "bank.mjs", "proxy"), "", caller).and("TRUSTED_PROXIES", "127.0.0.1"))
	dir, address := t.TempDir(), freeAddress(t)
	check(t, os.WriteFile(filepath.Join(dir, "users"), []byte("dana:{PLAIN}hunter2\n"), 0o600))
	check(t, os.WriteFile(filepath.Join(dir, "nginx.conf"), []byte(`daemon off; master_process off; pid nginx.pid; events {}
		http {
			access_log off; client_body_temp_path t; proxy_temp_path t; fastcgi_temp_path t; uwsgi_temp_path t; scgi_temp_path t;
			server {
				listen `+address+`;
				auth_basic bank;
				auth_basic_user_file users;
				location / {
					proxy_set_header Remote-User $remote_user;
					proxy_set_header Remote-Email $remote_user@example.com;
					proxy_set_header X-Forwarded-For $remote_addr;
					proxy_pass `+d.proxy+`;
				}
			}
		}`), 0o600))
	nginx := awaitPort(t, launch(t, exec.Command(daemon("nginx"), "-p", dir, "-c", "nginx.conf", "-e", "stderr")), address)
	credential := header{"Authorization", "Basic ZGFuYTpodW50ZXIy"}
	firstApproval(d, nginx, credential)
	_, got := send(t, nginx, "POST /transfers", obj{"amount": 500}, credential, header{"Remote-User", "ivo"})
	got.is("403 otp_required") // As ivo, she would have no factor.
}
