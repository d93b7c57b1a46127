//go:build clients

package e2e

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
)

// phpMyAdmin has a table of teas, which Dana may change and Lee may only read.
type phpMyAdmin struct {
	site
	db mariaDB
	// sessions is the folder in which PHP keeps them.
	sessions string
}

// phpMyAdminSession is what a browser holds once it has signed in.
type phpMyAdminSession struct{ id, user, password, token string }

func (s phpMyAdminSession) cookies(more ...string) header {
	return withCookies(append([]string{s.id, s.user, s.password}, more...)...)
}

// sql is the form of the SQL tab.
func (s phpMyAdminSession) sql(statement string) raw {
	return raw(url.Values{"token": {s.token}, "db": {"shop"}, "ajax_request": {"1"}, "sql_query": {statement}}.Encode())
}

const postSQL = "POST /index.php?route=/import"

func startPHPMyAdmin(t *testing.T) phpMyAdmin {
	db, dir := startMariaDB(t), copyOfApp(t, "phpmyadmin")
	db.run(`CREATE DATABASE shop; CREATE TABLE shop.teas (name varchar(20) PRIMARY KEY); INSERT INTO shop.teas VALUES ('Assam'), ('Bancha'), ('Ceylon');
		GRANT ALL ON *.* TO dana@localhost IDENTIFIED BY 'dana-sesame'; GRANT SELECT ON shop.* TO lee@localhost IDENTIFIED BY 'lee-sesame'`)
	// This file is where a distribution says which folders hold the settings and the temporary files.
	places := string(must(os.ReadFile(filepath.Join(dir, "libraries/vendor_config.php"))))
	writeIn(t, dir, "libraries/vendor_config.php", strings.NewReplacer("/etc/phpmyadmin", dir, "/var/lib/phpmyadmin", dir).Replace(places))
	writeIn(t, dir, "config.inc.php", siteFile("phpmyadmin-config.php"))
	sessions := t.TempDir()
	s := followSite(t, "phpmyadmin", "http://127.0.0.1:8000", db.servePHP(dir, sessions))
	s.bypass("GET /").is("200") // PHP compiles the first page too slowly for whoami.
	return phpMyAdmin{s, db, sessions}
}

func (p phpMyAdmin) hasTeas(names string) {
	p.t.Helper()
	equal(p.t, p.db.run("SELECT name FROM shop.teas ORDER BY name"), names)
}

// signInAs uses the sign-in page that the browser has come to.
func (p phpMyAdmin) signInAs(name string) phpMyAdminSession {
	p.awaitElement("#login_form")
	p.browser.fill("#input_username", name)
	p.browser.fill("#input_password", name+"-sesame")
	p.press("#input_go")
	p.awaitQuiet("#pma_navigation_tree")
	return phpMyAdminSession{p.cookie("phpMyAdmin"), p.cookie("pmaUser-1"), p.cookie("pmaAuth-1"), p.evaluate(`CommonParams.get("token")`)}
}

// awaitQuiet waits for a page, and for every request of its scripts to be answered. None of them may be held.
func (p phpMyAdmin) awaitQuiet(css string) {
	p.t.Helper()
	p.awaitElement(css)
	p.browser.awaitScript("jQuery.active === 0 && !AJAX.active")
}

// signed returns a link that runs SQL, as phpMyAdmin would write it for a session.
func (p phpMyAdmin) signed(s phpMyAdminSession, statement string) string {
	stored := must(os.ReadFile(filepath.Join(p.sessions, strings.Replace(s.id, "phpMyAdmin=", "sess_", 1))))
	key := groupIn(p.t, string(stored), `HMAC_secret \|s:16:"(.{16})`) + groupIn(p.t, siteFile("phpmyadmin-config.php"), `secret'\] = '(.*)'`)
	mac := hmac.New(sha256.New, []byte(key))
	mac.Write([]byte(statement))
	return "/index.php?route=/sql&db=shop&sql_query=" + url.QueryEscape(statement) + "&sql_signature=" + hex.EncodeToString(mac.Sum(nil))
}

// held sends a request that must be held for a user. It returns the link, and a function that waits for the answer.
func (p phpMyAdmin) held(u *user, route string, parts ...part) (link string, outcome func() answer) {
	p.t.Helper()
	answered := make(chan answer, 1)
	go func() { answered <- p.request(route, parts...) }()
	return u.awaitHeld(), func() answer { return <-answered }
}

// approvedWhileHeld returns the answer to a request that a user approves while it waits.
func (p phpMyAdmin) approvedWhileHeld(u *user, route string, parts ...part) answer {
	p.t.Helper()
	link, outcome := p.held(u, route, parts...)
	u.approveByPasskey(link)
	return outcome()
}

func TestClientPHPMyAdminChangesNothingUntilItsOwnUserApproves(t *testing.T) {
	t.Parallel()
	p := startPHPMyAdmin(t)
	b := p.browser
	const all = "Assam Bancha Ceylon"

	p.visit("/index.php?route=/server/privileges&flush_privileges=1") // Stepgate sends a signed-out browser to the sign-in.
	lees := p.signInAs("lee")
	p.forgetCookies()
	p.visit("/")
	danas := p.signInAs("dana")
	p.checksOnline(danas.cookies(), "phpmyadmin:dana")

	// Browsing and sorting ask for nothing.
	p.visit("/index.php?route=/database/structure&db=shop")
	p.awaitQuiet("#tablesForm")
	p.press("#row_tbl_1 th a")
	p.awaitQuiet(".table_results")
	p.press("a.sortlink")
	b.awaitWords("ORDER BY")
	p.awaitQuiet(".table_results")

	p.visit("/index.php?route=/database/sql&db=shop")
	p.awaitQuiet(".CodeMirror")
	p.evaluate(`codeMirrorEditor.setValue("UPDATE teas SET name = 'Anji' WHERE name = 'Assam'"), ""`)
	p.press("#button_submit_query")
	link := p.dana.awaitHeld()
	p.lee.cannotApprove(link)
	p.hasTeas(all)
	contains(t, p.dana.approveByPasskey(link).body, "Assam")
	b.awaitWords("1 row affected")
	p.hasTeas("Anji Bancha Ceylon")

	p.visit("/index.php?route=/database/import&db=shop")
	p.awaitQuiet("#input_import_file")
	b.do(chromedp.SetUploadFiles(chromedp.CSS("#input_import_file"), []string{writeIn(t, t.TempDir(), "teas.sql", "DELETE FROM teas WHERE name < 'C';")}))
	p.press("#buttonGo")
	link = p.awaitApprovalPage("POST /index.php") // The browser sends this form itself, so it is led to the approval.
	p.hasTeas("Anji Bancha Ceylon")
	p.approveAndReturn(p.dana, link)
	b.awaitWords("Import has been successfully finished")
	p.hasTeas("Ceylon")
	p.awaitQuiet("#pma_navigation_tree")
	equal(t, len(p.dana.call("GET /mfa/approvals").is("200").items()), 0) // No page has asked for anything by itself.

	p.nothingRidesOnTheSignIn(danas)
	p.leesFactorPassesOnlyForLee(lees, danas)
	p.hasTeas("Ceylon")

	link, outcome := p.held(p.dana, "GET "+p.signed(danas, "DELETE FROM teas"), danas.cookies())
	p.hasTeas("Ceylon")
	p.dana.approveByPasskey(link)
	outcome().is("200")
	p.hasTeas("")

	const names = "SELECT user FROM mysql.user WHERE user IN ('dana', 'dana2')"
	link, outcome = p.held(p.dana, postSQL, danas.sql("RENAME USER dana@localhost TO dana2@localhost"), danas.cookies())
	p.lee.cannotApprove(link)
	equal(t, p.db.run(names), "dana")
	p.dana.approveByPasskey(link)
	outcome().is("200")
	equal(t, p.db.run(names), "dana2")
}

// nothingRidesOnTheSignIn sends SQL to the routes that need no proof, and to spellings of them that lead elsewhere.
func (p phpMyAdmin) nothingRidesOnTheSignIn(danas phpMyAdminSession) {
	form := danas.sql("DELETE FROM teas") + "&route=/import"
	p.request("POST /index.php?route=/", form+"&pma_username=", danas.cookies()).is("200")
	for _, route := range []string{"/navigation", "/lint", "/database/sql/format"} {
		p.request("POST /index.php?route="+route, form, danas.cookies()).is("200")
	}
	for _, query := range []string{"", "?route=/&db=shop&table=teas", "?route=/&route=/import", "?route=/&+route=/import"} {
		link, outcome := p.held(p.dana, "POST /index.php"+query, form, danas.cookies())
		p.call("POST " + linkPath(link) + "/decline").is("200")
		outcome().is("403 approval_declined")
	}
}

// leesFactorPassesOnlyForLee adds each of Dana's credentials to requests that Lee approves.
func (p phpMyAdmin) leesFactorPassesOnlyForLee(lees, danas phpMyAdminSession) {
	const whoami, remove = "SELECT CONCAT('I am ', USER())", "DELETE FROM teas"
	contains(p.t, p.approvedWhileHeld(p.lee, postSQL, lees.sql(whoami), lees.cookies()).is("200").body, "I am lee@localhost")
	p.request(postSQL, lees.sql(remove)+"&pma_username=dana&pma_password=dana-sesame", lees.cookies()).is("400 malformed_request")
	p.request(postSQL, danas.sql(remove), lees.cookies(danas.id, danas.user, danas.password)).is("401 invalid_token")

	var second []string
	for _, cookie := range []string{danas.id, danas.user, danas.password} {
		second = append(second, strings.Replace(cookie, "=", "_https=", 1))
	}
	both := lees.cookies(second...)
	for i, https := range []header{
		{"Front-End-Https", "on"}, {"Https-From-Lb", "on"}, {"Cloudfront-Forwarded-Proto", "https"}, {"Scheme", "https"}, {"Forwarded", "proto=https"},
		{"X_Forwarded_Proto", "https"},
	} {
		contains(p.t, p.bypass(postSQL, danas.sql(whoami), both, https).is("200").body, "I am dana@localhost")
		contains(p.t, p.approvedWhileHeld(p.lee, postSQL, danas.sql(fmt.Sprint(remove, " -- ", i)), both, https).is("200").body, "Token mismatch")
	}
	// This comes last, since phpMyAdmin ends the session that it is tried in.
	p.request(postSQL, lees.sql(remove), withCookies(lees.id, danas.user, danas.password)).is("401 invalid_token")
}
