package items

import (
	"regexp"
	"strings"

	"github.com/countersign/countersign/internal/approval"
)

// addressInText ends an address at the typographer's quotes and spaces too, which editors put in by themselves.
var addressInText = regexp.MustCompile(`[^\s\p{Z}<>,;:"“”‘«»()\[\]]+@[^\s\p{Z}<>,;:"“”‘’«»()\[\]]+`)

// fieldApprovers are the users, groups and addresses found in a field's value.
type fieldApprovers struct {
	people   []approval.Person
	groupIDs []string
}

// collect reads user and group pickers, single or multiple, and addresses in plain or rich text, labels and options.
func (f *fieldApprovers) collect(value any) {
	switch value := value.(type) {
	case string:
		f.collectAddresses(value)
	case []any:
		for _, element := range value {
			f.collect(element)
		}
	case map[string]any:
		f.collectObject(value)
	}
}

func (f *fieldApprovers) collectObject(object map[string]any) {
	if accountID, ok := object["accountId"].(string); ok {
		if name, _ := object["displayName"].(string); object["active"] != false && object["accountType"] != "app" {
			f.people = append(f.people, approval.Person{AccountID: accountID, Name: name})
		}
		return
	}
	if groupID, ok := object["groupId"].(string); ok {
		f.groupIDs = append(f.groupIDs, groupID)
		return
	}
	if object["type"] == "mention" {
		attributes, _ := object["attrs"].(map[string]any)
		if accountID, ok := attributes["id"].(string); ok {
			f.people = append(f.people, approval.Person{AccountID: accountID})
		}
		return
	}
	for _, member := range []string{"content", "text", "value"} {
		f.collect(object[member])
	}
}

func (f *fieldApprovers) collectAddresses(text string) {
	for _, candidate := range addressInText.FindAllString(text, approval.MaxApprovers+1) {
		// A slash gives away a URL, such as that of a profile.
		if address := approval.NormalEmail(strings.Trim(candidate, ".'!?")); approval.ValidEmail(address) && !strings.Contains(address, "/") {
			f.people = append(f.people, approval.Person{Email: address})
		}
	}
}
