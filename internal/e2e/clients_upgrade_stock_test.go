//go:build clients

package e2e

import (
	"encoding/json"
	"net/http"

	"golang.org/x/crypto/bcrypt"
)

// stock is one of everything that Stepgate stores, as the people who made it hold it.
// The clock is real, so each user has only one fresh code.
type stock struct {
	maker installation

	saver           *user // has a balance and its history, an open window, a device, and spent the first recovery code
	spentCode       header
	device          string
	profile         obj
	changes, events []obj

	coder    *user // has an unspent code and two wrong ones
	imported *user // has a bcrypt hash
	disabled *user
	guessed  string // an address whose password guesses are used up

	keyholder       *user
	signInOptions   answer
	waitingApproval answer
	approvalToken   header

	// Each has a user of its own, since finishing one ends that user's others.
	addingApp, addingKey, resetting, moving *user
	creationOptions                         answer
	resetToken, moveToken                   string

	newcomer, mailedToken string // in mail that is still queued, as are the keyholder's webhooks
	nextKeyID             string

	shelves []shelf
}

var retryKey = header{"Idempotency-Key", "before-the-upgrade"}

// stockUp leaves the recipients away.
func (v runningVersion) stockUp() *stock {
	t, k := v.t, &stock{maker: v.installation, guessed: newAddress(), newcomer: newAddress()}

	k.saver = v.enrolled().refreshed()
	k.spentCode = k.saver.fresh()
	k.saver.setBalance("42.50", k.spentCode, retryKey).is("200")
	k.device = k.saver.rememberedDevice(proof(k.saver.recovery[0]))
	k.profile = k.saver.profile().json
	k.changes, k.events = k.saver.call("GET /me/balance/changes").is("200").items(), k.saver.call("GET /me/events").is("200").items()

	k.coder = v.enrolled()
	for range 2 {
		k.coder.setBalance("1", k.coder.wrong()).is("401 otp_invalid")
	}
	for tries := 0; v.guessPassword(k.guessed, "").status != http.StatusTooManyRequests; tries++ {
		if tries == 20 {
			t.Fatal("password guesses are not limited")
		}
	}

	k.imported = &user{email: newAddress(), password: goodPassword}
	hash := must(bcrypt.GenerateFromPassword([]byte(goodPassword), bcrypt.MinCost))
	v.run(t, "users", "import", fileHolding(t, []byte("email,passwordHash\n"+k.imported.email+","+string(hash)+"\n")))
	k.disabled = v.signUp()
	v.run(t, "users", "disable", k.disabled.email, "--yes")
	var rotated struct{ Kid string }
	check(t, json.Unmarshal([]byte(v.run(t, "keys", "rotate", "--after=1h", "--json")), &rotated))
	k.nextKeyID = rotated.Kid

	k.addingApp, k.addingKey, k.resetting, k.moving = v.signUp(), v.signUp(), v.signUp(), v.signUp()
	k.addingApp.newSecret()
	k.creationOptions = k.addingKey.call("POST /mfa/passkeys/options").is("201")
	k.resetToken = k.resetting.resetToken()
	k.moving.email = newAddress()
	k.moving.call("POST /me/email-change-requests", obj{"email": k.moving.email, "password": goodPassword}).is("202")
	k.moveToken = v.mail(k.moving.email)[0].str("token")

	// What expires or backs off soonest comes last.
	k.shelves = v.fillShelves()
	v.around.recipients.setAway(true)
	k.keyholder = v.signUp()
	k.keyholder.addPasskey()
	k.signInOptions = v.call("POST /sessions/passkey/options").is("201")
	k.waitingApproval = k.keyholder.describe("PATCH /me/balance", sum10)
	k.approvalToken = k.keyholder.approved("PATCH /me/balance", sum10)
	k.mailedToken = v.signupToken(k.newcomer)
	return k
}
