// Package keys looks after the keys that all replicas share: the signing keys,
// which live sealed in the database, and the master key that seals them.
package keys

import (
	"context"
	"crypto/ecdh"
	"crypto/rand"
	"errors"
	"sync/atomic"
	"time"

	"github.com/stepgate/stepgate/internal/keys/seal"
	"github.com/stepgate/stepgate/internal/keys/token"
	"github.com/stepgate/stepgate/internal/store"
)

const (
	// ReloadEvery is how often a replica should call Reload.
	ReloadEvery = 2 * time.Second
	// CacheFor is how long outside verifiers may keep the public keys.
	CacheFor = 5 * time.Minute
	// SpreadsWithin is how long a change of keys may take to reach every replica.
	SpreadsWithin = 2*ReloadEvery + time.Second

	clockSlack = time.Minute
)

// Service keeps Ring in step with the database.
type Service struct {
	DB     *store.DB
	Sealer *seal.Sealer
	Ring   *token.Keyring
	// MasterKeyPath is the file that Sealer was read from, if any.
	MasterKeyPath string
	Now           func() time.Time

	bodyKey   atomic.Pointer[[]byte]
	namingKey atomic.Pointer[[]byte]
	pushKey   atomic.Pointer[ecdh.PrivateKey]
}

// Start makes the first signing key if there is none, and loads the ring. With
// a wrong master key it fails with seal.ErrUnknownKey.
func (s *Service) Start(ctx context.Context) error {
	err := s.DB.InTx(ctx, func(ctx context.Context, tx *store.Tx) error {
		if err := tx.LockSigningKeys(ctx); err != nil {
			return err
		}
		existing, err := tx.SigningKeys(ctx, s.Now())
		if err != nil || len(existing) > 0 {
			return err
		}
		_, err = s.add(ctx, tx, s.Now())
		return err
	})
	if err != nil {
		return err
	}
	return s.Reload(ctx)
}

func (s *Service) add(ctx context.Context, tx *store.Tx, signsFrom time.Time) (id string, err error) {
	private, err := token.NewPrivateKey()
	if err != nil {
		return "", err
	}
	id = rand.Text()[:12]
	return id, tx.AddSigningKey(ctx, store.AddSigningKeyParams{
		ID: id, PrivateKey: s.Sealer.Seal(seal.SigningKey(id), private), SignsFrom: signsFrom,
	})
}

// Rotate publishes a new signing key, which signs from the time that it returns.
// The old keys go on verifying until the last token that they sign has expired.
func (s *Service) Rotate(ctx context.Context, after time.Duration) (id string, signsFrom time.Time, err error) {
	signsFrom = s.Now().Add(after)
	id, err = s.succeed(ctx, signsFrom, signsFrom.Add(token.Lifetime+clockSlack))
	return id, signsFrom, err
}

// Revoke replaces the signing keys at once, for when one has leaked.
func (s *Service) Revoke(ctx context.Context) (id string, signsFrom time.Time, err error) {
	signsFrom = s.Now()
	id, err = s.succeed(ctx, signsFrom, signsFrom.Add(-clockSlack))
	return id, signsFrom, err
}

func (s *Service) succeed(ctx context.Context, signsFrom, oldExpire time.Time) (id string, err error) {
	err = s.DB.InTx(ctx, func(ctx context.Context, tx *store.Tx) error {
		if err := errors.Join(tx.LockSigningKeys(ctx), tx.DropUnusedSigningKeys(ctx, signsFrom), tx.RetireSigningKeys(ctx, oldExpire)); err != nil {
			return err
		}
		id, err = s.add(ctx, tx, signsFrom)
		return err
	})
	return id, err
}

// Reload reads the master key's file, and the signing keys into the ring. If it
// fails, the ring stays as it was.
func (s *Service) Reload(ctx context.Context) error {
	if s.MasterKeyPath != "" {
		current, err := readMasterKey(s.MasterKeyPath)
		if err != nil {
			return err
		}
		s.Sealer.Replace(current)
	}
	rows, err := s.DB.SigningKeys(ctx, s.Now())
	if err != nil {
		return err
	}
	if len(rows) == 0 {
		return errors.New("the database holds no signing key")
	}
	keys := make([]token.Key, len(rows))
	for i, row := range rows {
		private, err := s.Sealer.Open(seal.SigningKey(row.ID), row.PrivateKey)
		if err != nil {
			return err
		}
		if keys[i], err = token.ParseKey(row.ID, row.SignsFrom, private); err != nil {
			return err
		}
	}
	s.Ring.Replace(keys)
	return nil
}
