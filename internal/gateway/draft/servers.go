package draft

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
)

// basePaths remembers the base path of each OpenAPI server, which many operations may share through an alias.
type basePaths map[*node]string

var (
	serverVariable = regexp.MustCompile(`\{[^{}]*\}`)
	// serverOrigin also matches a host that lacks its scheme, and a variable with no default in place of both.
	serverOrigin = regexp.MustCompile(`^([^/]*//[^/]*|localhost\b[^/]*|\{[^/]*|[^/]*(:\d+|\w\.[A-Za-z]+|\.\d+\.\d+\.\d+)(/|$))`)
)

// of returns the base path of the first of some servers, which is at least "/". With no server it returns "".
func (b basePaths) of(servers *node) string { return b.ofServer(servers.first()) }

func (b basePaths) differ(servers *node) bool {
	first := b.of(servers)
	return slices.ContainsFunc(servers.members(), func(m member) bool { return b.ofServer(m.value) != first })
}

func (b basePaths) ofServer(server *node) string {
	address := cmp.Or(server.get("url").text(), server.text())
	if known, ok := b[server]; ok || address == "" {
		return known
	}
	room := maxPathBytes // What is longer cannot be part of a route.
	address = serverVariable.ReplaceAllStringFunc(address[:min(len(address), 2*maxPathBytes)], func(place string) string {
		variable := server.get("variables").get(strings.Trim(place, "{}"))
		value := cmp.Or(variable.get("default"), variable.get("enum").first())
		if room -= len(value.text()); value == nil || room < 0 {
			return place
		}
		return value.text()
	})
	address = serverOrigin.ReplaceAllString(strings.TrimSpace(address), "")
	if end := strings.IndexAny(address, "?#"); end >= 0 {
		address = address[:end]
	}
	// A relative URL starts from where the file is served, which is taken to be the root.
	parts := slices.DeleteFunc(strings.Split(address, "/"), func(part string) bool { return strings.Trim(part, ".") == "" })
	b[server] = "/" + strings.Join(parts, "/")
	return b[server]
}
