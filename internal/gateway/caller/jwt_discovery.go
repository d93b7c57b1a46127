package caller

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"net/http"
	"net/url"
	"slices"

	"github.com/stepgate/stepgate/internal/keys/keyset"

	"github.com/stepgate/stepgate/internal/keys/claim"
)

// metadataURLs covers the first spelling of an issuer, and then the others that are HTTPS.
func metadataURLs(issuers []string) []*url.URL {
	places := keyset.MetadataURLs(issuers[0])
	for _, issuer := range issuers[1:] {
		if more := keyset.MetadataURLs(issuer); places != nil && more != nil && more[0].Scheme == "https" {
			places = append(places, more...)
		}
	}
	return places
}

// discover reads the keys that the first place with metadata points to. An outage ends the search.
func (f fetcher) discover(ctx context.Context, places []*url.URL, issuers []string) (keyset.Set, error) {
	var first error
	for _, u := range places {
		a, err := f.get(ctx, u, nil)
		if err != nil {
			return keyset.Set{}, err
		} else if keyset.IsOutage(a.status) {
			return keyset.Set{}, a.unexpected(u)
		} else if a.status != http.StatusOK {
			first = cmp.Or(first, a.unexpected(u))
			continue
		}
		metadata, err := claim.Read(bytes.TrimPrefix(a.body, []byte("\uFEFF")))
		if err != nil { // Some sites answer every path with their front page.
			first = cmp.Or(first, fmt.Errorf("%s %w", shown(u), err))
			continue
		}
		if issuer := claim.Text(metadata["issuer"]); !slices.Contains(issuers, issuer) {
			return keyset.Set{}, fmt.Errorf("%s gives its issuer as %.200q, which issuer must match exactly", shown(u), issuer)
		}
		jwks := webURL(claim.Text(metadata["jwks_uri"]))
		if jwks == nil || u.Scheme == "https" && jwks.Scheme != "https" {
			return keyset.Set{}, fmt.Errorf("%s has no jwks_uri, or one that is not HTTPS", shown(u))
		}
		return f.fetchKeys(ctx, jwks)
	}
	return keyset.Set{}, fmt.Errorf("%w; the issuer has no RFC 8414 metadata either", first)
}
