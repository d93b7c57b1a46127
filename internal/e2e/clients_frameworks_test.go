//go:build clients

package e2e

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"slices"
	"testing"

	"github.com/stepgate/stepgate/internal/e2e/spelling"
)

// framework is a small app that knows nothing of Stepgate.
type framework struct {
	name string
	apis []spelling.API
	// graphQLRoute is the route of its GraphQL rule.
	graphQLRoute string
	// serve returns the URL of an app that notes runs in a file, as spelling.API describes.
	serve func(t *testing.T, runs string) string
}

var (
	onlyREST       = []spelling.API{spelling.REST}
	restAndGraphQL = []spelling.API{spelling.REST, spelling.GraphQL}

	expressApp = framework{"Express", restAndGraphQL, "POST /graphql", servedBy("node", "testdata/node/express-overrides.mjs")}
	flaskApp   = framework{"Flask", restAndGraphQL, "/graphql", servedBy("/usr/bin/python3", "testdata/frameworks/flask_app.py")}
	laravelApp = framework{"PHP", onlyREST, "/graphql", servedBy("php", "-q", "-S", "127.0.0.1:0", "-t", "testdata/frameworks", "testdata/frameworks/index.php")}
)

var frameworks = []framework{
	expressApp, flaskApp, laravelApp,
	{"Apollo", []spelling.API{spelling.GraphQL}, "/{rest...}", servedBy("node", "testdata/node/apollo-runs.mjs")},
	{"ServeMux", onlyREST, "/graphql", servedByServeMux},
	{"Sinatra", onlyREST, "/graphql", servedBy("ruby", "testdata/frameworks/sinatra_app.rb")},
	{"gunicorn", onlyREST, "/graphql", servedBy("/usr/bin/gunicorn", "--bind=127.0.0.1:0", "--threads=4", "--keep-alive=0", "--graceful-timeout=1",
		"--chdir=testdata/frameworks", "flask_app:behind_proxy")},
	{"PHP-files", []spelling.API{spelling.Files}, "/graphql", servedBy("php", "-q", "-S", "127.0.0.1:0", "-t", "testdata/frameworks/php-files/public")},
	{"Mojolicious", onlyREST, "/graphql", servedBy("perl", "testdata/frameworks/mojolicious_app.pl")},
	{"Tomcat", onlyREST, "/graphql", servedByTomcat},
	{"grpc-js", []spelling.API{spelling.GRPC}, "/graphql", servedBy("node", "testdata/systems/grpc-runs.mjs")},
}

func (f framework) speaksGRPC() bool { return slices.Contains(f.apis, spelling.GRPC) }

func launchApp(t *testing.T, runs, program string, args ...string) *process {
	cmd := exec.Command(program, args...)
	cmd.Env = append(os.Environ(), "RUNS="+runs, "NODE_ENV=test", "PYTHONDONTWRITEBYTECODE=1", "TMPDIR="+t.TempDir())
	return launch(t, cmd)
}

func servedBy(program string, args ...string) func(*testing.T, string) string {
	return func(t *testing.T, runs string) string {
		return launchApp(t, runs, program, args...).await(t, `(http://127\.0\.0\.1:\d+)[/) ]`)
	}
}

func servedByTomcat(t *testing.T, runs string) string {
	tomcat := launchApp(t, runs, "java", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-Xmx256m",
		"-cp", "/usr/share/tomcat10/bin/*:/usr/share/tomcat10/lib/*", "-Djava.io.tmpdir="+t.TempDir(),
		"-Dcatalina.base=testdata/frameworks/tomcat", "org.apache.catalina.startup.Bootstrap")
	return "http://127.0.0.1:" + tomcat.await(t, `http-nio-127\.0\.0\.1-auto-1-(\d+)"`)
}

func servedByServeMux(t *testing.T, runs string) string {
	file := must(os.OpenFile(runs, os.O_WRONLY|os.O_APPEND, 0))
	t.Cleanup(func() { _ = file.Close() })
	mux := http.NewServeMux()
	noted := func(prefix string, routes ...string) {
		for _, route := range routes {
			mux.HandleFunc(route, func(_ http.ResponseWriter, r *http.Request) {
				_, _ = io.Copy(io.Discard, r.Body)
				must(fmt.Fprintln(file, prefix+route))
			})
		}
	}
	noted("", "POST /transfers", "DELETE /items/{id}", "GET /export")
	noted("unnamed ", "PUT /items/{id}", "POST /items/{id}/archive", "DELETE /notes", "DELETE /payments")
	for _, route := range []string{"POST /notes", "GET /items/{id}", "POST /items/{id}", "POST /hooks/{rest...}"} {
		mux.HandleFunc(route, func(w http.ResponseWriter, r *http.Request) { _, _ = fmt.Fprintf(w, "%q", r.FormValue("text")) })
	}
	for _, route := range []string{"POST /payments", "POST /refunds"} {
		mux.HandleFunc(route, func(_ http.ResponseWriter, r *http.Request) {
			var payment struct{ Amount json.Number } // Many Go handlers decode JSON whatever the type.
			body, _ := io.ReadAll(r.Body)
			if r.Body = io.NopCloser(bytes.NewReader(body)); json.NewDecoder(bytes.NewReader(body)).Decode(&payment) != nil {
				payment.Amount = json.Number(r.FormValue("amount"))
			}
			if amount, _ := payment.Amount.Float64(); amount > 100 {
				must(fmt.Fprintln(file, route))
			}
		})
	}
	return listening(t, mux)
}
