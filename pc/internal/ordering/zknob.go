package ordering

import (
	"context"
	"os"
	"strconv"
)

func Knob(name string, v float64) float64 {
	if s := os.Getenv(name); s != "" {
		v, _ = strconv.ParseFloat(s, 64)
	}
	return v
}

func Econ(ctx context.Context, g *Graph, threads int) (*Tree, error) {
	return compress(g).order(ctx, NestedDissection, economical, threads)
}
