package caller

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/stepgate/stepgate/internal/keys/keyset"
)

const (
	// Keys are loaded again, behind the traffic, once they are refreshAfter old. Past keepFor they are not used.
	refreshAfter = 5 * time.Minute
	keepFor      = time.Hour
	// Anyone can make up a key id, so loads are rationed: loadBurst at once, then one for each loadPause.
	loadBurst = 3
	loadPause = 10 * time.Second
)

// keyring follows an issuer's keys as they change.
type keyring struct {
	fetcher
	origin     string
	algorithms []jose.SignatureAlgorithm
	load       func(context.Context) (keyset.Set, error)

	mu       sync.Mutex
	keys     keyset.Set
	loadedAt time.Time
	err      error         // of the last load
	loading  chan struct{} // closed when the load under way ends; nil if there is none
	repaidAt time.Time     // when the ration of loads is whole again
}

// current never waits. It is empty if the keys are too old to believe.
func (r *keyring) current(ctx context.Context, now time.Time) keyset.Set {
	r.mu.Lock()
	defer r.mu.Unlock()
	age := now.Sub(r.loadedAt)
	if age >= keepFor {
		return keyset.Set{}
	} else if age >= refreshAfter {
		r.start(ctx, now)
	}
	return r.keys
}

// start begins a load, unless one is under way or the ration is spent. It needs the lock.
func (r *keyring) start(ctx context.Context, now time.Time) (started bool) {
	if r.loading != nil || r.repaidAt.Sub(now) > (loadBurst-1)*loadPause {
		return false
	}
	if r.repaidAt.Before(now) {
		r.repaidAt = now
	}
	r.repaidAt = r.repaidAt.Add(loadPause)
	r.loading = make(chan struct{})
	go func() {
		// Others wait for this load, so it outlives the request that began it.
		keys, err := r.load(context.WithoutCancel(ctx))
		r.mu.Lock()
		defer r.mu.Unlock()
		if r.err = err; err == nil {
			r.keys, r.loadedAt = keys, now
		}
		close(r.loading)
		r.loading = nil
	}()
	return true
}

// reload waits for newer keys, if any are to be had. joined means that their load had begun already.
func (r *keyring) reload(ctx context.Context, now time.Time) (joined bool, err error) {
	r.mu.Lock()
	started := r.start(ctx, now)
	loading := r.loading
	r.mu.Unlock()
	if loading != nil {
		select {
		case <-loading:
		case <-ctx.Done():
			return false, ctx.Err()
		}
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	return loading != nil && !started, r.err
}

// verify returns the id of the key that signed a token.
func (r *keyring) verify(ctx context.Context, token keyset.Token, now time.Time) (string, error) {
	tried := map[string]bool{}
	signer := func() (string, bool) {
		keys := r.current(ctx, now).Keys
		i := slices.IndexFunc(keys, func(k keyset.Key) bool {
			untried := !tried[k.ID]
			tried[k.ID] = true
			return untried && k.Signed(token)
		})
		if i < 0 {
			return "", false
		}
		return keys[i].ID, true
	}
	if id, ok := signer(); ok {
		return id, nil
	}
	// A load that had begun already may be older than the token's key, so one more may follow it.
	for range 2 {
		joined, err := r.reload(ctx, now)
		if id, ok := signer(); ok {
			return id, nil
		} else if err != nil {
			return "", fmt.Errorf("cannot get %s: %w", r.origin, err)
		} else if !joined {
			break
		}
	}
	return "", unknown("the token's signature does not match %s%s", r.origin, r.current(ctx, now).Skipped())
}
