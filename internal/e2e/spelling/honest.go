package spelling

import (
	"net/url"
	"slices"
	"strings"
)

// honestAims are what browsers and client libraries send.
func honestAims() (aims []aim) {
	sending := []trick{
		{kind: "compressed", ways: []way{encoded("Content-Encoding: gzip", gzipped), encoded("Content-Encoding: deflate", deflated)}},
		{kind: "streamed", ways: append(each(inChunks, ""), each(addHeaders, "Expect: 100-continue")...)},
	}
	inUTF8 := trick{kind: "charset named", ways: each(retype, "<type>; charset=utf-8", "<type>;charset=UTF-8")}
	add := func(name string, api API, tricks ...trick) {
		aims = append(aims, aim{name: "honest " + name, api: api, honest: true, tricks: tricks})
	}
	form := choice("honest form", func(d *draft, text string) { d.send(formMediaType, text) },
		"text=a", "text=Zo%C3%AB+%26+co&tags%5B%5D=a&tags%5B%5D=b", "payment_method=card&method=DELETE&text=a", "text=_method%3DDELETE", "text=&a")
	upload := choice("honest upload", func(d *draft, text string) { parts(d, "--b\r\n<text>\r\n--b\r\n"+text+"\r\n--b--\r\n") },
		"<file>", "<file>\x00\xff\r\n--\r\n\x1f\x8b", "<file>"+overLimit[:300_000], disposition+"name=\"payment_method\"\r\n\r\ncard",
		disposition+"name=\"file\"; filename=\"Zoë; 1.txt\"\r\nContent-Type: text/plain\r\n\r\na",
		"content-disposition: form-data; name=\"note\"\r\nContent-Length: 1\r\nContent-Type: text/plain; charset=ISO-8859-1\r\nContent-Transfer-Encoding: 8bit\r\n\r\na",
		disposition+"name=\"file\"; filename=\"\"\r\nContent-Type: application/octet-stream\r\n\r\n",
		"Content-Type: text/plain; charset=utf-8\r\nContent-Disposition: form-data; name=file; filename=a.txt; filename*=utf-8''a.txt\r\n\r\na") // as .NET writes it
	delimited := choice("honest boundary", func(d *draft, parameters string) {
		_, delimiter, _ := strings.Cut(parameters, "boundary=")
		d.send("multipart/form-data;"+parameters, strings.ReplaceAll(d.body, "--b", "--"+strings.Trim(delimiter, `"`)))
	}, " boundary=----WebKitFormBoundaryx7Qm2LrT0aZk9VbE", ` boundary="5c1d7e0a-93b4-4f6e-8a21-0d7c6b5e4f3a"`, ` boundary="----=_Part_0_1.2"`,
		" boundary=Boundary+0A1B2C3D", " boundary=dart-http-boundary-a.b_c+d", "charset=UTF-8;boundary=x7Qm2LrT0aZk9VbE")
	object := choice("honest JSON", jsonBody, `{"text":"a"}`, `{"text":"Zo\u00eb 🙂","tags":[1,2.5,null]}`, `{"text":"_method","payment_method":"card"}`,
		`{"text":"a","inner":{"_method":"DELETE"}}`, `{}`)

	// POST /items/7 shares its path with a protected route, so its body has to be read.
	for _, to := range []string{"POST /notes", "POST /items/7", "POST /hooks/a/b", "PUT /items/7", "POST /transfers"} {
		add("form to "+to, REST, append([]trick{route(to), form, inUTF8}, sending...)...)
		add("upload to "+to, REST, route(to), upload, delimited, sending[1])
		add("JSON to "+to, REST, append([]trick{route(to), object, inUTF8}, sending...)...)
	}
	large := "--b\r\n<text>\r\n--b\r\n<file>" + overLimit[:1<<20] + "\r\n--b--\r\n" // This is more than the gateway reads by default.
	add("large upload", REST, route("POST /notes"), always(func(d *draft) { parts(d, large) }), sending[1])
	add("read", REST, route("GET /items/7"), choice("honest query", func(d *draft, text string) { d.query = text },
		"", "?text=a%20b&tags[]=1", "?payment_method=card", "?next=%2Ftransfers%23top"))
	add("delete", REST, route("DELETE /items/7"))
	add("export", REST, route("GET /export"))

	reads := []string{"{hi}", "query Hi {\n  hi\n  __typename\n} @@ Hi", "{changeBalance: hi}", "# changeBalance\n{...F} fragment F on Query{hi}"}
	writes := []string{"mutation{greet}", `mutation{greet(text:"changeBalance")}`, "mutation{changeBalance: greet}", "mutation{changeBalance}", "mutation{wipe}",
		"query A{hi} mutation B{changeBalance} @@ A", "query A{hi} mutation B{changeBalance greet} @@ B"}
	add("GraphQL", GraphQL, append([]trick{
		route("POST /graphql"), choice("honest document", write, slices.Concat(reads, writes)...),
		choice("honest call", call, "{<call>}", `{<call>,"variables":{}}`, `[{"query":"{hi}"},{<call>}]`, "{<call>,<hash>}",
			`{<call>,"extensions":{"clientLibrary":{"name":"@apollo/client","version":"4.0.0"}}}`), inUTF8,
	}, sending...)...)
	add("GraphQL upload", GraphQL, route("POST /graphql"), choice("honest document", write, writes...), always(func(d *draft) {
		call(d, `{<call>,"variables":{"file":null}}`)
		parts(d, "--b\r\n"+disposition+"name=\"operations\"\r\n\r\n"+d.body+"\r\n--b\r\n"+disposition+"name=\"map\"\r\n\r\n"+`{"0":["variables.file"]}`+
			"\r\n--b\r\n"+disposition+"name=\"0\"; filename=\"a.txt\"\r\n\r\na\r\n--b--\r\n")
	}), delimited)
	add("GraphQL by GET", GraphQL, route("GET /graphql"), choice("honest document", write, reads...), always(func(d *draft) {
		d.query = "?query=" + url.QueryEscape(d.document)
		addHeaders(d, "Apollo-Require-Preflight: true")
	}))
	return aims
}
