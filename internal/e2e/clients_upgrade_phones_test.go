//go:build clients

package e2e

import (
	"net/url"
	"strings"
)

// phoneShelf holds a phone with an unspent code whose SMS is still queued, and a number that waits to be verified.
type phoneShelf struct {
	owner, adding    *user
	number           string
	code, addingCode header
}

func fillPhones(v runningVersion) shelf {
	k := phoneShelf{owner: v.signUp(), adding: v.signUpBySSO()}
	k.number = k.owner.addPhone()
	k.addingCode = proof(k.adding.offerNumber(newNumber()).str("code"))
	v.around.sms.away.Store(true)
	k.code = k.owner.texted(k.number)
	return k
}

func (k phoneShelf) use(v runningVersion) {
	lacks(v.t, v.around.sms.taken.String(), k.code[1])
	v.around.sms.away.Store(false)
	k.awaitText(v, k.code)
	owner := k.owner.on(v.service)
	owner.setBalance("1", k.code).is("200")
	owner.call("DELETE /mfa/phone", k.code).is("401 otp_reused")
	k.adding.on(v.service).call("POST /mfa/phone/verify", k.addingCode).is("200")
	k.logInBySMS(v)
}

func (k phoneShelf) useRestored(v runningVersion) {
	v.around.sms.away.Store(false)
	k.logInBySMS(v)
	equal(v.t, k.adding.holding(k.adding.on(v.service).trySSO().is("201")).on(v.service).profile().strings("factors"), nil)
}

// logInBySMS shows that the stored number still opens, and gets the code.
func (k phoneShelf) logInBySMS(v runningVersion) {
	v.call("POST /sessions", obj{"email": k.owner.email, "password": k.owner.password, "sendSms": true}).is("401 otp_required")
	code := v.lastText(k.number)
	k.awaitText(v, code)
	k.owner.on(v.service).signIn(code)
}

func (k phoneShelf) awaitText(v runningVersion, code header) {
	v.around.sms.await(v.t, code[1], "To="+url.QueryEscape(k.number))
}

// pushShelf holds a push subscription with a notification that is still queued, and the service key that signs notifications.
type pushShelf struct {
	owner  *user
	path   string
	listed answer
}

func fillPush(v runningVersion) shelf {
	k := pushShelf{owner: v.signUpBySSO().enrol()}
	k.path = "/" + k.owner.email
	k.owner.subscribeAt(v.around.push.carrier, k.path)
	k.listed = k.owner.pushSubscriptions()
	v.around.push.away.Store(true)
	k.owner.describe("POST /transfers", sum10).link()
	return k
}

func (k pushShelf) use(v runningVersion) {
	owner, service := k.owner.on(v.service), v.around.push
	listed := owner.pushSubscriptions()
	equal(v.t, listed.str("publicKey"), k.listed.str("publicKey"))
	equal(v.t, len(listed.items()), 1)
	equal(v.t, listed.items()[0].str("id"), k.listed.items()[0].str("id"))

	lacks(v.t, service.taken.String(), k.path)
	service.away.Store(false)
	owner.describe("POST /transfers", "").link()
	eventually(v.t, "the queued notification and the new one", func() bool {
		return strings.Count(service.taken.String(), k.path) >= 2
	})
	service.await(v.t, k.path, "k="+k.listed.str("publicKey"))
}

func (k pushShelf) useRestored(v runningVersion) {
	owner := k.owner.on(v.service)
	listed := owner.holding(owner.trySSO(proof(owner.recovery[0])).is("201")).pushSubscriptions()
	equal(v.t, []any{len(listed.items()), listed.str("publicKey")}, []any{0, k.listed.str("publicKey")})
}
