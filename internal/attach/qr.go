package attach

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/gif"
	"image/jpeg"
	"image/png"
	"io"
	"slices"

	"github.com/makiuchi-d/gozxing"
	multiqr "github.com/makiuchi-d/gozxing/multi/qrcode"
	"github.com/makiuchi-d/gozxing/qrcode"
	"golang.org/x/image/bmp"
	"golang.org/x/image/webp"
)

const (
	// minSide is the side of the smallest QR code, at a pixel a module.
	minSide = 21
	// maxPixels admits a phone's photograph, or an A4 page scanned at 400 dpi.
	maxPixels = 17_000_000
	// minCharge is what the smallest picture costs, so that their number is bounded too.
	minCharge = 20_000
	// maxScans bounds the passes of a progressive JPEG, each of which visits
	// every pixel. Encoders make about ten.
	maxScans = 64
	// The search for a code compares its candidate corners three at a time.
	// It gives up at maxCorners. The search for several codes also tries to
	// decode every three that fit, and gives up at fewCorners.
	maxCorners = 150
	fewCorners = 32
)

var (
	errPixels  = errors.New("too many pixels to search every picture for a QR code")
	errCorners = errors.New("too many QR corner patterns in a picture to search it")
)

// A bitmapFormat decodes one kind of image. Calling the decoders by name keeps
// out whatever else the program has registered with package image.
type bitmapFormat struct {
	config func(io.Reader) (image.Config, error)
	decode func(io.Reader) (image.Image, error)
}

var bitmapFormats = map[string]bitmapFormat{
	"image/png":  {png.DecodeConfig, png.Decode},
	"image/jpeg": {jpeg.DecodeConfig, jpeg.Decode},
	"image/gif":  {gif.DecodeConfig, gif.Decode},
	"image/webp": {webp.DecodeConfig, webp.Decode},
	"image/bmp":  {bmp.DecodeConfig, bmp.Decode},
}

func isBitmap(mediaType string) bool { return bitmapFormats[mediaType].decode != nil }

// scanImage searches an image file for QR codes.
func scanImage(content []byte, left *budget) yield {
	mediaType := sniff(content)
	format, ok := bitmapFormats[mediaType]
	if !ok {
		return yield{}
	}
	config, err := format.config(bytes.NewReader(content))
	if err != nil {
		return yield{err: fmt.Errorf("unreadable image: %w", err)}
	}
	if mediaType == "image/jpeg" && countScans(content) > maxScans {
		return yield{err: errors.New("too many passes in a JPEG image to search it for a QR code")}
	}
	return scanPixels(config.Width, config.Height, left, func() (image.Image, error) {
		return format.decode(bytes.NewReader(content))
	})
}

// countScans counts a JPEG's start-of-scan markers, told by the length after them.
func countScans(content []byte) int { return bytes.Count(content, []byte("\xff\xda\x00")) }

// scanPixels loads and searches a picture of this size, if it can hold a QR
// code and there is budget for it.
func scanPixels(width, height int, left *budget, load func() (image.Image, error)) yield {
	if width < minSide || height < minSide {
		return yield{}
	}
	if width > maxPixels/height {
		return yield{err: fmt.Errorf("a picture of %d by %d pixels is too large to search for a QR code", width, height)}
	}
	charge := max(width*height*zoom(width, height)*zoom(width, height), minCharge)
	if charge > left.pixels {
		return yield{err: errPixels}
	}
	left.pixels -= charge
	img, err := load()
	if err != nil {
		return yield{err: fmt.Errorf("unreadable image: %w", err)}
	}
	return search(shades(img), left)
}

// search looks for dark codes on light, and then for light ones on dark.
func search(grey *image.Gray, left *budget) (y yield) {
	for _, inverted := range []bool{false, true} {
		if !hasCorners(grey, inverted) {
			continue
		}
		codes, err := readCodes(framed(grey, inverted), left)
		if y.err = err; len(codes) > 0 {
			return yield{codes: codes}
		}
	}
	return y
}

// readCodes decodes the QR codes in a picture.
func readCodes(grey *image.Gray, left *budget) (codes []string, err error) {
	// The library cannot be told to stop, but it reports each corner that it finds.
	corners, limit := 0, maxCorners
	hints := map[gozxing.DecodeHintType]any{
		gozxing.DecodeHintType_TRY_HARDER: true,
		gozxing.DecodeHintType_NEED_RESULT_POINT_CALLBACK: gozxing.ResultPointCallback(func(gozxing.ResultPoint) {
			if corners++; corners > limit {
				panic(errCorners)
			}
		}),
	}
	defer func() {
		left.pixels = max(left.pixels-corners*corners*maxCorners, 0)
		if cause := recover(); corners > limit {
			err = errCorners
		} else if cause != nil {
			err = fmt.Errorf("the QR decoder failed: %v", cause)
		}
	}()

	width, height := grey.Rect.Dx(), grey.Rect.Dy()
	source, err := gozxing.NewPlanarYUVLuminanceSource(grey.Pix, width, height, 0, 0, width, height, false)
	if err != nil {
		return nil, err
	}
	bitmap, err := gozxing.NewBinaryBitmap(gozxing.NewHybridBinarizer(source))
	if err != nil {
		return nil, err
	}
	// An error from a reader only says that it found no code.
	if result, err := qrcode.NewQRCodeReader().Decode(bitmap, hints); err == nil {
		codes = append(codes, result.GetText())
	}
	if corners >= 3 && corners <= fewCorners {
		corners, limit = 0, fewCorners
		results, _ := multiqr.NewQRCodeMultiReader().DecodeMultiple(bitmap, hints)
		for _, result := range results {
			if !slices.Contains(codes, result.GetText()) {
				codes = append(codes, result.GetText())
			}
		}
	}
	return codes, nil
}
