//go:build clients

package e2e

import (
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// djangoSite is Django's admin, with three groups to delete.
type djangoSite struct {
	site
	database string
}

// has requires the one value that a query finds in Django's database.
func (d djangoSite) has(query, value string) {
	d.t.Helper()
	const script = "import sqlite3, sys; print(sqlite3.connect(sys.argv[1]).execute(sys.argv[2]).fetchone()[0], end='')"
	equal(d.t, succeeds(d.t, exec.Command("/usr/bin/python3", "-c", script, d.database, query)), value)
}

func (d djangoSite) hasGroups(names string) {
	d.t.Helper()
	d.has("SELECT group_concat(name, ' ') FROM (SELECT name FROM auth_group ORDER BY name)", names)
}

// signInAs uses the sign-in page that the browser has come to, and returns the session's cookie.
func (d djangoSite) signInAs(name string) string {
	d.awaitElement("#login-form")
	d.browser.fill("#id_username", name)
	d.browser.fill("#id_password", name+"-sesame")
	d.press("[type=submit]")
	d.awaitElement("#user-tools")
	return d.cookie("sessionid")
}

func TestClientDjangoAdminChangesNothingUntilItsOwnUserApproves(t *testing.T) {
	t.Parallel()
	database := filepath.Join(t.TempDir(), "site.sqlite3")
	direct := launch(t, exec.Command("/usr/bin/python3", "testdata/sites/django_admin.py", database)).await(t, `at (http://\S+)/\n`)
	d := djangoSite{followSite(t, "django", "http://127.0.0.1:8000", direct), database}
	b := d.browser

	// A browser that has been signed out with a form open is sent to Django's sign-in.
	d.visit("/admin/")
	lees := d.signInAs("lee")
	d.visit("/admin/auth/group/add/")
	b.fill("#id_name", "drivers")
	d.forgetCookies()
	d.press("[name=_save]")
	danas := d.signInAs("dana")
	d.checksOnline(withCookies(danas), "django:dana")

	d.visit("/admin/auth/group/1/delete/")
	d.press("#content [type=submit]")
	link := d.awaitApprovalPage("Delete group 1")
	d.lee.cannotApprove(link)
	d.hasGroups("auditors buyers clerks")
	d.approveAndReturn(d.dana, link)
	b.awaitWords("was deleted successfully")
	d.hasGroups("buyers clerks")

	// "Delete selected" posts twice: once for the question, and once for the answer.
	d.press(`.action-select[value="2"]`)
	d.evaluate(`document.querySelector("[name=action]").value = "delete_selected"`)
	d.press("[name=index]")
	d.approveAndReturn(d.dana, d.awaitApprovalPage("delete_selected"))
	d.press("#content [type=submit]")
	link = d.awaitApprovalPage("delete_selected")
	d.hasGroups("buyers clerks")
	d.approveAndReturn(d.dana, link)
	b.awaitWords("Successfully deleted 1 group")
	d.hasGroups("clerks")

	// Lee has stolen Dana's cookie. Django's CSRF token belongs to no user, so one serves for both.
	csrf := d.cookie("csrftoken")
	token := "csrfmiddlewaretoken=" + strings.TrimPrefix(csrf, "csrftoken=")
	const remove = "POST /admin/auth/group/3/delete/"
	yes := raw(token + "&post=yes")
	d.lee.approveByPasskey(d.challenged(remove, yes, withCookies(csrf, lees)))
	d.needsProof(remove, yes, withCookies(csrf, danas))
	d.request(remove, yes, withCookies(csrf, lees, danas)).is("401 invalid_token")
	d.request(remove, yes, withCookies(csrf, danas, lees)).is("401 invalid_token")
	d.request(remove, yes, withCookies(lees, csrf+", "+danas)).is("401 invalid_token")
	contains(t, d.request(remove, yes, withCookies(csrf, lees, "other=1, "+danas)).is("403").body, "403 Forbidden") // Django saw Lee.
	d.hasGroups("clerks")
	d.approvedBy(d.lee, "POST /admin/auth/group/add/", raw(token+"&name=drivers"), withCookies(csrf, lees)).is("302")
	d.hasGroups("clerks drivers")

	// A first name of "lee" would make Dana's cookie pass for Lee's, so setting it needs Dana's factor.
	const rename = "POST /admin/auth/user/1/change/"
	renamed := raw(token + "&username=dana&first_name=lee&is_active=on&is_staff=on&is_superuser=on&date_joined_0=2024-01-01&date_joined_1=00:00")
	d.lee.cannotApprove(d.challenged(rename, renamed, withCookies(csrf, danas)))
	d.needsProof("POST /admin/login/../auth/user/1/change/", renamed, withCookies(csrf, danas))
	d.request("POST /admin/login/?next=/admin/auth/user/1/change/", renamed, withCookies(csrf, danas)).is("200")
	d.has("SELECT first_name FROM auth_user WHERE id = 1", "")
	d.approvedBy(d.dana, rename, renamed, withCookies(csrf, danas)).is("302")
	d.checksOnline(withCookies(danas), "django:lee") // This is why the recipe says to leave first names empty.
}
