package account

import (
	"context"
	"crypto/sha256"
	"fmt"
	"time"

	"github.com/stepgate/stepgate/internal/notify/mail"
	"github.com/stepgate/stepgate/internal/refusal"
	"github.com/stepgate/stepgate/internal/stepup"
	"github.com/stepgate/stepgate/internal/store"
	"github.com/stepgate/stepgate/internal/throttle"
)

// Each refused request would else be a mail, or a row.
var (
	enrolmentMails = throttle.Limit{Name: "enrolment mail", Max: 1, Window: 10 * time.Minute}
	enrolmentLinks = throttle.Limit{Name: "enrolment links", Max: 20, Window: mail.TokenLifetime}
)

// InviteByMail sends an outside caller who has no factor an invitation, at the
// address that their provider vouches for. The caller's credential alone earns nothing.
// For a caller whom a freeze has unlinked, it also returns the refusal that says how to get back.
func (s *Service) InviteByMail(ctx context.Context, as stepup.Outsider, email string) error {
	err := s.DB.InTx(ctx, func(ctx context.Context, tx *store.Tx) error {
		wait, err := enrolmentMails.Take(ctx, tx.Queries, as.String(), s.Now())
		if err == nil && wait == 0 {
			wait, err = byRecipient("enrolment").Take(ctx, tx.Queries, email, s.Now())
		}
		if err != nil || wait > 0 {
			return err
		}
		secret, err := s.addInvitation(ctx, tx, email, as, InvitationLifetime, false)
		if err != nil {
			return err
		}
		return s.Mail.Send(ctx, tx, s.Letters.Enrolment(email, secret))
	})
	if err != nil {
		return err
	}
	return s.refuseFormerCaller(ctx, as, "")
}

// InviteOnFirstUse returns a link with which whoever holds the caller's
// credential can enrol. The address may be empty. There is no link past a limit, or with the pages off.
// For a caller whom a freeze has unlinked, it returns a refusal that holds the link.
func (s *Service) InviteOnFirstUse(ctx context.Context, as stepup.Outsider, email string) (link string, err error) {
	if email == "" {
		email = fmt.Sprintf("%.10x%s", sha256.Sum256([]byte(as.String())), mail.Nowhere)
	}
	err = s.DB.InTx(ctx, func(ctx context.Context, tx *store.Tx) error {
		if wait, err := enrolmentLinks.Take(ctx, tx.Queries, as.String(), s.Now()); err != nil || wait > 0 {
			return err
		}
		secret, err := s.addInvitation(ctx, tx, email, as, mail.TokenLifetime, false)
		link = s.Letters.Enrolment(email, secret).Link
		return err
	})
	if err != nil {
		return "", err
	}
	return link, s.refuseFormerCaller(ctx, as, link)
}

// refuseFormerCaller returns nil unless a freeze has unlinked the caller from an account that
// still has a factor. Such a caller's own invitation works only in that account, and there needs proof.
func (s *Service) refuseFormerCaller(ctx context.Context, as stepup.Outsider, link string) error {
	if former, err := s.DB.HasFormerLink(ctx, as.Provider, as.Subject); !former {
		return err
	}
	refused := refusal.New(refusal.MFANotEnabled, "This caller has had a second factor, in an account from which a freeze has unlinked it. "+
		"Sign in to that account and open your invitation there, or ask the operator.")
	refused.EnrolURL = link
	return refused
}
