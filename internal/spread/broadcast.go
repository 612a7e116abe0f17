package spread

import (
	"bytes"
	"encoding/gob"
	"slices"
)

// Broadcast returns rank 0's value on all processes. Only exported fields travel, and it panics on a type that gob cannot encode.
func Broadcast[T any](c Comm, value T) T {
	var message bytes.Buffer
	if c.Rank() == 0 {
		if err := gob.NewEncoder(&message).Encode(value); err != nil {
			panic(err)
		}
	}
	received := c.AllToAll(slices.Repeat([][]byte{message.Bytes()}, c.Size()))[0]
	var shared T
	if err := gob.NewDecoder(bytes.NewReader(received)).Decode(&shared); err != nil {
		panic(err)
	}
	return shared
}
