package receipt_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"github.com/countersign/countersign/internal/audit/receipt"
)

// TestMain fixes the seed. -rapid.seed=0 -rapid.checks=N explores further.
func TestMain(m *testing.M) {
	if err := errors.Join(flag.Set("rapid.seed", "1"), flag.Set("rapid.checks", "300"), flag.Set("rapid.nofailfile", "true")); err != nil {
		panic(err)
	}
	os.Exit(m.Run())
}

func TestAReceiptVerifiesHoweverItWasSaved(t *testing.T) {
	t.Parallel()
	file, keys := saved()
	var tabbed bytes.Buffer
	if err := json.Indent(&tabbed, file, " ", "\t"); err != nil {
		t.Fatal(err)
	}
	for name, variant := range map[string][]byte{
		"as issued":          file,
		"re-indented":        tabbed.Bytes(),
		"compact and sorted": edited(file, func(object, []any) {}),
		"BOM":                append([]byte("\uFEFF"), file...),
		"CRLF":               bytes.ReplaceAll(file, []byte("\n"), []byte("\r\n")),
		"UTF-16":             must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Bytes(file)),
		"other escapes":      []byte(strings.NewReplacer("é", `\u00e9`, "/", `\/`).Replace(string(file))),
		"other numbers":      replaced(file, `"seq": 1,`, `"seq": 1.0,`),
	} {
		if problems := findings(variant, keys); problems != "" {
			t.Errorf("%s: %s", name, problems)
		}
	}
}

func TestVerifyingNamesWhatWasDone(t *testing.T) {
	t.Parallel()
	file, keys := saved()
	without := func(from, to int) []byte {
		return edited(file, func(doc object, events []any) { doc["events"] = slices.Delete(events, from, to) })
	}
	for want, changed := range map[string][]byte{
		"Event 3 (decision.recorded) was changed":                replaced(file, `"action": "approve"`, `"action": "reject"`),
		"The comment of event 6 was changed":                     replaced(file, "Agreed.", "Refused."),
		"The actor.name of event 3 was changed":                  replaced(file, "Dan Sample", "Eve Sample"),
		`The member "item" was changed`:                          replaced(file, "12 laptops", "99 laptops"),
		`The member "issuedAt" was changed`:                      replaced(file, "2030-01-08T", "2030-01-08 "),
		`The member "status" was changed`:                        replaced(file, `"status": "approved"`, `"status": "rejected"`),
		`The member "subject" was changed`:                       replaced(file, "10001", "10002"),
		`The member "content" was dropped`:                       edited(file, func(doc object, _ []any) { delete(doc, "content") }),
		`The member "note" was added`:                            replaced(file, `"seq": 2,`, `"seq": 2, "note": "x",`),
		`The member "events.seq" was changed to`:                 replaced(file, `"seq": 1,`, `"seq": "1",`),
		`The member "status" is given twice`:                     replaced(file, "{", `{"st\u0061tus": "rejected",`),
		`The member "action" is given twice`:                     replaced(file, `"seq": 3,`, `"seq": 3, "action": "reject",`),
		"The signature does not match":                           replaced(file, "{", `{"Status": "approved",`),
		"The signature was dropped":                              edited(file, func(doc object, _ []any) { delete(doc, "signature") }),
		"Event 1 was dropped":                                    without(0, 1),
		"Events 3 to 4 were dropped":                             without(2, 4),
		"The trail ends at event 7, which is not its head":       without(7, 8),
		"All the events were dropped":                            without(0, 8),
		"An event numbered 8 was added":                          edited(file, func(doc object, events []any) { doc["events"] = append(events, events[7]) }),
		"The events were reordered: event 3 comes after event 4": edited(file, func(_ object, events []any) { events[2], events[3] = events[3], events[2] }),
	} {
		if got := findings(changed, keys); !strings.HasPrefix(got, want) {
			t.Errorf("got %q, want it to start with %q", got, want)
		}
	}
}

func TestAFileThatIsNoReceiptIsRefusedClearly(t *testing.T) {
	t.Parallel()
	file, keys := saved()
	var wide strings.Builder
	for i := range 100000 {
		fmt.Fprintf(&wide, `"%d":0,`, i)
	}
	for want, other := range map[string][]byte{
		"It is empty":               nil,
		"not valid JSON":            file[:len(file)/2],
		"after top-level value":     slices.Concat(file, file),
		"not of the kind expected":  []byte("[]"),
		"not a Countersign receipt": must(os.ReadFile("testdata/keys.json")),
		"this version":              replaced(file, "receipt/1", "receipt/2"),
		"nested more than":          bytes.Repeat([]byte("["), 1000),
		"more than 64 members":      replaced(file, "{", "{"+wide.String()),
		"larger than 32 MiB":        make([]byte, receipt.MaxSize+1),
	} {
		contains(t, findings(other, keys), want)
	}
	for want, other := range map[string]string{"no Ed25519 key": string(file), "damaged": `{"keys":[{"kty":"OKP","crv":"Ed25519","x":"AA"}]}`} {
		_, err := receipt.ParseKeys([]byte(other))
		contains(t, fmt.Sprint(err), want)
	}
}

// places lists every value in a document, each as the means to put another in its place.
func places(value any, put func(any)) []place {
	all := []place{{value, put}}
	switch v := value.(type) {
	case object:
		for _, name := range slices.Sorted(maps.Keys(v)) {
			all = append(all, places(v[name], func(other any) { v[name] = other })...)
		}
	case []any:
		for i := range v {
			all = append(all, places(v[i], func(other any) { v[i] = other })...)
		}
	}
	return all
}

type place struct {
	value any
	put   func(any)
}

func (p place) change(t *rapid.T) {
	index := func(length int) int { return rapid.IntRange(0, length-1).Draw(t, "index") }
	how := index(4)
	switch v := p.value.(type) {
	case object:
		name := slices.Sorted(maps.Keys(v))[index(len(v))]
		if how > 0 {
			v[rapid.SampledFrom([]string{strings.ToUpper(name), "detail", "options", "new"}).Draw(t, "name")] = []any{nil, "", v[name]}[how-1]
		}
		if how == 0 || rapid.Bool().Draw(t, "rename") {
			delete(v, name)
		}
	case []any:
		i, j := index(len(v)), index(len(v))
		swapped := slices.Clone(v)
		swapped[i], swapped[j] = v[j], v[i]
		p.put([]any{swapped, slices.Delete(slices.Clone(v), i, i+1), slices.Insert(slices.Clone(v), i, v[j]), nil}[how])
	case string:
		runes := []rune(v)
		runes[index(len(runes))] = rapid.Rune().Draw(t, "character")
		p.put([]any{string(runes), v + rapid.SampledFrom([]string{" ", "\n", "=", "\x00"}).Draw(t, "end"), strings.ToUpper(v), nil}[how])
	case float64:
		p.put([]any{v + 1, -v, v + 0.5, fmt.Sprint(v)}[how])
	}
}

func TestAnySingleChangeFailsVerification(t *testing.T) {
	t.Parallel()
	file, keys := saved()
	unchanged := edited(file, func(object, []any) {})
	rapid.Check(t, func(t *rapid.T) {
		changed := edited(file, func(doc object, _ []any) { rapid.SampledFrom(places(doc, nil)).Draw(t, "place").change(t) })
		if bytes.Equal(changed, unchanged) {
			t.Skip("the draw changed nothing")
		}
		if findings(changed, keys) == "" {
			t.Fatalf("this change passed:\n%s", cmp.Diff(string(unchanged), string(changed)))
		}
	})
}

func FuzzVerify(f *testing.F) {
	file, keys := saved()
	for _, seed := range [][]byte{
		file, []byte("null"), replaced(file, `"seq": 8`, `"seq": 9223372036854775807`), replaced(file, `"seq": 1`, `"seq": 1e999`),
		replaced(file, "Agreed.", `\ud800`), []byte(`{"format":"countersign-receipt/1","events":[null,{}]}`),
	} {
		f.Add(seed)
	}
	want := must(receipt.Verify(file, keys)).Story()
	f.Fuzz(func(t *testing.T, data []byte) {
		verdict, err := receipt.Verify(data, keys)
		if err != nil {
			return
		}
		if story := verdict.Story(); len(verdict.Problems) == 0 && story != want || strings.ContainsAny(story, "\x1b\r") {
			t.Fatalf("told another story:\n%s", story)
		}
	})
}
