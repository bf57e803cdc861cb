package messages

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path"
	"slices"
	"strconv"
	"strings"
	"text/template/parse"
)

// use is a place where the source names a code.
type use struct {
	at, code string
	// prefix means that a value is added to the code, as in "status_" + status.
	prefix bool
	// supplied names the placeholders given, and open says that there may be more.
	supplied []string
	open     bool
}

func (u use) names(code string) bool {
	return code == u.code || u.prefix && strings.HasPrefix(code, u.code)
}

// source is what the program's Go files and templates say about codes.
type source struct {
	uses []use
	// literals are all their strings. A code may reach the catalogue through a table or a helper.
	literals map[string]bool
	// filledLater holds, by folder, the placeholders that its code puts into the Values of a message that has none.
	filledLater map[string][]string
}

func readSource(files fs.FS) (*source, error) {
	s := &source{literals: map[string]bool{}, filledLater: map[string][]string{}}
	return s, fs.WalkDir(files, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if entry.IsDir() {
			if slices.Contains([]string{".git", "bin", "dist", "node_modules", "test", "testdata", "testutil", "tools"}, entry.Name()) {
				return fs.SkipDir
			}
			return nil
		}
		isGo := path.Ext(name) == ".go"
		if strings.HasSuffix(name, "_test.go") || !isGo && !strings.HasPrefix(name, "templates/") {
			return nil
		}
		text, err := fs.ReadFile(files, name)
		if err != nil {
			return err
		}
		if isGo {
			return s.readGo(name, text)
		}
		return s.readTemplate(name, string(text))
	})
}

// codePlaces says which argument of each function is the code.
var codePlaces = map[string]int{"New": 0, "Text": 0, "Refusal": 1}

func (s *source) readGo(name string, text []byte) error {
	positions := token.NewFileSet()
	file, err := parser.ParseFile(positions, name, text, parser.SkipObjectResolution)
	if err != nil {
		return err
	}
	ast.Inspect(file, func(node ast.Node) bool {
		if literal, ok := goString(node); ok {
			s.literals[literal] = true
		}
		if assignment, ok := node.(*ast.AssignStmt); ok {
			s.filledLater[path.Dir(name)] = append(s.filledLater[path.Dir(name)], valuesSetBy(assignment)...)
		}
		if call, ok := node.(*ast.CallExpr); ok {
			if place, takesCode := codePlaces[calledName(file, call)]; takesCode && place < len(call.Args) {
				s.noteCall(positions.Position(call.Pos()).String(), call.Args[place:], call.Ellipsis.IsValid())
			}
		}
		return true
	})
	return nil
}

// valuesSetBy returns the keys in: message.Values = map[string]string{"Field": id}.
func valuesSetBy(assignment *ast.AssignStmt) (names []string) {
	target, isField := assignment.Lhs[0].(*ast.SelectorExpr)
	values, isLiteral := assignment.Rhs[0].(*ast.CompositeLit)
	if !isField || !isLiteral || target.Sel.Name != "Values" {
		return nil
	}
	for _, element := range values.Elts {
		if pair, ok := element.(*ast.KeyValueExpr); ok {
			name, _ := goString(pair.Key)
			names = append(names, name)
		}
	}
	return names
}

// calledName is empty unless the function is one of this package's.
func calledName(file *ast.File, call *ast.CallExpr) string {
	if function, ok := call.Fun.(*ast.Ident); ok && file.Name.Name == "messages" {
		return function.Name
	}
	if function, ok := call.Fun.(*ast.SelectorExpr); ok && fmt.Sprint(function.X) == "messages" {
		return function.Sel.Name
	}
	return ""
}

func (s *source) noteCall(at string, args []ast.Expr, spread bool) {
	found, code := use{at: at, open: spread}, args[0]
	for sum, ok := code.(*ast.BinaryExpr); ok; sum, ok = code.(*ast.BinaryExpr) {
		code, found.prefix = sum.X, true
	}
	var isLiteral bool
	if found.code, isLiteral = goString(code); !isLiteral {
		return
	}
	for i := 1; i+1 < len(args); i += 2 {
		name, isLiteral := goString(args[i])
		found.supplied, found.open = append(found.supplied, name), found.open || !isLiteral
	}
	s.uses = append(s.uses, found)
}

func goString(node ast.Node) (string, bool) {
	literal, ok := node.(*ast.BasicLit)
	if !ok || literal.Kind != token.STRING {
		return "", false
	}
	text, err := strconv.Unquote(literal.Value)
	return text, err == nil
}

func (s *source) readTemplate(name, text string) error {
	return eachNode(name, text, func(tree *parse.Tree, node parse.Node) {
		if literal, ok := node.(*parse.StringNode); ok {
			s.literals[literal.Text] = true
		}
		if pipe, ok := node.(*parse.PipeNode); ok {
			at, _ := tree.ErrorContext(node)
			for i, command := range pipe.Cmds {
				args := command.Args
				if i > 0 {
					// The command before gives the last argument.
					args = append(slices.Clone(args), pipe.Cmds[i-1])
				}
				if len(args) > 1 && args[0].String() == "t" {
					s.noteAction(at, args[1:])
				}
			}
		}
	})
}

func (s *source) noteAction(at string, args []parse.Node) {
	found, code := use{at: at}, args[0]
	// (print "status_" .Status) or (printf "status_%s" .Status)
	if pipe, ok := code.(*parse.PipeNode); ok && len(pipe.Cmds[0].Args) > 2 && strings.HasPrefix(pipe.Cmds[0].Args[0].String(), "print") {
		code, found.prefix = pipe.Cmds[0].Args[1], true
	}
	literal, ok := code.(*parse.StringNode)
	if !ok {
		return
	}
	found.code, _, _ = strings.Cut(literal.Text, "%")
	for i := 1; i+1 < len(args); i += 2 {
		if name, ok := args[i].(*parse.StringNode); ok {
			found.supplied = append(found.supplied, name.Text)
		} else {
			found.open = true
		}
	}
	s.uses = append(s.uses, found)
}

// eachNode visits all of a template, and of those that it defines.
func eachNode(name, text string, visit func(*parse.Tree, parse.Node)) error {
	root, trees := parse.New(name), map[string]*parse.Tree{}
	root.Mode = parse.SkipFuncCheck
	if _, err := root.Parse(text, "", "", trees); err != nil {
		return err
	}
	for _, tree := range trees {
		for queue := []parse.Node{tree.Root}; len(queue) > 0; queue = append(queue[1:], children(queue[0])...) {
			visit(tree, queue[0])
		}
	}
	return nil
}

func children(node parse.Node) (nodes []parse.Node) {
	branches := func(b parse.BranchNode) []parse.Node {
		if b.ElseList == nil {
			return []parse.Node{b.Pipe, b.List}
		}
		return []parse.Node{b.Pipe, b.List, b.ElseList}
	}
	switch n := node.(type) {
	case *parse.ListNode:
		return n.Nodes
	case *parse.ActionNode:
		return []parse.Node{n.Pipe}
	case *parse.TemplateNode:
		if n.Pipe != nil {
			return []parse.Node{n.Pipe}
		}
	case *parse.IfNode:
		return branches(n.BranchNode)
	case *parse.RangeNode:
		return branches(n.BranchNode)
	case *parse.WithNode:
		return branches(n.BranchNode)
	case *parse.PipeNode:
		for _, command := range n.Cmds {
			nodes = append(nodes, command.Args...)
		}
	}
	return nodes
}
