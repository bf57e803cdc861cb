// Package manual checks that the README and the pages of docs/ point at things that exist.
package manual

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

const root = "../.."

var (
	codeBlock   = regexp.MustCompile("(?s)```.*?```")
	codeSpan    = regexp.MustCompile("`[^`\n]*`")
	link        = regexp.MustCompile(`\]\(([^)\s]+)\)`)
	heading     = regexp.MustCompile(`(?m)^#+ (.+)$`)
	notInAnchor = regexp.MustCompile(`[^\pL\pN _-]`)
	sourcePath  = regexp.MustCompile("`((?:internal|server|test|templates|config|deploy|tools)/[\\w./-]+)`")
)

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func filesLike(t *testing.T, pattern string) []string {
	t.Helper()
	files, err := filepath.Glob(filepath.Join(root, pattern))
	if err != nil || len(files) == 0 {
		t.Fatalf("no file is like %s: %v", pattern, err)
	}
	return files
}

// pages returns each page's text without its code blocks, by path.
func pages(t *testing.T) map[string]string {
	t.Helper()
	texts := map[string]string{}
	for _, path := range slices.Concat(filesLike(t, "*.md"), filesLike(t, "docs/*.md")) {
		texts[path] = codeBlock.ReplaceAllString(read(t, path), "")
	}
	return texts
}

func matches(pattern *regexp.Regexp, text string) (found []string) {
	for _, match := range pattern.FindAllStringSubmatch(text, -1) {
		found = append(found, match[1])
	}
	return found
}

// hasAnchor names headings as GitHub does.
func hasAnchor(text, anchor string) bool {
	return slices.ContainsFunc(matches(heading, text), func(title string) bool {
		return strings.ReplaceAll(notInAnchor.ReplaceAllString(strings.ToLower(title), ""), " ", "-") == anchor
	})
}

func TestEveryLinkAndAnchorLeadsSomewhere(t *testing.T) {
	texts := pages(t)
	for page, text := range texts {
		for _, target := range matches(link, codeSpan.ReplaceAllString(text, "")) {
			if strings.Contains(target, "://") {
				continue
			}
			file, anchor, _ := strings.Cut(target, "#")
			path := page
			if file != "" {
				path = filepath.Join(filepath.Dir(page), file)
			}
			if _, err := os.Stat(path); err != nil {
				t.Errorf("%s links to %s, which does not exist", page, target)
			} else if anchor != "" && !hasAnchor(texts[path], anchor) {
				t.Errorf("%s links to %s, which is no heading", page, target)
			}
		}
	}
}

func TestEveryPathIntoTheSourceExists(t *testing.T) {
	for page, text := range pages(t) {
		// CONTRIBUTING.md names files of Atlassian's packages in this way.
		text = regexp.MustCompile("`[^`]+` of atlassian-").ReplaceAllString(text, "")
		for _, path := range matches(sourcePath, text) {
			_, err := os.Stat(filepath.Join(root, path))
			if err != nil && !strings.Contains(path, "TOPIC") {
				t.Errorf("%s names %s, which does not exist", page, path)
			}
		}
	}
}

func TestTheReadmeListsEveryPage(t *testing.T) {
	linked := matches(link, read(t, filepath.Join(root, "README.md")))
	for _, page := range filesLike(t, "docs/*.md") {
		if !slices.Contains(linked, "docs/"+filepath.Base(page)) {
			t.Errorf("the README does not list %s", page)
		}
	}
}

func TestEveryPictureIsShownAndTakenByMakeScreenshots(t *testing.T) {
	var manual strings.Builder
	for _, text := range pages(t) {
		manual.WriteString(text)
	}
	taker := read(t, filepath.Join(root, "test", "e2e", "manual_pictures_test.go"))
	for _, path := range filesLike(t, "docs/images/*") {
		name := filepath.Base(path)
		if !strings.Contains(manual.String(), "images/"+name+")") {
			t.Errorf("no page shows %s", name)
		}
		if !strings.Contains(taker, `"`+strings.TrimSuffix(name, ".png")+`"`) {
			t.Errorf("make screenshots does not take %s", name)
		}
	}
}
