// Package content turns an item's fields into snapshots: a digest that changes only when the
// meaning does, and a text that people can read and compare.
package content

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/content/fieldvalue"
	"github.com/countersign/countersign/internal/platform/fault"
)

// Capture takes the snapshot that a plan asks for. A bound field that the item lacks is refused,
// since binding to nothing would prove nothing. A shared one is left out.
func Capture(plan *approval.Plan, fields map[string]atlassian.Field) (approval.Content, error) {
	var missing fault.Fields
	for i, id := range plan.BoundFields {
		if _, ok := fields[id]; !ok {
			missing.Add(fmt.Sprintf("boundFields[%d]", i), "names the field %s, which this item does not have", id)
		}
	}
	err := missing.Err("The approval cannot be bound to a field that the item does not have.")
	if err != nil {
		return approval.Content{}, err
	}

	var captured approval.Content
	if captured.Shared, err = Snapshot(plan.SharedFieldIDs(), fields); err != nil {
		return approval.Content{}, err
	}
	if captured.Bound, err = Snapshot(plan.BoundFields, fields); err != nil || len(captured.Bound) == 0 {
		return captured, err
	}
	addDetail(captured.Bound, fields)
	captured.Digest, err = approval.BoundDigest(captured.Bound)
	return captured, err
}

// Recapture is Capture for an approval that has a snapshot already. A bound field keeps its stored
// digest if its value still has that digest in the form that earlier versions took, before it is settled.
func Recapture(plan *approval.Plan, fields map[string]atlassian.Field, stored approval.Content) (approval.Content, error) {
	captured, err := Capture(plan, fields)
	if err != nil || captured.Digest == stored.Digest {
		return captured, err
	}
	for i, now := range captured.Bound {
		value, _ := decode(fields[now.ID].Value) // Capture has read it.
		unsettled := digestOf(value)
		if slices.ContainsFunc(stored.Bound, func(old approval.FieldValue) bool { return old.ID == now.ID && old.Digest == unsettled }) {
			captured.Bound[i].Digest = unsettled
		}
	}
	captured.Digest, err = approval.BoundDigest(captured.Bound)
	return captured, err
}

func digestOf(value any) string {
	sum := sha256.Sum256(encode(canonicalField(value)))
	return hex.EncodeToString(sum[:])
}

// Snapshot returns the digest and text of each of these fields that the item has.
func Snapshot(ids []string, fields map[string]atlassian.Field) ([]approval.FieldValue, error) {
	var values []approval.FieldValue
	taken := map[string]bool{}
	for _, id := range ids {
		field, ok := fields[id]
		if !ok || taken[id] {
			continue
		}
		taken[id] = true
		value, err := decode(field.Value)
		if err != nil {
			return nil, fmt.Errorf("read the field %s: %w", id, err)
		}
		values = append(values, approval.FieldValue{
			ID: id, Name: cmp.Or(field.Name, id), Text: cut(fieldvalue.Text(value), maxText), Digest: digestOf(settled(value)),
		})
	}
	return values, nil
}

// object is a decoded JSON object.
type object = map[string]any

// decode keeps numbers as written, since a float would round the large ones.
func decode(raw json.RawMessage) (value any, err error) {
	if len(bytes.TrimSpace(raw)) > 0 {
		decoder := json.NewDecoder(bytes.NewReader(raw))
		decoder.UseNumber()
		err = decoder.Decode(&value)
	}
	return value, err
}

// encode sorts the keys of objects.
func encode(value any) []byte {
	encoded, _ := json.Marshal(value) // What was decoded from JSON always encodes.
	return encoded
}
