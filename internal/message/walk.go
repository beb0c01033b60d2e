package message

import (
	"bytes"
	"fmt"
	"strings"
)

// Limits on the work that a MIME tree can ask for.
const (
	// maxEntities is far above any client's patience. It bounds depth too.
	maxEntities = 250_000
	// maxRewalks is how often a multipart that is itself encoded, or has the
	// wrong boundary, is opened inside another such.
	maxRewalks = 2
)

// readBody finds the parts of the message in data. It reads by the rules first.
// Where it meets something on which clients differ, it reads again the other
// way and adds what that shows, so that no choice of ours can hide a part.
func (m *Message) readBody(data []byte, header headerBlock, flat bool) {
	parts := &collector{message: m, flat: flat}
	top := header.mime.entity("text/plain", false)
	m.Feedback = top.feedback
	strict := walker{parts: parts, data: data[header.body:]}
	strict.walk(top)
	if strict.ambiguous {
		parts.beginSecondReading()
		loose := walker{parts: parts, data: strict.data, loose: true}
		if strict.bareCR {
			loose.data = crToLF(loose.data)
		}
		loose.walk(header.mime.entity("text/plain", true))
	}
	parts.finish()
}

// A walker splits a body at its delimiters (RFC 2046, section 5.1.1) in one
// pass, whatever the depth: each line that starts with "--" is looked up among
// the boundaries that are open.
type walker struct {
	parts *collector
	data  []byte
	// loose takes the last of repeated fields and a delimiter that is indented or
	// has text after it, and ends a part's header at a line that is not a field.
	loose   bool
	rewalks int

	stack []multipart
	// depths has the index in stack of each boundary, or closed.
	depths map[string]int

	ambiguous, bareCR bool
}

const closed = -1

type multipart struct {
	boundary string
	digest   bool
	shadows  int // the depth that the boundary had before
}

// A delimiter is a line between parts, from the line end above it.
type delimiter struct {
	start, end int
	boundary   string
	closes     bool
}

func (w *walker) walk(e entity) {
	w.depths = map[string]int{}
	for pos := 0; ; {
		w.ambiguous = w.ambiguous || e.ambiguous
		if w.parts.entities++; w.parts.entities > maxEntities {
			w.parts.message.note(Problem{"body", fmt.Sprintf("more than %d MIME parts: the rest was read as one text", maxEntities), true})
			w.parts.add(entity{mediaType: "text/plain"}, w.data[pos:])
			return
		}
		if w.parts.flat && e.isPlainMessage() && StartsWithField(w.data[pos:]) {
			e, pos = w.readHeader(pos, "text/plain")
			continue
		}
		if e.isMultipart() && e.boundary != "" {
			w.push(e.boundary, e.mediaType == "multipart/digest")
		}
		d, found := w.next(pos, false)
		switch content := w.data[pos:d.start]; {
		case !e.isMultipart():
			w.parts.add(e, content)
		case !found || d.closes || d.boundary != e.boundary:
			w.undivided(e, content)
		}
		for found && d.closes {
			w.popTo(w.depths[d.boundary])
			d, found = w.next(d.end, true)
		}
		if !found {
			return
		}
		e, pos = w.open(d)
	}
}

// open starts the part after d.
func (w *walker) open(d delimiter) (entity, int) {
	if w.depths[d.boundary] == closed {
		w.push(d.boundary, false) // Some clients read on after the last delimiter.
	}
	depth := w.depths[d.boundary]
	w.popTo(depth + 1)
	defaultType := "text/plain"
	if w.stack[depth].digest {
		defaultType = "message/rfc822"
	}
	return w.readHeader(d.end, defaultType)
}

// readHeader reads the header at pos, and returns where its content starts.
func (w *walker) readHeader(pos int, defaultType string) (entity, int) {
	header := (&headerScanner{data: w.data[pos:], hasty: w.loose}).scan()
	w.ambiguous = w.ambiguous || header.stray
	return header.mime.entity(defaultType, w.loose), pos + header.body
}

func (w *walker) push(boundary string, digest bool) {
	shadows, ok := w.depths[boundary]
	if !ok {
		shadows = closed
	}
	w.depths[boundary] = len(w.stack)
	w.stack = append(w.stack, multipart{boundary, digest, shadows})
}

// popTo closes the multiparts from this depth on.
func (w *walker) popTo(depth int) {
	for depth != closed && len(w.stack) > depth {
		top := w.stack[len(w.stack)-1]
		w.depths[top.boundary], w.stack = top.shadows, w.stack[:len(w.stack)-1]
	}
}

// next returns the first delimiter from pos on, which starts a line. If there
// is none, its start is the end of the data. A closed boundary counts only in
// an epilogue, where it cannot cut a part short.
func (w *walker) next(pos int, epilogue bool) (delimiter, bool) {
	for from := pos; len(w.depths) > 0; {
		i := bytes.Index(w.data[from:], []byte("--"))
		if i < 0 {
			break
		}
		at := from + i
		start := at
		for start > pos && isBlank(w.data[start-1]) {
			start--
		}
		from = at + lineLength(w.data[at:])
		if start > pos && w.data[start-1] != '\n' && w.data[start-1] != '\r' {
			continue
		}
		d, ok := w.match(w.data[at+2:from], epilogue)
		d.end = from + lineEndLength(w.data[from:])
		bareCR := start > pos && w.data[start-1] == '\r' || w.data[d.end-1] == '\r'
		if !ok && w.startsPart(w.data[at+2:from], w.data[d.end:]) || ok && (start < at || bareCR) {
			w.ambiguous, w.bareCR = true, w.bareCR || bareCR
			if !ok {
				d.boundary = w.stack[len(w.stack)-1].boundary
			}
			ok = w.loose && !bareCR
		}
		if ok {
			d.start = pos + len(trimLineEnd(w.data[pos:start]))
			return d, true
		}
	}
	return delimiter{start: len(w.data)}, false
}

// lineLength returns the offset of the first CR or LF in data, or its length.
func lineLength(data []byte) int {
	for i, c := range data {
		if c == '\n' || c == '\r' {
			return i
		}
	}
	return len(data)
}

// lineEndLength returns the length of the line end that starts data.
func lineEndLength(data []byte) int {
	for _, eol := range []string{"\r\n", "\r\r\n"} {
		if bytes.HasPrefix(data, []byte(eol)) {
			return len(eol)
		}
	}
	return min(1, len(data))
}

func trimLineEnd(data []byte) []byte {
	return bytes.TrimSuffix(bytes.TrimSuffix(data, []byte("\n")), []byte("\r"))
}

// match looks up what follows the "--" of a line.
func (w *walker) match(line []byte, epilogue bool) (d delimiter, ok bool) {
	line = bytes.TrimRight(line, " \t")
	if depth, ok := w.depths[string(line)]; ok && (depth != closed || epilogue) {
		return delimiter{boundary: string(line)}, true
	}
	if line, ok = bytes.CutSuffix(line, []byte("--")); ok {
		if depth, ok := w.depths[string(line)]; ok && depth != closed {
			return delimiter{boundary: string(line), closes: true}, true
		}
	}
	return delimiter{}, false
}

// startsPart reports whether line begins with the innermost boundary and a
// header follows. RFC 2046 lets a client take that for a delimiter.
func (w *walker) startsPart(line, below []byte) bool {
	if len(w.stack) == 0 || !hasPrefixFold(line, w.stack[len(w.stack)-1].boundary) {
		return false
	}
	_, ok := fieldName(below)
	return ok
}

// undivided reads a multipart in which the boundary never appears: it may be
// encoded as a whole, use another boundary, or be plain text.
func (w *walker) undivided(e entity, content []byte) {
	if len(bytes.TrimSpace(content)) == 0 {
		return
	}
	if w.rewalks < maxRewalks {
		decoded, damage := decodeTransfer(content, e.encoding)
		if damage == "" {
			content = decoded
		}
		if e.boundary, e.encoding = guessBoundary(content), ""; e.boundary != "" {
			preamble, _, _ := bytes.Cut(content, []byte("--"+e.boundary))
			w.parts.add(entity{mediaType: "text/plain"}, preamble)
			inner := walker{parts: w.parts, data: content, loose: w.loose, rewalks: w.rewalks + 1}
			inner.walk(e)
			w.ambiguous = w.ambiguous || inner.ambiguous
			return
		}
	}
	w.parts.message.note(Problem{Subject: e.mediaType, Error: "its boundary never appears: read as one text"})
	e.mediaType, e.attached = "text/plain", false
	if head := bytes.ToLower(content[:min(len(content), sniffSize)]); bytes.Contains(head, []byte("<html")) || bytes.Contains(head, []byte("href=")) {
		e.mediaType = "text/html"
	}
	w.parts.add(e, content)
}

// guessBoundary returns the first line that looks like a delimiter with a MIME
// field below it, without the "--".
func guessBoundary(content []byte) string {
	for len(content) > 0 {
		var line []byte
		line, content = cutLine(content)
		if bytes.HasPrefix(line, []byte("--")) && hasPrefixFold(content, "Content-") {
			return strings.TrimRight(string(line[2:]), " \t")
		}
	}
	return ""
}
