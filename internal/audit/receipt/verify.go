package receipt

import (
	"bytes"
	"crypto/ed25519"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/platform/textfile"
)

const (
	// MaxSize is the largest receipt that is read, in bytes.
	MaxSize = 32 << 20
	// maxMembers is well above what any object of a receipt has. Canonical sorting is quadratic in it.
	maxMembers    = 64
	minHeadLength = 16
)

// Verdict is what verifying a receipt found.
type Verdict struct {
	// Problems is empty if the receipt is as it was signed and its trail holds together.
	Problems []string
	doc      document
	// quoted is the number of the event whose hash was given to CheckHead.
	quoted int
}

// Verify checks a receipt against trusted keys. The error is for a file that is no receipt at all.
func Verify(data []byte, keys Keys) (*Verdict, error) {
	written, canonical, err := parse(data)
	if err != nil {
		return nil, err
	}
	v := &Verdict{}
	decoder := json.NewDecoder(bytes.NewReader(canonical))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&v.doc); err != nil {
		v.problem("%s", describeMisfit(err))
	}
	if err := errors.Join(v.checkMembers(written), v.checkTrail(), v.checkSignature(written, keys)); err != nil {
		return nil, err
	}
	return v, nil
}

func parse(data []byte) (written members, canonical []byte, err error) {
	if len(data) > MaxSize {
		return nil, nil, fault.New(fault.TooLarge, "It is larger than %d MiB, which no receipt is.", MaxSize>>20)
	}
	text, err := textfile.DecodeJSON(data)
	if err != nil {
		return nil, nil, err
	}
	if err := json.Unmarshal(text, &written); err != nil {
		return nil, nil, notJSON(text, err)
	}
	var stated string
	if json.Unmarshal(written["format"], &stated) != nil {
		return nil, nil, fault.New(fault.Malformed, "It is not a Countersign receipt: it has no \"format\".")
	}
	if stated != format {
		return nil, nil, fault.New(fault.Malformed, "Its format is %.60q, and this version of Countersign reads %q.", stated, format)
	}
	if err := checkNames(json.NewDecoder(bytes.NewReader(text))); err != nil {
		return nil, nil, err
	}
	if canonical, err = approval.Canonical(json.RawMessage(text)); err != nil {
		return nil, nil, notJSON(text, err)
	}
	return written, canonical, nil
}

// checkNames refuses a member that is given twice, since a reader and a verifier might each see another one.
func checkNames(decoder *json.Decoder) error {
	decoder.UseNumber()
	opening, err := decoder.Token()
	if _, nested := opening.(json.Delim); err != nil || !nested {
		return err
	}
	seen := map[json.Token]bool{}
	for decoder.More() {
		if opening == json.Delim('{') {
			name, err := decoder.Token()
			switch {
			case err != nil:
				return err
			case seen[name]:
				return fault.New(fault.Malformed, "The member %.60q is given twice, so the receipt was changed.", name)
			case len(seen) == maxMembers:
				return fault.New(fault.Malformed, "An object has more than %d members, which none in a receipt has.", maxMembers)
			}
			seen[name] = true
		}
		if err := checkNames(decoder); err != nil {
			return err
		}
	}
	_, err = decoder.Token()
	return err
}

func notJSON(text []byte, err error) error {
	if len(bytes.TrimSpace(text)) == 0 {
		return fault.New(fault.Malformed, "It is empty.")
	}
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return fault.New(fault.Malformed, "It is not valid JSON: %v, on line %d.", err, textfile.Line(text, int(syntax.Offset)-1))
	}
	if _, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return fault.New(fault.Malformed, "It is JSON, but not of the kind expected.")
	}
	return fault.New(fault.Malformed, "It cannot be read: %s.", printable(err.Error()))
}

func describeMisfit(err error) string {
	if mistyped, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return fmt.Sprintf("The member %q was changed to a value of another type.", strings.ReplaceAll(mistyped.Field, ".ChainEntry", ""))
	}
	if name, ok := strings.CutPrefix(err.Error(), "json: unknown field "); ok {
		return "The member " + name + " was added."
	}
	return fmt.Sprintf("A member was changed: %v.", err)
}

func (v *Verdict) problem(format string, args ...any) {
	v.Problems = append(v.Problems, printable(fmt.Sprintf(format, args...)))
}

func (v *Verdict) checkMembers(written members) error {
	actual, err := written.digests()
	if err != nil {
		return err
	}
	if len(v.doc.Digests) == 0 {
		v.problem("The member %q was dropped.", digestsMember)
		return nil
	}
	for _, name := range slices.Sorted(maps.Keys(v.doc.Digests)) {
		if digest, ok := actual[name]; !ok {
			v.problem("The member %q was dropped.", name)
		} else if digest != v.doc.Digests[name] {
			v.problem("The member %q was changed.", name)
		}
	}
	return nil
}

func (v *Verdict) checkSignature(written members, keys Keys) error {
	signed, err := written.signedBytes()
	if err != nil {
		return err
	}
	signature, _ := encoding.DecodeString(v.doc.Signature)
	switch key, known := keys[v.doc.KeyID]; {
	case v.doc.Signature == "":
		v.problem("The signature was dropped.")
	case !known:
		v.problem("It names the key %q, which is not in the keys file. Save that file again from the instance that issued the receipt.", v.doc.KeyID)
	case encoding.EncodeToString(signature) != v.doc.Signature || !ed25519.Verify(key, signed, signature):
		v.problem("The signature does not match: the receipt was changed after it was signed.")
	case len(v.Problems) > 0:
		v.problem("The signature is good, so the record had been changed on the server before this receipt was issued.")
	}
	return nil
}

// CheckHead adds a problem unless the trail has an event with this hash, such as the one quoted in
// the final comment on the item. The error is for a text that is no hash.
func (v *Verdict) CheckHead(hash string) error {
	hash = strings.ToLower(strings.Trim(hash, " \t\r\n.…"))
	if len(hash) < minHeadLength || strings.Trim(hash, "0123456789abcdef") != "" {
		return fault.New(fault.Malformed, "The head must be a hash as the comment quotes it: at least %d hexadecimal digits.", minHeadLength)
	}
	i := slices.IndexFunc(v.doc.Events, func(e entry) bool { return strings.HasPrefix(e.Hash, hash) })
	if i < 0 {
		v.problem("No event has the hash %s: the history was rewritten, or this receipt is older than that comment or for another approval.", hash)
		return nil
	}
	v.quoted = v.doc.Events[i].Seq
	return nil
}
