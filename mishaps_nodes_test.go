package precon_test

import "testing"

func nodeMishaps(*testing.T) []mishap { return nil }
