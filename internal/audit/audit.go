// Package audit keeps each account's security history and tells the owner of
// the events that matter. An event, its mail and its webhooks commit with what
// they record.
package audit

import (
	"context"
	"time"

	"github.com/stepgate/stepgate/internal/metrics"
	"github.com/stepgate/stepgate/internal/notify/mail"
	"github.com/stepgate/stepgate/internal/notify/webhook"
	"github.com/stepgate/stepgate/internal/store"
)

// Log records events.
type Log struct {
	DB       *store.DB
	Mail     *mail.Queue
	Letters  mail.Letters
	Webhooks *webhook.Queue
	Metrics  *metrics.Metrics
	Now      func() time.Time
}

// Record adds an event to a user's history in tx, and mails the owner if its kind has a notice. The detail must hold no secret.
func (l *Log) Record(ctx context.Context, tx *store.Tx, user store.User, kind Kind, detail string) error {
	err := l.RecordWithoutMail(ctx, tx, user, kind, detail)
	notice, told := notices[kind]
	if err != nil || !told {
		return err
	}
	now := l.Now()
	if wait, err := noticeLimit(kind).Take(ctx, tx.Queries, user.ID+" "+user.Email, now); err != nil || wait > 0 {
		return err
	}
	return l.Mail.Send(ctx, tx, l.Letters.Notice(user.Email, notice, now, OriginOf(ctx).Source))
}

// RecordWithoutMail is Record for an event that is no news to the owner.
func (l *Log) RecordWithoutMail(ctx context.Context, tx *store.Tx, user store.User, kind Kind, detail string) error {
	origin, now := OriginOf(ctx), l.Now()
	err := tx.Later.AddEvent(ctx, store.AddEventParams{
		UserID: user.ID, Kind: string(kind), Detail: detail, Source: origin.Source, Client: origin.Client, CreatedAt: now,
	})
	if err != nil {
		return err
	}
	tx.AfterCommit(func() { l.Metrics.Event(string(kind)) })
	if kind.quotesRequest() {
		detail = ""
	}
	return l.Webhooks.Send(ctx, tx, webhook.Event{Type: string(kind), Timestamp: now, Data: webhook.Data{
		UserID: user.ID, Email: user.Email, Detail: detail, Source: origin.Source, Client: origin.Client,
	}})
}

// Events returns a page of a user's history.
func (l *Log) Events(ctx context.Context, userID string, page store.Page) ([]store.Event, *string, error) {
	return store.PageByNumber(page, func(e store.Event) int64 { return e.ID }, func(before int64, most int32) ([]store.Event, error) {
		return l.DB.ListEvents(ctx, store.ListEventsParams{UserID: userID, Before: before, Most: most})
	})
}
