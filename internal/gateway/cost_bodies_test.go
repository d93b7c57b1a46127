//go:build unix

package gateway

import (
	"net/url"
	"strconv"
	"strings"
)

// costlyBody builds a request whose body is just within a size, before and after decoding.
type costlyBody struct {
	name  string
	build func(size int) sample
}

// unit returns the piece of a body that has some number.
type unit func(i int) string

func same(text string) unit { return func(int) string { return text } }

// numbered puts a short name in place of each "§", and another in each piece.
func numbered(text string) unit {
	return func(i int) string { return strings.ReplaceAll(text, "§", strconv.FormatInt(int64(i), 36)) }
}

// fill puts as many pieces between two texts as fit in size.
func fill(size int, before string, piece unit, after string) string {
	return fillUpTo(size, size, before, piece, after)
}

func fillUpTo(size, pieces int, before string, piece unit, after string) string {
	var out strings.Builder
	out.WriteString(before)
	for i := range pieces {
		next := piece(i)
		if out.Len()+len(next)+len(after) > size {
			break
		}
		out.WriteString(next)
	}
	return out.String() + after
}

func repeated(name, contentType, before string, piece unit, after string) costlyBody {
	return costlyBody{name, func(size int) sample { return sample{contentType: contentType, body: fill(size, before, piece, after)} }}
}

// atLimit has the most pieces that a limit allows, and then spaces. A body with more would be given up on.
func atLimit(name string, pieces int, before string, piece unit, after string) costlyBody {
	return costlyBody{name, func(size int) sample {
		body := fillUpTo(size, pieces, before, piece, after)
		return sample{body: body + strings.Repeat(" ", size-len(body))}
	}}
}

func nested(open, middle, end string, depth int) string {
	return strings.Repeat(open, depth) + middle + strings.Repeat(end, depth)
}

const asForm = "application/x-www-form-urlencoded"

func jsonBodies() []costlyBody {
	const begin = `{"amount":5,`
	return []costlyBody{
		repeated("json-digits", "", begin+`"a":[`, same("1,"), "1]}"),
		atLimit("json-hard-numbers", 49_000, begin+`"a":[`, same("5e-324,"), "1]}"),
		atLimit("json-huge-numbers", 49_000, begin+`"a":[`, same("2e308,"), "1]}"),
		atLimit("json-empty-objects", 49_000, begin+`"a":[`, same("{},"), "1]}"),
		atLimit("json-deep-objects", 800, begin+`"a":[`, same(nested(`{"":`, "1", "}", 60)+","), "1]}"),
		atLimit("json-deep-lists", 800, begin+`"a":[`, same(nested("[", "", "]", 60)+","), "1]}"),
		repeated("json-deepest", "", begin+`"a":[`, same(nested("[", "", "]", 9000)+","), "1]}"),
		repeated("json-keys", "", begin, numbered(`"_§":1,`), `"":1}`),
		repeated("json-one-key", "", begin, same(`"":1,`), `"":1}`),
		repeated("json-escapes", "", begin+`"`, same(`\n\u0301`), `":1}`),
		repeated("json-percent-key", "", begin+`"`, same("%"), `":1}`),
		repeated("json-expanding-keys", "", begin, numbered("\"\ufdfa§\":1,"), `"":1}`),
		repeated("json-expanding-signs", "", begin+`"`, same("\u2a74\u2057"), `.a":1}`),
		repeated("json-musical-signs", "", begin+`"`, same("\U0001d160"), `.a":1}`),
		repeated("json-accents", "", begin+`"`, same("\u0344"), `.a":1}`),
	}
}

func formBodies() []costlyBody {
	return []costlyBody{
		repeated("form-empty", asForm, "amount=5", same("&"), ""),
		repeated("form-letters", asForm, "amount=5", same("&a"), ""),
		repeated("form-percents", asForm, "amount=5&", same("%"), ""),
		repeated("form-short-percents", asForm, "amount=5", same("&%%%%%%%"), ""),
		repeated("form-escapes", asForm, "amount=5&", same("%CD%84"), "=1"),
		repeated("form-expanding", asForm, "amount=5", same("&\ufdfa"), ""),
		repeated("form-not-utf8", asForm, "amount=5&", same("\xff"), ""),
	}
}

func multipartBodies() []costlyBody {
	const (
		asMultipart = "multipart/form-data; boundary=x"
		head        = "--x\r\nContent-Disposition:form-data;name=a"
	)
	// Each has up to 10,000 parts, whose heads grow with the body up to 2 KiB.
	parts := func(name string, least int, before string, piece unit, after string) costlyBody {
		return costlyBody{name, func(size int) sample {
			part := fill(min(max(size/10_000, least), 2040), head+before, piece, after) + "\r\n\r\n\r\n"
			return sample{contentType: asMultipart, body: fillUpTo(size, 10_000, "", numbered(part), "--x--")}
		}}
	}
	return []costlyBody{
		parts("parts-many", 0, "", same("a"), ""),
		parts("parts-typed", 0, "\r\nContent-Type:font/a", same("a"), ""),
		parts("parts-long-name", 2040, "", same("n"), ""),
		parts("parts-long-filename", 2040, `;filename="`, same("name 1"), `"`),
		parts("parts-filenames", 2040, "", same(";filename=a"), ""),
		parts("parts-header-prefixes", 2040, `;filename="`, same("content-"), `"`),
		parts("parts-type-parameters", 2040, "\r\nContent-Type:text/plain", numbered(";§=a"), ""),
		parts("parts-eight-parameters", 0, "\r\nContent-Type:font/a;a=a;b=a;c=a;d=a;e=a;f=a;g=a;h=a", same("a"), ""),
		parts("parts-unicode-file-type", 2040, ";filename=a\r\nContent-Type:text/a;a=\"multipart", same("\u017f\u0130\u023a"), `"`),
		parts("parts-long-type", 2040, "\r\nContent-Type:text/", same("n"), ""),
		parts("parts-unicode-type", 2040, "\r\nContent-Type:text/a;a=\"", same("\u023a\xff"), `"`),
		parts("parts-headers", 2040, "", same("\r\nContent-Length:"), ""),
		repeated("parts-dashes", asMultipart, head+"\r\n\r\n", same("-"), "\r\n--x--"),
		repeated("parts-other-case", asMultipart, head+"\r\n\r\n", same("--X"), "\r\n--x--"),
		repeated("parts-delimiters", asMultipart, "", same("--x"), "--"),
	}
}

func loopBodies() []costlyBody {
	const tags = `{"note":"","items":[],"tags":[`
	letters := atLimit("letters", 49_000, tags, same(`"z",`), `"z"]}`)
	return []costlyBody{
		letters,
		atLimit("wrong-types", 49_000, tags, same("1,"), "1]}"),
		atLimit("empty-items", 49_000, `{"note":"","tags":[],"items":[`, same("{},"), "{}]}"),
		atLimit("wrong-items", 49_000, `{"note":"","tags":[],"items":[`, same("1,"), "1]}"),
		atLimit("keys", 49_000, `{"note":"","items":[],"tags":{`, numbered(`"_§":true,`), `"_":true}}`),
		repeated("long-text", "", `{"items":[],"tags":[],"note":"`, same("dt"), `"}`),
		{"path-meanings", func(size int) sample {
			s := letters.build(size)
			s.target = "/api/A%2541;b/c%20/D%5Ce.json"
			return s
		}},
	}
}

func graphQLBodies() []costlyBody {
	// Each is a batch of up to 100 calls, whose texts have up to 20,000 tokens.
	batch := func(name string, tokens int, before string, piece unit, after string) costlyBody {
		return costlyBody{name, func(size int) sample {
			call := fillUpTo(size-4, 19_900/tokens, `{"query":"`+before, piece, after+`"}`)
			return sample{body: fillUpTo(size, 99, "["+call, same(","+call), "]")}
		}}
	}
	return []costlyBody{
		batch("fields", 1, "mutation{", same("a "), "}"),
		batch("two-fields", 2, "mutation{", same("a b "), "}"),
		batch("distinct-fields", 1, "mutation{", numbered("A§ "), "}"),
		batch("aliases", 3, "mutation{", numbered("a§:pay "), "}"),
		batch("lists", 2, "mutation{a(a:[", same("[]"), "])}"),
		batch("deep", 2700, "mutation{", same(nested("a{", "a", "}", 900)), "}"),
		batch("directives", 2, "mutation{a", same("@a"), "}"),
		batch("operations", 3, "", same("{a}"), ""),
		batch("fragments", 8, "mutation{...f0}", numbered("fragment f§ on M{...f§}"), ""),
		batch("spreads", 2, "mutation{", numbered("...f§"), "}"),
		batch("comments", 1, "mutation{", same(`#\n`), "a}"),
		repeated("raw-comments", "application/graphql", "mutation{", same("#\n"), "a}"),
		repeated("block-lines", "application/graphql", `mutation{a(a:"""`, same("\n"), `""")}`),
		repeated("quotes", "application/graphql", "mutation{", same(`"`), "}"),
		repeated("words", "application/graphql", "?", same("A "), ""),
		repeated("protected-words", "application/graphql", "?", numbered("Pay "), ""),
		repeated("unprintable-token", "application/graphql", `{"`, same("\u0080"), `"}`),
		repeated("parameters", "", `{"query":"{a}"`, numbered(`,"_§":1`), "}"),
		repeated("form-parameters", asForm, "query="+url.QueryEscape("{a}"), same("&a"), ""),
		repeated("extensions", "", `{"query":"{a}","extensions":{`, numbered(`"§":1,`), `"":1}}`),
		repeated("persisted-query", "", `{"query":"{a}","extensions":{"persistedQuery":{`, numbered(`"§":1,`), `"":1}}}`),
		repeated("upload-map", "multipart/form-data; boundary=x", "--x\r\nContent-Disposition:form-data;name=operations\r\n\r\n{}\r\n"+
			"--x\r\nContent-Disposition:form-data;name=map\r\n\r\n{", numbered(`"§":1,`), "\"\":1}\r\n--x--"),
	}
}

func mcpBodies() []costlyBody {
	const call = `{"id":1,"method":"tools/call","params":{"name":"tool0",`
	keys := numbered(`"_§":1,`)
	return []costlyBody{
		repeated("arguments", "", call+`"arguments":{`, keys, `"":1}}}`),
		repeated("deep-arguments", "", call+`"arguments":[`, same(nested("[", "", "]", 9000)+","), "1]}}"),
		repeated("members", "", call, keys, `"":1}}`),
		repeated("expanding-members", "", call, numbered("\"\ufdfa§\":1,"), `"":1}}`),
		repeated("signs", "", call+`"`, same("\u0344"), `":1}}`),
		repeated("outer-members", "", `{"method":"ping",`, keys, `"":1}`),
		repeated("long-method", "", `{"method":"`, same("\u0344"), `"}`),
		repeated("meta", "", call+`"_meta":{"io.modelcontextprotocol/clientCapabilities":{"elicitation":{"url":{`, keys, `"":1}}}}}}`),
		repeated("deep-meta", "", call+`"_meta":{"io.modelcontextprotocol/clientCapabilities":{"elicitation":{"url":[`, same(nested("[", "", "]", 9000)+","), "1]}}}}}"),
		repeated("input-responses", "", call+`"inputResponses":{`, keys, `"":1}}}`),
		repeated("initialize", "", `{"method":"initialize","params":{"capabilities":{"elicitation":{`, keys, `"url":1}}}}`),
		atLimit("batch", 99, "[", numbered(`{"method":"tools/call","params":{"name":"§`+strings.Repeat("\ufdfa", 84)+`"}},`), "{}]"),
	}
}
