//go:build clients

package e2e

// flowShelf holds two SSO flows: one that the provider has yet to answer, and one that waits for a linked user's proof.
type flowShelf struct {
	newcomer        string
	member          *user
	begun, answered obj
}

func fillSSOFlows(v runningVersion) shelf {
	k := flowShelf{newcomer: newAddress(), member: v.signUpBySSO().enrol()}
	k.begun, k.answered = v.laxAnswer(k.newcomer), v.laxAnswer(k.member.email)
	v.call("POST /sessions/sso", k.answered).is("401 otp_required")
	k.answered["code"] = "spent" // A provider takes a code once, so the flow must remember who logged in.
	return k
}

func (k flowShelf) use(v runningVersion) {
	someone := user{s: v.service}
	equal(v.t, someone.holding(v.call("POST /sessions/sso", k.begun).is("201")).profile().str("email"), k.newcomer)
	equal(v.t, someone.holding(v.call("POST /sessions/sso", k.answered, k.member.fresh()).is("201")).profile().str("email"), k.member.email)
	v.call("POST /sessions/sso", k.begun).is(flowRefused)
}

func (k flowShelf) useRestored(v runningVersion) {
	v.call("POST /sessions/sso", k.begun).is(flowRefused)
	v.call("POST /sessions/sso", k.answered, k.member.fresh()).is(flowRefused)
	k.member.on(v.service).trySSO(k.member.fresh()).is("201")
}

const flowRefused = "401 invalid_credentials"

// placeShelf holds a user with two known places and the freeze token for the second, and a user who is frozen.
type placeShelf struct {
	traveller, frozen *user
	freezeToken       string
}

func fillPlaces(v runningVersion) shelf {
	k := placeShelf{traveller: v.signUpBySSO(), frozen: v.signUpBySSO()}
	k.traveller.trySSO(unmapped, newBrowser).is("201")
	k.freezeToken = k.traveller.freezeToken()
	k.frozen.trySSO(unmapped, newBrowser).is("201")
	v.freeze(k.frozen.freezeToken()).is("204")
	return k
}

func (k placeShelf) use(v runningVersion) {
	k.useWhatLasts(v)
	v.freeze(k.freezeToken).is("204")
	k.traveller.on(v.service).isOut()
	v.freeze(k.freezeToken).is("400 invalid_freeze_token")
}

func (k placeShelf) useRestored(v runningVersion) {
	k.useWhatLasts(v)
	v.freeze(k.freezeToken).is("400 invalid_freeze_token")
}

func (k placeShelf) useWhatLasts(v runningVersion) {
	u := k.traveller.on(v.service)
	mails := u.told(suspiciousSubject)
	u.trySSO(unmapped, newBrowser).is("201")                 // a known network
	u = u.holding(u.trySSO(singapore, newBrowser).is("201")) // a new network, which is not mailed, since the client is known
	equal(v.t, u.suspicions(), []string{"a new network, 203.0.113.0/24", "a new network, 198.51.100.0/24"})
	equal(v.t, u.told(suspiciousSubject), mails)

	frozen := k.frozen.on(v.service)
	frozen.trySSO().is("403 account_frozen")
	frozen.resetsPassword()
	contains(v.t, frozen.signIn().history(), "account.thawed")
}
