//go:build clients

package e2e

import "testing"

func TestClientApprovalPageOffersNotMeAfterTheRequestIsUsedOrExpired(t *testing.T) {
	t.Parallel()
	d, p := deploy(t, nil), newPerson(t)
	dana := d.dana()
	thief := dana.signIn()
	p.approveWithCode(d.refusedCurl(thief, "/transfers", payLeeChen), dana.codeAt(1))
	equal(t, d.curl(thief, "/transfers", payLeeChen).str("body"), payLeeChen)
	p.shows("h1", "Approved and sent")
	p.press("#not-me")
	p.shows("#next", "had already gone through")
	thief.isOut()

	p.openApproval(d.refusedCurl(dana, "/transfers", payLeeChen))
	dana.call("DELETE /sessions/current").is("204")
	p.shows("h1", "expired")
	p.press("#not-me")
	p.shows("h1", "Shut out")
}
