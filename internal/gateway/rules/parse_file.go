package rules

import (
	"errors"
	"net/url"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/stepgate/stepgate/internal/gateway/caller"
	"github.com/stepgate/stepgate/internal/gateway/proxy"
	"github.com/stepgate/stepgate/internal/gateway/reading"
)

func parseFile(node *yaml.Node) (*File, error) {
	top, err := fields(node, "upstream", "default", "writes", "rules", "tests", "caller", "maxBody", "formOverride", "preserveHost", "passPreflights", "links", "enforce")
	if err != nil {
		return nil, err
	}
	f := &File{Default: Rule{Requirement: Requirement{Level: Session}}, MaxBody: reading.MaxBodyBytes, FormOverride: true, Enforce: true}
	err = top.apply([]setter{
		{"upstream", f.setUpstream}, {"default", f.setDefault}, {"maxBody", f.setMaxBody},
	})
	if err == nil && top["writes"] != nil {
		err = f.setWrites(top["writes"])
	}
	if err == nil {
		err = f.setRules(top["rules"])
	}
	if err == nil {
		err = f.setFlags(top)
	}
	if err == nil && top["caller"] != nil {
		err = f.setCallers(top["caller"])
	}
	if err == nil {
		err = f.runTests(top["tests"])
	}
	if err != nil {
		return nil, err
	}
	return f, nil
}

func (f *File) setUpstream(text string) (err error) {
	f.Upstream, err = parseUpstream(text)
	return err
}

func parseUpstream(text string) (*url.URL, error) {
	u, err := url.Parse(strings.TrimSuffix(text, "/"))
	if err == nil && u.User == nil && !strings.ContainsAny(text, "?#%") && (u.Path == "" || path.Clean(u.Path) == u.Path) {
		if web := u.Scheme == "http" || u.Scheme == "https" || u.Scheme == "h2c"; web && u.Hostname() != "" || u.Scheme == "unix" && u.Host == "" && u.Path != "" {
			return u, nil
		}
	}
	return nil, errors.New("write upstream like http://127.0.0.1:3000, https://example.com/api, h2c://127.0.0.1:50051 or unix:/run/app.sock")
}

func (f *File) setDefault(text string) (err error) {
	f.Default.Requirement, err = ParseRequirement(text, "")
	return err
}

const mostMaxBody = 16 << 20

var (
	size  = regexp.MustCompile(`^(\d{1,9}) ?(|KiB|MiB|[kK]B|MB)$`)
	units = map[string]int{"": 1, "KiB": 1 << 10, "MiB": 1 << 20, "kB": 1e3, "KB": 1e3, "MB": 1e6}
)

func (f *File) setMaxBody(text string) error {
	if parts := size.FindStringSubmatch(text); parts != nil {
		count, _ := strconv.Atoi(parts[1]) // The pattern has checked it.
		if f.MaxBody = count * units[parts[2]]; reading.MaxBodyBytes <= f.MaxBody && f.MaxBody <= mostMaxBody {
			return nil
		}
	}
	return errors.New("write maxBody as a size from 1MiB to 16MiB, such as 4MiB")
}

// setCallers comes after the rules, which must suit them.
func (f *File) setCallers(node *yaml.Node) (err error) {
	var source caller.Upstream
	if f.Upstream != nil {
		source = caller.Upstream{URL: proxy.Address(f.Upstream), Transport: proxy.Transport(f.Upstream), PreserveHost: f.PreserveHost}
	}
	if f.Callers, err = caller.Parse(node, source); err != nil {
		return err
	} else if f.Callers.ReadsPages() && !f.Closed() {
		return at(node, errors.New("a subject from css needs a closed file, since users can often change the name that a page shows; add writes: approval"))
	}
	for _, rule := range f.List {
		if len(f.Callers.Names()) > 1 && rule.When != nil && slices.Contains(rule.When.ofCaller, "subject") && !slices.Contains(rule.When.ofCaller, "name") {
			return at(&yaml.Node{Line: rule.Line}, errors.New("with several callers, one subject may be two people, so a when that reads caller.subject must read caller.name too"))
		}
	}
	return nil
}

func (f *File) setWrites(node *yaml.Node) (err error) {
	if f.Writes, err = parseWrites(node); err == nil && f.Default.StricterThan(f.Writes.Requirement) {
		return at(node, errors.New("writes cannot need less than default, since any read can be sent as a write"))
	}
	return err
}

func (f *File) setRules(list *yaml.Node) error {
	nodes, err := items(list, "rules")
	for _, node := range nodes {
		rule, err := parseRule(node)
		if err != nil {
			return err
		}
		if f.List, f.all = append(f.List, rule), append(f.all, rule); rule.otherwise != nil {
			f.all = append(f.all, *rule.otherwise)
		}
	}
	f.index = newIndex(f.all)
	return err
}

// setFlags comes after the rules, from which the default of links follows.
func (f *File) setFlags(top mapping) error {
	rules := append(slices.Clip(f.List), f.Writes)
	waits := slices.IndexFunc(rules, func(r Rule) bool { return r.Wait > 0 })
	f.Links = top["caller"] != nil || waits >= 0 || slices.ContainsFunc(rules, func(r Rule) bool { return r.Tools != nil })
	for _, flag := range []struct {
		key   string
		value *bool
	}{{"formOverride", &f.FormOverride}, {"preserveHost", &f.PreserveHost}, {"passPreflights", &f.PassPreflights}, {"links", &f.Links}, {"enforce", &f.Enforce}} {
		if node := top[flag.key]; node != nil && (node.Tag != "!!bool" || node.Decode(flag.value) != nil) {
			return at(node, errors.New("write true or false"))
		}
	}
	if waits >= 0 && !f.Links {
		return at(&yaml.Node{Line: rules[waits].Line}, errors.New("wait needs approval links; remove links: false"))
	}
	return nil
}
