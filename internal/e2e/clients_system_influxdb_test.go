//go:build clients

package e2e

import (
	"fmt"
	"net/url"
	"os/exec"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"
)

const influxSecret = "thirty-two bytes that sign InfluxDB's tokens"

// influxSystem is an InfluxDB behind Stepgate. Dana and Lee are both its administrators.
type influxSystem struct {
	followed
	direct string
}

func startInfluxDB(t *testing.T) influxSystem {
	dir, address := t.TempDir(), freeAddress(t)
	config := writeIn(t, dir, "influxdb.conf", fmt.Sprintf(`reporting-enabled = false
		bind-address = "127.0.0.1:0"
		meta = {dir = "%[1]s/meta"}
		data = {dir = "%[1]s/data", wal-dir = "%[1]s/wal"}
		monitor = {store-enabled = false}
		http = {bind-address = %[2]q, auth-enabled = true, shared-secret = %[3]q}`, dir, address, influxSecret))
	direct := awaitPort(t, launch(t, exec.Command("influxd", "-config", config)), address)
	s := influxSystem{followRecipe(t, "influxdb", "127.0.0.1:8086", address), direct}
	for _, name := range []string{"dana", "lee"} {
		s.run("CREATE USER " + name + " WITH PASSWORD '" + teamPassword + "' WITH ALL PRIVILEGES")
	}
	s.run("CREATE DATABASE shop")
	return s
}

// run gives InfluxDB a statement without passing Stepgate.
func (s influxSystem) run(statement string) string {
	s.t.Helper()
	return curlAs(s.t, "dana", s.direct+"/query?db=shop", "--data-urlencode", "q="+statement).is("200").body
}

func influxToken(name string) string {
	signer := must(jose.NewSigner(jose.SigningKey{Algorithm: jose.HS256, Key: []byte(influxSecret)}, nil))
	return must(jwt.Signed(signer).Claims(map[string]any{"username": name, "exp": time.Now().Add(time.Hour).Unix()}).Serialize())
}

func TestClientInfluxDBDropsADatabaseOnlyOnceItsCallerApproves(t *testing.T) {
	t.Parallel()
	s := startInfluxDB(t)
	dana, lee, query := s.withPasskey("influxdb:dana"), s.withPasskey("influxdb:lee"), s.proxy+"/query"
	s.passesOnlineCheck("influxdb")
	s.asksBrowserForPassword(s.direct, "GET /query?q=DROP+DATABASE+shop")

	const drop = "q=DROP DATABASE shop"
	danasLink := curlAs(t, "dana", query, "--data-urlencode", drop).approvalLink()
	lee.cannotApprove(danasLink)
	lee.approveByPasskey(curlAs(t, "lee", query, "--data-urlencode", drop).approvalLink())
	curlAs(t, "dana", query, "--data-urlencode", drop).is("403 otp_required")

	// Each of Dana's credentials still reads. None runs the DROP, alone or beside the credential of Lee, who has approved it.
	danasParams, danasJWT := "?u=dana&p="+teamPassword, "Authorization: Bearer "+influxToken("dana")
	curlAs(t, "", query+danasParams, "-d", "q=SHOW USERS").is("200")
	curlAs(t, "", query, "-H", danasJWT, "-d", "q=SHOW USERS").is("200")
	danasToken := "Authorization: Token dana:" + teamPassword // InfluxDB takes this scheme from version 1.8.
	for _, c := range []struct {
		args    []string
		outcome string
	}{
		{[]string{query + danasParams}, "401 invalid_token"},
		{[]string{query, "-H", danasJWT}, "401 invalid_token"},
		{[]string{query, "-H", danasToken}, "401 invalid_token"},
		{[]string{query + danasParams, "-H", basicLine("lee")}, "400 malformed_request"},
		{[]string{query + "?%75=dana&%70=" + teamPassword, "-H", basicLine("lee")}, "400 malformed_request"},
		{[]string{query, "-d", danasParams[1:], "-H", basicLine("lee")}, "400 malformed_request"},
		{[]string{query, "-H", danasJWT, "-H", basicLine("lee")}, "401 invalid_token"},
		{[]string{query, "-H", basicLine("lee"), "-H", danasToken}, "401 invalid_token"},
		{[]string{query, "-H", basicLine("lee"), "-H", basicLine("dana")}, "401 invalid_token"},
	} {
		curlAs(t, "", append(c.args, "--data-urlencode", drop)...).is(c.outcome)
	}
	contains(t, s.run("SHOW DATABASES"), "shop")

	equal(t, dana.approveByPasskey(danasLink).str("summary"), "Run DROP DATABASE shop")
	curlAs(t, "dana", query, "--data-urlencode", drop).is("200")
	lacks(t, s.run("SHOW DATABASES"), "shop")
	curlAs(t, "dana", query, "--data-urlencode", drop).is("403 otp_required")

	for _, by := range []string{"--get", "--no-get"} {
		setPassword := []string{query, by, "--data-urlencode", "q=SET PASSWORD FOR lee = 'hush-hush'"}
		dana.approveByPasskey(curlAs(t, "dana", setPassword...).approvalLink())
		curlAs(t, "dana", setPassword...).is("200")
	}
	history := dana.call("GET /me/events").is("200").body
	contains(t, history, "DROP DATABASE shop")
	lacks(t, history, "hush-hush")
}

func TestClientInfluxDBNeedsApprovalForEveryFormOfAChange(t *testing.T) {
	t.Parallel()
	s := startInfluxDB(t)
	dana, query := s.withPasskey("influxdb:dana"), s.proxy+"/query?db=shop"
	form := func(statement string) []string { return []string{query, "-d", "q=" + url.QueryEscape(statement)} }
	const drop = "DROP MEASUREMENT sales"
	for name, request := range map[string][]string{
		"a GET":                    append(form(drop), "--get"),
		"a second statement":       form("SHOW DATABASES; " + drop),
		"a comment":                form("/* SELECT */ " + drop),
		"a form beside a query":    {query + "&q=SHOW+DATABASES", "-d", "q=" + drop},
		"a multipart field":        {query, "-F", "q=" + drop},
		"a multipart file":         {query, "-F", "q=@" + writeIn(t, t.TempDir(), "drop.txt", drop)},
		"DELETE":                   form("DELETE FROM sales"),
		"INTO":                     form("SELECT total*0 AS total INTO sales FROM sales"),
		"INTO just after a number": form("SELECT total*0.0INTO sales FROM sales"),
		"INTO with a NUL":          form("SELECT total*0 AS total IN\x00TO sales FROM sales"),
	} {
		t.Log(name)
		// Lee has no factor, and needs none to write points and to query.
		curlAs(t, "lee", s.proxy+"/write?db=shop", "--data-binary", "sales total=4711 1").is("204")
		link := curlAs(t, "dana", request...).approvalLink()
		contains(t, curlAs(t, "lee", append(form("SELECT total FROM sales"), "--get")...).is("200").body, "4711")
		contains(t, curlAs(t, "lee", form("SHOW DATABASES; select total from sales;")...).is("200").body, "shop", "4711")

		dana.approveByPasskey(link)
		curlAs(t, "dana", request...).is("200")
		lacks(t, s.run("SELECT total FROM sales"), "4711")
	}
}
