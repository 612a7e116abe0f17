package advice

import (
	"go/ast"
	"go/parser"
	"go/token"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Wording is the strings of one expression in the source, of which at least one names an option.
type Wording struct {
	Place   string
	Strings []string
}

var (
	namesOption = regexp.MustCompile(`\{[a-z][a-z0-9_]*[ }]|\{$|(^|[ (])-[a-z][a-z0-9_]+`)
	// variable matches what a message spells differently from its quoted format: a verb, and the braces of package setting.
	variable = regexp.MustCompile(`%[\\.0-9]*[a-zA-Z]|\\[{}]`)
	// declarations are the functions whose strings are help.
	declarations = regexp.MustCompile(`^(Bool|Int|Float|Text|Bytes|Choice|enum|Register.*)$`)
)

// Wordings returns those of a Go file, apart from the help for options and components.
func Wordings(path string) (found []Wording, err error) {
	files := token.NewFileSet()
	file, err := parser.ParseFile(files, path, nil, parser.SkipObjectResolution)
	if err != nil {
		return nil, err
	}
	var visit func(ast.Node) bool
	visit = func(node ast.Node) bool {
		switch node.(type) {
		case *ast.CallExpr, *ast.BinaryExpr, *ast.BasicLit:
			texts := stringsIn(node, visit)
			if slices.ContainsFunc(texts, namesOption.MatchString) {
				found = append(found, Wording{files.Position(node.Pos()).String(), texts})
			}
			return false
		}
		return true
	}
	ast.Inspect(file, visit)
	return found, nil
}

// stringsIn leaves the function literals in an expression to visit.
func stringsIn(expression ast.Node, visit func(ast.Node) bool) (texts []string) {
	ast.Inspect(expression, func(node ast.Node) bool {
		switch node := node.(type) {
		case *ast.FuncLit:
			ast.Inspect(node.Body, visit)
			return false
		case *ast.CallExpr:
			name, _ := node.Fun.(*ast.Ident)
			if selector, ok := node.Fun.(*ast.SelectorExpr); ok {
				name = selector.Sel
			}
			return name == nil || !declarations.MatchString(name.Name)
		case *ast.BasicLit:
			if text, err := strconv.Unquote(node.Value); err == nil && node.Value[0] == '"' {
				texts = append(texts, text)
			}
		}
		return true
	})
	return texts
}

// IsIn reports whether the message may have been made with the wording.
func (w Wording) IsIn(message string) bool {
	for _, text := range w.Strings {
		pattern := variable.ReplaceAllStringFunc(regexp.QuoteMeta(text), func(part string) string {
			return map[byte]string{'%': ".*", '{': `-\w*`, '}': ""}[strings.TrimPrefix(part, `\`)[0]]
		})
		if !regexp.MustCompile(pattern).MatchString(message) {
			return false
		}
	}
	return true
}
