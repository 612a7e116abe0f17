package sparse

type item[K int32 | float64] struct {
	key   K
	index int32
}

// Heap yields indices in order of increasing key. Unlike container/heap it neither
// boxes its items nor compares them through an interface. The zero value is empty.
type Heap[K int32 | float64] struct{ items []item[K] }

// Len returns the number of items.
func (h *Heap[K]) Len() int { return len(h.items) }

// Clear empties the heap and keeps its storage.
func (h *Heap[K]) Clear() { h.items = h.items[:0] }

// Push adds an index, whether or not the heap already holds it.
func (h *Heap[K]) Push(key K, index int32) {
	h.items = append(h.items, item[K]{})
	items, at := h.items, len(h.items)-1
	for at > 0 && key < items[(at-1)/2].key {
		items[at] = items[(at-1)/2]
		at = (at - 1) / 2
	}
	items[at] = item[K]{key, index}
}

// Pop removes an item of least key. The heap must not be empty.
func (h *Heap[K]) Pop() (key K, index int32) {
	items, n := h.items, len(h.items)-1
	top, last, at := items[0], items[n], 0
	for child := 1; child < n; child = 2*at + 1 {
		if items[child+1].key < items[child].key {
			child++
		}
		if last.key <= items[child].key {
			break
		}
		items[at], at = items[child], child
	}
	items[at], h.items = last, items[:n]
	return top.key, top.index
}
