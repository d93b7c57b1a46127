package caller

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/stepgate/stepgate/internal/setting"
)

var kinds = map[string]func(*yaml.Node, Upstream) (source, error){
	"jwt":    parseJWT,
	"whoami": parseWhoami,
	"header": parseHeader,
}

// maxCallers bounds how many sources one request can have asked.
const maxCallers = 8

// Parse reads the value of caller in a rules file: one caller, or a list. It uses no network. An error begins with its line.
func Parse(node *yaml.Node, upstream Upstream) (list List, err error) {
	nodes := []*yaml.Node{node}
	if node = resolve(node); node.Kind == yaml.SequenceNode {
		if nodes = node.Content; len(nodes) == 0 || len(nodes) > maxCallers {
			return nil, fmt.Errorf("line %d: list 1 to %d callers", node.Line, maxCallers)
		}
	}
	for _, node := range nodes {
		c, err := parseOne(node, upstream)
		if err != nil {
			return nil, err
		}
		if slices.ContainsFunc(list, func(other *Config) bool { return other.Name == c.Name && (!other.shared || !c.shared) }) {
			return nil, fmt.Errorf("line %d: two callers are named %s; if a subject is the same person to both, give each shared: true, and else rename one", c.line, c.Name)
		}
		list = append(list, c.oneCredentialEach()...)
	}
	for _, c := range list {
		if err := c.setRivals(list); err != nil {
			return nil, err
		}
	}
	return list, nil
}

func parseOne(node *yaml.Node, upstream Upstream) (*Config, error) {
	names := slices.Sorted(maps.Keys(kinds))
	s := readSettings(node, append([]string{"name", "enrol", "keepCookies", "session", "credentials", "also", "signIn", "shared"}, names...)...)
	c := &Config{
		Name: s.text("name", ""), Enrol: Enrol(s.text("enrol", string(EnrolByMail))), Now: time.Now,
		keepCookies: s.list("keepCookies"), signIn: s.text("signIn", ""), shared: s.flag("shared", false), line: s.node.Line,
	}
	s.require(setting.IsProviderName(c.Name), "name", "a caller needs a name of up to 32 small letters, digits and hyphens that begins with a letter")
	s.require(slices.Contains([]Enrol{EnrolByMail, EnrolByInvitation, EnrolOnFirstUse}, c.Enrol), "enrol", "enrol is mail, invite or first-use")
	s.require(c.signIn == "" || webURL(c.signIn) != nil || ownPath.MatchString(c.signIn), "signIn", "write signIn like /login or https://login.example.com/")
	given := slices.DeleteFunc(slices.Clone(names), func(kind string) bool { return !s.has(kind) })
	s.require(len(given) == 1, "", "a caller needs exactly one of "+strings.Join(names, ", "))
	if s.err != nil {
		return nil, s.err
	}
	var err error
	if c.source, err = kinds[given[0]](s.values[given[0]], upstream); err != nil {
		return nil, err
	}
	if s.has("also") {
		if err := c.setAlso(s, upstream); err != nil {
			return nil, err
		}
	}
	if s.has("credentials") {
		if err := c.setCredentials(s.values["credentials"]); err != nil {
			return nil, err
		}
	}
	c.setSession(s)
	for _, name := range c.keepCookies {
		c.keepCookiesLine = s.values["keepCookies"].Line
		s.require(plainCookieName(name), "keepCookies", fmt.Sprintf("%q is not the name of a cookie", name))
	}
	return c, s.err
}

// ownPath is a path that no browser takes for another site's address.
var ownPath = regexp.MustCompile(`^/([^/\\\s]\S*)?$`)

// setAlso reads a whoami's settings, with or without that word around them.
func (c *Config) setAlso(s *settings, upstream Upstream) error {
	node := s.values["also"]
	if wrapped := readSettings(node, "whoami"); wrapped.err == nil && wrapped.has("whoami") {
		node = wrapped.values["whoami"]
	}
	second, err := parseWhoami(node, upstream)
	if err != nil {
		return err
	}
	c.also = second.(*whoami)
	first := c.source.describe()
	overlaps := first.checksCookieLike(c.also.cookie) || slices.ContainsFunc(c.also.headers, func(name string) bool { return slices.Contains(first.headers, name) })
	s.require(!overlaps && !c.also.allCookies, "also", "also checks a second credential: give it another header, or send: [Cookie] with another cookie")
	return nil
}

func (c *Config) setCredentials(node *yaml.Node) error {
	s := readSettings(node, "params", "headers")
	c.Params = s.list("params")
	s.require(!slices.ContainsFunc(c.Params, func(name string) bool { return strings.Contains(name, "[") }), "params", "name a parameter such as auth[token] by its first part, auth")
	for _, name := range s.list("headers") {
		name = s.headerName("headers", name)
		s.require(name != "Cookie" && name != "Authorization", "headers", name+" is removed already, unless it is checked")
		s.require(!c.checksHeader(name), "headers", name+" is the credential that is checked; leave it out")
		c.rivalHeaders = append(c.rivalHeaders, name)
	}
	return s.err
}

// oneCredentialEach splits a whoami that takes both Authorization and a cookie. A browser sends
// both, and routes of one API may prefer different ones, so one is checked and the other removed.
func (c *Config) oneCredentialEach() List {
	w, isWhoami := c.source.(*whoami)
	if !isWhoami || !slices.Contains(w.headers, "Authorization") || w.cookie == "" && !w.allCookies {
		return List{c}
	}
	byHeader, byCookie := *w, *w
	byHeader.cookie, byHeader.allCookies = "", false
	byCookie.headers = slices.DeleteFunc(slices.Clone(w.headers), func(name string) bool { return name == "Authorization" })
	first, second := *c, *c
	if first.source, second.source = &byHeader, &byCookie; w.prefersCookie {
		return List{&second, &first}
	}
	return List{&first, &second}
}

// setRivals tells a caller of the credentials of all others, which its requests must lose.
func (c *Config) setRivals(all List) error {
	c.Params, c.rivalHeaders = slices.Clone(c.Params), slices.Clone(c.rivalHeaders)
	for _, other := range all {
		c.Params, c.rivalHeaders = slices.Concat(c.Params, other.Params), slices.Concat(c.rivalHeaders, other.rivalHeaders)
		for _, d := range other.checkers() {
			c.rivalHeaders = append(c.rivalHeaders, d.headers...)
			if i := slices.IndexFunc(c.keepCookies, func(name string) bool { return foldCookieName(name) == foldCookieName(d.cookie) }); i >= 0 && d.cookie != "" {
				return fmt.Errorf("line %d: %q may be taken for the cookie that is checked; leave it out", c.keepCookiesLine, c.keepCookies[i])
			}
			if d.cookie != "" {
				c.rivalCookies = append(c.rivalCookies, d)
			}
		}
	}
	slices.Sort(c.Params)
	slices.Sort(c.rivalHeaders)
	c.Params, c.rivalHeaders = slices.Compact(c.Params), slices.Compact(c.rivalHeaders)
	return nil
}
