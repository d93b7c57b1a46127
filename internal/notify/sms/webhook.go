package sms

import (
	"context"
	"encoding/json"
	"errors"
	"net/url"
	"strings"
	"time"

	"github.com/stepgate/stepgate/internal/notify/outbox"
	"github.com/stepgate/stepgate/internal/notify/webhook"
	"github.com/stepgate/stepgate/internal/setting"
)

// NewTransport reads STEPGATE_SMS_URL. No error quotes it.
func NewTransport(text string, webhookSecrets []string) (Transport, error) {
	u, err := url.Parse(strings.TrimSpace(text))
	switch {
	case err != nil:
	case u.Scheme == "twilio":
		return newTwilio(u)
	case u.Scheme == "https" && u.Hostname() != "", u.Scheme == "http" && setting.IsLoopback(u.Hostname()):
		endpoints, err := webhook.NewEndpoints([]string{text}, webhookSecrets)
		if err != nil {
			return nil, err
		}
		return hook{endpoints[0]}, nil
	}
	return nil, errors.New("write " + twilioForm + ", or an https:// URL")
}

// hook leaves the sending to an endpoint of the operator's.
type hook struct{ endpoint webhook.Endpoint }

func (h hook) Deliver(ctx context.Context, id string, m Message, now time.Time) error {
	payload, err := json.Marshal(struct {
		Type      string    `json:"type"`
		Timestamp time.Time `json:"timestamp"`
		Data      Message   `json:"data"`
	}{Kind, m.ExpiresAt.Add(-lifetime), m})
	if err != nil {
		return err
	}
	if err := h.endpoint.Post(ctx, id, payload, func() time.Time { return now }); err != nil {
		return reworded{err, outbox.Line(err.Error(), m.To, m.Code)} // It quotes an answer that is not HTTP, which may quote the request.
	}
	return nil
}

// reworded keeps what an error tells the outbox to do.
type reworded struct {
	cause error
	words string
}

func (e reworded) Error() string { return e.words }
func (e reworded) Unwrap() error { return e.cause }
