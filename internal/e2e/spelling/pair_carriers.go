package spelling

import (
	"fmt"
	"math/rand/v2"
	"net/url"
	"strings"
)

var eitherRule = []string{ApprovalPath, StepUpPath}

var carriers = []carrier{
	{name: "JSON", paths: eitherRule, write: func(d *draft, p payment) { d.send(jsonMediaType, p.inJSON()) }, changes: []change{
		overTheLimit, inVariant("respelt JSON", oddJSON...), inBoth("both in odd JSON", oddJSON...),
	}},
	{name: "gRPC JSON", paths: eitherRule, write: func(d *draft, p payment) { d.send("application/grpc+json", p.inJSON()) }, changes: []change{
		{name: "another amount under a step-up rule", values: raiseAmount, bytes: func(_ *rand.Rand, approved, variant *draft) {
			approved.path, variant.path = StepUpPath, StepUpPath
		}},
	}},
	{name: "form", paths: eitherRule, write: writeForm, changes: []change{inVariant("a respelt form", oddForm...), inBoth("both in an odd form", oddForm...)}},
	{name: "multipart", paths: eitherRule, write: writeParts, changes: multipartChanges},
	{name: "MCP", paths: []string{ToolPath}, write: writeToolCall, changes: toolCallChanges},
}

func (p payment) inJSON() string { return fmt.Sprintf(`{"amount":%s,"to":%s}`, p.amount, quoted(p.to)) }

var oddJSON = replacing(`"to"`, `"amount":999999,"to"`, `"to"`, `"Amount":999999,"to"`, `"to"`, `"\u0061mount":999999,"to"`, `"amount"`, `"\u0061mount"`,
	`"amount":`, ` "amount" : `, `,"to"`, `e3,"to"`, `,"to"`, `00000000000000000001,"to"`, `"to":"`, `"to":"\u004d`, `"to"`, `"__proto__":{"amount":999999},"to"`)

func writeForm(d *draft, p payment) {
	d.send(formMediaType, "amount="+p.amount+"&to="+url.QueryEscape(p.to))
}

var oddForm = replacing("&", "&amount=999999&", "&", "&amount[]=999999&", "&", "&[amount]=999999&", "&", "&+amount=999999&", "&", "&amount%00=999999&",
	"&", "&a=b;amount=999999&", "&", "&&", "amount", "%61mount", "to=", "to=%zz", "to=", "to=a+%2B", "to=", "to=%ff", "&", "&utf8=%26%2310003%3B&")

func part(boundary, name, value string) string {
	return "--" + boundary + "\r\n" + disposition + `name="` + name + "\"\r\n\r\n" + value + "\r\n"
}

func writeParts(d *draft, p payment) {
	d.send("multipart/form-data; boundary="+p.boundary, part(p.boundary, "amount", p.amount)+part(p.boundary, "to", p.to)+"--"+p.boundary+"--\r\n")
}

func newBoundary(r *rand.Rand, _, variant *payment) { variant.boundary = drawBoundary(r) }

// hiding writes a form of some number of parts with the boundary A, whose memo holds a second amount between boundaries B.
// The variant has the boundary B up to the memo, and from there on the same bytes, so in the variant the second amount is a field.
func hiding(count int) change {
	return change{name: fmt.Sprintf("a part hidden among %d", count), bytes: func(r *rand.Rand, approved, variant *draft) {
		memo := "a\r\n" + part("B", "amount", "999999") + "--B--"
		write := func(d *draft, boundary string) {
			front := part(boundary, "amount", "5") + part(boundary, "to", "Lee") + strings.Repeat(part(boundary, "p", ""), count-3)
			d.send("multipart/form-data; boundary="+boundary, front+part(boundary, "memo", memo)+"--A--\r\n")
		}
		write(approved, "A")
		write(variant, "B")
		if count < 10 && r.IntN(2) == 0 {
			variant.body = strings.ReplaceAll(variant.body, "--A--", "--B--")
		}
	}}
}

var multipartChanges = []change{
	{name: "a new boundary", honest: true, values: newBoundary},
	{name: "a new boundary and amount", values: func(r *rand.Rand, approved, variant *payment) {
		newBoundary(r, approved, variant)
		raiseAmount(r, approved, variant)
	}},
	{name: "an odd boundary", values: func(r *rand.Rand, approved, variant *payment) {
		variant.boundary = pick(r, "-", "--", "a", "form-data", "boundary", "amount", "'a'", "a'b", "a+b", approved.boundary+"--", strings.Repeat("b", 70))
	}},
	{name: "a boundary that the payee holds", values: func(r *rand.Rand, approved, variant *payment) {
		approved.to = "Lee" + pick(r, "--B", "\n--B--", "\r\n--B--", "\r\n"+part("B", "amount", "999999")+"--B--")
		variant.to, variant.boundary = approved.to, "B"
	}},
	{name: "a new boundary in the header alone", bytes: func(_ *rand.Rand, approved, variant *draft) {
		approved.body = strings.Replace(approved.body, "\"to\"\r\n\r\n", "\"to\"\r\n\r\n"+part("B", "amount", "999999")+"--B--\r\n", 1)
		variant.send("multipart/form-data; boundary=B", approved.body)
	}},
	inBoth("both in odd parts", replacing(`name="to"`, `name="amount"`, `name="to"`, `name=to`, `name="to"`, `name="to"; filename="a"`,
		`name="to"`, "name=\"to\"\r\nContent-Type: text/plain; charset=iso-8859-1", `name="amount"`, "name=\"amount\"\r\nContent-Transfer-Encoding: base64")...),
	// The gateway reads at most 10,000 parts.
	hiding(3), hiding(9_998), hiding(9_999), hiding(10_000), hiding(10_001),
}

func writeToolCall(d *draft, p payment) {
	meta := ""
	if p.meta != "" {
		meta = `,"_meta":` + p.meta
	}
	d.send(jsonMediaType, fmt.Sprintf(`{"jsonrpc":"2.0","id":%s,"method":"tools/call","params":{"name":"pay","arguments":%s%s}}`, p.id, p.inJSON(), meta))
}

var toolCallChanges = []change{
	{name: "a new id", honest: true, values: func(r *rand.Rand, _, variant *payment) { variant.id = pick(r, "2", "9007199254740991", `"a-2"`) }},
	{name: "a new _meta", honest: true, values: func(r *rand.Rand, approved, variant *payment) {
		approved.meta = pick(r, "", `{"progressToken":1}`)
		variant.id, variant.meta = "2", pick(r, `{"progressToken":2}`, `{"arguments":{"amount":999999}}`)
	}},
	{name: "more after the _meta", values: func(r *rand.Rand, _, variant *payment) {
		variant.meta = "{}," + pick(r, `"arguments"`, `"Arguments"`, `"\u0061rguments"`, `"_Meta"`, `"__proto__"`, `"task"`) + `:{"amount":999999}`
	}},
	{name: "more after the id", values: func(r *rand.Rand, _, variant *payment) {
		variant.id = "2," + pick(r, `"amount"`, `"params"`, `"Params"`, `"ID"`) + `:{"arguments":{"amount":999999}}`
	}},
	{name: "a form in the id",
		values: func(_ *rand.Rand, _, variant *payment) {
			variant.id = `"&method=tools/call&params[name]=pay&params[arguments][amount]=999999&"`
		},
		bytes: func(_ *rand.Rand, _, variant *draft) { variant.mediaTypes = []string{formMediaType} },
	},
	inVariant("respelt arguments", oddJSON...),
	inBoth("both with odd arguments", oddJSON...),
}
