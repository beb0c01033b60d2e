package attach

import (
	"cmp"
	"errors"
	"fmt"
	"image"
	"net/netip"
	"runtime"
	"slices"
	"sync"
	"time"

	"github.com/abuse-investigator/investigator/internal/attach/pdf"
	"github.com/abuse-investigator/investigator/internal/domain"
	"github.com/abuse-investigator/investigator/internal/links"
	"github.com/abuse-investigator/investigator/internal/text"
)

const (
	// maxDecoders bounds how many run at once in the process, and so their memory.
	maxDecoders = 4
	// patience is a last defence against a decoder that loops: the budgets end
	// the work long before. It is also how long to wait for a turn.
	patience = 30 * time.Second
	// maxEntries bounds the names that are listed, and maxName each one. All are judged.
	maxEntries = 1000
	maxName    = 512
)

var (
	errStalled = errors.New("not decoded: a decoder did not finish in time")
	errBudget  = errors.New("too much compressed content to read it all")
)

var turns = sync.OnceValue(func() chan struct{} {
	return make(chan struct{}, min(runtime.GOMAXPROCS(0), maxDecoders))
})

// A yield is what a decoder got out of a file.
type yield struct {
	// sniffed is a more exact type, if the decoder found one.
	sniffed string
	// targets has URLs that the file links to, and codes the text of its QR codes.
	targets, codes, scripts, entries []string
	text                             string
	locked, macro, executable        bool
	err                              error
}

// A decoder reads a binary format within a budget. It touches nothing else,
// so that it can be abandoned.
type decoder func(left *budget) yield

// isolate runs d when its turn comes, and gives up on it after limit. Go
// cannot stop a goroutine, so one that is given up keeps its turn until it ends.
func isolate(d decoder, left *budget, limit time.Duration) yield {
	timer := time.NewTimer(limit)
	defer timer.Stop()
	select {
	case turns() <- struct{}{}:
		timer.Reset(limit)
	case <-timer.C:
		return yield{err: errStalled}
	}
	own, done := *left, make(chan yield, 1)
	go func() {
		defer func() {
			if cause := recover(); cause != nil {
				done <- yield{err: fmt.Errorf("the decoder failed: %v", cause)}
			}
			<-turns()
		}()
		done <- d(&own)
	}()
	select {
	case y := <-done:
		*left = own
		return y
	case <-timer.C:
		return yield{err: errStalled}
	}
}

// decode runs d and adds its yield to the findings.
func (i *inspection) decode(d decoder) {
	y := yield{err: errStalled}
	if !i.stalled {
		y = isolate(d, &i.left, patience)
	}
	i.stalled = errors.Is(y.err, errStalled)
	i.fail(y.err)
	if y.sniffed != "" {
		i.SniffedType = y.sniffed
	}
	i.Locked, i.Macro, i.Executable = i.Locked || y.locked, i.Macro || y.macro, i.Executable || y.executable
	for _, name := range y.entries {
		i.judgeName(name)
		if len(i.Entries) == maxEntries {
			i.fail(fmt.Errorf("only the first %d of %d entries are listed", maxEntries, len(y.entries)))
			continue
		}
		i.Entries = append(i.Entries, text.Truncate(text.Valid(name), maxName))
	}
	i.takeLinks(i.links.Targets(y.targets...))
	for _, script := range y.scripts {
		i.readScript(script, maxSmuggling)
	}
	if y.text != "" {
		doc := i.links.Text(y.text)
		doc.Links = whole(doc.Links)
		i.take(doc)
	}
	for _, code := range y.codes {
		// A phone opens a code that is a URL or a bare name, and offers the URLs in any other.
		found := i.links.Targets(code).Links
		if len(found) == 0 {
			found = i.links.Text(code).Links
		}
		i.QRLinks = append(i.QRLinks, found...)
	}
}

// whole drops the links whose host was cut short by the end of a printed line.
func whole(found []links.Link) (kept []links.Link) {
	for _, link := range found {
		if _, err := netip.ParseAddr(link.Host); err == nil || domain.Site(link.Host) != "" {
			kept = append(kept, link)
		}
	}
	return kept
}

func (i *inspection) readPDF(content []byte) {
	i.decode(func(left *budget) yield {
		doc := pdf.Read(content, &left.bytes)
		y := yield{targets: doc.URIs, scripts: doc.Scripts, entries: doc.Files, text: doc.Text, locked: doc.Locked, err: doc.Err}
		// The small ones first, so that photographs do not use up the budget.
		slices.SortStableFunc(doc.Pictures, func(a, b pdf.Picture) int {
			return cmp.Compare(int64(a.Width)*int64(a.Height), int64(b.Width)*int64(b.Height))
		})
		for _, picture := range doc.Pictures {
			if picture.JPEG != nil {
				y.addCodes(scanImage(picture.JPEG, left))
			} else {
				y.addCodes(scanPixels(picture.Width, picture.Height, left, func() (image.Image, error) { return picture.Render(), nil }))
			}
		}
		return y
	})
}

// addCodes adds the result of searching one of a file's pictures.
func (y *yield) addCodes(picture yield) {
	y.codes = append(y.codes, picture.codes...)
	y.err = cmp.Or(y.err, picture.err)
}
