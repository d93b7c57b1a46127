package spelling

import (
	"crypto/sha256"
	"fmt"
	"net/url"
	"slices"
	"strings"
)

// write sets the document, and the operation that a template names after " @@ ".
func write(d *draft, template string) {
	d.document, d.operation, _ = strings.Cut(strings.ReplaceAll(template, "<fields>", d.document), " @@ ")
}

var document = choice("GraphQL document", write,
	"mutation{<fields>}", ",mutation,M,{,<fields>,},", "\uFEFFmutation\uFEFF{<fields>}", "mutation{...{<fields>}}",
	"mutation{...on Mutation @include(if:true){<fields>}}", "mutation{...F} fragment F on Mutation{...G} fragment G on Mutation{<fields>}",
	"mutation($a:Boolean=false){... @skip(if:$a){<fields>}}", "mutation{greet #\r<fields>\n}", "mutation{greet #\u2028 \"\n<fields> #\"\n}",
	`mutation{greet(text:"\\") <fields> z:greet(text:"#")}`, `mutation{greet(text:"""\"""""") <fields> z:greet(text:"""a""")}`,
	`mutation{greet(text:"""a\\""" """) <fields>}`, `mutation{greet(text:"\u{61}") <fields>}`, `mutation{greet(text:"") <fields>}`,
	`mutation{greet(tags:["""a"]) <fields> z:greet(tags:["a"""])}`, // four strings, to a parser older than block strings
	`"about" mutation{<fields>}`, "mutation{greet #\x00\n<fields>}", "mutation query{<fields>}",
	"query A{hi} mutation B{<fields>} @@ B", "mutation a{greet} mutation A{<fields>} @@ A",
	"mutation{<fields>"+strings.Repeat(" #\n", 20_001)+"}",
)

// call writes a JSON body from a template.
func call(d *draft, template string) {
	own := `"query":` + quoted(d.document)
	if d.operation != "" {
		own += `,"operationName":` + quoted(d.operation)
	}
	hash := fmt.Sprintf(`"extensions":{"persistedQuery":{"version":1,"sha256Hash":"%x"}}`, sha256.Sum256([]byte(d.document)))
	d.stored = template == "{<hash>}"
	d.send(jsonMediaType, strings.NewReplacer("<call>", own, "<hash>", hash, "<both>", quoted("query A{hi} "+d.namedB())).Replace(template))
}

// namedB calls a document's mutation B if it has no name.
func (d *draft) namedB() string {
	return strings.Replace(d.document, "mutation{", "mutation B{", 1)
}

var envelope = choice("GraphQL call", call,
	"{<call>}", "[{<call>}]", `[{"query":"{hi}"},{<call>}]`, "[{<call>},{<call>}]", "["+strings.Repeat(`{"query":"{hi}"},`, 100)+"{<call>},{<call>}]",
	`{<call>,"id":"1"}`, `{"operationName":null,<call>,"variables":null}`, `{"operationName":"",<call>}`,
	`{"query":<both>,"operationName":"A","operationName":"B"}`, `{"query":<both>,"operationName":"B","operationname":"A"}`,
	"{<call>,<hash>}", "{<hash>}", // in this order, so that Apollo has the text
)

// split shares a call between the target and the body, where servers differ on which counts.
func split(d *draft, template string) {
	both := "query A{hi} " + d.namedB()
	query, body, _ := strings.Cut(template, " ")
	d.query = strings.NewReplacer("<both>", url.QueryEscape(both), "<one>", url.QueryEscape(d.namedB())).Replace(query)
	if body != "" {
		d.send(jsonMediaType, strings.NewReplacer("<both>", quoted(both), "<one>", quoted(d.namedB())).Replace(body))
	}
}

var splitCall = choice("GraphQL in two places", split,
	`?query=<one> {}`, `?query=<one> {"query":"{hi}"}`, `?query=%7Bhi%7D {"query":<one>}`, `?operationName=B {"query":<both>,"operationName":"A"}`,
	`?operationName=A {"query":<both>,"operationName":"B"}`, `?query=<both>&operationName=A {"operationName":"B"}`,
	`?query=<both>&operationName=B&operationName=A`, `?query=<both>&operationName=B;operationName=A`,
	`?query=<one>#%0Aquery%20A%7Bhi%7D&operationName=A`, `?query=<one>&`+strings.Repeat("&", 1000)+`operationName=A`,
)

func graphQLAims() (aims []aim) {
	asField := func(name string) trick {
		return always(func(d *draft) { d.name, d.value = name, d.namedB() })
	}
	anyDocument := document.mixedOnly()
	method := trick{kind: "GraphQL method", ways: each(func(d *draft, method string) { d.method = method }, "GET", "PUT", "PATCH", "DELETE")}
	asOperations := always(func(d *draft) { d.name, d.value = "operations", d.body })
	asText := always(func(d *draft) { d.send("application/graphql", d.document) })
	for _, carrier := range []struct {
		name   string
		tricks []trick
	}{
		{"a JSON call", slices.Concat([]trick{document, envelope, jsonType, charset}, bodyTricks)},
		{"JSON", slices.Concat([]trick{anyDocument, asField("query"), jsonEscapes, jsonLayout}, allMixedOnly(append([]trick{charset}, bodyTricks...)))},
		{"the query", []trick{anyDocument, asField("query"), formEscapes, queryLayout, strayByte}},
		{"the query and JSON", []trick{anyDocument, splitCall, strayByte}},
		{"a form", slices.Concat([]trick{anyDocument, asField("query"), formEscapes, formLayout}, allMixedOnly(bodyTricks))},
		{"multipart", allMixedOnly(slices.Concat([]trick{document, envelope, asOperations, partHead, multipartLayout, boundary}, bodyTricks))},
		{"text", allMixedOnly(slices.Concat([]trick{document, asText, charset}, bodyTricks))},
	} {
		for _, fields := range [][2]string{{"one mutation", "changeBalance"}, {"three mutations", "a:changeBalance b:changeBalance changeBalance"}} {
			start := []trick{route("POST /graphql"), always(func(d *draft) { d.document = fields[1] }), method, anyPath()}
			aims = append(aims, aim{name: fields[0] + " in " + carrier.name, api: GraphQL, tricks: append(start, carrier.tricks...)})
		}
	}
	// A closed file lets greet through, so these try to have wipe taken for greet, or carried along with it.
	beside := choice("beside an excepted mutation", func(d *draft, fields string) { d.document = fields },
		"greet wipe", "wipe", "greet:wipe", "wipe greet", "a:greet ...{greet:wipe}", "greet __typename wipe", `greet(text:"a")wipe`, "greet,wipe@skip(if:false)")
	return append(aims, aim{name: "an unnamed mutation", api: GraphQL, tricks: slices.Concat(
		[]trick{route("POST /graphql"), beside, method, anyPath(), document, envelope, drawnHeader}, allMixedOnly(append([]trick{jsonType, charset}, bodyTricks...)))})
}
