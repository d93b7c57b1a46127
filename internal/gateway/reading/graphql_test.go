package reading

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"
)

const (
	change = "mutation { changeBalance }"
	twice  = "mutation { a: changeBalance b: changeBalance }"
)

func upload(operations, paths string) string {
	return form(`name="operations"`, operations, `name="map"`, `{"0":["`+paths+`"]}`, `name="0"; filename="a.txt"`, "hello")
}

func body(query string, more ...string) string {
	quoted, _ := json.Marshal(query)
	return `{"query":` + string(quoted) + strings.Join(more, "") + "}"
}

func persisted(text string) string {
	return fmt.Sprintf(`"extensions":{"persistedQuery":{"sha256Hash":"%x"}}`, sha256.Sum256([]byte(text)))
}

// Each case gives the protected fields that it runs; "?" marks one that may run a stored query, which counts.
var graphQLCases = []struct{ query, contentType, encoding, body, want string }{
	{body: body("{ changeBalance me { changeBalance } }"), want: "0"},
	{body: body("mutation { changeBalance: rename(to: \"changeBalance\") } # changeBalance"), want: "0"},
	{body: body("query A { me } mutation B { changeBalance }", `,"operationName":"A","variables":null`), want: "0"},
	{body: body("{ me }", ",", persisted("{ me }")), want: "0"},
	{query: "query=%7Bme%7D", want: "0"},
	{want: "0"},
	{body: body(change), want: "1"},
	{body: body("mutation { rename: changeBalance @skip(if: $no) }"), want: "1"},
	{body: body("mutation { changeBalance changeBalance }"), want: "1"},
	{body: body("mutation { ...A } fragment A on Mutation { ... { ...B ...A } } fragment B on Mutation { changeBalance }"), want: "1"},
	{body: body("query A { me } mutation B { changeBalance }", `,"operationName":"B"`), want: "1"},
	{body: body("query A { me } mutation B { changeBalance }", `,"operationName":null`), want: "1"},
	{body: body("query A { me } mutation A { changeBalance }", `,"operationName":"A"`), want: "1"},
	{query: "operationName=B", body: body("query A { me } mutation B { changeBalance }", `,"operationName":"A"`), want: "1"},
	{body: body("#\rmutation { changeBalance }"), want: "1"},
	{body: `{"qu\u0065ry":"mutation { ch\u0061ngeBalance }"}`, want: "1"},
	{body: "[" + body("{ me }") + "," + body(change) + "]", want: "1"},
	{query: "query=" + url.QueryEscape(change), want: "1"},
	{query: "query=" + url.QueryEscape(change), body: body("{ me }"), want: "1"},
	{contentType: "application/graphql", body: change, want: "1"},
	{contentType: "application/x-www-form-urlencoded", body: "query=" + url.QueryEscape(change), want: "1"},
	{body: body("mutation { a: changeBalance b: changeBalance }"), want: "2"},
	{body: "[" + body(change) + "," + body(change) + "]", want: "2"},
	{body: body("mutation { a: changeBalance b: changeBalance }", `,"x":1`), want: "2?"},
	{body: "{" + persisted(change) + "}", want: "1?"},
	{body: "[{" + persisted(change) + "},{" + persisted(change) + "}]", want: "2?"},
	{body: `[{"id":"7"},` + body(change) + "]", want: "2?"},
	{body: body("{ me }", ",", persisted(change)), want: "1?"},
	{body: body("{ me }", ",", strings.Replace(persisted("{ me }"), `"sha`, strings.Repeat(" ", maxPersistedBytes)+`"sha`, 1)), want: "1?"},
	{body: body("{ me }", `,"extensions":"{\"a\":1,\"a\":2}"`), want: "1?"},
	{body: body("{ me }", `,"documentId":"7"`), want: "1?"},
	{query: "op=Change", body: body(change), want: "1?"},
	{body: body("mutation { a(b: [\"\"\"c\"\"\"\" \"]) changeBalance #\"])\n}"), want: "1"},
	{body: body(`mutation{a(b:["""c"]) changeBalance z:a(b:["c"""])}`), want: "1"},
	{body: body(`mutation { a(b: """a "b" c""") }`), want: "0"},
	{body: body(`mutation { a(b: """changeBalance""") }`), want: "0"},
	{body: body("mutation { a #\u2028 b: changeBalance c: changeBalance\n}"), want: "2"},
	{body: body("mutation { a: changeBalance b: changeBalance " + strings.Repeat("c ", maxTokens) + "}"), want: "2?"},
	{body: "\uFEFF" + body("{ me }"), want: "0"},
	{body: body("mutation { ...Unknown }"), want: "1?"},
	{body: body("mutation {"), want: "1?"},
	{body: body(strings.Repeat("{a", 100_000)), want: "1?"},
	{query: "extensions=%7B%7D", want: "1?"},
	{encoding: "gzip", body: gzipped(body("{ me }")), want: "0"},
	{encoding: "gzip", body: gzipped(body(twice)), want: "2"},
	{contentType: "text/plain", body: body(twice), want: "2?"},
	{contentType: formType, body: body(twice), want: "2?"},
	{contentType: multipartType, body: upload(body("mutation { upload }"), "variables.file"), want: "0"},
	{contentType: multipartType, body: upload(body(twice), "variables.file"), want: "2"},
	{contentType: multipartType, body: form(`name="query"`, twice), want: "2"},

	{body: body(change, `,"query":"{ me }"`), want: "unread"},
	{body: body(change, `,"QUERY":"{ me }"`), want: "unread"},
	{body: body(change, `,"variables":[{},{}]`), want: "unread"},
	{body: body(change) + body(change), want: "unread"},
	{body: `{"query":["` + change + `"]}`, want: "unread"},
	{body: "[" + strings.Repeat(body("{ me }")+",", maxBatch) + body(change) + "]", want: "unread"},
	{body: "[" + strings.Repeat("0,", 1000) + "0]", want: "unread"},
	{query: "query=" + url.QueryEscape(change), body: "[{},{}]", want: "unread"},
	{query: "query=%7Bme%7D;query=mutation", want: "unread"},
	{query: "query[]=mutation", want: "unread"},
	{encoding: "br", body: "\x0b\x02", want: "unread"},
	{body: strings.Join(strings.Split(body(twice), ""), "\x00") + "\x00", want: "unread"},
	{contentType: "application/json; charset=utf-7", body: body("{ me }"), want: "unread"},
	{contentType: formType, body: body("{ me }", `,"variables":{"a":"&query=mutation{changeBalance}&"}`), want: "unread"},
	{contentType: multipartType, body: upload(body("{ me }"), "query"), want: "unread"},
	{contentType: multipartType, body: "--x", want: "unread"},
}

func runsOf(t *testing.T, query string, header http.Header, body string) string {
	h, err := ReadHead("POST", "/graphql?"+query, header)
	if err != nil {
		return "unread"
	}
	m, err := h.With(strings.NewReader(body), -1, NewRoom()).Mutations(t.Context(), Watch{Named: map[string]bool{"changebalance": true}})
	if IsUnread(err) {
		return "unread"
	} else if err != nil {
		t.Fatal(err)
	}
	return fmt.Sprint(m.Runs) + map[bool]string{true: "?"}[m.Hidden]
}

func TestGraphQLIsReadAsAServerWould(t *testing.T) {
	for _, c := range graphQLCases {
		header := http.Header{"Content-Type": {cmp.Or(c.contentType, "application/json")}, "Content-Encoding": {c.encoding}}
		if got := runsOf(t, c.query, header, c.body); got != c.want {
			t.Errorf("%s %.100q: got %s, want %s", c.query, c.body, got, c.want)
		}
	}
}

// FuzzGraphQL checks that nothing added to a batch hides the protected call in it.
func FuzzGraphQL(f *testing.F) {
	for _, c := range graphQLCases {
		f.Add(c.query, c.body[:min(len(c.body), 500)])
	}
	f.Fuzz(func(t *testing.T, query, other string) {
		batch := "[" + other + "," + body(change) + "]"
		if got := runsOf(t, query, http.Header{"Content-Type": {"application/json"}}, batch); got[0] == '0' {
			t.Errorf("%s got by", batch)
		}
	})
}
