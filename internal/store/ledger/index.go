package ledger

import (
	"cmp"
	"slices"
	"strings"
	"unicode"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/store"
)

// The index keys. Their text is part of the stored format.
const (
	// WithDeliveryErrors approvals have an effect that failed or is waiting after an error.
	WithDeliveryErrors = "troubled"
	// AwaitsGroup approvals have an active step for a group that cannot be listed.
	AwaitsGroup = "awaits-group"

	ByRef       = "ref/"
	ByStatus    = "status/"
	ByContainer = "in/"
	ByWord      = "word/"
	ByGroup     = "group/"
	// These are followed by a Person.Key. Naming is only for those who have none of the other three.
	Awaiting = "awaits/"
	Queued   = "queued/"
	History  = "past/"
	Naming   = "names/"
)

const (
	maxIndexedWords = 16
	maxWordBytes    = 40
)

func index(a *approval.Approval) store.Index {
	keys := []string{ByRef + a.Item.RefID, ByStatus + string(a.Status), ByContainer + a.Item.ContainerID}
	for _, word := range WordsOf(a) {
		keys = append(keys, ByWord+word)
	}
	for _, groupID := range a.AwaitedGroups() {
		keys = append(keys, AwaitsGroup, ByGroup+groupID)
	}
	keys = appendPeople(keys, a)
	keys = appendListening(keys, a)
	if HasDeliveryErrors(a) {
		keys = append(keys, WithDeliveryErrors)
	}
	return store.Index{Keys: keys, Due: NextDue(a)}
}

// HasDeliveryErrors reports whether the approval carries the WithDeliveryErrors key.
func HasDeliveryErrors(a *approval.Approval) bool {
	return slices.ContainsFunc(a.Effects, func(e approval.Effect) bool { return e.LastError != "" })
}

func appendPeople(keys []string, a *approval.Approval) []string {
	type party struct {
		person approval.Person
		parts  approval.Part
	}
	expected := len(a.Known.Addresses)
	parties, places := make([]party, 0, expected), make(map[string]int, expected)
	a.EachParty(func(person *approval.Person, part approval.Part) {
		name := cmp.Or(person.AccountID, person.Email)
		if at, seen := places[name]; seen {
			parties[at].parts |= part
		} else if name != "" {
			places[name] = len(parties)
			parties = append(parties, party{*person, part})
		}
	})
	keys = slices.Grow(keys, len(parties)+1)
	for _, p := range parties {
		if p.parts == approval.Mentioned {
			keys = append(keys, Naming+p.person.Key())
		}
		for _, index := range prefixOfPart {
			if p.parts&index.part != 0 {
				keys = append(keys, index.prefix+p.person.Key())
			}
		}
	}
	return keys
}

var prefixOfPart = []struct {
	part   approval.Part
	prefix string
}{{approval.Awaited, Awaiting}, {approval.Queued, Queued}, {approval.Involved, History}}

// Prefixed returns the index keys of one kind for the given values.
func Prefixed(prefix string, values []string) []string {
	keys := make([]string, len(values))
	for i, value := range values {
		keys[i] = prefix + value
	}
	return keys
}

// WordsOf returns the words by which a search finds the approval: the first of its item's key, its name and its item's title.
func WordsOf(a *approval.Approval) []string {
	return Words(a.Item.Key + " " + a.Plan.Name + " " + a.Item.Title)
}

// Words splits text as the index does: lower case, without repeats, and an issue key kept whole.
func Words(text string) []string {
	isSeparator := func(r rune) bool { return r != '-' && !unicode.IsLetter(r) && !unicode.IsDigit(r) }
	var words []string
	for word := range strings.FieldsFuncSeq(strings.ToLower(text), isSeparator) {
		word = strings.ToValidUTF8(word[:min(len(word), maxWordBytes)], "")
		if word = strings.Trim(word, "-"); word != "" && !slices.Contains(words, word) {
			words = append(words, word)
		}
		if len(words) == maxIndexedWords {
			break
		}
	}
	return words
}
