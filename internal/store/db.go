// Package store is PostgreSQL: sqlc's output for db/queries, the pool,
// transactions and migrations.
//
// Work on an account runs in WithUser, which locks the user's row before
// anything else. That one order keeps requests from racing or deadlocking.
package store

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"
	"golang.org/x/sync/singleflight"
)

const (
	defaultPoolSize  = 16
	minServerVersion = 150000
)

// ErrNoRows is what a query for one row returns if there is none.
var ErrNoRows = pgx.ErrNoRows

// DB is a pool of connections. Its queries each run by themselves.
type DB struct {
	*Queries
	Pool *pgxpool.Pool
	// Pooled is true behind a transaction pooler, where nothing outlives a transaction.
	Pooled bool

	lookups lookups
	guesses guesses
	room    room
	flights singleflight.Group
}

// Open connects to the database. No error quotes the URL, which may hold a password.
func Open(ctx context.Context, url string, pooled bool) (*DB, error) {
	config, err := pgxpool.ParseConfig(url)
	if err != nil {
		return nil, errors.New("the URL is malformed: write postgres://USER:PASSWORD@HOST:5432/DATABASE, with special characters percent-encoded")
	}
	if !strings.Contains(url, "pool_max_conns") {
		config.MaxConns = defaultPoolSize
	}
	if config.ConnConfig.ConnectTimeout == 0 {
		config.ConnConfig.ConnectTimeout = connectTimeout
	}
	if pooled {
		config.ConnConfig.DefaultQueryExecMode = pgx.QueryExecModeCacheDescribe // no named statements
	} else if config.ConnConfig.ValidateConnect == nil { // The URL has no target_session_attrs.
		config.ConnConfig.ValidateConnect = stayOnPrimary()
	}
	config.ShouldPing = mayBeDead
	db := &DB{Pooled: pooled, guesses: guesses{counting: map[string]chan struct{}{}}}
	db.heedErrors(&config.ConnConfig.Config)
	pool, err := pgxpool.NewWithConfig(context.WithoutCancel(ctx), config)
	if err != nil {
		return nil, err
	}
	db.Queries, db.Pool = New(pool), pool
	if !pooled {
		if err := refusePooler(ctx, pool); err != nil {
			pool.Close()
			return nil, err
		}
	}
	version, err := db.ServerVersion(ctx)
	if err == nil && version < minServerVersion {
		err = fmt.Errorf("the server is PostgreSQL %d, and Stepgate needs 15 or later", version/10000)
	}
	if err != nil {
		pool.Close()
		return nil, err
	}
	return db, nil
}

// Close closes the connections.
func (db *DB) Close() { db.Pool.Close() }

// shared runs work once for all who ask for it by name meanwhile. It does not end with ctx.
func (db *DB) shared(ctx context.Context, name string, work func(context.Context) error) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case result := <-db.flights.DoChan(name, func() (any, error) {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), txTimeout)
		defer cancel()
		return nil, work(ctx)
	}):
		return result.Err
	}
}

// Duplicate reports whether err is the breach of a unique constraint.
func Duplicate(err error) bool {
	pgErr, ok := errors.AsType[*pgconn.PgError](err)
	return ok && pgErr.Code == "23505"
}

// FormerlyLinked reports whether a link was refused because its caller has a
// factor in another account, from which a freeze has unlinked it.
func FormerlyLinked(err error) bool {
	pgErr, ok := errors.AsType[*pgconn.PgError](err)
	return ok && pgErr.ConstraintName == "guard_former_links"
}

// Unavailable reports whether err means that the database is down, out of
// reach or overloaded, and not that a statement was wrong.
func Unavailable(err error) bool {
	if _, ok := errors.AsType[*pgconn.ConnectError](err); ok || errors.Is(err, ErrUncounted) || errors.Is(err, errReadOnly) {
		return true
	}
	if pgErr, ok := errors.AsType[*pgconn.PgError](err); ok {
		switch pgErr.Code[:min(2, len(pgErr.Code))] {
		case "08", "40", "53", "57", "58": // connection, rollback, resources, shutdown, I/O
			return true
		}
		return pgErr.Code == cannotWrite || pgErr.Code == idleTooLong || pgErr.Code == lockTimeout
	}
	_, network := errors.AsType[net.Error](err)
	return network || pgconn.SafeToRetry(err) || errors.Is(err, pgconn.ErrConnClosed) ||
		errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, context.Canceled)
}
