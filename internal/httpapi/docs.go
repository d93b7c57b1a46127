package httpapi

import (
	"bytes"
	"net/http"
	"sync"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/go-chi/chi/v5"
	"github.com/swaggest/swgui/v5emb"
)

// docsPolicy allows no inline script, which is why the page is ours and only its assets are swgui's.
const docsPolicy = "default-src 'self'; img-src 'self' data: blob:; style-src 'self' 'unsafe-inline'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'"

func mountDocs(router chi.Router, contract *openapi3.T, publicURL string) {
	// Importers need a whole URL, and the file can only name that of make run.
	served := *contract
	served.Servers = openapi3.Servers{{URL: publicURL}}
	router.Get("/openapi.yaml", onDemand("application/yaml", func() ([]byte, error) {
		return bytes.Replace(contractYAML, []byte("url: "+contract.Servers[0].URL), []byte("url: "+publicURL), 1), nil
	}))
	router.Get("/openapi.json", onDemand("application/json", served.MarshalJSON))

	toDocs := http.RedirectHandler(pathOf(publicURL)+"/docs", http.StatusFound).ServeHTTP
	router.Get("/", toDocs)
	router.Get("/docs/", toDocs)
	router.Get("/docs", page("docs.html", docsPolicy))
	router.Get("/docs/docs.js", page("docs.js", docsPolicy))
	assets := v5emb.New("", "", "/docs/")
	for _, name := range []string{"swagger-ui.css", "swagger-ui-bundle.js", "favicon-32x32.png"} {
		router.Get("/docs/"+name, func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("Cache-Control", "no-cache")
			assets.ServeHTTP(w, r)
		})
	}
}

// onDemand spares most servers the time and memory of a document that nobody asks for.
func onDemand(contentType string, write func() ([]byte, error)) http.HandlerFunc {
	write = sync.OnceValues(write)
	return func(w http.ResponseWriter, r *http.Request) {
		if body, err := write(); err != nil {
			writeProblem(w, r, err)
		} else {
			document(contentType, body)(w, r)
		}
	}
}

func document(contentType string, body []byte) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", contentType)
		_, _ = w.Write(body) // It fails only if the client has gone.
	}
}
