package messages

import "strings"

// AllOf lists the items as in "Ada, Ben and Cleo".
func AllOf(items []string) string { return list("list_and", items) }

// AnyOf lists the items as in "Ada, Ben or Cleo".
func AnyOf(items []string) string { return list("list_or", items) }

func list(code string, items []string) string {
	last := len(items) - 1
	if last < 1 {
		return strings.Join(items, "")
	}
	return Text(code, "Others", strings.Join(items[:last], ", "), "Last", items[last])
}
