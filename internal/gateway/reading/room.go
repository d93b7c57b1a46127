package reading

import (
	"context"
	"runtime"
	"sync"
)

// What buffered bodies may take, in shares. A share is 8 MiB, or more where the
// rules allow larger bodies, and no one sender gets more than one. Strangers and
// callers have rooms of their own, so that strangers cannot crowd callers out.
const (
	leastShare         = 8 << 20
	sharesForCallers   = 6
	sharesForStrangers = 2
)

// Sender is whom a body's room is charged to.
type Sender struct {
	Name     string // an account, or else a source
	Stranger bool
}

// Room caps the memory and the parsing of all requests together.
type Room struct {
	parsers chan struct{}

	mu                 sync.Mutex
	callers, strangers int
	senders            map[Sender]int
}

// NewRoom returns an empty room.
func NewRoom() *Room {
	return &Room{parsers: make(chan struct{}, runtime.GOMAXPROCS(0)), senders: map[Sender]int{}}
}

func (r *Room) enter(ctx context.Context) (leave func(), err error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	select {
	case r.parsers <- struct{}{}:
		return func() { <-r.parsers }, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// lease is one request's part of a room.
type lease struct {
	room   *Room
	sender Sender
	bytes  int
	limit  int // of the body, before and after decoding
	// identify, if set, may find that a stranger is a caller.
	identify func() (Sender, bool)
}

// take never waits: bodies that waited for each other's room would hold their own meanwhile.
func (l *lease) take(n int) bool {
	r := l.room
	r.mu.Lock()
	defer r.mu.Unlock()
	share := max(leastShare, 2*(l.limit+1))
	full := r.callers+n > sharesForCallers*share
	if l.sender.Stranger { // A small body costs less than its connection does, so it always fits.
		full = (l.bytes > 0 || n > firstBuffer) && r.strangers+n > sharesForStrangers*share
	}
	if full || r.senders[l.sender]+n > share {
		return false
	}
	l.add(n)
	return true
}

// promote moves a stranger's lease to the callers' room, if the stranger turns out
// to be signed in. Where a body decides the rule, nobody has asked that yet.
func (l *lease) promote() bool {
	identify := l.identify
	if l.identify = nil; identify == nil || !l.sender.Stranger {
		return false
	}
	caller, known := identify()
	if !known {
		return false
	}
	held := l.bytes
	l.end()
	l.sender = caller
	return l.take(held)
}

// end may be called again, and from the goroutine that forwards the body.
func (l *lease) end() {
	l.room.mu.Lock()
	defer l.room.mu.Unlock()
	l.add(-l.bytes)
}

func (l *lease) add(n int) {
	r := l.room
	if l.bytes += n; l.sender.Stranger {
		r.strangers += n
	} else {
		r.callers += n
	}
	if r.senders[l.sender] += n; r.senders[l.sender] == 0 {
		delete(r.senders, l.sender)
	}
}
