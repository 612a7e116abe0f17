package matio

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
)

// maxInfoSize is far more than the few options that PETSc writes for each object.
const maxInfoSize = 1 << 20

// petscBlockSize returns the block size that MatLoad takes from the .info file beside path, or 0, and what to tell the user.
func petscBlockSize(path string, rows, cols int) (size int, notes []string) {
	// PETSc unpacks NAME.gz and then looks for NAME.info.
	name := strings.TrimSuffix(path, ".gz") + ".info"
	value, err := infoOption(name, "-matload_block_size")
	if errors.Is(err, fs.ErrNotExist) || err == nil && value == "" {
		return 0, nil
	} else if err != nil {
		return 0, []string{fmt.Sprintf("%s was ignored: %v", printable(name), withoutPath(err))}
	}
	// A second number is the block size of the columns.
	ofRows, _, _ := strings.Cut(value, ",")
	switch given, isWhole := parseWhole([]byte(ofRows)); {
	case !isWhole || given > 1 && int64(rows)%given != 0:
		return 0, []string{fmt.Sprintf("%s was ignored: its block size %s does not fit a %d×%d matrix",
			printable(name), quote(value), rows, cols)}
	case given > 1 && rows > 0:
		return int(given), []string{fmt.Sprintf("%s gives the block size %d", printable(name), given)}
	}
	return 0, nil
}

// infoOption returns the last value that a file of options gives to one of them.
func infoOption(name, option string) (value string, err error) {
	// Opening a named pipe would wait for a writer.
	if info, err := os.Stat(name); err != nil || !info.Mode().IsRegular() {
		return "", err
	}
	file, err := os.Open(name)
	if err != nil {
		return "", err
	}
	defer closeQuietly(file)
	lines := lineReader{r: io.LimitReader(file, maxInfoSize)}
	err = lines.each(func(line []byte) error {
		if fields := appendFields(nil, line, 2); len(fields) == 2 && strings.EqualFold(string(fields[0]), option) {
			value = string(fields[1])
		}
		return nil
	})
	return value, err
}
