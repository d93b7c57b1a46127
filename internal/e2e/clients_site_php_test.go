//go:build clients

package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// mariaDB is a server of the test's own, which listens only on a socket.
type mariaDB struct {
	t      *testing.T
	socket string
}

func startMariaDB(t *testing.T) mariaDB {
	dir := must(os.MkdirTemp("", "mariadb-")) // A socket's path must be short.
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	options := []string{"--no-defaults", "--datadir=" + filepath.Join(dir, "data"), "--tmpdir=" + dir, "--innodb-log-file-size=4M", "--innodb-flush-method=nosync"}
	if os.Geteuid() == 0 {
		options = append(options, "--user=root")
	}
	succeeds(t, exec.Command("mariadb-install-db", append(options, "--auth-root-authentication-method=normal", "--skip-test-db")...))
	db := mariaDB{t, filepath.Join(dir, "socket")}
	launch(t, exec.Command("/usr/sbin/mariadbd", append(options, "--skip-networking", "--socket="+db.socket)...)).await(t, "(ready for connections)")
	return db
}

// run returns the values that some SQL finds, with spaces between them.
func (db mariaDB) run(sql string) string {
	db.t.Helper()
	found := succeeds(db.t, exec.Command("mariadb", "--no-defaults", "--socket="+db.socket, "--user=root", "--skip-column-names", "--execute="+sql))
	return strings.Join(strings.Fields(found), " ")
}

// php runs PHP in an app's folder. The app's settings find the database in DATABASE_SOCKET.
func (db mariaDB) php(dir string, args ...string) *exec.Cmd {
	cmd := exec.Command("php", args...)
	cmd.Dir, cmd.Env = dir, append(os.Environ(), "DATABASE_SOCKET="+db.socket)
	return cmd
}

// servePHP serves a folder with PHP's own web server, and returns its URL. PHP keeps its sessions in the second folder.
func (db mariaDB) servePHP(dir, sessions string) string {
	cmd := db.php(dir, "-d", "session.save_path="+sessions, "-d", "opcache.file_update_protection=0", "-S", "127.0.0.1:0")
	cmd.Env, cmd.SysProcAttr = append(cmd.Env, "PHP_CLI_SERVER_WORKERS=4"), &syscall.SysProcAttr{Setpgid: true}
	server := launch(db.t, cmd)
	db.t.Cleanup(func() { _ = syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }) // The workers would outlive their parent.
	return server.await(db.t, `\((http://127\.0\.0\.1:\d+)\) started`)
}

// copyOfApp copies an app that Debian has installed, so that it can have settings of its own.
func copyOfApp(t *testing.T, name string) (dir string) {
	dir = filepath.Join(t.TempDir(), name)
	// Links are followed, since some are relative and lead to other packages.
	succeeds(t, exec.Command("cp", "-RL", "/usr/share/"+name, dir))
	return dir
}

func siteFile(name string) string { return string(must(os.ReadFile("testdata/sites/" + name))) }
