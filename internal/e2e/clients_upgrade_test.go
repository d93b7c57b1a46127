//go:build clients

package e2e

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/stepgate/stepgate/internal/localpg"
)

// tableCopy is a table's rows, as text.
type tableCopy struct {
	name, query string
	rows        []string
}

// inFolder runs work on a data folder's database, which it does not migrate.
func (env settings) inFolder(t *testing.T, work func(*pgx.Conn)) {
	t.Helper()
	embedded := must(localpg.Attach(t.Context(), localpg.Options{Dir: env["DATA_DIR"]}))
	defer func() { check(t, embedded.Stop()) }()
	conn := must(pgx.Connect(t.Context(), embedded.URL()))
	defer conn.Close(t.Context())
	work(conn)
}

func textsOf(t *testing.T, conn *pgx.Conn, query string, args ...any) []string {
	t.Helper()
	rows, _ := conn.Query(t.Context(), query, args...) // CollectRows has its error.
	texts, err := pgx.CollectRows(rows, pgx.RowTo[string])
	if err != nil {
		t.Fatalf("%s: %v", query, err)
	}
	return texts
}

// copyTables fails if a table is empty. Of River's it takes only what the jobs
// are: the rest is that library's bookkeeping, which its own migrations may reshape.
func (env settings) copyTables(t *testing.T) (tables []tableCopy) {
	env.inFolder(t, func(conn *pgx.Conn) {
		tables = []tableCopy{{name: "river_job", query: "SELECT (id, kind, args, queue)::text FROM river_job"}}
		for _, name := range textsOf(t, conn, "SELECT tablename::text FROM pg_tables WHERE schemaname = current_schema AND tablename !~ '^river_'") {
			columns := textsOf(t, conn, "SELECT quote_ident(column_name) FROM information_schema.columns WHERE table_schema = current_schema AND table_name = $1", name)
			tables = append(tables, tableCopy{name: name, query: fmt.Sprintf("SELECT ROW(%s)::text FROM %s", strings.Join(columns, ", "), name)})
		}
		for i, table := range tables {
			if tables[i].rows = textsOf(t, conn, table.query); len(tables[i].rows) == 0 {
				t.Errorf("the release's table %s is empty: add a shelf that fills and uses it", table.name)
			}
		}
	})
	return tables
}

// stillHolds requires every copied row to be there, with each column that it had unchanged.
func (env settings) stillHolds(t *testing.T, tables []tableCopy) {
	env.inFolder(t, func(conn *pgx.Conn) {
		for _, table := range tables {
			rows := textsOf(t, conn, table.query)
			if i := slices.IndexFunc(table.rows, func(row string) bool { return !slices.Contains(rows, row) }); i >= 0 {
				t.Errorf("%s has lost or changed the row %.200s", table.name, table.rows[i])
			}
		}
	})
}

func TestClientsOpenAReleasedDataFolderWhole(t *testing.T) {
	forEachRelease(t, func(t *testing.T, r release) {
		released, present := r.bothVersions(t, embedded(t))
		old := released.serve(t)
		stock := old.stockUp()
		released.run(t, "keys", "reseal", "--new-key")
		old.process.signal(syscall.SIGTERM)

		tables := released.env.copyTables(t)
		present.run(t, "migrate")
		present.env.stillHolds(t, tables)
		stock.useAll(present.serve(t))
	})
}

// changedByARestore are the tables whose rows a restore ends, and users, whose codes it spends. It must keep every other table whole.
var changedByARestore = []string{
	"approvals", "freeze_tokens", "invitations", "mailed_tokens", "outbox", "pending_passkeys", "pending_secrets", "phone_codes", "push_subscriptions",
	"refresh_tokens", "river_job", "sessions", "signin_challenges", "signing_keys", "signup_requests", "sso_flows", "trusted_devices", "users", "windows",
}

func TestClientsRestoreAReleasedBackup(t *testing.T) {
	forEachRelease(t, func(t *testing.T, r release) {
		released, present := r.bothVersions(t, embedded(t))
		old := released.serve(t)
		stock := old.stockUp()
		old.process.signal(syscall.SIGTERM)
		file, tables := filepath.Join(t.TempDir(), "stepgate.dump"), released.env.copyTables(t)
		released.run(t, "backup", file)

		present.env = released.env.and("DATA_DIR", embedded(t)["DATA_DIR"])
		present.run(t, "restore", file, "--key-file", released.env.keyFile())
		present.env.stillHolds(t, slices.DeleteFunc(tables, func(table tableCopy) bool { return slices.Contains(changedByARestore, table.name) }))
		restored := present.serve(t)
		stock.findShortLivedEnded(restored)
		stock.useAccounts(restored)
		for _, shelf := range stock.shelves {
			shelf.useRestored(restored)
		}
	})
}

func TestClientsAreServedByBothVersionsInARollingUpgrade(t *testing.T) {
	forEachRelease(t, func(t *testing.T, r release) {
		released, present := r.bothVersions(t, external(t))
		old := released.serve(t)
		// This also has the old replica prepare its statements before the tables change.
		before := old.stockUp()
		_, stop := (&balancer{replicas: []*service{old.service}}).traffic(t, old.signUp())
		next := present.serve(t)
		stop()

		before.useAll(old)
		old.stockUp().useAll(next)
		if r.has(withCallers) {
			newLinkShelf(old).useOnBoth(next, old)
			newLinkShelf(next).useOnBoth(old, next)
		}

		for _, pair := range [][2]*service{{old.service, next.service}, {next.service, old.service}} {
			u := pair[0].enrolled()
			code := u.fresh()
			equal(t, inParallel(6, func(i int) answer { return u.on(pair[i%2]).trySignIn(code) }), outcomes{"201": 1, "401 otp_reused": 5})
			u.call("DELETE /sessions/current").is("204")
			u.on(pair[1]).isOut()
		}
		lacks(t, old.log.String()+next.log.String(), "level=ERROR")
	})
}

// During an upgrade an old replica may restart, or be the only one left.
func TestClientsCanGoBackToEachReleaseOnAMigratedDatabase(t *testing.T) {
	forEachRelease(t, func(t *testing.T, r release) {
		released, present := r.bothVersions(t, external(t))
		next := present.serve(t)
		stock := next.stockUp()
		next.process.signal(syscall.SIGTERM)
		stock.useAll(released.serve(t))
	})
}
