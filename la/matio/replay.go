package matio

import (
	"bytes"
	"io"
	"io/fs"
	"math"
	"slices"
)

// replay lets a stream be read again from its start. A file is read again in place. Of any other
// stream it keeps a copy, as the bytes arrived and so still compressed, until it is told to stop.
type replay struct {
	r       io.Reader
	inPlace *io.SectionReader
	keeps   bool
	kept    [][]byte
}

func newReplay(r io.Reader) *replay {
	file, seeks := r.(interface {
		io.ReaderAt
		io.Seeker
	})
	// A terminal or another device may accept a seek and ignore it.
	if device, ok := r.(interface{ Stat() (fs.FileInfo, error) }); ok && seeks {
		info, err := device.Stat()
		seeks = err == nil && info.Mode().IsRegular()
	}
	if seeks {
		if start, err := file.Seek(0, io.SeekCurrent); err == nil {
			return &replay{r: r, inPlace: io.NewSectionReader(file, start, math.MaxInt64-start)}
		}
	}
	return &replay{r: r, keeps: true}
}

func (p *replay) Read(b []byte) (int, error) {
	const chunkSize, chunksPerCheck = 1 << 16, 1 << 10
	n, err := p.r.Read(b)
	if !p.keeps || n == 0 {
		return n, err
	}
	if last := len(p.kept) - 1; last >= 0 && len(p.kept[last])+n <= chunkSize {
		p.kept[last] = append(p.kept[last], b[:n]...)
		return n, err
	}
	// Free memory is looked at only for requests of some size.
	if len(p.kept)%chunksPerCheck == chunksPerCheck-1 {
		if err := checkMemory(chunksPerCheck, chunkSize); err != nil {
			return 0, err
		}
	}
	p.kept = append(p.kept, slices.Clone(b[:n]))
	return n, err
}

// again is for a stream that has been read to its end.
func (p *replay) again() (io.Reader, error) {
	if p.inPlace != nil {
		return io.NewSectionReader(p.inPlace, 0, p.inPlace.Size()), nil
	}
	chunks := make([]io.Reader, len(p.kept))
	for k, chunk := range p.kept {
		chunks[k] = bytes.NewReader(chunk)
	}
	return io.MultiReader(chunks...), nil
}

// withReplay returns a decoder for r, and the stream that it must read in place of r.
func (d decoder) withReplay(r io.Reader) (decoder, io.Reader) {
	d.replay = newReplay(r)
	d.again = d.replay.again
	return d, d.replay
}

// through returns a decoder for what open makes of the present stream, such as its unpacked content.
func (d decoder) through(open func(io.Reader) (io.Reader, error)) decoder {
	outer := d.again
	d.again = func() (io.Reader, error) {
		r, err := outer()
		if err != nil {
			return nil, err
		}
		return open(r)
	}
	return d
}

// readOnce says that the format needs no second reading.
func (d decoder) readOnce() { d.replay.keeps, d.replay.kept, d.raw.skimming = false, nil, false }
