package sso

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/oauth2"

	"github.com/stepgate/stepgate/internal/keys/keyset"
)

// authStyles lists the ways to show the client's secret. There are two only if the metadata leaves
// the choice open: such a provider may hold each client to the one that it was registered with.
func (p *Provider) authStyles(m *metadata) []oauth2.AuthStyle {
	basic, post := slices.Contains(m.AuthMethods, "client_secret_basic"), slices.Contains(m.AuthMethods, "client_secret_post")
	switch {
	case p.secret == "", post && !basic, p.secretInBody.Load():
		return []oauth2.AuthStyle{oauth2.AuthStyleInParams}
	case basic && !post:
		return []oauth2.AuthStyle{oauth2.AuthStyleInHeader}
	}
	return []oauth2.AuthStyle{oauth2.AuthStyleInHeader, oauth2.AuthStyleInParams}
}

// errorCode is how the codes of RFC 6749, section 5.2, look. Any other text may repeat the request.
var errorCode = regexp.MustCompile(`^[a-z]+(_[a-z]+){1,3}$`)

// redeem trades the code for tokens. It sends the code again only after a refusal that may be of the client, and not of the code.
func (p *Provider) redeem(ctx context.Context, m *metadata, a Answer, redirectURI string) (*oauth2.Token, error) {
	ctx = context.WithValue(ctx, oauth2.HTTPClient, client)
	var refusals []string
	for attempt, style := range p.authStyles(m) {
		config := oauth2.Config{ClientID: p.ClientID, ClientSecret: p.secret, Endpoint: oauth2.Endpoint{TokenURL: m.TokenURL, AuthStyle: style}, RedirectURL: redirectURI}
		tokens, err := config.Exchange(ctx, a.Code, oauth2.VerifierOption(derive(a.Flow, "verifier")))
		if err == nil {
			if attempt > 0 {
				p.secretInBody.Store(true)
			}
			return tokens, nil
		}
		refused, ok := errors.AsType[*oauth2.RetrieveError](err)
		if !ok {
			return nil, p.down("%s gave no usable answer: %s", shown(m.TokenURL), causeOf(err))
		} else if keyset.IsOutage(refused.Response.StatusCode) {
			return nil, p.down("%s answered %d", shown(m.TokenURL), refused.Response.StatusCode)
		}
		refusals = append(refusals, fmt.Sprintf("%d %.32q", refused.Response.StatusCode, errorCode.FindString(refused.ErrorCode)))
		if refused.ErrorCode == "invalid_grant" {
			break
		}
	}
	return nil, p.refused("it refused the code with %s", strings.Join(refusals, ", and with the secret in the body "))
}
