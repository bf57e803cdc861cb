package approval

import (
	"encoding/json"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/countersign/countersign/internal/platform/emailaddr"
)

// eraser knows one person by every account, address and name that the record ties to them.
type eraser struct {
	known []Person
	// mentions finds them in free text. It is nil if there is nothing to look for.
	mentions *regexp.Regexp
	changed  bool
}

func newEraser(a *Approval, person Person) *eraser {
	person.Email = NormalEmail(person.Email)
	known := []Person{person}
	collect := func(p *Person) {
		if p.same(person) {
			known = append(known, *p)
		}
	}
	a.eachPerson(collect)
	for i := range a.Events {
		collect(&a.Events[i].Actor)
	}
	for _, address := range a.Known.AddressesOf(person.AccountID) {
		known = append(known, Person{Email: address})
	}
	e := &eraser{known: distinct(known)}

	var words []string
	for _, p := range e.known {
		for _, word := range append(emailaddr.Spellings(p.Email), p.AccountID, p.Email, p.Name) {
			if utf8.RuneCountInString(word) > 1 && utf8.ValidString(word) && word != ErasedName {
				words = append(words, regexp.QuoteMeta(word))
			}
		}
	}
	if len(words) > 0 {
		e.mentions = regexp.MustCompile(strings.Join(distinct(words), "|"))
		e.mentions.Longest()
	}
	return e
}

func (e *eraser) is(person Person) bool { return slices.ContainsFunc(e.known, person.same) }

func (e *eraser) person(p *Person) {
	if e.is(*p) {
		*p, e.changed = Person{Name: ErasedName}, true
	}
}

// comment removes their own comment, and their name from anyone else's.
func (e *eraser) comment(author Person, text *string) {
	if e.is(author) {
		*text = ""
	}
	e.text(text)
}

func (e *eraser) spec(spec *StepSpec) {
	named := len(spec.named()) + len(spec.moderators())
	isAccount := func(id string) bool { return e.is(Person{AccountID: id}) }
	isAddress := func(address string) bool { return e.is(Person{Email: address}) }
	spec.AccountIDs = slices.DeleteFunc(spec.AccountIDs, isAccount)
	spec.Emails = slices.DeleteFunc(spec.Emails, isAddress)
	for _, id := range []*string{&spec.AccountID, &spec.Email, &spec.Moderator} {
		if isAccount(*id) || isAddress(*id) {
			*id = ""
		}
	}
	e.changed = e.changed || len(spec.named())+len(spec.moderators()) != named
	// In a condition only ids and addresses go: a name there may be a word of the expression.
	for _, p := range e.known {
		for _, id := range append(emailaddr.Spellings(p.Email), p.AccountID, p.Email) {
			if id != "" && strings.Contains(spec.When, id) {
				quoted := strings.NewReplacer(`"`+id+`"`, `"`+ErasedName+`"`, `'`+id+`'`, `'`+ErasedName+`'`).Replace(spec.When)
				spec.When, e.changed = quoted, e.changed || quoted != spec.When
			}
		}
	}
}

// content clears mentions from the snapshots. Their digests stay, so the binding still holds.
func (e *eraser) content(a *Approval) {
	e.text(&a.Item.Title)
	for _, values := range [][]FieldValue{a.Content.Shared, a.Content.Bound} {
		for i := range values {
			e.field(&values[i])
		}
	}
	for step := range a.AllSteps() {
		if step.Unmet == nil {
			continue
		}
		for i := range step.Unmet.Fields {
			e.field(&step.Unmet.Fields[i])
		}
		for id, value := range step.Unmet.Values {
			step.Unmet.Values[id] = jsonString.ReplaceAllStringFunc(value, e.quoted)
		}
	}
	for i := range a.Changes {
		e.field(&a.Changes[i].Before)
		e.field(&a.Changes[i].After)
	}
	for i := range a.Effects {
		e.text(&a.Effects[i].LastError)
	}
}

// text replaces the mentions that are not part of a longer word.
func (e *eraser) text(text *string) {
	if e.mentions == nil {
		return
	}
	var kept strings.Builder
	done := 0
	for _, match := range e.mentions.FindAllStringIndex(*text, -1) {
		before, _ := utf8.DecodeLastRuneInString((*text)[:match[0]])
		after, _ := utf8.DecodeRuneInString((*text)[match[1]:])
		if continuesWord(before) || continuesWord(after) {
			continue
		}
		kept.WriteString((*text)[done:match[0]] + ErasedName)
		done = match[1]
	}
	if done > 0 {
		*text, e.changed = kept.String()+(*text)[done:], true
	}
}

var jsonString = regexp.MustCompile(`"(?:[^"\\]|\\.)*"`)

// quoted is text for a JSON string, in which an escape could hide a name or join it to a word.
func (e *eraser) quoted(encoded string) string {
	var text string
	if json.Unmarshal([]byte(encoded), &text) != nil {
		return encoded
	}
	e.text(&text)
	erased, _ := Canonical(text) // A text always encodes.
	return string(erased)
}

// continuesWord is false for scripts that have no case, many of which put no space between words.
func continuesWord(r rune) bool {
	return unicode.IsLower(r) || unicode.IsUpper(r) || unicode.IsDigit(r)
}

func (e *eraser) knowledge(known *Knowledge) {
	kept := Knowledge{Excluded: distinctPeople(known.Excluded), ExcludedGroups: known.ExcludedGroups}
	for _, address := range known.Addresses {
		if e.is(Person{AccountID: address.AccountID}) {
			e.changed = true
		} else {
			kept.addAddress(Address{AccountID: address.AccountID, Email: address.Email})
		}
	}
	*known = kept
}

func (e *eraser) field(value *FieldValue) {
	e.text(&value.Text)
	e.text(&value.Detail.Long)
	e.text(&value.Detail.Hidden)
}
