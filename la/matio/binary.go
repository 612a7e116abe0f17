package matio

import (
	"errors"
	"io"

	"github.com/precon-go/precon/la"
)

// eachChunk passes the bytes of count items of the given size to use, a
// bounded number of whole items at a time.
func eachChunk(r io.Reader, what string, count, size int, use func(chunk []byte) error) error {
	buf := make([]byte, min(count, 1<<13)*size)
	for done := 0; done < count; {
		chunk := buf[:min(len(buf), (count-done)*size)]
		n, err := io.ReadFull(r, chunk)
		done += n / size
		if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			return faultf(ErrTruncated, "the file ends after %d of %d %s", done, count, what)
		} else if err != nil {
			return err
		}
		if err := use(chunk); err != nil {
			return err
		}
	}
	return nil
}

// appendItems decodes count items onto dst, which grows only as they arrive.
func appendItems[T any](dst []T, r io.Reader, what string, count, size int, decode func([]byte) T) ([]T, error) {
	promised := len(dst) + count
	err := eachChunk(r, what, count, size, func(chunk []byte) error {
		if err := reserve(&dst, len(chunk)/size, promised); err != nil {
			return err
		}
		for at := 0; at < len(chunk); at += size {
			dst = append(dst, decode(chunk[at:]))
		}
		return nil
	})
	return dst, err
}

// readIndices reads count indices, each of which must lie in [0, bound).
func readIndices(r io.Reader, what string, count, size, bound int, decode func([]byte) int64) ([]int32, error) {
	var indices []int32
	err := eachChunk(r, what, count, size, func(chunk []byte) error {
		if err := reserve(&indices, len(chunk)/size, count); err != nil {
			return err
		}
		for at := 0; at < len(chunk); at += size {
			index := decode(chunk[at:])
			if index < 0 || index >= int64(bound) {
				return faultf(la.ErrIndex, "the %s include %d, outside 0 to %d", what, index, bound-1)
			}
			indices = append(indices, int32(index))
		}
		return nil
	})
	return indices, err
}

// checkFinite checks values that start at position first of what.
func checkFinite(what string, values []float64, first int) error {
	if k := la.FirstNotFinite(values); k >= 0 {
		return faultf(la.ErrNotFinite, "%s has %v at position %d (counting from 0)", what, values[k], first+k)
	}
	return nil
}
