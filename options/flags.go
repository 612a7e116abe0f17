package options

import "flag"

// AddFlags defines each of the declared options on fs, so that parsing fs
// fills db. It also defines -options_file, and -options, which takes a whole
// option string and so reaches prefixed keys. Names that fs already has stay
// the program's. As usual with package flag, a switch takes a value only as
// -key=false.
func (db *DB) AddFlags(fs *flag.FlagSet, declared []Option) {
	define := func(name, help string, value flagValue) {
		if fs.Lookup(name) == nil {
			fs.Var(value, name, help)
		}
	}
	for _, o := range declared {
		define(o.Name, o.Help, flagValue{o.Default, o.Kind == "bool", func(text string) error {
			db.Set(o.Name, text)
			return nil
		}})
	}
	define(fileKey, "file of further solver options", flagValue{set: func(path string) error { return (&parser{db: db}).include(path) }})
	define("options", "string of further solver options",
		flagValue{set: func(text string) error { return (&parser{db: db}).parseText(text) }})
}

type flagValue struct {
	initial  string
	isSwitch bool
	set      func(string) error
}

func (v flagValue) String() string        { return v.initial }
func (v flagValue) Set(text string) error { return v.set(text) }
func (v flagValue) IsBoolFlag() bool      { return v.isSwitch }
