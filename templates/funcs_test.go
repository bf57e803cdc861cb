package templates

import "testing"

func TestInitialsTakeWholeLettersOfAnyScript(t *testing.T) {
	t.Parallel()
	for name, want := range map[string]string{
		"Ada Sample": "AS", "éva van der Berg": "ÉB", "olive.outsider@example.com": "OO", "山田": "山", "42": "?", "": "?",
	} {
		if got := initials(name); got != want {
			t.Errorf("initials(%q) = %q, want %q", name, got, want)
		}
	}
}
