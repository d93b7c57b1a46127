package draft

import (
	"fmt"
	"strings"
	"testing"
)

func TestRoutesBeginWithTheBasePath(t *testing.T) {
	for top, want := range map[string]string{
		`basePath: /api/v1/`: "/api/v1/a",
		`basePath: /`:        "/a",
		`servers: []`:        "/a",
		`servers: [{url: "https://ann:pw@example.com:8443"}]`:                                    "/a",
		`servers: [{url: "https://example.com/v1/?key=1"}, {url: /v2}]`:                          "/v1/a",
		`servers: [{url: "//example.com/v1"}]`:                                                   "/v1/a",
		`servers: [{url: "example.com/v1"}]`:                                                     "/v1/a",
		`servers: [{url: "localhost:3000/v1"}]`:                                                  "/v1/a",
		`servers: [{url: ./v1.0}]`:                                                               "/v1.0/a",
		`servers: [{url: api/v1}]`:                                                               "/api/v1/a",
		`servers: [{url: "{root}/v1"}]`:                                                          "/v1/a",
		`servers: [{url: "{root}/v1", variables: {root: {default: "https://example.com/api"}}}]`: "/api/v1/a",
		`servers: [{url: "https://example.com{base}", variables: {base: {default: /api}}}]`:      "/api/a",
		`servers: [{url: "/v{n}/{tenant}", variables: {n: {enum: [2, 3]}}}]`:                     "/v2/{tenant}/a",
	} {
		t.Run(top, func(t *testing.T) { wantRoutes(t, drafted(t, oneOperation("/a", "")+"\n"+top), "POST "+want) })
	}
}

func TestNearestServersWin(t *testing.T) {
	text := drafted(t, `{openapi: 3.0.0, servers: [{url: /top}, {url: /other}], paths: {
		/a: {post: {}}, /b: {servers: [{url: /path}], post: {}, put: {servers: [{url: "https://uploads.example.com"}]}}}}`)
	wantRoutes(t, text, "PUT /b", "POST /path/b", "POST /top/a")
	wantText(t, text, "different base paths")
}

func TestLocalRefsAreFollowedAndOthersAreCounted(t *testing.T) {
	text := drafted(t, `
openapi: 3.1.0
paths:
  /a/{id}: {post: {$ref: "#/x-operations/add"}}
  /b: {$ref: "#/paths/~1a~1%7Bid%7D", put: {$ref: put.yaml}}
  /loop: {$ref: "#/paths/~1loop"}
  /file: {$ref: "other.yaml#/paths/~1b"}
  /missing: {$ref: "#/components/none"}
x-operations: {add: {summary: Add}}
`)
	wantRoutes(t, text, "POST /a/{id}", "POST /b", "PUT /b")
	wantText(t, text, `"POST /b", require: step-up, describe: "Add"`)
	wantText(t, text, "into one file): 3.")
}

func TestTemplatesBecomeRoutes(t *testing.T) {
	for template, want := range map[string]string{
		"/":                       "/",
		"a//b/":                   "/a/b/",
		"/jobs/{job-id}":          "/jobs/{job-id}",
		"/{name}.json":            "/{name}.json",
		"/{name}:cancel":          "/{name}:cancel",
		"/jobs:batch":             "/jobs:batch",
		"/{base}...{head}":        "/{base}",
		"/v{n}/{name}.{format}":   "/{n}/{name}",
		"/{id}/{id}/{id2}":        "/{id}/{id2}/{id22}",
		"/{user.id}/{é}":          "/{user}/{id}",
		"/{name=projects/*}:undo": "/{name}:undo",
		"/{proxy+}/a/{+more}":     "/{proxy...}/a/{more}",
		"/:id/<slug>/*":           "/{id}/{slug}/{id2}",
		"/a?action=x#y":           "/a",
		"/a{?page}":               "/a",
		"/a b\n\"c/é":             "/a%20b%0A\"c/é",
	} {
		t.Run(template, func(t *testing.T) { wantRoutes(t, drafted(t, oneOperation(template, "")), "POST "+want) })
	}
}

func TestPathsThatNoRouteCanNameAreCounted(t *testing.T) {
	for _, template := range []string{"/a/../b", "/a;v=1", `/a\b`, strings.Repeat("/a", maxPathBytes)} {
		text := drafted(t, oneOperation(template, ""))
		wantRoutes(t, text)
		wantText(t, text, "no route can name their path: 1.")
	}
}

func TestOrderOfPathsChangesNothing(t *testing.T) {
	const file, a, b = `{openapi: 3.0.0, paths: {%s, %s}}`, `/a: {put: {}, post: {}}`, `/b: {delete: {}}`
	if one, other := drafted(t, fmt.Sprintf(file, a, b)), drafted(t, fmt.Sprintf(file, b, a)); one != other {
		t.Errorf("got:\n%s\nand:\n%s", one, other)
	}
}
