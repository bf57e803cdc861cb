package config

import (
	"regexp"
	"strings"
	"unicode"
)

// clientKeyVariable is where API clients tend to keep their key. It is one letter off APP_KEY, and no slip.
const clientKeyVariable = "APIKEY"

var keyPattern = regexp.MustCompile(`^[\pL\d_. -]{0,48}`)

// squash makes base_url, baseUrl, base-url, base.url and COUNTERSIGN_BASE_URL one name.
func squash(key string) string {
	letters := strings.Map(func(r rune) rune {
		if strings.ContainsRune("_-.", r) || unicode.IsSpace(r) {
			return -1
		}
		return unicode.ToUpper(r)
	}, key)
	return strings.TrimPrefix(letters, strings.TrimSuffix(envPrefix, "_"))
}

func (l *loader) lookUp(key string) (found setting, fromFile, known bool) {
	name := squash(key)
	for _, s := range l.settings {
		fromFile = s.secret && name == squash(s.name+fileSuffix)
		if fromFile || name == squash(s.name) {
			return s, fromFile, true
		}
	}
	return setting{}, false, false
}

// suggest returns the setting that key is probably a slip for, or "".
func (l *loader) suggest(key string) string {
	name := squash(printable(key))
	best, bestDistance := "", max(len(name)/4, 1)+1
	for _, s := range l.settings {
		candidates := []string{s.name}
		if s.secret {
			candidates = append(candidates, s.name+fileSuffix)
		}
		for _, candidate := range candidates {
			if distance := editDistance(name, squash(candidate)); distance < bestDistance {
				best, bestDistance = candidate, distance
			}
		}
	}
	return best
}

// editDistance counts the letters added, dropped, changed or swapped with a neighbour between a and b.
func editDistance(a, b string) int {
	cost := make([][]int, len(a)+1)
	for i := range cost {
		cost[i] = make([]int, len(b)+1)
		for j := range cost[i] {
			switch {
			case i == 0 || j == 0:
				cost[i][j] = i + j
			case a[i-1] == b[j-1]:
				cost[i][j] = cost[i-1][j-1]
			default:
				cost[i][j] = 1 + min(cost[i-1][j-1], cost[i-1][j], cost[i][j-1])
				if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
					cost[i][j] = min(cost[i][j], 1+cost[i-2][j-2])
				}
			}
		}
	}
	return cost[len(a)][len(b)]
}

// spellLike writes a setting's name in the manner of the key it should replace.
func spellLike(key, name string) string {
	switch {
	case strings.HasPrefix(strings.ToUpper(key), envPrefix):
		return envPrefix + name
	case key == strings.ToUpper(key):
		return name
	}
	return strings.ToLower(name)
}

// printable cuts a key where it stops looking like one: a missing separator leaves the value inside it.
func printable(key string) string {
	if name := keyPattern.FindString(key); name != key {
		return name + "…"
	}
	return key
}
