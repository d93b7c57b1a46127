//go:build clients

package e2e

import "encoding/json"

// stockRules stay in the form that the first release with outside callers reads.
const stockRules = `
default: public
rules:
  - {route: POST /transfers, require: step-up}
  - {route: POST /payouts, require: approval, describe: "Pay {body.amount} to {body.to}"}
  - {route: POST /uploads, require: approval, describe: Upload a file}
  - {route: /mcp, mcp: {tools: [delete_repo]}, require: approval}
  - {route: "GET /admin/{page}", require: step-up, within: 1h, window: admin, factor: passkey}
  - {route: "GET /reports/{page}", require: step-up, within: 1h, window: reports}
  - {route: "GET /billing/{page}", require: step-up, within: 1h}
`

// shop is the API behind this version's gateway.
func (v runningVersion) shop() shop {
	address := v.process.await(v.t, `msg=proxying url=(\S+) `)
	return shop{front: front{service: v.service, upstream: v.around.api, address: address}, key: v.around.issuerKey}
}

// ask sends a request through the gateway. Both versions get the same host name, as behind a balancer.
func (v runningVersion) ask(token, route string, parts ...part) answer {
	v.t.Helper()
	return v.shop().ask(&user{token: token}, route, append([]part{oneHost}, parts...)...)
}

// logInAtShop returns the token of a new outside session. The caller's subject is their address.
func (v runningVersion) logInAtShop(email string) string { return v.shop().visitor(email, email).token }

// inviteCaller has a new caller meet the gateway, and returns the invitation that is mailed to them.
func (v runningVersion) inviteCaller(email string) string {
	v.t.Helper()
	v.ask(v.logInAtShop(email), "POST /transfers").is("403 mfa_not_enabled")
	return v.mail(email)[0].str("token")
}

// linkedAccount returns a new account that is linked to a caller, and has an app.
func (v runningVersion) linkedAccount() *user {
	v.t.Helper()
	email := newAddress()
	account := v.shop().joins(v.inviteCaller(email)).enrol()
	account.email = email
	return account
}

// callerShelf holds a caller link and a barred session. Only the stored service key can name that session again.
type callerShelf struct {
	account     *user
	stolenToken string
}

func fillCallers(v runningVersion) shelf {
	account := v.linkedAccount()
	stolen := v.logInAtShop(account.email)
	// This is not the request that use sends, which the declined link would refuse with no bar.
	v.decide(v.ask(stolen, "POST /uploads").link(), "decline", obj{"notMe": true}).is("200")
	return callerShelf{account, stolen}
}

func (k callerShelf) use(v runningVersion) {
	v.ask(k.stolenToken, "POST /transfers", k.account.fresh()).is("403 approval_declined")
	passed := v.ask(v.logInAtShop(k.account.email), "POST /transfers", k.account.fresh()).is("200")
	equal(v.t, passed.str("user"), "shop:"+k.account.email)
	v.run(v.t, "users", "unlock", k.account.email)
	v.ask(k.stolenToken, "POST /transfers").is("403 otp_required")
}

func (k callerShelf) useRestored(v runningVersion) { k.use(v) }

// windowShelf holds two sessions of one caller: a passkey opened a named window in one, and a code the unnamed window in the other.
type windowShelf struct{ named, unnamed string }

func fillWindows(v runningVersion) shelf {
	account := v.linkedAccount()
	account.addPasskey(proof(account.recovery[0]))
	k := windowShelf{v.logInAtShop(account.email), v.logInAtShop(account.email)}
	account.approve(v.ask(k.named, "GET /admin/first").link())
	v.ask(k.named, "GET /admin/first").is("200")
	v.ask(k.unnamed, "GET /billing/first", account.fresh()).is("200")
	return k
}

func (k windowShelf) use(v runningVersion) {
	v.ask(k.named, "GET /admin/next").is("200")
	v.ask(k.named, "GET /reports/next").is("403 otp_required")
	v.ask(k.named, "GET /billing/next").is("403 otp_required")
	v.ask(k.unnamed, "GET /billing/next").is("200")
	v.ask(k.unnamed, "GET /reports/next").is("403 otp_required")
}

func (k windowShelf) useRestored(v runningVersion) {
	v.ask(k.named, "GET /admin/next").is("403 otp_required")
	v.ask(k.unnamed, "GET /billing/next").is("403 otp_required")
}

// invitationShelf holds an operator's invitation, and one that links a caller.
type invitationShelf struct{ guest, guestToken, caller, callerToken string }

func fillInvitations(v runningVersion) shelf {
	k := invitationShelf{guest: newAddress(), caller: newAddress()}
	var made obj
	check(v.t, json.Unmarshal([]byte(v.run(v.t, "users", "invite", k.guest, "--json")), &made))
	k.guestToken, k.callerToken = made.str("token"), v.inviteCaller(k.caller)
	return k
}

func (k invitationShelf) use(v runningVersion) {
	f := v.shop()
	equal(v.t, f.joins(k.guestToken).profile().str("email"), k.guest)
	account := f.joins(k.callerToken).enrol()
	v.ask(v.logInAtShop(k.caller), "POST /transfers", account.fresh()).is("200")
	f.accept(k.callerToken).is("400 invalid_invitation")
}

func (k invitationShelf) useRestored(v runningVersion) {
	v.shop().accept(k.guestToken).is("400 invalid_invitation")
	v.shop().accept(k.callerToken).is("400 invalid_invitation")
}
