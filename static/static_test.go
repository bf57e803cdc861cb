package static_test

import (
	"bytes"
	"compress/gzip"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/countersign/countersign/static"
)

func get(path string, header http.Header) (*httptest.ResponseRecorder, bool) {
	reply, request := httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, path, nil)
	request.Header = header
	return reply, static.Serve(reply, request, strings.TrimPrefix(path, "/static/"))
}

func TestOnlyTheCurrentVersionIsCachedForEver(t *testing.T) {
	t.Parallel()
	for path, want := range map[string]string{
		static.Path("js/page.js"):       "public, max-age=31536000, immutable",
		"/static/0123456789/js/page.js": "no-cache",
		"/static/js/page.js":            "no-cache",
	} {
		reply, _ := get(path, nil)
		if got := reply.Header().Get("Cache-Control"); got != want || !strings.HasPrefix(reply.Header().Get("Content-Type"), "text/javascript") {
			t.Errorf("%s has the headers %v", path, reply.Header())
		}
		if again, _ := get(path, http.Header{"If-None-Match": {reply.Header().Get("ETag")}}); again.Code != http.StatusNotModified {
			t.Errorf("%s is revalidated with %d", path, again.Code)
		}
	}
}

func TestAssetsAreCompressedForThoseWhoAsk(t *testing.T) {
	t.Parallel()
	plain, _ := get(static.Path("css/base.css"), nil)
	packed, _ := get(static.Path("css/base.css"), http.Header{"Accept-Encoding": {"br, gzip"}})
	reader, err := gzip.NewReader(packed.Body)
	if err != nil {
		t.Fatal(err)
	}
	unpacked, err := io.ReadAll(reader)
	if err != nil || !bytes.Equal(unpacked, plain.Body.Bytes()) || packed.Header().Get("Content-Encoding") != "gzip" {
		t.Errorf("the compressed reply differs: %v, %v", err, packed.Header())
	}
}

func TestNothingButAssetsIsServed(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"", "css", "css/", "static.go", "../go.mod"} {
		if _, found := get(static.Path(name), nil); found {
			t.Errorf("%q was served", name)
		}
	}
}
