package caller

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"
)

var kinds = map[string]func(*yaml.Node, Upstream) (source, error){
	"jwt":    parseJWT,
	"whoami": parseWhoami,
	"header": parseHeader,
}

var namePattern = regexp.MustCompile(`^[a-z][a-z0-9-]{0,31}$`)

// Parse reads the value of caller in a rules file. It uses no network. An error begins with its line.
func Parse(node *yaml.Node, upstream Upstream) (*Config, error) {
	names := slices.Sorted(maps.Keys(kinds))
	s := readSettings(node, append([]string{"name", "enrol", "keepCookies"}, names...)...)
	c := &Config{Name: s.text("name", ""), Enrol: Enrol(s.text("enrol", string(EnrolByMail))), Now: time.Now, keepCookies: s.list("keepCookies")}
	s.require(namePattern.MatchString(c.Name), "name", "a caller needs a name of up to 32 small letters, digits and hyphens that begins with a letter")
	s.require(slices.Contains([]Enrol{EnrolByMail, EnrolByInvitation, EnrolOnFirstUse}, c.Enrol), "enrol", "enrol is mail, invite or first-use")
	given := slices.DeleteFunc(slices.Clone(names), func(kind string) bool { return !s.has(kind) })
	s.require(len(given) == 1, "", "a caller needs exactly one of "+strings.Join(names, ", "))
	if s.err != nil {
		return nil, s.err
	}
	var err error
	if c.source, err = kinds[given[0]](s.values[given[0]], upstream); err != nil {
		return nil, err
	}
	for _, name := range c.keepCookies {
		s.require(plainCookieName(name), "keepCookies", fmt.Sprintf("%q is not the name of a cookie", name))
		s.require(!c.source.describe().checksCookieLike(name), "keepCookies", fmt.Sprintf("%q may be taken for the cookie that is checked; leave it out", name))
	}
	if s.err != nil {
		return nil, s.err
	}
	return c, nil
}
