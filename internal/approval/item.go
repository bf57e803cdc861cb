package approval

// Item is the issue or page that an approval belongs to.
type Item struct {
	// RefID is the numeric id, which survives a move.
	RefID string `json:"refId"`
	// Key is the issue key. A page has none.
	Key   string `json:"key,omitempty"`
	Title string `json:"title,omitempty"`
	// ContainerID and ContainerKey name the project or space.
	ContainerID  string `json:"containerId,omitempty"`
	ContainerKey string `json:"containerKey,omitempty"`
	// Deleted is set once the issue or page is gone.
	Deleted bool `json:"deleted,omitempty"`
	// Unconfirmed is set while nobody can read it for the app.
	Unconfirmed bool `json:"unconfirmed,omitempty"`
}

// FieldValue is one field of the item at one time.
type FieldValue struct {
	ID   string `json:"id"`
	Name string `json:"name"`
	// Text is the value as a person reads it.
	Text string `json:"text"`
	// Digest is the hex SHA-256 of the value's canonical form.
	Digest string `json:"digest"`
	// Detail lets a page show a change that Text does not. Earlier releases took none.
	Detail FieldDetail `json:"detail,omitzero"`
}

// FieldDetail is what a field's Text leaves out.
type FieldDetail struct {
	// Taken says that Hidden was looked for, as it is in any value that has parts.
	Taken bool `json:"taken,omitempty"`
	// Long is a longer copy of a Text that was cut short.
	Long string `json:"long,omitempty"`
	// Hidden lists what counts but has no words, such as formatting, ids and a macro's settings.
	Hidden string `json:"hidden,omitempty"`
}

// IsTitle reports whether the field is a page's title or an issue's summary.
func (f FieldValue) IsTitle() bool { return f.ID == "title" || f.ID == "summary" }

// Content is what the item said when the approval started.
type Content struct {
	// Shared holds the values of Plan.SharedFields.
	Shared []FieldValue `json:"shared,omitempty"`
	// Bound holds the values of Plan.BoundFields, and Digest covers them all.
	Bound  []FieldValue `json:"bound,omitempty"`
	Digest string       `json:"digest,omitempty"`
}

// Change is a field's value before and after the edit that outdated or restarted the approval.
type Change struct {
	Before FieldValue `json:"before"`
	After  FieldValue `json:"after"`
}
