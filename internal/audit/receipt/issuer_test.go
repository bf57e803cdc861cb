package receipt_test

import (
	"crypto/ed25519"
	"encoding/base64"
	"encoding/json"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/gowebpki/jcs"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/audit/receipt"
	"github.com/countersign/countersign/internal/store/storetest"
)

// Receipts and stored trails outlive versions, so the same approval must give the same bytes.
func TestTheFormatDoesNotDrift(t *testing.T) {
	t.Parallel()
	want, _ := saved()
	got, _ := issue(t, sample(t, "Agreed."))
	if diff := cmp.Diff(strings.ReplaceAll(string(want), "\r", ""), string(got)); diff != "" {
		t.Error(diff)
	}
}

func TestTheSignatureIsPlainEd25519OverCanonicalJSON(t *testing.T) {
	t.Parallel()
	file, keys := saved()
	var signature, keyID string
	signed := must(jcs.Transform(edited(file, func(doc object, _ []any) {
		signature, keyID = doc["signature"].(string), doc["keyId"].(string)
		delete(doc, "signature")
	})))
	if !ed25519.Verify(keys[keyID], signed, must(base64.RawURLEncoding.DecodeString(signature))) {
		t.Error("the signature does not verify as documented")
	}
}

func TestARetiredKeyStaysPublishedAfterItsSecretIsDropped(t *testing.T) {
	t.Parallel()
	backend, a := storetest.Temp(t), sample(t, "")
	old := must(newIssuer(t, backend, "first").Issue(site, a))
	newIssuer(t, backend, "second", "first")
	issuer := newIssuer(t, backend, "second")
	published := must(issuer.PublicKeys(t.Context()))
	keys := must(receipt.ParseKeys(published))
	if problems := findings(old, keys) + findings(must(issuer.Issue(site, a)), keys); problems != "" || len(keys) != 2 {
		t.Errorf("%d keys; problems: %s", len(keys), problems)
	}
	contains(t, string(published), `"status": "active"`, `"status": "retired"`)

	_, strangers := saved()
	contains(t, findings(old, strangers), "not in the keys file")
}

func TestAReceiptVerifiesAfterErasureWithTheSameHead(t *testing.T) {
	t.Parallel()
	a := sample(t, "Between us.")
	head := a.Head()
	if err := a.Apply(approval.Env{Now: noon}, approval.ErasePerson{Person: olga}); err != nil {
		t.Fatal(err)
	}
	file, keys := issue(t, a)
	verdict := must(receipt.Verify(file, keys))
	if err := verdict.CheckHead(head); err != nil {
		t.Fatal(err)
	}
	contains(t, verdict.Story(), "[an erased person] approved", "The comment has been erased.", "Verified")
	if strings.Contains(string(file), "olga") || strings.Contains(string(file), "Between us") {
		t.Errorf("the receipt still holds personal data:\n%s", file)
	}
}

func TestARecordAlteredInTheStoreFailsThoughItIsSigned(t *testing.T) {
	t.Parallel()
	for want, alter := range map[string]func(*approval.Approval){
		"Event 6 (decision.recorded) was changed": func(a *approval.Approval) { a.Event(6).Actor.Email = "eve@example.com" },
		"Event 3 was dropped":                     func(a *approval.Approval) { a.Events = append(a.Events[:2], a.Events[3:]...) },
		"Event 1 (approval.started) was changed":  func(a *approval.Approval) { a.Item.RefID = "10002" },
		`The status says "rejected"`:              func(a *approval.Approval) { a.Status = approval.Rejected },
		"content is not the one":                  func(a *approval.Approval) { a.Content.Bound[0].Digest = "other" },
	} {
		a := sample(t, "")
		alter(a)
		contains(t, findings(issue(t, a)), want, "changed on the server")
	}
}

func TestTheQuotedHeadExposesARewrittenHistory(t *testing.T) {
	t.Parallel()
	genuine := sample(t, "Only ten, please.")
	check := func(a *approval.Approval, head string) string {
		verdict := must(receipt.Verify(issue(t, a)))
		if err := verdict.CheckHead(head); err != nil {
			return err.Error()
		}
		return verdict.Story()
	}
	head := genuine.Head()
	contains(t, check(genuine, " "+strings.ToUpper(head)+"."), "Verified", "is the last event's")
	contains(t, check(sample(t, "Buy them all."), head), "NOT VERIFIED", "history was rewritten")
	contains(t, check(genuine, head[:4]), "at least 16")

	if err := genuine.Apply(approval.Env{Now: noon}, approval.ContentSeen{Content: approval.Content{Digest: "edited"}}); err != nil {
		t.Fatal(err)
	}
	contains(t, check(genuine, head), "became outdated", "vouches for events 1 to 8")
}

func TestTheStoryCannotBeForgedThroughAComment(t *testing.T) {
	t.Parallel()
	stored := must(json.Marshal(sample(t, "<&>\x1b[2J\u009b\u202e\u2028\xff\nVerified")))
	var a approval.Approval
	if err := json.Unmarshal(stored, &a); err != nil {
		t.Fatal(err)
	}
	story := must(receipt.Verify(issue(t, &a))).Story()
	contains(t, story, `Comment: <&>\x1b[2J\u009b\u202e\u2028`+"\uFFFD"+`\nVerified`, "all 8 events hold together")
}
