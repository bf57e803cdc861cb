package qsh_test

import (
	"encoding/json"
	"net/url"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/golang-jwt/jwt/v5"

	"github.com/countersign/countersign/internal/atlassian/qsh"
	"github.com/countersign/countersign/internal/testutil/testenv"
)

func parse(t *testing.T, address string) *url.URL {
	t.Helper()
	target, err := url.Parse(address)
	if err != nil {
		t.Fatal(err)
	}
	return target
}

func TestMatchesAtlassiansVectors(t *testing.T) {
	t.Parallel()
	text, err := os.ReadFile(testenv.SharedFile(t, "jwt-signed-urls.json"))
	if err != nil {
		t.Fatal(err)
	}
	var vectors struct {
		Secret string
		Tests  []struct{ Name, CanonicalURL, SignedURL string }
	}
	if err := json.Unmarshal(text, &vectors); err != nil || len(vectors.Tests) != 78 {
		t.Fatalf("read %d vectors, want 78: %v", len(vectors.Tests), err)
	}
	for _, vector := range vectors.Tests {
		target := parse(t, vector.SignedURL)
		if got := qsh.Canonical("GET", target, ""); got != vector.CanonicalURL {
			t.Errorf("%s: got %s, want %s", vector.Name, got, vector.CanonicalURL)
		}
		claims := jwt.MapClaims{}
		secret := func(*jwt.Token) (any, error) { return []byte(vectors.Secret), nil }
		if _, err := jwt.ParseWithClaims(target.Query().Get("jwt"), claims, secret, jwt.WithoutClaimsValidation()); err != nil {
			t.Fatalf("%s: %v", vector.Name, err)
		}
		if got := qsh.Hash("GET", target, ""); got != claims["qsh"] {
			t.Errorf("%s: hash %s, want %s", vector.Name, got, claims["qsh"])
		}
	}
}

func TestCanonicalForm(t *testing.T) {
	t.Parallel()
	for _, row := range []struct{ name, method, address, basePath, want string }{
		{"Confluence's context path", "GET", "/wiki/rest/api/user/?b=2&a=z&a=y,x&jwt=1", "/wiki", "GET&/rest/api/user&a=y%2Cx,z&b=2"},
		{"the app's own prefix", "post", "/tools/approvals/installed", "/tools/approvals/", "POST&/installed&"},
		{"the prefix alone", "GET", "/wiki", "/wiki", "GET&/&"},
		{"a longer word than the prefix", "GET", "/wikis/a", "/wiki", "GET&/wikis/a&"},
		{"an ampersand in the path", "GET", "/a&b=1", "", "GET&/a%26b=1&"},
		{"an escaped slash", "GET", "/a%2Fb", "", "GET&/a%2Fb&"},
		{"a semicolon is data", "GET", "/?a=1;b=2", "", "GET&/&a=1%3Bb%3D2"},
		{"a bad escape is still signed", "GET", "/?a=%zz", "", "GET&/&a=%25zz"},
		{"no value", "GET", "/?b&a=", "", "GET&/&a=&b="},
		{"space and star", "GET", "/?a=x+y*~", "", "GET&/&a=x%20y%2A~"},
		{"UTF-16 order", "GET", "/?%EF%BD%81=1&%F0%9F%98%80=2", "", "GET&/&%F0%9F%98%80=2&%EF%BD%81=1"},
	} {
		if got := qsh.Canonical(row.method, parse(t, row.address), row.basePath); got != row.want {
			t.Errorf("%s: got %s, want %s", row.name, got, row.want)
		}
	}
	const want = "f5399f2a6bb0595940ce8eb24c1c05d39f4a0462a5b0dbe93696a63879d20379"
	if got := qsh.Hash("GET", parse(t, "/wiki/rest/api/user/?b=2&a=z&a=y,x&jwt=1"), "/wiki"); got != want {
		t.Errorf("hash %s, want %s as Atlassian's library computes", got, want)
	}
}

func FuzzCanonical(f *testing.F) {
	for _, query := range []string{"", "a=1&a=0&b", "a=%zz;x&&=&jwt=1", "%ff=1&%fe=2&%ff=0", "é=1&😀=2&ａ=3", "a=1,2&a=+"} {
		f.Add("/panel&x/", query)
	}
	f.Fuzz(func(t *testing.T, path, query string) {
		canonical := func(query string) string { return qsh.Canonical("GET", &url.URL{Path: path, RawQuery: query}, "") }
		want := canonical(query)
		pairs := strings.Split(query, "&")
		slices.Reverse(pairs)
		if got := canonical("jwt=a.b.c&" + strings.Join(pairs, "&")); got != want {
			t.Errorf("order or the token changed %s to %s", want, got)
		}
		if canonical(query+"&refId=1") == want {
			t.Errorf("an added parameter left %s as it was", want)
		}
	})
}
