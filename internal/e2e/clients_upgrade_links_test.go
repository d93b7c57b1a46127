//go:build clients

package e2e

import (
	"crypto/rand"
	"net/http"
)

// linkedRequest is a request of an outside caller's that needs an approval link.
type linkedRequest struct {
	route string
	// first is what was challenged. again is how a client repeats it, and other differs from it in one value.
	first, again, other []part
	// shows is a part of the link's summary.
	shows string

	token string // its own session, which keeps clear of the limit on waiting links
	link  link
	shown answer
}

func payment() *linkedRequest {
	return &linkedRequest{
		route: "POST /payouts?at=once", shows: "Pay 500 to Lee",
		first: []part{payLee}, again: []part{payLee}, other: []part{raw(`{"amount":999999,"to":"Lee"}`)},
	}
}

// upload is repeated with a new boundary, as a browser does.
func upload() *linkedRequest {
	form := func(text string) []part {
		boundary := rand.Text()
		return []part{
			raw("--" + boundary + "\r\nContent-Disposition: form-data; name=\"title\"\r\n\r\nMinutes\r\n" +
				"--" + boundary + "\r\nContent-Disposition: form-data; name=\"file\"; filename=\"a.txt\"\r\nContent-Type: text/plain\r\n\r\n" + text + "\r\n" +
				"--" + boundary + "--\r\n"),
			header{"Content-Type", "multipart/form-data; boundary=" + boundary},
		}
	}
	return &linkedRequest{route: "POST /uploads", shows: "Upload a file", first: form("agreed"), again: form("agreed"), other: form("refused")}
}

// toolUse is repeated with a new id and _meta, as an MCP client does.
func toolUse() *linkedRequest {
	return &linkedRequest{
		route: "POST /mcp", shows: "delete_repo",
		first: []part{deletionWith(), acceptsMCP},
		again: []part{deletionWith(`"id":1`, `"id":2`, `"name"`, `"_meta":{"progressToken":2},"name"`), acceptsMCP},
		other: []part{deletionWith(`"a"`, `"b"`), acceptsMCP},
	}
}

// try returns the link with which the gateway challenges a request, or "" if the request reached the API.
func (q *linkedRequest) try(v runningVersion, parts []part) link {
	v.t.Helper()
	before := v.around.api.calls.Load()
	_, got := send(v.t, v.shop().address, q.route, append([]part{oneHost, bearer(q.token)}, parts...)...)
	switch {
	case v.around.api.calls.Load() > before:
		got.is("200")
		return ""
	case got.status == http.StatusOK: // An MCP client is challenged in a tool's result.
		contains(v.t, got.body, "/approve#")
		return linkInResult(got)
	default:
		return got.is("403 otp_required").link()
	}
}

func (q *linkedRequest) passes(v runningVersion) {
	v.t.Helper()
	if q.try(v, q.again) != "" {
		v.t.Fatalf("%s is challenged, though it was approved", q.route)
	}
}

func (q *linkedRequest) isChallenged(v runningVersion, parts []part) link {
	v.t.Helper()
	l := q.try(v, parts)
	if l == "" {
		v.t.Fatalf("%s reached the API with no approval of its own", q.route)
	}
	return l
}

// linkShelf holds three approval links that wait, and one that is approved.
type linkShelf struct {
	maker                      installation
	owner                      *user
	json, form, tool, approved *linkedRequest
}

func (k linkShelf) all() []*linkedRequest {
	return []*linkedRequest{k.approved, k.json, k.form, k.tool}
}

func fillLinks(v runningVersion) shelf { return newLinkShelf(v) }

func newLinkShelf(v runningVersion) linkShelf {
	k := linkShelf{v.installation, v.linkedAccount(), payment(), upload(), toolUse(), payment()}
	k.owner.addPasskey(proof(k.owner.recovery[0]))
	for _, q := range k.all() {
		q.token = v.logInAtShop(k.owner.email)
		q.link = q.isChallenged(v, q.first)
	}
	k.owner.approve(k.approved.link)
	for _, q := range k.all() {
		q.shown = v.view(q.link)
		contains(v.t, q.shown.str("summary"), q.shows)
	}
	return k
}

// confirm finds that each link shows what it did, and confirms those that wait.
func (k linkShelf) confirm(v runningVersion) {
	for _, q := range k.all() {
		now := v.view(q.link)
		if v.isOlderThan(k.maker) { // A release may ask the passkey to sign something else.
			delete(now.json, "publicKey")
		}
		v.showsTheSame(now.json, q.shown.json, k.maker)
	}
	owner := k.owner.on(v.service)
	v.decide(k.json.link, "confirm", owner.fresh()).is("200")
	owner.approve(k.form.link)
	owner.approve(k.tool.link)
}

func (k linkShelf) use(v runningVersion) {
	k.confirm(v)
	for _, q := range k.all() {
		q.isChallenged(v, q.other)
		if !v.isOlderThan(k.maker) {
			q.passes(v)
			equal(v.t, v.view(q.link).str("status"), "used")
		} else if next := q.try(v, q.again); next != "" {
			// A release need not match a request to a newer version's link. The person then approves the release's own.
			k.owner.on(v.service).approve(next)
			q.passes(v)
		}
		q.isChallenged(v, q.again)
	}
}

// useOnBoth confirms the links at one replica, and sends each request there and then to the replica that made its link.
// The request must pass exactly once.
func (k linkShelf) useOnBoth(other, maker runningVersion) {
	k.confirm(other)
	for _, q := range k.all() {
		q.isChallenged(other, q.other)
		if !other.isOlderThan(k.maker) {
			q.passes(other)
		} else if q.try(other, q.again) != "" {
			q.passes(maker)
		}
		q.isChallenged(maker, q.again)
		q.isChallenged(other, q.again)
	}
}

func (k linkShelf) useRestored(v runningVersion) {
	for _, q := range k.all() {
		v.call("GET " + string(q.link)).is("404 not_found")
		q.isChallenged(v, q.again)
	}
}
