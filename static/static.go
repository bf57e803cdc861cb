// Package static holds the style sheets, scripts and images, and serves them.
package static

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"embed"
	"encoding/hex"
	"io/fs"
	"net/http"
	"path"
	"strconv"
	"strings"
	"sync"
)

// Files holds every asset, by a name such as css/base.css.
//
//go:embed css js icon.svg
var Files embed.FS

// The system's own table of types is not used: on Windows it can call a script plain text.
var contentTypes = map[string]string{
	".css": "text/css; charset=utf-8",
	".js":  "text/javascript; charset=utf-8",
	".svg": "image/svg+xml",
}

type asset struct {
	contentType string
	plain       []byte
	gzipped     func() []byte
}

// One version covers all assets, so that a module's relative imports are versioned too.
var assets, version = load()

func load() (map[string]asset, string) {
	loaded, digest := map[string]asset{}, sha256.New()
	err := fs.WalkDir(Files, ".", func(name string, _ fs.DirEntry, err error) error {
		contentType, served := contentTypes[path.Ext(name)]
		if err != nil || !served {
			return err
		}
		plain, err := Files.ReadFile(name)
		digest.Write([]byte(name))
		digest.Write(plain)
		loaded[name] = asset{contentType, plain, sync.OnceValue(func() []byte { return compress(plain) })}
		return err
	})
	if err != nil {
		panic(err) // The files are in the binary.
	}
	return loaded, hex.EncodeToString(digest.Sum(nil)[:5])
}

func compress(plain []byte) []byte {
	var packed bytes.Buffer
	writer, _ := gzip.NewWriterLevel(&packed, gzip.BestCompression) // A valid level, and a buffer that cannot fail.
	_, _ = writer.Write(plain)
	_ = writer.Close()
	return packed.Bytes()
}

// Path returns the path, below the base URL, at which an asset may be cached for ever.
// An asset is also at /static/<name>, for an address that must outlast a release.
func Path(name string) string { return "/static/" + version + "/" + name }

// Serve answers a request for the path that follows /static/, and reports whether there is such an asset.
func Serve(w http.ResponseWriter, r *http.Request, name string) bool {
	caching := "no-cache"
	found, ok := assets[name]
	if !ok {
		// Another version is served too: while replicas are upgraded, a page may come from a different one.
		asked, rest, _ := strings.Cut(name, "/")
		if found, ok = assets[rest]; !ok {
			return false
		}
		if asked == version {
			caching = "public, max-age=31536000, immutable"
		}
	}
	header, body, tag := w.Header(), found.plain, `W/"`+version+`"`
	header.Set("Cache-Control", caching)
	header.Set("ETag", tag)
	header.Set("Vary", "Accept-Encoding")
	if r.Header.Get("If-None-Match") == tag {
		w.WriteHeader(http.StatusNotModified)
		return true
	}
	if strings.Contains(r.Header.Get("Accept-Encoding"), "gzip") {
		header.Set("Content-Encoding", "gzip")
		body = found.gzipped()
	}
	header.Set("Content-Type", found.contentType)
	header.Set("Content-Length", strconv.Itoa(len(body)))
	header.Set("X-Content-Type-Options", "nosniff")
	_, _ = w.Write(body) // A client that went away needs no answer.
	return true
}
