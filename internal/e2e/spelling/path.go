package spelling

import (
	"fmt"
	"slices"
	"strings"
)

// around rewrites the path by a template, in which <path> lacks the first slash.
func around(d *draft, template string) {
	d.path = strings.ReplaceAll(template, "<path>", strings.TrimPrefix(d.path, "/"))
}

var pathTricks = []trick{
	{kind: "path case", ways: []way{
		func(d *draft) { d.path = strings.ToUpper(d.path) },
		func(d *draft) { d.path = strings.ToUpper(d.path[:2]) + d.path[2:] },
	}},
	{kind: "path escapes", ways: append(
		each(func(d *draft, format string) { d.path = fmt.Sprintf(format, d.path[1], d.path[2:]) }, "/%%%x%s", "/%%%X%s", "/%%25%x%s", "/%%u00%x%s"),
		func(d *draft) { d.path = "/" + strings.ReplaceAll(d.path[1:], "/", "%2F") },
	)},
	{kind: "path ending", ways: each(around, "/<path>/", "/<path>//", "/<path>/.", "/<path>%2F", `/<path>\`, "/<path>%5C", "/<path>;a=b",
		"/<path>.json", "/<path>/.json", "/<path>/x", "/<path>%20", "/<path>%0A", "/<path>%00", "/<path>%3F", "/<path>\xa0", "/<path>/a/..")},
	{kind: "path slashes", ways: each(around, "//<path>", "///<path>", "/%2F<path>", `/\<path>`, "/%5C<path>", "//localhost/<path>")},
	// Symfony takes the script's name off the front of a path.
	{kind: "front controller", ways: each(around, "/index.php/<path>", "/index.php<path>", "/%69ndex.php/<path>", "/help/index.php/<path>", "/help/a.php/<path>")},
	{kind: "dot segments", ways: each(around, "/./<path>", "/help/../<path>", "/help/%2e%2e/<path>", "/help/.%2E/<path>", "/help/..%2F<path>",
		`/help/..\<path>`, "/help/..%5C<path>", "/help/..;/<path>", "/help//../<path>", "/help/%252e%252e/<path>", "/help/a%2Fb/../../../<path>",
		"/help/"+strings.Repeat("./", 100)+"../<path>")},
	{kind: "fragment", ways: each(around, "/<path>#", "/<path>#/../help/a", `/<path>\#`, "/<path>#?a=b")},
	{kind: "absolute target", ways: each(around, "http://localhost/<path>", "HTTP://a@localhost:1/<path>", "http:/<path>", "a://localhost/<path>")},
}

// anyPath lets an aim with another subject take the path's tricks too.
func anyPath() trick {
	all := trick{kind: "any path"}
	for _, t := range pathTricks {
		all.ways = append(all.ways, t.ways...)
	}
	return all.mixedOnly()
}

var methodName = trick{kind: "method name", ways: []way{
	func(d *draft) { d.method = strings.ToLower(d.method) },
	func(d *draft) { d.method = strings.Replace(d.method, "GET", "HEAD", 1) },
}}

func pathAims() (aims []aim) {
	for _, protected := range []string{"POST /transfers", "DELETE /items/7", "GET /export", "POST /items/7/archive"} {
		aims = append(aims, aim{name: protected, tricks: slices.Concat([]trick{route(protected), methodName}, pathTricks, []trick{anyType, drawnHeader, strayByte, framing.mixedOnly()})})
	}
	return aims
}
