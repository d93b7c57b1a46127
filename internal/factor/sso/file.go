package sso

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/url"
	"os"
	"slices"

	"go.yaml.in/yaml/v3"

	"github.com/stepgate/stepgate/internal/keys/claim"
	"github.com/stepgate/stepgate/internal/keys/keyset"
	"github.com/stepgate/stepgate/internal/setting"
)

const maxFileBytes = 64 << 10

// entry is one provider as the file has it. A key that is written with no value must not
// pass for one that is left out, so the keys whose absence is the laxer choice stay nodes.
type entry struct {
	Name        string    `yaml:"name"`
	Issuer      string    `yaml:"issuer"`
	InternalURL string    `yaml:"internalUrl"`
	ClientID    string    `yaml:"clientId"`
	SecretEnv   yaml.Node `yaml:"secretEnv"`
	TrustEmail  bool      `yaml:"trustEmail"`
	Claims      yaml.Node `yaml:"claims"`
}

// Load reads a YAML list of providers. It uses no network.
func Load(path string) (providers []*Provider, err error) {
	text, err := setting.ReadFile(path, maxFileBytes)
	if err != nil {
		return nil, err
	}
	entries, err := readEntries(text)
	if err != nil {
		return nil, err
	}
	for i, e := range entries {
		p, err := e.provider()
		if !setting.IsProviderName(e.Name) || Named(providers, e.Name) != nil {
			err = errors.New("give it a name of its own, of up to 32 small letters, digits and hyphens")
		}
		if err != nil {
			return nil, fmt.Errorf("provider %d: %w", i+1, err)
		}
		providers = append(providers, p)
	}
	return providers, nil
}

// readEntries passes on no error of the parser's, which may quote a secret that was put in the file.
func readEntries(text []byte) (entries []entry, err error) {
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	if decoder.KnownFields(true); decoder.Decode(&entries) != nil {
		return nil, errors.New("write a YAML list of {name, issuer, clientId, secretEnv}; the other keys are internalUrl, trustEmail and claims")
	}
	for {
		var more yaml.Node
		if err := decoder.Decode(&more); errors.Is(err, io.EOF) {
			return entries, nil
		} else if err != nil || more.Content[0].Tag != "!!null" {
			return nil, errors.New("keep all providers in one YAML document, with no --- between them")
		}
	}
}

func (e entry) provider() (p *Provider, err error) {
	p = &Provider{Name: e.Name, Issuer: setting.Trim(e.Issuer), ClientID: setting.Trim(e.ClientID), internalURL: setting.Trim(e.InternalURL), trustEmail: e.TrustEmail}
	var variable string
	if e.SecretEnv.Decode(&variable) == nil {
		p.secret = setting.TrimSecret(os.Getenv(setting.Trim(variable)))
	}
	switch {
	case keyset.MetadataURLs(p.Issuer) == nil || exposed(p.Issuer):
		return nil, errors.New("write issuer as an https URL, exactly as the provider's tokens have it")
	case p.internalURL != "" && keyset.MetadataURLs(p.internalURL) == nil:
		return nil, errors.New("write internalUrl as the issuer's URL on your own network, such as http://keycloak:8080/realms/staff")
	case p.ClientID == "":
		return nil, errors.New("give clientId")
	case !e.SecretEnv.IsZero() && p.secret == "":
		return nil, errors.New("give in secretEnv the name of an environment variable that holds the client's secret; leave it out if the client has none")
	}
	p.required, err = readClaims(e.Claims)
	return p, err
}

func readClaims(node yaml.Node) (rules []claim.Rule, err error) {
	fault := errors.New("write claims like {hd: example.com, groups: [staff, admins]}, with a value for each")
	var claims map[string]yaml.Node
	if !node.IsZero() && (node.Decode(&claims) != nil || claims == nil) {
		return nil, fault
	}
	for _, name := range slices.Sorted(maps.Keys(claims)) {
		value, values := claims[name], make([]string, 1)
		read := value.Decode(&values[0]) == nil || value.Decode(&values) == nil
		at, ok := claim.ParsePointer(name)
		if !read || !ok || len(values) == 0 || slices.Contains(values, "") {
			return nil, fault
		}
		rules = append(rules, claim.Rule{At: at, Values: values})
	}
	return rules, nil
}

// exposed reports whether a URL crosses a network without TLS.
func exposed(address string) bool {
	u, err := url.Parse(address)
	return err == nil && u.Scheme == "http" && !setting.IsLoopback(u.Hostname())
}

// Exposed reports whether Stepgate reaches the provider over a network without TLS.
func (p *Provider) Exposed() bool { return exposed(p.internalURL) }

// Named returns the provider with this name, or nil.
func Named(providers []*Provider, name string) *Provider {
	if i := slices.IndexFunc(providers, func(p *Provider) bool { return p.Name == name }); i >= 0 {
		return providers[i]
	}
	return nil
}
