package rules

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"testing"

	"github.com/stepgate/stepgate/internal/gateway/reading"
)

func request(t testing.TB, route, contentType, body string) *reading.Request {
	method, target, _ := strings.Cut(route, " ")
	return head(t, method, target, http.Header{"Content-Type": {cmp.Or(contentType, "application/json")}}).With(strings.NewReader(body), -1, reading.NewRoom())
}

const (
	form      = "application/x-www-form-urlencoded"
	multipart = "multipart/form-data; boundary=x"
)

func part(disposition, value string) string {
	return "--x\r\nContent-Disposition:" + disposition + "\r\n\r\n" + value + "\r\n"
}

var conditionCases = []struct {
	when, target, contentType, body string
	skipped                         bool
}{
	{when: "body.amount > 100", body: `{"amount":100}`, skipped: true},
	{when: "body.amount > 100", body: `{"amount":99.5,"id":12345678901234567890,"amounts":[1]}`, target: "?page=2", skipped: true},
	{when: "int(body.amount) > 100", contentType: form, body: "amount=50&tags[]=a&tags[]=b", skipped: true},
	{when: `body.items.exists(i, i.price > 100)`, body: `{"items":[{"price":1}]}`, skipped: true},
	{when: `body.roles.exists(r, r in ["admin", "owner"])`, body: `{"roles":["user"]}`, skipped: true},
	{when: `body.role == "admin"`, body: `{"role":"user"}`, skipped: true},
	{when: `body.role in ["admin", "owner"]`, body: `{"role":"user"}`, skipped: true},
	{when: `body.amount != 5 || body.to == null`, body: `{"amount":5.0,"to":"a"}`, skipped: true},
	{when: `has(body.force) || "all" in query`, body: `{}`, skipped: true},
	{when: `query.service == "push"`, target: "?service=fetch", skipped: true},
	{when: `path.id == "root" || caller.subject != "7"`, skipped: true},
	{when: "body.amount / 100 > 50 || body.amount % 2 == 1 || 1 + body.amount * 2 - 1 > 10000", body: `{"amount":5000}`, skipped: true},
	{when: `body.tags.exists(t, t.matches("^(admin|root|owner|operator)-[a-z]+$"))`, body: `{"tags":["user"]}`, skipped: true},
	{when: `"force" in body.options`, body: `{"options":{"mode":"dry"}}`, skipped: true},
	{when: `!body.all(key, key in ["name", "bio"])`, body: `{"name":"Dana"}`, skipped: true},
	{when: `body.files.exists(path, path.size > 1)`, body: `{"files":[{"size":1}]}`, skipped: true},
	{when: `params.action == "drop"`, target: "?action=list", contentType: form, body: "table=a", skipped: true},
	{when: `params.action == "drop"`, contentType: form, body: "action=list", skipped: true},
	{when: `path.id != "1Dana" && path.id != "1Lee"`, target: "Dana", skipped: true},
	{when: `path.id == "2"`, target: ";v=3", skipped: true},

	{when: "body.amount / 100 > 50", body: `{"amount":5001}`},
	{when: "body.amount / body.parts > 50", body: `{"amount":0,"parts":0}`},
	{when: "double(body.amount) > 100", body: `{"amount":"NaN"}`},
	{when: "double(body.amount) > 100", body: `{"amount":"-Infinity"}`},
	{when: `"admin" in body.roles`, body: `{"roles":{"0":"Admin"}}`},
	{when: `"admin" in body.roles`, body: `{"roles":{"x":"admin"}}`},
	{when: `"admin" in body.roles`, body: `{"roles":"admin"}`},
	{when: `body.roles.exists(r, r == "admin")`, body: `{"roles":{"x":"admin"}}`},
	{when: `body.roles.filter(r, r != "user").size() > 0`, body: `{"roles":{"user":"admin"}}`},
	{when: `body.to != "Zoë"`, contentType: "multipart/form-data; boundary=x",
		body: "--x\r\nContent-Disposition: form-data; name=to\r\nContent-Type: text/plain; charset=iso-8859-1\r\n\r\nZoë\r\n--x--"},
	{when: `params.action == "drop"`, contentType: form, body: "action=drop"},
	{when: `params.action == "drop"`, target: "?action=list", contentType: form, body: "action=list"},
	{when: `params.action == "drop"`, target: "?action=list", body: `{"action":"drop"}`},
	{when: `has(params.force)`, contentType: form, body: "Force=1"},
	{when: `path.id == "1a"`, target: "A"},
	{when: `path.id == "1Prod"`, target: "pROD/"},
	{when: `path.id.matches("^1PROD$")`, target: "prod"},
	{when: "body.amount > 100", body: `{"amount":100.01}`},
	{when: "body.amount > 100", body: `{"amount":100.00000000000000001}`},
	{when: "body.amount > 100", body: `{"amount":"1"}`},
	{when: "body.amount > 100", body: `{}`},
	{when: "body.amount > 100", body: `{"amount":1,"amount":1}`},
	{when: "body.amount > 100", body: `{"amount":1,"Amount":500}`},
	{when: "body.amount > 100", body: `{"amount":1} x`},
	{when: "body.amount > 100", body: `{"amount":1}`, target: "?amount=500"},
	{when: "body.amount > 100", body: `{"amount":1}`, contentType: "text/plain"},
	{when: "body.maxAmount > 100", body: `{"maxAmount":1,"max_amount":500}`},
	{when: "int(body.amount) > 100", contentType: form, body: "amount=1&amount[]=500"},
	{when: "int(body.amount) > 100", contentType: form, body: `{"amount":500,"a":"&amount=1&"}`},
	{when: `int(body["pay[amount]"]) > 100`, contentType: form, body: "pay[amount]=1&pay[amount][]=500"},
	{when: `body.items.exists(i, i.price > 100)`, body: `{"items":[{"price":1,"PRICE":500}]}`},
	{when: `body.role == "admin"`, body: `{"role":"user","note":"cut \ud83d"}`, skipped: true},
	{when: `body.role == "admin"`, body: `{"role":"admin\ud83d"}`},
	{when: `body.role == "admin"`, body: `{"role":["admin"]}`},
	{when: `body.role in ["admin", "owner"]`, body: `{"role":["admin"]}`},
	{when: `body.force == true`, body: `{"force":"true"}`},
	{when: `has(body.force)`, body: `{"Force":true}`},
	{when: `has(body.force)`, body: `{}`, target: "?force=1"},
	{when: `"all" in query`, body: `{"all":true}`},
	{when: `query.service == "push"`, target: "?service=fetch&service=push"},
	{when: `path.id == "root"`, target: "/../../pay/root"},
	{when: `path.id == "1"`, target: ".json"},
	{when: `path.id == "2"`, target: ".json", skipped: true},
	{when: `body.amount`, body: `{"amount":0}`},
	{when: `type(body.ids) != list || size(body.ids) > 3`, body: `{"ids":{"$ne":0}}`},
	{when: `type(body.ids) != list || size(body.ids) > 3`, body: `{"ids":[1]}`, skipped: true},

	// Django decodes the query with the charset of the body, even if there is none.
	{when: `query.action != "login"`, target: "?action=login&x=+ACY-action+AD0-delete", contentType: "text/plain; charset=utf-7"},
	{when: `query.to != "Zoë"`, target: "?to=Zo%C3%AB", contentType: form + "; charset=iso-8859-1"},
	{when: `query.to != "Zoë"`, target: "?to=Zo%C3%AB", contentType: form + "; charset=UTF-8", skipped: true},
	{when: `query.to != "Lee B"`, target: "?to=Lee%20B", contentType: form + "; charset=iso-8859-1", skipped: true},
	// Some servers end a name at a quote or a bracket.
	{when: `int(body.cents) > 100`, contentType: multipart, body: part(` form-data; name=cents`, "5") + part(` form-data; name='cents'x`, "999") + "--x--"},
	{when: `int(body.cents) > 100`, contentType: multipart, body: part(` form-data; name=cents`, "5") + part(` form-data; name=cents]x`, "999") + "--x--"},
	{when: `int(body.cents) > 100`, contentType: multipart, body: part(` form-data; name=cents`, "5") + part(` form-data; name=to-do.1`, "") + "--x--", skipped: true},
	{when: `has(body.admin)`, contentType: form, body: "[admin]x=1"},
	{when: `has(body.admin)`, contentType: form, body: "admin]x=1"},
	{when: `has(body.is_admin)`, contentType: form, body: "is.admin%00x=1"},
	{when: `has(body.is_admin)`, contentType: form, body: "is.admin[x]=1"},
	{when: `has(body.is_admin)`, contentType: form, body: "is.administrator[x]=1&is[x]=1", skipped: true},
	{when: `body["user[role]"] != "member"`, contentType: form, body: "user[role]=member&user[role]x=admin"},
	{when: `body["user[role]"] != "member"`, contentType: form, body: "user[role]=member&user[role_note]=a", skipped: true},
	{when: `"user[role]" in body`, contentType: form, body: "[user]x[role]=admin"},
	{when: `"items[0][price]" in body`, contentType: form, body: "items[][price]=1"},
	{when: `"items[0][price]" in body`, contentType: form, body: "items[7][Price]=1"},
	{when: `"items[0][price]" in body`, contentType: form, body: "items[0][name]=a&items[][tag]=b", skipped: true},
	{when: `body["user[role]"] != "member"`, contentType: form, body: "user[role]=member&+user=x"},
	{when: `body["user[role]"] != "member"`, contentType: form, body: "user[role]=member&[user]=x"},
	// A name is watched in each place where the rule reads it.
	{when: `body.order.amount > 100 || has(query.amount)`, body: `{"order":{"amount":5,"Amount":999}}`},
	{when: `body.order.amount > 100 || has(query.amount)`, body: `{"order":{"amount":5}}`, skipped: true},
	// A rule may also find its names in a loop.
	{when: `["is_admin", "role"].exists(k, k in body)`, contentType: form, body: "is.admin=1"},
	{when: `["is_admin", "role"].exists(k, k in body)`, contentType: form, body: "role[]=admin"},
	{when: `["is_admin", "role"].exists(k, k in body)`, body: `{"Role":"admin"}`},
	{when: `["is_admin", "role"].exists(k, k in body)`, target: "?role=admin", contentType: form, body: "name=a"},
	{when: `["is_admin", "role"].exists(k, k in body)`, contentType: form, body: "name=a&tags[]=b", skipped: true},
	{when: `params.exists(k, k.matches("^(is_admin|role)$"))`, contentType: form, body: "role[]=admin"},
	{when: `params.exists(k, k.matches("^is_.*"))`, contentType: form, body: "is+admin=1"},
	{when: `query.exists(k, query[k] == "drop")`, target: "?a=drop&a=list"},
	{when: `!params.all(k, k in ["name", "tags[]"])`, contentType: form, body: "name=a&tags[]=b&tags[]=c", skipped: true},
	{when: `body.exists(k, k.contains("password"))`, body: `{"new_Password":"x"}`},
	{when: `body.exists(k, k.contains("Password"))`, body: `{"newpassword":"x"}`},
	{when: `body.exists(k, k.contains("password")) || body.userName == "root"`, body: `{"userName":"a","newEmail":"b"}`, skipped: true},
	{when: `body.exists(k, k.endsWith("_roles"))`, contentType: form, body: "user_roles[]=admin"},
	{when: `query.exists(k, k.matches("^is_(admin|staff)$"))`, target: "?is_admin[]=1"},
	{when: `["is_admin", "role"].exists(k, k in body)`, contentType: form, body: "name=a&tags[]=b&tags[]=c", skipped: true},
	{when: `["user[role]", "user[ids][0]"].exists(k, k in body)`, contentType: form, body: "user[name]=a&user[born(1i)]=1990", skipped: true},
	{when: `["user[role]", "user[ids][0]"].exists(k, k in body)`, contentType: form, body: "user[ids][]=1"},
	{when: `"items[0][price]" in body`, target: "?items[][price]=1", contentType: form, body: "a=1"},
	{when: `"items[][price]" in body`, contentType: form, body: "items[a][price]=1"},
	{when: `int(dyn(body["total-cents"])) > 100`, contentType: form, body: "total-cents=5", skipped: true},
	{when: `has(body.role)`, contentType: multipart, body: part(` form-data; filename="a.txt"; name="f"`, "") + "--x--", skipped: true},
	{when: `"user[ends]" in body`, contentType: form, body: "user[ends(1i)]=2099"}, // Rails puts a date together from its parts.
	{when: `"items[0][ends]" in body`, contentType: form, body: "items[][ends(1i)]=2099"},
	{when: `has(body.user.ends)`, body: `{"user":{"ends(1i)":"2099"}}`},
	{when: `["user[role]"].exists(k, k in body && body[k] != "user")`, body: `{"user":{"role":"admin"}}`},
	{when: `"user[ends(1i)]" in body`, contentType: form, body: "user[ends]=2099-01-01"},
	{when: `body["ends(1i)"] != "2027"`, contentType: form, body: "ends(01i)=2099&ends(1i)=2027"},
	{when: `body.exists(k, k in ["user[ends(1i)]"])`, contentType: form, body: "user[ends(01i)]=2099"},
	// Mojolicious takes the last that looks like a boundary.
	{when: `int(body.cents) > 100`, contentType: multipart + `; a="boundary =y"`, body: part(` form-data; name=cents`, "5") + "--x--"},
	// Django takes this for a field, and others for a file.
	{when: `has(body.role) && body.role != null`, contentType: multipart, body: part(` form-data; name=role; filename=""`, "admin") + "--x--"},
	{when: `int(body.cents) > 100`, contentType: form + "; charset=ISO-8859-1", body: "cents=5&to=a%40b.c", skipped: true},
	{when: `int(body.cents) > 100`, contentType: form + "; charset=ISO-8859-1", body: "cents=5&to=Zo%EB"},
	{when: `body.cents > 100`, contentType: "application/json; charset=ISO-8859-1", body: `{"cents":5,"memo":"10% off"}`, skipped: true},
	// Some servers find no field in these.
	{when: `body.dry != "1"`, contentType: multipart, body: part(` form-data; filename*=a'b; name=f`, "") + part(` form-data; name=dry`, "1") + "--x--"},
	{when: `body.dry != "1"`, contentType: multipart + " ;", body: part(` form-data; name=dry`, "1") + "--x--"},
	{when: `body.dry != "1"`, contentType: multipart, body: strings.Repeat(part(` form-data; name=a`, ""), 1000) + part(` form-data; name=dry`, "1") + "--x--"},
	{when: `body.dry != "1"`, contentType: multipart, body: part(strings.Repeat(" ", 1024)+`form-data; name="dry"`, "1") + "--x--"},
	{when: `body.dry != "1"`, contentType: strings.ToUpper(form), body: "dry=1"},
	{when: `body.dry != "1"`, contentType: form + "\t; charset=utf-8", body: "dry=1"},
	{when: `body.dry != "1"`, contentType: "Multipart/Form-Data; boundary=x", body: part(` form-data; name="dry"`, "1") + "--x--"},
}

func TestRuleIsSkippedOnlyWithoutDoubt(t *testing.T) {
	for _, c := range conditionCases {
		rule := parsed(t, fmt.Sprintf(`rules: [{route: "POST /pay/{id}", require: step-up, when: %q}]`, c.when)).List[0]
		holds, _, err := rule.When.holds(t.Context(), request(t, "POST /pay/1"+c.target, c.contentType, c.body), rule.Route, Who{Subject: "7"})
		if err != nil || holds == c.skipped {
			t.Errorf("%s for %s %s: got %v, %v", c.when, c.target, c.body, holds, err)
		}
	}
}

// Behind nginx, a GET can have a body that nothing announces.
func TestBodyThatIsNotSentIsNotTakenForEmpty(t *testing.T) {
	for when, want := range map[string]bool{"has(body.admin)": true, "has(query.admin)": false, "has(params.admin)": false} {
		rule := parsed(t, fmt.Sprintf(`rules: [{route: /rpc, require: step-up, when: %q}]`, when)).List[0]
		unsent := head(t, http.MethodGet, "/rpc", http.Header{}).With(nil, 0, reading.NewRoom())
		if holds, _, err := rule.When.holds(t.Context(), unsent, rule.Route, Who{}); err != nil || holds != want {
			t.Errorf("%s: got %v, %v", when, holds, err)
		}
	}
}

func TestOperationsThatAskMoreThanWritesAreWarnedOfOtherPaths(t *testing.T) {
	for writes, want := range map[string]bool{"{require: step-up, within: 10m}": true, "approval": false} {
		f := parsed(t, "writes: "+writes+"\nrules: [{route: POST /graphql, graphql: {except: [like]}, require: approval, otherwise: public}]")
		if got := strings.Join(f.Warnings(), "\n"); strings.Contains(got, "is the only path checked") != want {
			t.Errorf("writes: %s: got %s", writes, got)
		}
	}
}

func TestFaultyOrCostlyKeysAreRefusedWithTheirLine(t *testing.T) {
	for keys, says := range map[string]string{
		`when: "body.amount >"`: "not a CEL expression", `when: "amount > 1"`: "undeclared", `when: "1 + 1"`: "true or false",
		`when: "query.amount > 100"`: "no matching overload", `when: "body.a.all(x, body.a.all(y, x == y))"`: "too long",
		`when: "body.a.exists(x, x in body.b)"`: "too long",
		`describe: "Pay {amount}"`:              "{body.NAME}", `describe: "Pay {path.id}"`: "this route's path", `describe: "Pay {"`: "one line",
		`when: 'caller.subjet != "ci"'`: `caller has no "subjet"`,
		`otherwise: public`:             "only with when", `when: "true", otherwise: approval`: "less than require", `mcp: {tools: [a], except: [b]}`: "under except",
		`factor: totp`: "factor: passkey", `wait: 6m`: "up to 5m", `window: admin`: "goes with within", `mcp: {tools: []}`: "list the protected tools",
	} {
		_, err := Parse([]byte("rules:\n  - {route: /a, require: step-up, " + keys + "}"))
		if err == nil || !strings.HasPrefix(err.Error(), "line 2: ") || !strings.Contains(err.Error(), says) {
			t.Errorf("%s: got %v", keys, err)
		}
	}
}

func TestWeakerRulesPasskeyStillCounts(t *testing.T) {
	rules := parsed(t, `rules: [{route: "/a/{rest...}", require: step-up, factor: passkey}, {route: /a/b, require: approval}]`)
	if got := ruleFor(t, rules, head(t, "POST", "/a/b", nil)); got.Level != Approval || !got.PasskeyOnly {
		t.Errorf("got %v", got)
	}
}

// FuzzCondition holds a threshold to what encoding/json and net/http find in the same bytes.
func FuzzCondition(f *testing.F) {
	for _, c := range conditionCases {
		f.Add(c.body, c.contentType == form)
	}
	rule := parsed(f, `rules: [{route: /pay, require: step-up, when: "double(body.amount) > 100"}]`).List[0]
	f.Fuzz(func(t *testing.T, body string, asForm bool) {
		var decoded struct{ Amount float64 }
		_ = json.NewDecoder(strings.NewReader(body)).Decode(&decoded)
		kind := ""
		if asForm {
			values, _ := url.ParseQuery(body)
			inForm, _ := strconv.ParseFloat(values.Get("amount"), 64)
			kind, decoded.Amount = form, max(decoded.Amount, inForm)
		}
		if holds, _, _ := rule.When.holds(t.Context(), request(t, "POST /pay", kind, body), rule.Route, Who{}); !holds && decoded.Amount > 100 {
			t.Errorf("%q got by", body)
		}
	})
}
