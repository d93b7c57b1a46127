package draft

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"strings"
)

const (
	// maxRefs bounds a chain of $ref, which may be a loop.
	maxRefs = 16
	// maxWrites is more than a rules file has room for.
	maxWrites = 50_000
)

// writeMethods are the keys of a path item that are writes.
var writeMethods = []string{"post", "put", "patch", "delete", "trace"}

// openAPI reads only paths, methods, summaries and base paths, so it cannot stumble over a flaw elsewhere.
type openAPI struct {
	root  *node
	bases basePaths
	// targets remembers where each $ref leads, since many paths may share one through an alias.
	targets map[*node]*node
}

func readOpenAPI(root *node) (api source, err error) {
	version := oneLine(cmp.Or(root.get("openapi"), root.get("swagger")).text())
	if major, _, _ := strings.Cut(version, "."); major != "2" && major != "3" {
		return api, fmt.Errorf("the file gives its version as %q; use OpenAPI 2.0, 3.0 or 3.1", version)
	}
	file := openAPI{root: root, bases: basePaths{}, targets: map[*node]*node{}}
	paths, complete := file.resolve(root.get("paths"))
	if !complete {
		return api, errors.New("the paths are behind a $ref that leads out of this file or nowhere; bundle the description into one file")
	}
	base := cmp.Or(file.bases.of(root.get("servers")), root.get("basePath").text())
	var listed, unresolved, unusable int
	for _, entry := range paths.members() {
		if strings.HasPrefix(entry.key, "x-") {
			continue
		}
		listed++
		item, complete := file.resolve(entry.value)
		if !complete {
			unresolved++
		}
		for _, method := range writeMethods {
			operation, _ := file.resolve(cmp.Or(item.get(method), item.get(strings.ToUpper(method))))
			if operation == nil {
				continue
			}
			own := cmp.Or(file.bases.of(operation.get("servers")), file.bases.of(item.get("servers")), base)
			path, ok := templatePath(own, entry.key)
			if !ok {
				unusable++
				continue
			}
			api.writes = append(api.writes, write{strings.ToUpper(method), path,
				oneLine(operation.get("summary").text()), oneLine(operation.get("operationId").text())})
		}
		if len(api.writes)+unusable > maxWrites {
			return api, errDraftTooLarge
		}
	}
	if listed == 0 {
		return api, errors.New("this OpenAPI file lists no paths")
	}
	if file.bases.differ(root.get("servers")) {
		api.notes = append(api.notes, "The servers have different base paths. The routes begin with that of the first server.")
	}
	api.noteCount("Paths left out because their $ref leads to another file or nowhere (bundle the description into one file)", unresolved)
	api.noteCount("Writes left out because no route can name their path", unusable)
	return api, nil
}

// referred is an object, followed by the objects to which its $ref leads.
type referred []*node

// resolve follows $ref within the file, and reports whether it came to the end.
func (f openAPI) resolve(n *node) (chain referred, complete bool) {
	for n != nil && len(chain) < maxRefs {
		chain = append(chain, n)
		ref := n.get("$ref")
		if ref == nil {
			return chain, true
		}
		if _, known := f.targets[ref]; !known {
			f.targets[ref] = f.find(ref.text())
		}
		n = f.targets[ref]
	}
	return chain, chain == nil
}

var pointerEscapes = strings.NewReplacer("~1", "/", "~0", "~")

// find follows a JSON pointer in a URL's fragment (RFC 6901, section 6).
func (f openAPI) find(ref string) *node {
	pointer, local := strings.CutPrefix(ref, "#/")
	if !local || len(pointer) > maxPathBytes {
		return nil
	}
	n := f.root
	for key := range strings.SplitSeq(pointer, "/") {
		if decoded, err := url.PathUnescape(key); err == nil {
			key = decoded
		}
		if n = n.get(pointerEscapes.Replace(key)); n == nil {
			break
		}
	}
	return n
}

func (r referred) get(key string) *node {
	for _, n := range r {
		if value := n.get(key); value != nil {
			return value
		}
	}
	return nil
}

func (r referred) members() (all []member) {
	for _, n := range r {
		for _, m := range n.members() {
			if m.key != "$ref" {
				all = append(all, m)
			}
		}
	}
	return all
}
