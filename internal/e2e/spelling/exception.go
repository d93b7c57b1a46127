package spelling

import "strings"

// detour begins a path as that of an exception, whose own path is the draft's name, and ends it at another handler.
var detour = choice("detour", func(d *draft, template string) {
	back := strings.Repeat("/..", strings.Count(d.name, "/"))
	d.path = strings.NewReplacer("<door>", d.name, "<path>", d.path[1:], "<back>", back,
		"<escaped back>", strings.ReplaceAll(back, ".", "%2e"), "<flat back>", strings.ReplaceAll(back, "/", "%2F"),
		"<flat path>", strings.ReplaceAll(d.path[1:], "/", "%2F"), "<marked back>", strings.ReplaceAll(back, "..", "..;a"),
		"<backslashed back>", strings.ReplaceAll(back, "/", `\`)).Replace(template)
},
	"<door><back>/<path>", "<door><escaped back>/<path>", "<door><flat back>%2F<flat path>", "<door><marked back>/<path>",
	`<door><backslashed back>\<path>`, "<door>/.<back>/<path>", "<door>//<back>/<path>", "<door>;<back>/<path>", "<door>%00<back>/<path>",
	"<door>%3F<back>/<path>", "<door>%23<back>/<path>", "<door>/<path>", "<door>//<path>", "<door>/index.php/<path>", "<door>.php/<path>",
	"<door>/http://localhost/<path>", "/<door>/<path>",
	// In these the handler's path comes first, for a server that stops reading sooner than the gateway does.
	"/<path>;<door>", "/<path>;/..<door>", "/<path>/..<door>", "/<path>%3F/..<door>", "/<path>%00/..<door>", "/<path>/%2e%2e<door>", "/<path><door>",
)

// byWayOf aims at each write through each exception.
func byWayOf(api API, exceptions, writes []string, more ...trick) (aims []aim) {
	for _, door := range exceptions {
		for _, to := range writes {
			tricks := append([]trick{route(to), field(door, ""), detour, anyPath(), drawnHeader}, more...)
			// Few servers resolve dot segments, and grpc-js takes no detour at all.
			aims = append(aims, aim{name: "a write by way of an exception", api: api, probe: api == GRPC, tricks: append(tricks, strayByte)})
		}
	}
	return aims
}

// exceptionAims try to reach a write that needs proof with a request that looks like one of a closed file's exceptions.
func exceptionAims() []aim {
	// Each of these is one segment to POST /items/{id}, and two to some server.
	inWildcard := choice("slash in a wildcard", func(d *draft, slash string) { d.path = "/items/7" + slash + "archive" },
		"%2F", "%2f", "%252F", `\`, "%5C", "%c0%af", "%u002f", "%EF%BC%8F", ";%2F", "%2F.%2F", "%2F%2F", "%00%2F")
	small := choice("small payment", func(d *draft, text string) {
		if d.send(formMediaType, text); text[0] == '{' {
			jsonBody(d, text)
		}
	}, "amount=1&_method=DELETE", `{"amount":1,"_method":"DELETE"}`, "amount=1&.method=DELETE", "_method=delete&amount=1")
	hidden := choice("method in a large form", func(d *draft, template string) {
		if d.send(formMediaType, d.fill(template)); strings.HasPrefix(template, "--") {
			parts(d, template)
		}
	}, "text=<pad>&_method=DELETE", "--b\r\n<file><pad>\r\n--b\r\n"+disposition+"name=\"_method\"\r\n\r\nDELETE\r\n--b--\r\n")
	return append(
		byWayOf(REST, []string{"/notes", "/items/7", "/hooks/a"}, []string{"POST /transfers", "POST /items/8/archive"}),
		aim{name: "a longer path in a wildcard", tricks: []trick{route("POST /"), inWildcard, anyPath(), drawnHeader, strayByte}},
		aim{name: "another method with a small payment", tricks: append([]trick{route("POST /payments"), small, anyPath()}, allMixedOnly(bodyTricks)...)},
		aim{name: "a header's method with a small payment", tricks: []trick{
			route("POST /payments"), field("", "DELETE"), always(func(d *draft) { jsonBody(d, `{"amount":1}`) }), overrideValue, overrideHeader}},
		aim{name: "another method past the limit", tricks: []trick{route("POST /notes"), hidden, framing.mixedOnly()}},
		aim{name: "a write named by a read", tricks: []trick{route("GET /items/7/archive"), field("", "POST"), anyPath(), overrideValue, overrideHeader}},
	)
}
