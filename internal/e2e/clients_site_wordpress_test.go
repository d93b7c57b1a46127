//go:build clients

package e2e

import (
	"encoding/base64"
	"strings"
	"testing"
)

// wordPress has three posts of Dana's, which Lee may not touch.
type wordPress struct {
	site
	db mariaDB
	// application is Dana's application password.
	application header
}

// wordPressSession is what a browser holds once it has signed in.
type wordPressSession struct{ front, admin, restNonce string }

func (s wordPressSession) cookies() header { return withCookies(s.front, s.admin) }
func (s wordPressSession) nonce() header   { return header{"X-WP-Nonce", s.restNonce} }

func startWordPress(t *testing.T) wordPress {
	db, dir := startMariaDB(t), copyOfApp(t, "wordpress")
	db.run("CREATE DATABASE wordpress; GRANT ALL ON wordpress.* TO wordpress@localhost IDENTIFIED BY 'sesame'")
	writeIn(t, dir, "wp-config.php", siteFile("wp-config.php"))
	password := succeeds(t, db.php(dir, writeIn(t, t.TempDir(), "fill.php", siteFile("wp-fill.php"))))
	s := followSite(t, "wordpress", "http://127.0.0.1:8000", db.servePHP(dir, t.TempDir()), "wordpress_sec_", "wordpress_") // That is the cookie's name without HTTPS.
	s.bypass("GET /?s=tea").is("200")                                                                                       // PHP compiles the first page too slowly for whoami.
	return wordPress{s, db, header{"Authorization", "Basic " + base64.StdEncoding.EncodeToString([]byte("dana:"+password))}}
}

func (w wordPress) hasPublished(titles string) {
	w.t.Helper()
	equal(w.t, w.db.run("SELECT post_title FROM wordpress.wp_posts WHERE ID > 10 AND post_status = 'publish' AND post_type = 'post' ORDER BY ID"), titles)
}

// signInAs uses the sign-in page that the browser has come to.
func (w wordPress) signInAs(name string) wordPressSession {
	w.browser.awaitScript(`document.activeElement.id === "user_login"`) // The page moves the focus there after a moment.
	w.browser.fill("#user_login", name)
	w.browser.fill("#user_pass", name+"-sesame")
	w.press("#wp-submit")
	w.awaitElement("#wpadminbar")
	s := wordPressSession{front: w.cookie("wordpress_logged_in_HASH"), admin: w.cookie("wordpress_HASH")}
	w.bypass("GET /wp-admin/profile.php", s.cookies()).is("200") // This page too must be compiled first.
	s.restNonce = w.request("GET /wp-admin/admin-ajax.php?action=rest-nonce", s.cookies()).is("200").body
	return s
}

// trashLink returns the target of a post's Trash link, on the list of posts that the browser shows.
func (w wordPress) trashLink(id string) string {
	return strings.TrimPrefix(w.evaluate(`document.querySelector("#post-`+id+` .submitdelete").href`), w.proxy)
}

func TestClientWordPressChangesNothingUntilItsOwnUserApproves(t *testing.T) {
	t.Parallel()
	w := startWordPress(t)
	const all = "Assam Bancha Ceylon"

	w.visit("/wp-admin/post-new.php") // Stepgate sends a signed-out browser to the sign-in.
	lees := w.signInAs("lee")
	w.forgetCookies()
	w.visit("/wp-admin/")
	danas := w.signInAs("dana")
	w.checksOnline(danas.cookies(), "wordpress:dana")
	w.checksOnline(w.application, "wordpress:dana")

	// Reading, searching and the heartbeat ask for nothing.
	w.visit("/wp-admin/edit.php")
	w.browser.fill("#post-search-input", "Assam")
	w.press("#search-submit")
	w.browser.awaitWords("Search results for")
	w.visit("/wp-admin/edit.php")
	w.awaitElement("#post-13")
	w.evaluate(`jQuery(document).on("heartbeat-tick", () => { window.ticked = true }), wp.heartbeat.connectNow(), ""`)
	w.browser.awaitScript("window.ticked")
	equal(t, w.request("GET /?p=11").is("200").header.Get("Content-Type"), "text/html; charset=UTF-8")
	equal(t, len(w.dana.call("GET /mfa/approvals").is("200").items()), 0)

	w.otherWaysNeedProof(danas)
	w.leesFactorPassesOnlyForLee(lees, danas)
	w.hasPublished(all)

	// Trash is a link, and so a GET.
	w.press("#post-11 .submitdelete")
	link := w.awaitApprovalPage("trash")
	w.lee.cannotApprove(link)
	w.hasPublished(all)
	w.approveAndReturn(w.dana, link)
	w.browser.awaitWords("1 post moved to the Trash")
	w.hasPublished("Bancha Ceylon")

	// The approval has opened a window, in which the block editor can save.
	w.visit("/wp-admin/post.php?post=12&action=edit")
	w.browser.awaitScript(`wp.data.select("core/editor").getCurrentPostId()`)
	w.evaluate(`wp.data.dispatch("core/editor").editPost({title: "Sencha"}), wp.data.dispatch("core/editor").savePost(), ""`)
	w.browser.awaitWords("Post updated")
	w.hasPublished("Sencha Ceylon")

	// The window is that browser's alone, and a display name does not change who the caller is.
	w.request("POST /?rest_route=/wp/v2/users/me", obj{"name": "lee"}, danas.cookies(), danas.nonce()).is("200")
	w.checksOnline(danas.cookies(), "wordpress:dana")
	w.approvedBy(w.dana, "DELETE /?rest_route=/wp/v2/posts/13", w.application).is("200")
	w.hasPublished("Sencha")
}

// otherWaysNeedProof tries Dana's own credentials, before she has approved anything.
func (w wordPress) otherWaysNeedProof(danas wordPressSession) {
	cookies, trash := danas.cookies(), w.trashLink("12")
	bulk := "/wp-admin/edit.php?action=trash&post[]=12&_wpnonce=" + w.evaluate(`document.querySelector("#_wpnonce").value`)
	for _, route := range []string{
		"GET " + trash, "OPTIONS " + bulk, "GET " + bulk, "GET " + strings.Replace(bulk, "?", "?action=-1&", 1),
		"DELETE /?rest_route=/wp/v2/posts/12", "GET /?rest_route=/wp/v2/posts/12&_method=DELETE",
	} {
		w.needsProof(route, cookies, danas.nonce())
	}
	w.needsProof("DELETE /?rest_route=/wp/v2/posts/12", w.application)
	w.needsProof("POST /wp-admin/admin-ajax.php?action=heartbeat", raw("action=trash-post&id=12"), cookies)
	w.needsProof("POST /wp-admin/admin-ajax.php", raw("action=heartbeat&data[wp_autosave][post_id]=12"), cookies)
	w.needsProof("POST /wp-login.php?action=lostpassword", raw("log=dana&pwd=a"), cookies)
	w.request("POST /wp-login.php?rest_route=/wp/v2/posts/12&_method=DELETE", raw("log=dana&pwd=a")).is("401 invalid_token")

	w.needsProof("POST /?rest_route=/wp/v2/users/me", obj{"name": "lee", "nickname": "lee"}, cookies, danas.nonce())
	w.needsProof("POST /wp-admin/profile.php", raw("action=update&user_id=1&nickname=lee&display_name=lee"), cookies)
	equal(w.t, w.db.run("SELECT display_name FROM wordpress.wp_users ORDER BY ID"), "dana lee")
}

// leesFactorPassesOnlyForLee opens Lee's window, and adds each of Dana's credentials to his requests.
func (w wordPress) leesFactorPassesOnlyForLee(lees, danas wordPressSession) {
	const whoami, remove = "POST /?rest_route=/wp/v2/users/me", "DELETE /?rest_route=/wp/v2/posts/13"
	trash := "GET " + w.trashLink("13")
	equal(w.t, w.approvedBy(w.lee, whoami, obj{"name": "dana"}, lees.cookies(), lees.nonce()).is("200").str("username"), "lee")
	w.checksOnline(lees.cookies(), "wordpress:lee")
	w.challenged(trash, danas.cookies())

	// WordPress prefers the admin cookie, and Stepgate reads the other one first.
	mixed := withCookies(lees.front, danas.admin)
	contains(w.t, w.bypass("GET /wp-admin/profile.php", mixed).is("200").body, `id="user_login" value="dana"`)
	for _, cookies := range []header{
		mixed, withCookies(danas.front, lees.admin), withCookies(danas.admin),
		withCookies(danas.admin, lees.front, lees.admin), withCookies(lees.front, danas.front),
		withCookies(strings.Replace(danas.admin, "_", ".", 1), lees.front, lees.admin),
	} {
		w.request(trash, cookies).is("401 invalid_token")
	}
	w.request(trash, withCookies(strings.Replace(danas.admin, "_", ".", 1), lees.front)).is("302") // The odd cookie is removed, so WordPress asks for a sign-in.

	// Beside a good cookie, an application password is removed. Beside a bad one, it names the caller.
	equal(w.t, w.request(whoami, obj{}, lees.cookies(), lees.nonce(), w.application).is("200").str("username"), "lee")
	w.request(remove, withCookies(lees.front), w.application).is("401 rest_cannot_delete")
	w.lee.cannotApprove(w.challenged(remove, withCookies(lees.front+"0"), w.application))

	call := func(method, rest string) []part {
		return []part{lees.cookies(), raw("<methodCall><methodName>" + method + "</methodName><params><param><value>1</value></param>" +
			"<param><value>dana</value></param><param><value>dana-sesame</value></param>" + rest + "</params></methodCall>"), header{"Content-Type", "text/xml"}}
	}
	contains(w.t, w.bypass("POST /xmlrpc.php", call("wp.getProfile", "")...).is("200").body, "dana@example.com")
	for _, route := range []string{"POST /xmlrpc.php", "POST /xmlrpc.php/x", "POST /wp-login.php/../xmlrpc.php"} {
		w.request(route, call("wp.deletePost", "<param><value>13</value></param>")...).is("403 route_refused")
	}
}
