package approval

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"maps"
	"strings"
	"time"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/countersign/countersign/internal/messages"
)

// Subject is what a trail is about. Its digest comes before the first event, so that no trail can
// pass for another approval's.
type Subject struct {
	ApprovalID string `json:"approvalId"`
	HostID     string `json:"hostId"`
	RefID      string `json:"refId"`
	Name       string `json:"name"`
}

// ChainEntry is an event as it is hashed. Its JSON is part of the receipt format, so it must not change.
type ChainEntry struct {
	Seq           int        `json:"seq"`
	Type          EventType  `json:"type"`
	At            string     `json:"at"`
	StepID        string     `json:"stepId,omitempty"`
	StepName      string     `json:"stepName,omitempty"`
	Outcome       StepStatus `json:"outcome,omitempty"`
	Action        Action     `json:"action,omitempty"`
	Options       []string   `json:"options,omitempty"`
	Detail        string     `json:"detail,omitempty"`
	Channel       Channel    `json:"channel,omitempty"`
	Proof         Proof      `json:"proof,omitempty"`
	Access        Access     `json:"access,omitempty"`
	ContentDigest string     `json:"contentDigest,omitempty"`
	SeenDigest    string     `json:"seenDigest,omitempty"`
	// Personal holds the salted digest of each personal text, by field name.
	Personal map[string]string `json:"personal,omitempty"`
	// Previous is the hash of the event before, or the Subject's digest.
	Previous string `json:"previous"`
}

// Disclosure is a personal text with the salt that ties it to its digest.
type Disclosure struct {
	Text string `json:"text"`
	Salt string `json:"salt"`
}

// Digest returns the form in which the text enters the chain.
func (d Disclosure) Digest() string {
	sum := sha256.Sum256([]byte(d.Salt + ":" + d.Text))
	return hex.EncodeToString(sum[:])
}

// Digest returns the hex SHA-256 of a value's canonical JSON (RFC 8785).
func Digest(value any) (string, error) {
	encoded, err := Canonical(value)
	if err != nil {
		return "", err
	}
	sum := sha256.Sum256(encoded)
	return hex.EncodeToString(sum[:]), nil
}

// Canonical returns a value's canonical JSON (RFC 8785).
func Canonical(value any) ([]byte, error) {
	encoded, err := json.Marshal(value)
	if err == nil {
		err = (*jsontext.Value)(&encoded).Canonicalize()
	}
	if err != nil {
		return nil, fmt.Errorf("make canonical JSON: %w", err)
	}
	return encoded, nil
}

// BoundDigest returns the digest that covers these fields' ids and digests, in whatever order they come.
func BoundDigest(fields []FieldValue) (string, error) {
	digests := make(map[string]string, len(fields))
	for _, field := range fields {
		digests[field.ID] = field.Digest
	}
	return Digest(digests)
}

// Subject returns what the approval's trail is about.
func (a *Approval) Subject() Subject {
	return Subject{ApprovalID: a.ID, HostID: a.HostID, RefID: a.Item.RefID, Name: a.Plan.Name}
}

// Head returns the hash of the last event, which covers the whole trail.
func (a *Approval) Head() string {
	if len(a.Events) == 0 {
		return ""
	}
	return a.Events[len(a.Events)-1].Hash
}

// Event returns the event with that number, or nil.
func (a *Approval) Event(seq int) *Event {
	if seq < 1 || seq > len(a.Events) {
		return nil
	}
	return &a.Events[seq-1]
}

// ChainEntry returns the event as it is hashed, given the hash before it.
func (e *Event) ChainEntry(previous string) ChainEntry {
	personal := make(map[string]string, len(e.Salts)+len(e.Erased))
	for field, disclosure := range e.Disclosures() {
		personal[field] = disclosure.Digest()
	}
	for field, digest := range e.Erased {
		personal[field] = digest
	}
	return ChainEntry{
		Seq: e.Seq, Type: e.Type, At: e.At.UTC().Format(time.RFC3339Nano), StepID: e.StepID, StepName: e.StepName,
		Outcome: e.Outcome, Action: e.Action, Options: e.Options, Detail: e.Detail, Channel: e.Channel, Proof: e.Proof,
		Access: e.Access, ContentDigest: e.ContentDigest, SeenDigest: e.SeenDigest, Personal: personal, Previous: previous,
	}
}

// Disclosures returns the personal texts that can still be tied to the chain, by field name.
func (e *Event) Disclosures() map[string]Disclosure {
	disclosures := make(map[string]Disclosure, len(e.Salts))
	for _, field := range e.personal() {
		if salt, ok := e.Salts[field.name]; ok {
			disclosures[field.name] = Disclosure{Text: *field.text, Salt: salt}
		}
	}
	return disclosures
}

type personalField struct {
	name string
	text *string
}

func (e *Event) personal() []personalField {
	return []personalField{
		{"actor.accountId", &e.Actor.AccountID},
		{"actor.email", &e.Actor.Email},
		{"actor.name", &e.Actor.Name},
		{"onBehalfOf.accountId", &e.OnBehalfOf.AccountID},
		{"onBehalfOf.email", &e.OnBehalfOf.Email},
		{"onBehalfOf.name", &e.OnBehalfOf.Name},
		{"comment", &e.Comment},
	}
}

func (r *revision) recordFor(step *Step, event Event) (seq int) {
	event.StepID, event.StepName = step.ID, step.Title()
	return r.record(event)
}

// record adds an event to the chain and sends it to the subscribers.
func (r *revision) record(event Event) (seq int) {
	event.Seq, event.At, event.ContentDigest = len(r.Events)+1, r.now, r.Content.Digest
	event.Detail = messages.Join(event.Facts)
	for _, field := range event.personal() {
		if *field.text == "" {
			continue
		}
		// Storing would mend bad bytes, and the digest would then no longer match.
		*field.text = strings.ToValidUTF8(*field.text, "\uFFFD")
		if event.Salts == nil {
			event.Salts = map[string]string{}
		}
		event.Salts[field.name] = r.randomText(saltBytes)
	}
	previous := r.Head()
	if previous == "" {
		previous = r.digest(r.Subject())
	}
	event.Hash = r.digest(event.ChainEntry(previous))
	r.Events = append(r.Events, event)
	r.publish(&event)
	return event.Seq
}

func (r *revision) digest(value any) string {
	digest, err := Digest(value)
	r.err = cmp.Or(r.err, err)
	return digest
}

// rewrite changes an event's personal texts. Each one that changes leaves its digest behind and
// loses its salt, so the chain still verifies and the old text cannot be guessed.
func (e *Event) rewrite(change func()) {
	before := e.Disclosures()
	change()
	// The maps may be shared with other readers of the approval.
	e.Salts, e.Erased = maps.Clone(e.Salts), maps.Clone(e.Erased)
	for field, now := range e.Disclosures() {
		if now == before[field] {
			continue
		}
		if e.Erased == nil {
			e.Erased = map[string]string{}
		}
		e.Erased[field] = before[field].Digest()
		delete(e.Salts, field)
	}
}
