package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/precon-go/precon/la/matio"
)

// femSettings are the flags of the section fem.
type femSettings struct {
	folder, peers, names, options, runs string
	defaults                            bool
}

func (f *femSettings) declareFlags() {
	flag.StringVar(&f.folder, "fem", "", "folder of NAME.petsc files with A and b, and NAME.xyz with the coordinates of a solid")
	flag.StringVar(&f.peers, "peers", "", "table for the section fem: a heading, then a system, a tab and PETSc's options on each line")
	flag.StringVar(&f.names, "systems", "", "the systems for the section fem, separated by commas")
	flag.StringVar(&f.runs, "runs", "", "file for the runs of the section costs; methods that lost clearly in it are not run again")
	flag.BoolVar(&f.defaults, "defaults", false, "in the section fem, give precon no options but a solid's block size and coordinates")
	flag.StringVar(&f.options, "options", "", "in the section fem, add these to precon's options")
}

// femSystem is a system in the folder. Its A and b are there once it has been read.
type femSystem struct {
	system
	// coordinates is the file of a solid, which has three unknowns at each node, or is empty.
	coordinates string
	// ours is precon's option string, and theirs are those to try with PETSc.
	ours   string
	theirs []string
}

func (f femSettings) system(name string) *femSystem {
	s := &femSystem{system: system{name: name, file: filepath.Join(f.folder, name+".petsc")}, ours: f.options}
	if path := filepath.Join(f.folder, name+".xyz"); exists(path) {
		s.coordinates = path
	}
	if !f.defaults {
		s.ours = strings.TrimSpace(femOptions[name] + " " + f.options)
	}
	return s
}

// includes reports whether -systems names a system, or is not given.
func (f femSettings) includes(name string) bool {
	return f.names == "" || slices.Contains(strings.Split(f.names, ","), name)
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func (s *femSystem) read() error {
	read, err := matio.ReadSystemFile(s.file)
	if err != nil {
		return err
	}
	if len(read.B) == 0 {
		return fmt.Errorf("%s has no right-hand side", s.file)
	}
	s.a, s.b = read.A, read.B[0]
	return nil
}

// readPeers returns the systems of the table in its order, and the settings of each.
func readPeers(path string) (names []string, settings map[string][]string, err error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, nil, err
	}
	settings = map[string][]string{}
	for i, line := range strings.Split(string(text), "\n")[1:] {
		if line = strings.TrimSpace(line); line == "" {
			continue
		}
		name, opts, ok := strings.Cut(line, "\t")
		if !ok {
			return nil, nil, fmt.Errorf("%s, line %d: no tab between the system and its options", path, i+2)
		}
		if settings[name] == nil {
			names = append(names, name)
		}
		settings[name] = append(settings[name], opts)
	}
	return names, settings, nil
}

// systems returns those that are named, or else all in the folder that both sides have options for.
func (f femSettings) systems() (systems []*femSystem, err error) {
	if f.peers == "" {
		return nil, errors.New("-fem needs -peers, the table of PETSc's settings")
	}
	if strings.ContainsAny(f.folder, " \t") {
		return nil, fmt.Errorf("the folder %q cannot stand in an option string, since its name has a space", f.folder)
	}
	names, settings, err := readPeers(f.peers)
	if err != nil {
		return nil, err
	}
	lacks := func(name string) string {
		switch s := f.system(name); {
		case !exists(s.file):
			return "there is no file " + s.file
		case settings[name] == nil:
			return f.peers + " has no setting for it"
		case s.ours == "" && !f.defaults:
			return "femOptions has no entry for it; give -defaults or -options"
		}
		return ""
	}
	if names = slices.DeleteFunc(names, func(name string) bool { return lacks(name) != "" }); f.names != "" {
		names = strings.Split(f.names, ",")
	}
	if len(names) == 0 {
		return nil, fmt.Errorf("%s holds no system that both sides have options for", f.folder)
	}
	for _, name := range names {
		if lack := lacks(name); lack != "" {
			return nil, fmt.Errorf("%s: %s", name, lack)
		}
		s := f.system(name)
		s.theirs = settings[name]
		systems = append(systems, s)
	}
	return systems, nil
}
