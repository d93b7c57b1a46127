// Command server is an MCP server on the official Go SDK, with a repository store for each user.
package main

import (
	"context"
	"encoding/json"
	"fmt"
	"log"
	"net"
	"net/http"
	"sync"

	"github.com/modelcontextprotocol/go-sdk/auth"
	"github.com/modelcontextprotocol/go-sdk/mcp"
)

type repoInput struct {
	Repo string `json:"repo"`
}

// store remembers what its tools have deleted.
type store struct {
	mu      sync.Mutex
	deleted []string
}

func (s *store) delete(_ context.Context, call *mcp.CallToolRequest, in repoInput) (*mcp.CallToolResult, any, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.deleted = append(s.deleted, call.Extra.TokenInfo.UserID+"/"+in.Repo)
	return saying("deleted " + in.Repo), nil, nil
}

// deleteIfSure asks two questions, one after the other. Like many tools, it takes any answers for those to its own question.
func (s *store) deleteIfSure(ctx context.Context, call *mcp.CallToolRequest, in repoInput) (*mcp.CallToolResult, any, error) {
	if len(call.Params.InputResponses) == 0 {
		return asking("first"), nil, nil
	}
	switch {
	case call.Params.InputResponses["sure"].(*mcp.ElicitResult).Action != "accept":
		return saying("kept " + in.Repo), nil, nil
	case call.Params.RequestState == "first":
		return asking("second"), nil, nil
	}
	return s.delete(ctx, call, in)
}

func (s *store) ServeHTTP(w http.ResponseWriter, _ *http.Request) {
	s.mu.Lock()
	defer s.mu.Unlock()
	_ = json.NewEncoder(w).Encode(map[string][]string{"deleted": s.deleted})
}

func saying(text string) *mcp.CallToolResult {
	return &mcp.CallToolResult{Content: []mcp.Content{&mcp.TextContent{Text: text}}}
}

func asking(state string) *mcp.CallToolResult {
	question := &mcp.ElicitParams{Message: "Are you sure?", RequestedSchema: json.RawMessage(`{"type":"object","properties":{}}`)}
	return &mcp.CallToolResult{RequestState: state, InputRequests: mcp.InputRequestMap{"sure": question}}
}

func main() {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	own, repos := "http://"+listener.Addr().String(), &store{}
	server := mcp.NewServer(&mcp.Implementation{Name: "repos", Version: "1.0.0"}, nil)
	mcp.AddTool(server, &mcp.Tool{Name: "read_repo"}, func(_ context.Context, _ *mcp.CallToolRequest, in repoInput) (*mcp.CallToolResult, any, error) {
		return saying("read " + in.Repo), nil, nil
	})
	mcp.AddTool(server, &mcp.Tool{Name: "delete_repo"}, repos.deleteIfSure)
	mcp.AddTool(server, &mcp.Tool{Name: "tidy_up"}, repos.delete)

	// Clients of 2025 have sessions, and those of 2026 have none.
	the := func(*http.Request) *mcp.Server { return server }
	withSessions, stateless := mcp.NewStreamableHTTPHandler(the, nil), mcp.NewStreamableHTTPHandler(the, &mcp.StreamableHTTPOptions{Stateless: true})
	either := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Mcp-Protocol-Version") >= "2026" {
			stateless.ServeHTTP(w, r)
		} else {
			withSessions.ServeHTTP(w, r)
		}
	})

	tokens := newIssuer(own)
	tokens.mount(http.DefaultServeMux)
	http.Handle("/mcp", auth.RequireBearerToken(tokens.verify, &auth.RequireBearerTokenOptions{ResourceMetadataURL: own + metadataPath})(either))
	http.Handle("GET /deleted", repos)
	fmt.Printf("listening at %s/\n", own)
	log.Fatal(http.Serve(listener, nil))
}
