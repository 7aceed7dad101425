// Package manual holds the README and the pages under docs/ against the product.
package manual

import (
	"io/fs"
	"os"
	"path"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var (
	checkout = os.DirFS("../..")

	fence      = regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```$")
	codeSpan   = regexp.MustCompile("`([^`\n]+)`")
	link       = regexp.MustCompile(`\]\(([^):]+)\)`)
	heading    = regexp.MustCompile(`(?m)^#+ (.*)$`)
	notInSlugs = regexp.MustCompile(`[^\p{L}\p{Nd} _-]`)
)

func read(t *testing.T, name string) string {
	t.Helper()
	text, err := fs.ReadFile(checkout, name)
	require.NoError(t, err)
	return string(text)
}

func prose(t *testing.T, page string) string { return fence.ReplaceAllString(read(t, page), "") }

func anchors(t *testing.T, page string) (slugs []string) {
	for _, title := range heading.FindAllStringSubmatch(prose(t, page), -1) {
		slugs = append(slugs, strings.ReplaceAll(notInSlugs.ReplaceAllString(strings.ToLower(title[1]), ""), " ", "-"))
	}
	return slugs
}

func TestLinksLeadSomewhere(t *testing.T) {
	pages, err := fs.Glob(checkout, "docs/*.md")
	require.NoError(t, err)
	require.NotEmpty(t, pages)
	for _, page := range pages {
		assert.True(t, strings.Contains(read(t, "README.md"), "]("+page+")"), "the README's table lacks %s", page)
	}
	for _, page := range append(pages, "README.md", "CONTRIBUTING.md", "CHANGELOG.md") {
		for _, found := range link.FindAllStringSubmatch(codeSpan.ReplaceAllString(prose(t, page), ""), -1) {
			file, anchor, _ := strings.Cut(found[1], "#")
			target := page
			if file != "" {
				target = path.Join(path.Dir(page), file)
			}
			_, err := fs.Stat(checkout, target)
			if assert.NoError(t, err, "a link in %s", page) && anchor != "" {
				assert.Contains(t, anchors(t, target), anchor, "%s links to %s", page, found[1])
			}
		}
	}
}

// People search the page for the words that they see, so a reworded message must change there too.
func TestTroubleshootingQuotesRealMessages(t *testing.T) {
	var source strings.Builder
	for _, folder := range []string{"cmd", "internal", "pkg"} {
		require.NoError(t, fs.WalkDir(checkout, folder, func(name string, _ fs.DirEntry, err error) error {
			if path.Ext(name) == ".go" && !strings.HasSuffix(name, "_test.go") {
				source.WriteString(read(t, name))
			}
			return err
		}))
	}
	firstColumns := regexp.MustCompile("(?m)^\\| `[^|]*").FindAllString(read(t, "docs/troubleshooting.md"), -1)
	require.NotEmpty(t, firstColumns)
	for _, quoted := range codeSpan.FindAllStringSubmatch(strings.Join(firstColumns, "\n"), -1) {
		message := regexp.MustCompile(strings.ReplaceAll(regexp.QuoteMeta(quoted[1]), "…", `%\S+`))
		assert.True(t, message.MatchString(source.String()), "no message says %q", quoted[1])
	}
}
