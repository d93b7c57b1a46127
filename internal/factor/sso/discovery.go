package sso

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/url"
	"strings"

	"github.com/stepgate/stepgate/internal/keys/keyset"
)

// metadata is what a provider says of itself.
type metadata struct {
	Issuer      string   `json:"issuer"`
	AuthURL     string   `json:"authorization_endpoint"`
	TokenURL    string   `json:"token_endpoint"`
	KeysURL     string   `json:"jwks_uri"`
	UserinfoURL string   `json:"userinfo_endpoint"`
	AuthMethods []string `json:"token_endpoint_auth_methods_supported"`
	SendsIssuer bool     `json:"authorization_response_iss_parameter_supported"`
}

// isIssuer also takes the inside address, since some providers name themselves by the host that was asked.
func (p *Provider) isIssuer(issuer string) bool {
	return issuer == p.Issuer || issuer != "" && issuer == p.internalURL
}

// discover keeps the first metadata that is sound.
func (p *Provider) discover(ctx context.Context) (*metadata, error) {
	if m := p.discovered.Load(); m != nil {
		return m, nil
	}
	m, err := findMetadata(ctx, cmp.Or(p.internalURL, p.Issuer))
	if err != nil {
		return nil, p.down("%v", err)
	} else if !p.isIssuer(m.Issuer) {
		return nil, p.down("its metadata gives the issuer as %.200q, which issuer must match exactly", m.Issuer)
	}
	for _, address := range []string{m.AuthURL, m.TokenURL, m.KeysURL} {
		if originOf(address) == "" {
			return nil, p.down("its metadata needs a URL in each of authorization_endpoint, token_endpoint and jwks_uri")
		}
	}
	if p.internalURL != "" {
		m.AuthURL = moved(m.AuthURL, p.internalURL, p.Issuer)
		for _, address := range []*string{&m.TokenURL, &m.KeysURL, &m.UserinfoURL} {
			*address = moved(*address, p.Issuer, p.internalURL)
		}
	}
	p.discovered.Store(m)
	return m, nil
}

// findMetadata takes the first place that answers with JSON. An outage ends the search.
func findMetadata(ctx context.Context, issuer string) (*metadata, error) {
	var first error
	for _, place := range keyset.MetadataURLs(issuer) {
		body, status, err := get(ctx, place.String(), "")
		if status == 0 || keyset.IsOutage(status) {
			return nil, err
		}
		var m metadata
		if err == nil && json.Unmarshal(bytes.TrimPrefix(body, []byte("\uFEFF")), &m) == nil {
			return &m, nil
		}
		first = cmp.Or(first, err, fmt.Errorf("%s is not a provider's metadata", place))
	}
	return nil, fmt.Errorf("%w; the issuer has no RFC 8414 metadata either", first)
}

// moved returns an endpoint of the issuer at from as it is reached at to. An endpoint
// beside the issuer's path changes only its origin, and one on another host stays.
func moved(endpoint, from, to string) string {
	for _, bases := range [][2]string{{from, to}, {originOf(from), originOf(to)}} {
		if rest, ok := strings.CutPrefix(endpoint, strings.TrimSuffix(bases[0], "/")+"/"); ok {
			return strings.TrimSuffix(bases[1], "/") + "/" + rest
		}
	}
	return endpoint
}

// originOf is empty for anything but an HTTP or HTTPS URL.
func originOf(address string) string {
	u, err := url.Parse(address)
	if err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https" {
		return ""
	}
	return u.Scheme + "://" + u.Host
}
