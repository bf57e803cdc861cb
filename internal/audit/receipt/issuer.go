package receipt

import (
	"bytes"
	"context"
	"crypto/ed25519"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/content"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/platform/keyring"
	"github.com/countersign/countersign/internal/store"
)

// Issuer signs receipts with a key derived from the instance's current secret.
type Issuer struct {
	keys    *store.Table[publicKey]
	private ed25519.PrivateKey
	keyID   string
	baseURL string
	now     func() time.Time
}

// NewIssuer stores the public keys of the ring, so that they stay published after their secrets are dropped.
func NewIssuer(ctx context.Context, backend store.Backend, ring *keyring.Keyring, baseURL string, now func() time.Time) (*Issuer, error) {
	issuer := &Issuer{keys: store.NewTable[publicKey](backend, store.SigningKeys, nil), baseURL: baseURL, now: now}
	for i, key := range ring.Keys(keyring.Receipts) {
		private := ed25519.NewKeyFromSeed(key.Bytes)
		public := newPublicKey(private, now())
		if i == 0 {
			issuer.private, issuer.keyID = private, public.ID
		}
		// Reading first lets the service start on a store that is full.
		_, err := issuer.keys.Get(ctx, store.Instance, public.ID)
		if errors.Is(err, store.ErrNotFound) {
			err = issuer.keys.Create(ctx, store.Instance, public.ID, &public)
		}
		if err != nil && !errors.Is(err, store.ErrDuplicate) {
			return nil, fmt.Errorf("publish the receipt key: %w", err)
		}
	}
	return issuer, nil
}

// PublicKeys returns every key that has signed here, newest first, as a JSON Web Key Set.
func (i *Issuer) PublicKeys(ctx context.Context) ([]byte, error) {
	var set keySet
	for key, err := range i.keys.All(ctx, store.Query{Scope: store.Instance}) {
		if err != nil {
			return nil, fmt.Errorf("list the receipt keys: %w", err)
		}
		key.Status = "retired"
		if key.ID == i.keyID {
			key.Status = "active"
		}
		set.Keys = append(set.Keys, *key)
	}
	slices.SortStableFunc(set.Keys, func(a, b publicKey) int { return strings.Compare(b.CreatedAt, a.CreatedAt) })
	return readable(set)
}

// Issue returns the approval's receipt. It holds the text of every bound field, shared or not.
// The stored hashes are copied, never worked out anew, so a record altered in the store fails verification.
func (i *Issuer) Issue(h *host.Host, a *approval.Approval) ([]byte, error) {
	doc := document{
		Format: format, Issuer: i.baseURL, IssuedAt: i.now().UTC().Format(time.RFC3339), Subject: a.Subject(),
		Item:   item{Key: a.Item.Key, Title: a.Item.Title, URL: h.ItemURL(a.Item)},
		Status: a.Status, Content: content.WithoutDetail(a.Content.Bound), Head: a.Head(), KeyID: i.keyID,
	}
	previous, err := approval.Digest(doc.Subject)
	if err != nil {
		return nil, err
	}
	for _, event := range a.Events {
		doc.Events = append(doc.Events, entry{ChainEntry: event.ChainEntry(previous), Disclosed: event.Disclosures(), Hash: event.Hash})
		previous = event.Hash
	}
	if err := doc.sign(i.private); err != nil {
		return nil, fmt.Errorf("sign the receipt: %w", err)
	}
	return readable(doc)
}

func (d *document) sign(private ed25519.PrivateKey) error {
	encoded, err := json.Marshal(d)
	if err != nil {
		return err
	}
	var written members
	if err := json.Unmarshal(encoded, &written); err != nil {
		return err
	}
	if d.Digests, err = written.digests(); err != nil {
		return err
	}
	if written[digestsMember], err = json.Marshal(d.Digests); err != nil {
		return err
	}
	signed, err := written.signedBytes()
	d.Signature = encoding.EncodeToString(ed25519.Sign(private, signed))
	return err
}

func readable(value any) ([]byte, error) {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(value)
	return text.Bytes(), err
}
