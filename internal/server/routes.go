package server

import (
	"context"
	"embed"
	"net/http"
	"path"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/rs/zerolog"

	"github.com/sdrd-radio/sdrd/internal/daemon"
	"github.com/sdrd-radio/sdrd/internal/recorder"
)

//go:embed openapi.json page
var files embed.FS

// api holds what the handlers share.
type api struct {
	daemon  *daemon.Daemon
	log     zerolog.Logger
	ctx     context.Context // ends with the server
	cancel  context.CancelFunc
	streams chan struct{} // an item for each open stream
	scope   scope

	// changing keeps a change of the settings and the recording's view of it together.
	changing   sync.Mutex
	recording  atomic.Pointer[recorder.Live] // the latest
	background sync.WaitGroup
}

func newAPI(d *daemon.Daemon, log zerolog.Logger) *api {
	a := &api{daemon: d, log: log, streams: make(chan struct{}, maxStreams)}
	a.ctx, a.cancel = context.WithCancel(context.Background())
	return a
}

// wait returns once all that requests have started has ended. It follows cancel.
func (a *api) wait() {
	a.changing.Lock()
	defer a.changing.Unlock()
	a.background.Wait()
}

type route struct {
	method, path string
	handle       http.HandlerFunc
	public       bool // it needs no token, since it is the same for every daemon
}

// routes are those that openapi.json describes.
func (a *api) routes() []route {
	return []route{
		{method: "GET", path: "/api/v1/status", handle: a.getStatus},
		{method: "GET", path: "/api/v1/config", handle: a.getConfig},
		{method: "PATCH", path: "/api/v1/config", handle: a.changeConfig},
		{method: "POST", path: "/api/v1/packets", handle: a.sendPacket},
		{method: "GET", path: "/api/v1/frames", handle: a.streamFrames},
		{method: "GET", path: "/api/v1/scope", handle: a.getScope},
		{method: "GET", path: "/api/v1/recording", handle: a.getRecording},
		{method: "POST", path: "/api/v1/recording", handle: a.startRecording},
		{method: "DELETE", path: "/api/v1/recording", handle: a.stopRecording},
		{method: "GET", path: "/api/v1/openapi.json", handle: serveFile("openapi.json", jsonType), public: true},
		{method: "GET", path: "/metrics", handle: a.metrics().ServeHTTP},
		{method: "GET", path: "/healthz", handle: a.getHealth},
	}
}

func pageRoutes() []route {
	// Windows takes these from a registry that other programs change.
	types := map[string]string{".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
	list := []route{{method: "GET", path: "/{$}", handle: serveFile("page/index.html", "text/html"), public: true}}
	entries, _ := files.ReadDir("page") // the compiler has seen to it
	for _, entry := range entries {
		if kind, ok := types[path.Ext(entry.Name())]; ok {
			name := "page/" + entry.Name()
			list = append(list, route{method: "GET", path: "/" + name, handle: serveFile(name, kind), public: true})
		}
	}
	return list
}

func serveFile(name, kind string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", kind+"; charset=utf-8")
		http.ServeFileFS(w, r, files, name)
	}
}

func (a *api) handler(token string) http.Handler {
	mux, methods := http.NewServeMux(), map[string][]string{}
	for _, r := range slices.Concat(a.routes(), pageRoutes()) {
		handler := http.Handler(r.handle)
		if !r.public {
			handler = requireToken(token, handler)
		}
		mux.Handle(r.method+" "+r.path, handler)
		methods[r.path] = append(methods[r.path], r.method)
	}
	for pattern, allowed := range methods {
		mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("Allow", strings.Join(allowed, ", "))
			refuse(w, http.StatusMethodNotAllowed, "%s takes only %s", r.URL.Path, strings.Join(allowed, ", "))
		})
	}
	mux.Handle("/", requireToken(token, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		refuse(w, http.StatusNotFound, "there is no %.80q: /api/v1/openapi.json lists what there is", r.URL.Path)
	})))
	return guardOrigin(token != "", mux)
}
