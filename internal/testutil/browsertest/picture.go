package browsertest

import (
	"bytes"
	"cmp"
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"maps"
	"os"
	"slices"

	"github.com/chromedp/cdproto/page"
)

// SavePicture writes the top of one element of the tab, up to a height in pixels, as a small PNG file.
func (p *Page) SavePicture(path, selector string, height int) {
	p.t.Helper()
	p.WaitUntil(ready)
	top := p.top()
	Eval[any](top, `scrollTo(0, 0)`)
	p.settle()
	top.settle()
	box := read[[4]float64](top, "measure "+selector,
		`(box => [box.x, box.y, box.width, box.height].map(Math.round))(`+shown(selector)+`[0].getBoundingClientRect())`)
	shot := call(p, page.CaptureScreenshot, page.CaptureScreenshotParams{
		CaptureBeyondViewport: new(true),
		Clip:                  &page.Viewport{X: box[0], Y: box[1], Width: box[2], Height: min(box[3], float64(height)), Scale: 1},
	})
	picture, err := png.Decode(bytes.NewReader(shot.Data))
	p.must("read the picture", err)

	var file bytes.Buffer
	encoder := png.Encoder{CompressionLevel: png.BestCompression}
	p.must("encode the picture", encoder.Encode(&file, withFewColors(picture)))
	p.must("save "+path, os.WriteFile(path, file.Bytes(), 0o600))
}

// withFewColors keeps the most used colours. Our pages are flat, so the eye misses none of the others.
func withFewColors(picture image.Image) *image.Paletted {
	const paletteSize = 256
	bounds := picture.Bounds()
	uses := map[color.Color]int{}
	for y := range bounds.Dy() {
		for x := range bounds.Dx() {
			uses[picture.At(x, y)]++
		}
	}
	palette := slices.SortedFunc(maps.Keys(uses), func(a, b color.Color) int { return cmp.Compare(uses[b], uses[a]) })
	small := image.NewPaletted(bounds, palette[:min(len(palette), paletteSize)])
	draw.Draw(small, bounds, picture, bounds.Min, draw.Src)
	return small
}
