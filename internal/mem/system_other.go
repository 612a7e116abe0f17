//go:build !linux

package mem

func adviseHugePages([]byte) {}

func systemQuotas() []quota { return nil }
