package cli

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestAuditVerify(t *testing.T) {
	t.Parallel()
	const genuine, keys = "../audit/receipt/testdata/receipt.json", "../audit/receipt/testdata/keys.json"
	file, err := os.ReadFile(genuine)
	if err != nil {
		t.Fatal(err)
	}
	forged := filepath.Join(t.TempDir(), "forged.json")
	if err := os.WriteFile(forged, bytes.Replace(file, []byte("Agreed."), []byte("Buy more."), 1), 0o600); err != nil {
		t.Fatal(err)
	}
	for name, c := range map[string]struct {
		args             []string
		printed, failure string
	}{
		"tells the story":     {[]string{genuine, "--keys", keys}, "Dan Sample (dan) approved in “Budget” on behalf of ada.", "<nil>"},
		"names a change":      {[]string{forged, "--keys", keys}, "NOT VERIFIED", "The comment of event 6 was changed"},
		"checks the head":     {[]string{genuine, "--keys", keys, "--head", strings.Repeat("0", 64)}, "NOT VERIFIED", "No event has the hash"},
		"refuses a void head": {[]string{genuine, "--keys", keys, "--head", ""}, "", "must be a hash"},
		"needs the keys":      {[]string{genuine}, "", "--keys FILE"},
		"sees swapped files":  {[]string{keys, "--keys", genuine}, "", "receipt.json: It holds no Ed25519 key"},
		"names a lost file":   {[]string{"lost.json", "--keys", keys}, "", "lost.json"},
	} {
		var out strings.Builder
		root := auditCommand()
		root.SilenceUsage, root.SilenceErrors = true, true
		root.SetOut(&out)
		root.SetArgs(append([]string{"verify"}, c.args...))
		if err := root.Execute(); !strings.Contains(fmt.Sprint(err), c.failure) || !strings.Contains(out.String(), c.printed) {
			t.Errorf("%s: returned %v and printed:\n%s", name, err, &out)
		}
	}
}
