// Package operator is what an operator can do to an account. It asks for no
// proof: access to the database and the master key is the authority. Each act
// goes into the account's history.
package operator

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/stepgate/stepgate/internal/account"
	"github.com/stepgate/stepgate/internal/audit"
	"github.com/stepgate/stepgate/internal/mfa"
	"github.com/stepgate/stepgate/internal/notify/mail"
	"github.com/stepgate/stepgate/internal/stepup"
	"github.com/stepgate/stepgate/internal/store"
	"github.com/stepgate/stepgate/internal/throttle"
)

// Service acts on accounts.
type Service struct {
	DB       *store.DB
	Accounts *account.Service
	Factors  *mfa.Service
	Audit    *audit.Log
	Now      func() time.Time
}

// Find returns the user with this id or address.
func (s *Service) Find(ctx context.Context, idOrEmail string) (store.User, error) {
	email, _ := mail.Canonical(idOrEmail) // An id need not be an address.
	user, err := s.DB.FindUser(ctx, idOrEmail, email)
	if errors.Is(err, store.ErrNoRows) {
		err = fmt.Errorf("no user has the id or address %q; stepgate users list shows them", idOrEmail)
	}
	return user, err
}

// Each visits, in order of address, the users whose address contains some text.
func (s *Service) Each(ctx context.Context, containing string, visit func(store.User) error) error {
	for after := ""; ; {
		users, err := s.DB.ListUsers(ctx, store.ListUsersParams{After: after, Containing: strings.ToLower(containing), Most: 1000})
		if len(users) == 0 {
			return err
		}
		for _, user := range users {
			if err := visit(user); err != nil {
				return err
			}
			after = user.Email
		}
	}
}

// Details is more about one account.
type Details struct {
	store.UserCountsRow
	Links  []store.CallerLink
	Events []store.Event // the latest
}

// Details returns more about one account.
func (s *Service) Details(ctx context.Context, userID string) (d Details, err error) {
	if d.UserCountsRow, err = s.DB.UserCounts(ctx, userID, s.Now()); err == nil {
		d.Events, _, err = s.Audit.Events(ctx, userID, store.Page{Limit: 20})
	}
	if err == nil {
		d.Links, err = s.DB.CallerLinks(ctx, userID)
	}
	return d, err
}

// Disable ends a user's sessions and lets none start.
func (s *Service) Disable(ctx context.Context, userID string) error {
	return s.act(ctx, userID, func(ctx context.Context, tx *store.Tx, user store.User) error {
		return errors.Join(
			tx.Later.SetDisabled(ctx, store.SetDisabledParams{ID: userID, DisabledAt: new(s.Now()), Now: s.Now()}),
			tx.Later.EndOtherSessions(ctx, userID, ""),
			tx.Later.RevokeDerived(ctx, userID),
			s.Audit.Record(ctx, tx, user, audit.AccountDisabled, ""))
	})
}

// Enable lets a disabled user sign in again.
func (s *Service) Enable(ctx context.Context, userID string) error {
	return s.act(ctx, userID, func(ctx context.Context, tx *store.Tx, user store.User) error {
		return errors.Join(
			tx.Later.SetDisabled(ctx, store.SetDisabledParams{ID: userID, Now: s.Now()}),
			throttle.ForgetPasswordGuesses(ctx, tx, user.Email), // Their attempts meanwhile counted as wrong.
			s.Audit.Record(ctx, tx, user, audit.AccountEnabled, ""))
	})
}

// Unlock forgets a user's wrong passwords and codes, and lets in the outside credentials that they have disowned.
func (s *Service) Unlock(ctx context.Context, userID string) error {
	return s.act(ctx, userID, func(ctx context.Context, tx *store.Tx, user store.User) error {
		return errors.Join(
			tx.Later.ForgetWrongCodes(ctx, userID),
			tx.Later.UnbarSessions(ctx, userID),
			throttle.ForgetPasswordGuesses(ctx, tx, user.Email),
			s.Audit.Record(ctx, tx, user, audit.AccountUnlocked, ""))
	})
}

// RevokeSessions ends a user's sessions.
func (s *Service) RevokeSessions(ctx context.Context, userID string) error {
	return s.act(ctx, userID, func(ctx context.Context, tx *store.Tx, user store.User) error {
		return errors.Join(
			tx.Later.EndOtherSessions(ctx, userID, ""),
			tx.Later.RevokeDerived(ctx, userID),
			s.Audit.Record(ctx, tx, user, audit.SessionEnded, "all"))
	})
}

// ResetMFA removes a user's factors and ends their sessions.
func (s *Service) ResetMFA(ctx context.Context, userID string) error {
	return s.act(ctx, userID, s.Factors.Reset)
}

// Link has a user's factors stand for someone whom another system signs in.
func (s *Service) Link(ctx context.Context, userID string, as stepup.Outsider) error {
	return s.act(ctx, userID, func(ctx context.Context, tx *store.Tx, user store.User) error {
		if err := tx.Later.ForgetFormerLink(ctx, as.Provider, as.Subject); err != nil {
			return err
		}
		return s.Accounts.Link(ctx, tx, user, as)
	})
}

// Unlink undoes Link. It ends the user's sessions and approvals, since that sign-in may have begun some.
// It also frees a caller whom a freeze has unlinked from this user, who can then enrol anew.
func (s *Service) Unlink(ctx context.Context, userID string, as stepup.Outsider) error {
	return s.act(ctx, userID, func(ctx context.Context, tx *store.Tx, user store.User) error {
		link := store.DeleteCallerLinkParams{UserID: userID, Provider: as.Provider, Subject: as.Subject}
		deleted, err := tx.DeleteCallerLink(ctx, link)
		if deleted == 0 && err == nil {
			deleted, err = tx.DeleteFormerLink(ctx, store.DeleteFormerLinkParams(link))
		}
		if deleted == 0 {
			return cmp.Or(err, errors.New("the user has no such link; stepgate users show lists theirs"))
		}
		return errors.Join(
			tx.Later.EndOtherSessions(ctx, userID, ""),
			tx.Later.RevokeDerived(ctx, userID),
			s.Audit.Record(ctx, tx, user, audit.CallerUnlinked, as.String()))
	})
}

// Delete erases an account.
func (s *Service) Delete(ctx context.Context, userID string) error {
	return s.act(ctx, userID, s.Accounts.Delete)
}

func (s *Service) act(ctx context.Context, userID string, change func(context.Context, *store.Tx, store.User) error) error {
	return s.DB.WithUser(audit.WithOrigin(ctx, audit.Operator), userID, change)
}
