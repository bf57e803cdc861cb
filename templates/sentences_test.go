package templates

import (
	"strings"
	"testing"
)

func TestASentenceWithMarkupKeepsUsersTextAsText(t *testing.T) {
	t.Parallel()
	parsed, err := Parse("", nil)
	if err == nil {
		parsed, err = parsed.New("test").Parse(`{{t "condition_part_missing" "Field" (strong .) "Part" .}}`)
	}
	var page strings.Builder
	if err == nil {
		err = parsed.Execute(&page, "<i>\x00Field\x00{{.Part}}")
	}
	const text = "&lt;i&gt;\uFFFDField\uFFFD{{.Part}}"
	if want := "reads " + text + " of the field <strong>" + text + "</strong>,"; err != nil || !strings.Contains(page.String(), want) {
		t.Errorf("got %q, %v", page.String(), err)
	}
}
