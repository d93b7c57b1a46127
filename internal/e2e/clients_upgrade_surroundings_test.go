//go:build clients

package e2e

import (
	"io"
	"math"
	"net/http"
	"sync/atomic"
	"testing"

	"github.com/stepgate/stepgate/internal/keys/seal"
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

// surroundings are the other systems that both versions talk to.
type surroundings struct {
	recipients *recipients
	variables  []string // environment variables that are not settings, as NAME=VALUE
}

// surround starts those systems, and adds the settings under which the release writes every kind of row.
func surround(t *testing.T, _ release, storage settings) (settings, *surroundings) {
	r := &recipients{office: new(postOffice).open(t)}
	hook := listening(t, http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		if r.away.Load() {
			w.WriteHeader(http.StatusServiceUnavailable)
		} else if body, err := io.ReadAll(request.Body); err == nil {
			_, _ = r.webhooks.Write(append(body, '\n'))
		}
	}))
	return storage.and("RATE_LIMIT", "0").and("MFA_POLICY", "optional").and("TRUSTED_DEVICE_TTL", "1h").and("STEP_UP_TTL", "1h").
		and("PASSKEY_DOMAIN", "example.com").and("PASSKEY_ORIGINS", pageOrigin).
		and("SMTP_URL", "smtp://"+r.office.address).and("MAIL_FROM", "no-reply@example.com").
		and("WEBHOOK_URLS", hook).and("WEBHOOK_SECRET", "whsec_"+seal.NewKey()), &surroundings{recipients: r}
}
