//go:build clients

package e2e

import (
	"crypto/ed25519"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stepgate/stepgate/internal/keys/seal"
	"github.com/stepgate/stepgate/internal/server"
)

// recipients take mail and webhooks, or put them off so that they stay queued.
type recipients struct {
	office   *postOffice
	webhooks transcript
	away     atomic.Bool
}

func (r *recipients) setAway(away bool) {
	r.away.Store(away)
	if away {
		r.office.deferrals.Store(math.MaxInt64)
	} else {
		r.office.deferrals.Store(0)
	}
}

// courier is an SMS or push service that takes messages, or puts them off so that they stay queued.
type courier struct {
	*carrier
	away  atomic.Bool
	taken transcript // a line for each message
}

func newCourier(t *testing.T) *courier {
	c := &courier{}
	c.carrier = newCarrier(t, func(w http.ResponseWriter, got carried) {
		if c.away.Load() {
			w.WriteHeader(http.StatusTooManyRequests)
			return
		}
		fmt.Fprintf(&c.taken, "%s %s %q\n", got.target, got.header.Get("Authorization"), got.body)
		w.WriteHeader(http.StatusCreated)
	})
	return c
}

// await waits until the courier has taken a message that holds both texts.
func (c *courier) await(t *testing.T, one, another string) {
	t.Helper()
	eventually(t, "a message with "+one+" and "+another, func() bool {
		return slices.ContainsFunc(strings.Split(c.taken.String(), "\n"), func(message string) bool {
			return strings.Contains(message, one) && strings.Contains(message, another)
		})
	})
}

// surroundings are the other systems that both versions talk to. Only those that the release knows are started.
type surroundings struct {
	release    release
	recipients *recipients
	api        *upstream          // behind the gateway
	issuerKey  ed25519.PrivateKey // signs the tokens of that API's callers
	sms, push  *courier
	variables  []string // environment variables that are not settings, as NAME=VALUE
}

// surround starts those systems, and adds the settings under which the release writes every kind of row.
func surround(t *testing.T, r release, storage settings) (settings, *surroundings) {
	s := &surroundings{release: r}
	env := s.addRecipients(t, storage)
	if r.has(withCallers) {
		env = s.addProvider(t, s.addShop(t, env))
	}
	if r.has(withPhones) {
		env = s.addCouriers(t, env)
	}
	return env, s
}

func (s *surroundings) addShop(t *testing.T, env settings) settings {
	public, private, err := ed25519.GenerateKey(rand.Reader)
	check(t, err)
	s.api, s.issuerKey = &upstream{}, private
	keys := fileHolding(t, must(json.Marshal(obj{"keys": []obj{{"kty": "OKP", "crv": "Ed25519", "x": b64(public)}}})))
	rules := "upstream: " + listening(t, s.api) + "\ncaller: {name: shop, jwt: {issuer: shop, audience: api, jwks: " + keys + "}}" + stockRules
	return env.and("RULES", fileHolding(t, []byte(rules))).and("PROXY_LISTEN", "127.0.0.1:0").
		and("PUBLIC_URL", "https://auth.example.com").and("TRUSTED_PROXIES", "127.0.0.1")
}

func (s *surroundings) addProvider(t *testing.T, env settings) settings {
	var config server.Config
	withLaxProvider(t)(&config)
	lax := config.Providers[0]
	s.variables = append(s.variables, "PROVIDER_SECRET="+providerSecret)
	list := []obj{{"name": lax.Name, "issuer": lax.Issuer, "clientId": lax.ClientID, "secretEnv": "PROVIDER_SECRET"}}
	return env.and("SSO_PROVIDERS", fileHolding(t, must(json.Marshal(list))))
}

func (s *surroundings) addCouriers(t *testing.T, env settings) settings {
	s.sms, s.push = newCourier(t), newCourier(t)
	s.variables = append(s.variables, "SSL_CERT_FILE="+carrierRoots(t))
	return env.and("SMS_URL", s.sms.twilioURL(twilioSender)).and("SMS_COUNTRIES", "US").and("PUSH_HOSTS", s.push.host)
}

func (s *surroundings) addRecipients(t *testing.T, env settings) settings {
	r := &recipients{office: new(postOffice).open(t)}
	hook := listening(t, http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		if r.away.Load() {
			w.WriteHeader(http.StatusServiceUnavailable)
		} else if body, err := io.ReadAll(request.Body); err == nil {
			_, _ = r.webhooks.Write(append(body, '\n'))
		}
	}))
	s.recipients = r
	return env.and("RATE_LIMIT", "0").and("MFA_POLICY", "optional").and("TRUSTED_DEVICE_TTL", "1h").and("STEP_UP_TTL", "1h").
		and("PASSKEY_DOMAIN", "example.com").and("PASSKEY_ORIGINS", pageOrigin).
		and("SMTP_URL", "smtp://"+r.office.address).and("MAIL_FROM", "no-reply@example.com").
		and("WEBHOOK_URLS", hook).and("WEBHOOK_SECRET", "whsec_"+seal.NewKey())
}
