package draft

import (
	"fmt"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func TestEncodingAndLineEndsChangeNothing(t *testing.T) {
	for _, name := range []string{"shop.yaml", "shop.har"} {
		for _, e := range []encoding.Encoding{
			unicode.UTF8, unicode.UTF8BOM, charmap.Windows1252,
			unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
			unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
			utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
		} {
			for _, end := range []string{"\n", "\r\n", "\r"} {
				input, err := e.NewEncoder().String(strings.ReplaceAll(sample(t, name), "\n", end))
				if err != nil {
					t.Fatal(err)
				}
				if got := drafted(t, input); got != sample(t, name+".draft") {
					t.Errorf("%s in %s with %q gives:\n%s", name, e, end, got)
				}
			}
		}
	}
}

func TestUnrelatedFlawsAreNoObstacle(t *testing.T) {
	for _, input := range []string{
		`{"openapi": "3.0.0", "info": 1, "info": "\ud83d", "servers": 7, "paths": {"/b": 5, "/c": null, "/a": {"post": {"summary": [], "responses": {"$ref": "#/none"}}}}}`,
		"{\"swagger\": 2, \"x\": \"a\tb\x07\xff\", \"paths\": {\"/a\": {\"post\": {}}, \"/a\": {\"get\": {}}}}",
		"---\nopenapi: 3.1\nx: !custom \"\x07\u0092\u2028\"\nx: 2\n? [a]\n: b\npaths:\n  x-note: {post: {}}\n  /a: {POST: {parameters: no}}\n---\n",
	} {
		wantRoutes(t, drafted(t, input), "POST /a")
	}
}

func TestAliasesAndMergeKeysAreFollowed(t *testing.T) {
	text := drafted(t, `
openapi: 3.0.0
x-first: &first {post: {summary: First}, put: {summary: First}}
x-second: &second {post: {summary: Second}}
paths:
  /a: *second
  /b: {put: {summary: Own}, <<: [*first, *second]}
  /c: &self {<<: *self, patch: {}}
`)
	wantRoutes(t, text, "POST /a", "POST /b", "PUT /b", "PATCH /c")
	if got := rulesIn(t, text); got[1].Describe != "First" || got[2].Describe != "Own" {
		t.Errorf("got %q", got)
	}
}

func TestAliasBombsAreNotWrittenOut(t *testing.T) {
	bomb := func(layer string) string {
		text := "openapi: 3.0.0\nx0: &x0 {post: {}}\n"
		for i := range 60 {
			text += fmt.Sprintf("x%d: &x%[1]d "+layer+"\n", i+1, i)
		}
		return text
	}
	wantRoutes(t, drafted(t, bomb("[*x%d, *x%[2]d]")+"servers: *x60\npaths: {/a: {post: {summary: *x60}}, /b: *x60}"), "POST /a")
	merges := bomb("{<<: [*x%d, *x%[2]d]}")
	wantRoutes(t, drafted(t, merges+"paths: {/a: *x0}"), "POST /a")
	wantRefusal(t, strings.NewReader(merges+"paths: {/a: *x60}"), "", "over 2,000,000 values")
}
