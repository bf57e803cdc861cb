package store

// Collection is one kind of record.
type Collection struct {
	Name string
	// PerHost collections are scoped by host id and erased with the host.
	PerHost bool
	// Unique collections enforce Index.Unique.
	Unique bool
	// Expiring collections use Index.Due as the time from which a record is swept away.
	Expiring bool
}

// The collections. Their names are part of the stored format.
var (
	Hosts       = Collection{Name: "hosts", Unique: true}
	Approvals   = Collection{Name: "approvals", PerHost: true}
	Definitions = Collection{Name: "definitions", PerHost: true}
	Delegations = Collection{Name: "delegations", PerHost: true}
	APIKeys     = Collection{Name: "api_keys", PerHost: true}
	Idempotency = Collection{Name: "idempotency", PerHost: true, Expiring: true}
	Accounts    = Collection{Name: "accounts", Unique: true}
	Sessions    = Collection{Name: "sessions", Expiring: true}
	Tickets     = Collection{Name: "tickets", Expiring: true}
	Counters    = Collection{Name: "counters", Expiring: true}
	Jobs        = Collection{Name: "jobs", PerHost: true}
	SigningKeys = Collection{Name: "signing_keys"}
	// Parts holds the chunks of approvals' long lists.
	Parts = Collection{Name: "parts", PerHost: true}
	// SetAside keeps the bytes of damaged records, each in the scope that it came from.
	SetAside = Collection{Name: "set_aside", PerHost: true}
)

// Collections lists every collection, for creating indexes, copying and erasing.
func Collections() []Collection {
	return []Collection{
		Hosts, Approvals, Definitions, Delegations, APIKeys, Idempotency,
		Accounts, Sessions, Tickets, Counters, Jobs, SigningKeys, SetAside, Parts,
	}
}
