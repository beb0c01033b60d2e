package attach

import (
	"archive/tar"
	"archive/zip"
	"bufio"
	"bytes"
	"cmp"
	"compress/bzip2"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"

	"github.com/nwaples/rardecode/v2"
)

// maxListed bounds the entries that are read from an archive.
const maxListed = 200_000

var errEntries = fmt.Errorf("an archive of more than %d entries is not listed in full", maxListed)

// listers has, by media type, what lists an archive that is known as name.
var listers = map[string]func(name string, content []byte, left *budget) yield{
	typeSevenZip: listSevenZip,
	typeRAR:      listRAR,
	typeTar:      func(_ string, content []byte, _ *budget) yield { return listTar(bytes.NewReader(content)) },
	typeGzip:     listGzip,
	typeBzip2: func(name string, content []byte, left *budget) yield {
		// It unpacks several times slower than gzip.
		return listCompressed(name, &metered{bzip2.NewReader(bytes.NewReader(content)), left, 8})
	},
}

// A metered reader charges a budget cost for each byte.
type metered struct {
	r    io.Reader
	left *budget
	cost int
}

func (m *metered) Read(p []byte) (int, error) {
	if m.left.bytes < m.cost {
		return 0, errBudget
	}
	n, err := m.r.Read(p[:min(len(p), m.left.bytes/m.cost)])
	m.left.bytes -= n * m.cost
	return n, err
}

func damaged(err error) error {
	if err == nil || errors.Is(err, io.EOF) {
		return nil
	} else if errors.Is(err, errBudget) {
		return err
	}
	return fmt.Errorf("damaged archive: %w", err)
}

func (i *inspection) readZip(content []byte) {
	i.decode(func(left *budget) yield {
		// The reader loads the whole directory at once.
		if bytes.Count(content, []byte("PK\x01\x02")) > maxListed {
			return yield{err: errEntries}
		}
		r, err := zip.NewReader(bytes.NewReader(content), int64(len(content)))
		if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
			return yield{err: damaged(err)}
		}
		if mediaType := packageType(r.File); mediaType != "" {
			return readPackage(mediaType, r.File, left)
		}
		var y yield
		for _, f := range r.File {
			const encrypted = 1 // APPNOTE.TXT, section 4.4.4
			y.locked = y.locked || f.Flags&encrypted != 0
			if !strings.HasSuffix(f.Name, "/") {
				y.entries = append(y.entries, f.Name)
			}
		}
		return y
	})
}

func listTar(r io.Reader) (y yield) {
	for archive := tar.NewReader(r); len(y.entries) < maxListed; {
		header, err := archive.Next()
		if err != nil && !errors.Is(err, tar.ErrInsecurePath) {
			y.err = damaged(err)
			return y
		}
		if header.Typeflag != tar.TypeDir && header.Typeflag != tar.TypeXGlobalHeader {
			y.entries = append(y.entries, header.Name)
		}
	}
	y.err = errEntries
	return y
}

func listGzip(name string, content []byte, left *budget) yield {
	r, err := gzip.NewReader(bytes.NewReader(content))
	if err != nil {
		return yield{err: damaged(err)}
	}
	if r.Name != "" {
		name = r.Name + ".gz"
	}
	return listCompressed(name, &metered{r, left, 1})
}

// listCompressed lists a tar archive, or else the one file, which has the
// name of the compressed one without its last extension.
func listCompressed(name string, r io.Reader) yield {
	buffered := bufio.NewReader(r)
	head, err := buffered.Peek(sniffed)
	inner := sniff(head)
	if inner == typeTar {
		return listTar(buffered)
	}
	y := yield{executable: isProgram(inner), err: damaged(err)}
	if name != "" {
		y.entries = []string{cmp.Or(name[:max(strings.LastIndexByte(name, '.'), 0)], name)}
	}
	return y
}

// listRAR reads the headers only. The library's streaming reader would unpack
// a solid archive to get from one to the next.
func listRAR(_ string, content []byte, _ *budget) (y yield) {
	files, err := rardecode.List(rarName, rardecode.FileSystem(rarVolume{content}))
	if errors.Is(err, rardecode.ErrArchiveEncrypted) || errors.Is(err, rardecode.ErrArchivedFileEncrypted) {
		return yield{locked: true}
	}
	for _, f := range files {
		y.locked = y.locked || f.Encrypted
		if !f.IsDir {
			y.entries = append(y.entries, f.Name)
		}
	}
	y.err = damaged(err)
	return y
}

const (
	rarName = "attachment.rar"
	// maxRARReads bounds the headers, of which the library keeps every one.
	maxRARReads = 2000
)

// A rarVolume is a file system that holds one archive.
type rarVolume struct{ content []byte }

func (v rarVolume) Open(name string) (fs.File, error) {
	if name != rarName {
		return nil, errors.New("it continues in another file")
	}
	return &rarFile{Reader: bytes.NewReader(v.content)}, nil
}

type rarFile struct {
	*bytes.Reader
	reads int
}

func (f *rarFile) Read(p []byte) (int, error) {
	if f.reads++; f.reads > maxRARReads {
		return 0, errors.New("too many entries to list")
	}
	return f.Reader.Read(p)
}

func (*rarFile) Stat() (fs.FileInfo, error) { return nil, errors.ErrUnsupported }
func (*rarFile) Close() error               { return nil }
