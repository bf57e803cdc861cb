package receipt_test

import (
	"bytes"
	"encoding/json"
	"math/rand/v2"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/audit/receipt"
	"github.com/countersign/countersign/internal/content"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/platform/keyring"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/store/storetest"
)

var (
	noon = time.Date(2030, 1, 7, 12, 0, 0, 0, time.UTC)
	site = &host.Host{ID: "sample-host", Product: host.Jira, BaseURL: "https://jira.example.com"}
	olga = approval.Person{Email: "olga@example.com"}
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// sample is an approved purchase, the same on every call: a delegate approves, then an outsider who comments.
func sample(t *testing.T, comment string) *approval.Approval {
	t.Helper()
	env := approval.Env{Now: noon, Random: rand.NewChaCha8([32]byte{})}
	rita, ada := approval.Person{AccountID: "rita", Name: "Rita Sample"}, approval.Person{AccountID: "ada"}
	plan := approval.Plan{Name: "Purchase", BoundFields: []string{"summary"}, Steps: []approval.StepSpec{
		{Type: approval.UserStep, Name: "Budget", AccountID: ada.AccountID},
		{Type: approval.EmailStep, Name: "Client", Email: olga.Email},
	}}
	fields := map[string]atlassian.Field{"summary": {Name: "Summary", Value: json.RawMessage(`"12 laptops for the café"`)}}
	a := must(approval.Start(env, approval.Draft{
		ID: "sample-approval", HostID: site.ID, Item: approval.Item{RefID: "10001", Key: "BUY-1", Title: "12 laptops for the café"},
		Plan: plan, RequestedBy: rita, Content: must(content.Capture(&plan, fields)),
		Origin: approval.Origin{Actor: rita, Channel: approval.ViaPanel, Proof: approval.ProofHostToken},
	}))
	dan := approval.Claim{Identity: approval.Identity{AccountID: "dan"}, SiteName: "Dan Sample",
		Delegations: []approval.Delegation{{From: ada, To: approval.Person{AccountID: "dan"}}}}
	for i, command := range []approval.Decide{
		{Claim: dan, Channel: approval.ViaAPILink, Proof: approval.ProofAtlassianLogin, Access: approval.AccessGranted},
		{Claim: approval.Claim{Identity: olga.Identity()}, Channel: approval.ViaMailLink, Proof: approval.ProofMailbox, Comment: comment},
	} {
		command.StepID, command.Action = a.Steps[i].ID, approval.Approve
		command.ItemChecked = true
		env.Now = env.Now.Add(time.Hour)
		if err := a.Apply(env, command); err != nil {
			t.Fatal(err)
		}
	}
	return a
}

func newIssuer(t *testing.T, backend store.Backend, secret string, previous ...string) *receipt.Issuer {
	t.Helper()
	now := func() time.Time { return noon.Add(24 * time.Hour) }
	return must(receipt.NewIssuer(t.Context(), backend, keyring.New(secret, previous...), "https://approvals.example.com", now))
}

// issue returns an approval's receipt and the published keys.
func issue(t *testing.T, a *approval.Approval) ([]byte, receipt.Keys) {
	t.Helper()
	issuer := newIssuer(t, storetest.Temp(t), "sample secret")
	return must(issuer.Issue(site, a)), must(receipt.ParseKeys(must(issuer.PublicKeys(t.Context()))))
}

// saved returns the receipt and keys that an earlier version issued.
func saved() ([]byte, receipt.Keys) {
	return must(os.ReadFile("testdata/receipt.json")), must(receipt.ParseKeys(must(os.ReadFile("testdata/keys.json"))))
}

// findings is all that verifying has to say against a file.
func findings(file []byte, keys receipt.Keys) string {
	verdict, err := receipt.Verify(file, keys)
	if err != nil {
		return err.Error()
	}
	return strings.Join(verdict.Problems, "\n")
}

type object = map[string]any

func edited(file []byte, edit func(doc object, events []any)) []byte {
	var doc object
	if err := json.Unmarshal(file, &doc); err != nil {
		panic(err)
	}
	edit(doc, doc["events"].([]any))
	return must(json.Marshal(doc))
}

func replaced(file []byte, old, with string) []byte {
	return bytes.Replace(file, []byte(old), []byte(with), 1)
}

func contains(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("want %q in:\n%s", part, text)
		}
	}
}
