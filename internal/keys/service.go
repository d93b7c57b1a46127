package keys

import (
	"context"
	"crypto/ecdh"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"sync/atomic"

	"github.com/stepgate/stepgate/internal/keys/seal"
)

// SessionName returns the name under which an outside credential's session is
// stored. It is keyed, since the credential may be a password that a dump would let one guess.
func (s *Service) SessionName(ctx context.Context, credentialHash string) (string, error) {
	return s.keyedHash(ctx, &s.namingKey, "outside sessions", []byte(credentialHash))
}

// BodyHash returns the hash by which a statement covers a request's body.
func (s *Service) BodyHash(ctx context.Context, content []byte) (string, error) {
	return s.keyedHash(ctx, &s.bodyKey, "statements", content)
}

func (s *Service) keyedHash(ctx context.Context, loaded *atomic.Pointer[[]byte], id string, content []byte) (string, error) {
	key := loaded.Load()
	if key == nil {
		opened, err := s.serviceKey(ctx, id, []byte(rand.Text()))
		if err != nil {
			return "", err
		}
		key = &opened
		loaded.Store(key)
	}
	mac := hmac.New(sha256.New, *key)
	mac.Write(content)
	return hex.EncodeToString(mac.Sum(nil)), nil
}

// PushKey returns the VAPID key. Browsers subscribe to it, so it never changes.
func (s *Service) PushKey(ctx context.Context) (*ecdh.PrivateKey, error) {
	if key := s.pushKey.Load(); key != nil {
		return key, nil
	}
	key, err := ecdh.P256().GenerateKey(rand.Reader)
	if err != nil {
		return nil, err
	}
	stored, err := s.serviceKey(ctx, "web push", key.Bytes())
	if err != nil {
		return nil, err
	}
	if key, err = ecdh.P256().NewPrivateKey(stored); err == nil {
		s.pushKey.Store(key)
	}
	return key, err
}

// serviceKey returns the key with this id, which is fresh if there was none.
func (s *Service) serviceKey(ctx context.Context, id string, fresh []byte) ([]byte, error) {
	sealed, err := s.DB.ServiceKey(ctx, id, s.Sealer.Seal(seal.ServiceKey(id), fresh))
	if err != nil {
		return nil, err
	}
	return s.Sealer.Open(seal.ServiceKey(id), sealed)
}
