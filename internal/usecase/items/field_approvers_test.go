package items

import (
	"encoding/json"
	"slices"
	"testing"
)

func TestAFieldNamesItsApprovers(t *testing.T) {
	t.Parallel()
	for field, want := range map[string][]string{
		`null`: nil,
		`[{"accountId":"ada","active":true},{"accountId":"gone","active":false},{"accountId":"bot","accountType":"app"}]`: {"a:ada"},
		`{"accountId":"ada","emailAddress":"ada@example.com"}`:                                                            {"a:ada"},
		`[{"groupId":"g1","name":"finance@example.com"}]`:                                                                 {"g:g1"},
		`{"id":"1","value":"legal@example.com"}`:                                                                          {"e:legal@example.com"},
		`"Pat <Pat+po@Example.com>; o'neil@example.com."`:                                                                 {"e:pat+po@example.com", "e:o'neil@example.com"},
		`"Ask “ada@example.com”, ‘ben@example.com’ or\u00a0cleo@example.com"`:                                             {"e:ada@example.com", "e:ben@example.com", "e:cleo@example.com"},
		`"See https://social.example.com/@ada.sample"`:                                                                    nil,
		`{"type":"doc","content":[{"type":"mention","attrs":{"id":"ada"}},{"type":"text","text":"ben@example.com"}]}`:     {"a:ada", "e:ben@example.com"},
	} {
		var value any
		if err := json.Unmarshal([]byte(field), &value); err != nil {
			t.Fatal(err)
		}
		var found fieldApprovers
		found.collect(value)
		var got []string
		for _, person := range found.people {
			got = append(got, person.Key())
		}
		for _, id := range found.groupIDs {
			got = append(got, "g:"+id)
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s names %q, want %q", field, got, want)
		}
	}
}
