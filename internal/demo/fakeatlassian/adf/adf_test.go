package adf_test

import (
	"testing"

	"github.com/countersign/countersign/internal/demo/fakeatlassian/adf"
)

func TestRefusesInvalidDocuments(t *testing.T) {
	t.Parallel()
	for _, content := range []string{
		``,
		`{"type":"text","text":"outside a paragraph"}`,
		`{"type":"blockquote"}`,
		`{"type":"paragraph","content":[{"type":"text","text":""}]}`,
		`{"type":"paragraph","content":[{"type":"mention"}]}`,
		`{"type":"paragraph","content":[{"type":"text","text":"a","marks":[{"type":"link"}]}]}`,
		`{"type":"paragraph","content":[{"type":"text","text":"a","marks":[{"type":"blink"}]}]}`,
	} {
		if _, err := adf.Parse([]byte(`{"type":"doc","version":1,"content":[` + content + `]}`)); err == nil {
			t.Errorf("accepted %s", content)
		}
	}
}

func TestStorageFormatSurvivesARoundTrip(t *testing.T) {
	t.Parallel()
	storage := `<p><ac:link><ri:user ri:account-id="7" /></ac:link> a &lt; b</p>` +
		`<blockquote><p><em>one</em><br /><a href="https://example.com/?a&amp;b">two</a></p></blockquote>`
	doc, err := adf.FromStorage(storage)
	if err != nil || doc.Storage() != storage || doc.Plain() != "@7 a < b\none\ntwo" {
		t.Errorf("got %q and %q, %v", doc.Storage(), doc.Plain(), err)
	}
}

func TestOnlyWebLinksBecomeAnchors(t *testing.T) {
	t.Parallel()
	doc, err := adf.FromStorage(`<p><a href="javascript:void(0)">here</a><script>text</script></p>`)
	if err != nil || doc.Storage() != "<p>heretext</p>" {
		t.Errorf("got %q, %v", doc.Storage(), err)
	}
}
