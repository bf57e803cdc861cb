package compat

import (
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/countersign/countersign/"

// goPromises describes what a program outside the module can name in the source at this folder.
func goPromises(t *testing.T, source string) (lines []string) {
	t.Helper()
	var public []string
	for path := range strings.FieldsSeq(output(t, source, "go", "list", "-find", "-f", `{{if and .GoFiles (ne .Name "main")}}{{.ImportPath}}{{end}}`, "./...")) {
		if !strings.Contains(path+"/", "/internal/") && !strings.HasPrefix(path, module+"test/") {
			public = append(public, path)
		}
	}
	// The compiler's own summaries are in the build cache already, and much faster to read than source.
	summaries := map[string]string{}
	listed := output(t, source, "go", append([]string{"list", "-export", "-f", "{{.ImportPath}} {{.Export}}"}, public...)...)
	for line := range strings.Lines(listed) {
		path, file, _ := strings.Cut(strings.TrimSpace(line), " ")
		summaries[path] = file
	}
	packages := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) { return os.Open(summaries[path]) })
	for _, path := range public {
		scope := must(packages.Import(path))(t).Scope()
		for _, name := range scope.Names() {
			if token.IsExported(name) {
				lines = append(lines, describeName("go "+strings.TrimPrefix(path, module)+"."+name, scope.Lookup(name))...)
			}
		}
	}
	return lines
}

func describeName(name string, declared types.Object) []string {
	switch d := declared.(type) {
	case *types.Const:
		return []string{fmt.Sprintf("%s const %s = %s", name, describeType(d.Type()), d.Val())}
	case *types.Var:
		return []string{name + " var " + describeType(d.Type())}
	case *types.Func:
		return []string{name + " " + describeType(d.Type())}
	}
	named := declared.Type()
	lines := []string{name + " type " + describeType(named.Underlying())}
	if fields, ok := named.Underlying().(*types.Struct); ok {
		lines = append(describeFields(name, fields), name+" type struct")
	}
	for receiver, t := range map[string]types.Type{"value": named, "pointer": types.NewPointer(named)} {
		for method := range types.NewMethodSet(t).Methods() {
			if method.Obj().Exported() {
				lines = append(lines, fmt.Sprintf("%s.%s %s method %s", name, method.Obj().Name(), receiver, describeType(method.Type())))
			}
		}
	}
	return lines
}

// describeFields leaves out promoted fields, which a struct literal cannot set.
func describeFields(name string, fields *types.Struct) (lines []string) {
	for field := range fields.Fields() {
		if field.Exported() {
			lines = append(lines, name+"."+field.Name()+" field "+describeType(field.Type()))
		}
	}
	return lines
}

// describeType leaves out the names of parameters, and calls a type "internal" if nobody outside can write it down.
func describeType(t types.Type) string {
	if signature, ok := t.(*types.Signature); ok {
		list := func(tuple *types.Tuple) string {
			var described []string
			for variable := range tuple.Variables() {
				described = append(described, describeType(variable.Type()))
			}
			return "(" + strings.Join(described, ", ") + ")"
		}
		variadic := map[bool]string{true: "variadic "}[signature.Variadic()]
		return variadic + "func" + list(signature.Params()) + " " + list(signature.Results())
	}
	text := types.TypeString(types.Unalias(t), nil)
	if slices.Contains(strings.Split(strings.ReplaceAll(text, ".", "/"), "/"), "internal") {
		return "internal"
	}
	return strings.ReplaceAll(text, module, "")
}
