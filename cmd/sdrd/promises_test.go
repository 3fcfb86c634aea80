package main

import (
	"flag"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

const promisesPath = "testdata/promises.txt"

var addPromises = flag.Bool("promise", false, "add new names and flags to "+promisesPath)

var publicPackages = []string{"calib", "frontend", "hw", "hw/file", "hw/hackrf", "hw/sim", "hw/soapy", "hw/zmq", "radio", "rx", "tx"}

func TestPromisedNamesAndFlagsStay(t *testing.T) {
	text, err := os.ReadFile(promisesPath)
	if err != nil {
		t.Fatal(err)
	}
	promised := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' })
	present := commandPromises(newRootCommand(newConsole(io.Discard, io.Discard)))
	for _, pkg := range publicPackages {
		present = append(present, packagePromises(t, pkg)...)
	}
	for _, line := range promised {
		if !slices.Contains(present, line) {
			t.Errorf("users' programs may rely on this, which is gone or changed: %s", line)
		}
	}
	all := slices.Compact(slices.Sorted(slices.Values(slices.Concat(promised, present))))
	if *addPromises {
		if err := os.WriteFile(promisesPath, []byte(strings.Join(all, "\n")+"\n"), 0o644); err != nil {
			t.Fatal(err)
		}
		return
	}
	for _, line := range all {
		if !slices.Contains(promised, line) {
			t.Errorf("this is new; if it is meant to stay for good, run this test with -promise: %s", line)
		}
	}
}

func commandPromises(cmd *cobra.Command) []string {
	lines := []string{cmd.CommandPath()}
	cmd.LocalFlags().VisitAll(func(f *pflag.Flag) { lines = append(lines, cmd.CommandPath()+" --"+f.Name) })
	for _, sub := range cmd.Commands() {
		lines = append(lines, commandPromises(sub)...)
	}
	return lines
}

// packagePromises takes in the files of every platform.
func packagePromises(t *testing.T, pkg string) (lines []string) {
	t.Helper()
	paths, _ := filepath.Glob(filepath.Join(repository, pkg, "*.go"))
	for _, path := range paths {
		if strings.HasSuffix(path, "_test.go") {
			continue
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.SkipObjectResolution)
		if err != nil {
			t.Fatal(err)
		}
		ast.FileExports(file)
		ast.Inspect(file, func(node ast.Node) bool {
			declared := declaredBy(node)
			for _, line := range declared {
				lines = append(lines, pkg+"."+line)
			}
			_, isFunction := node.(*ast.FuncDecl)
			return declared == nil && !isFunction
		})
	}
	return lines
}

func declaredBy(node ast.Node) (lines []string) {
	switch d := node.(type) {
	case *ast.FuncDecl:
		if d.Recv == nil {
			return []string{d.Name.Name + " " + typeText(d.Type)}
		}
		if owner := strings.TrimPrefix(typeText(d.Recv.List[0].Type), "*"); ast.IsExported(owner) {
			return []string{owner + "." + d.Name.Name + " " + typeText(d.Type)}
		}
	case *ast.ValueSpec:
		for _, name := range d.Names {
			lines = append(lines, name.Name)
		}
	case *ast.TypeSpec:
		// An interface is promised whole, since one more method breaks its implementers.
		structure, ok := d.Type.(*ast.StructType)
		if !ok {
			return []string{d.Name.Name + " " + typeText(d.Type)}
		}
		lines = []string{d.Name.Name + " struct"}
		for _, field := range structure.Fields.List {
			if field.Names == nil {
				lines = append(lines, d.Name.Name+" embeds "+typeText(field.Type))
			}
			for _, name := range field.Names {
				lines = append(lines, d.Name.Name+"."+name.Name+" "+typeText(field.Type))
			}
		}
	}
	return lines
}

// typeText leaves out the names of parameters, which no caller depends on.
func typeText(expr ast.Expr) string {
	unnamed := func(list *ast.FieldList) {
		if list == nil {
			return
		}
		var fields []*ast.Field
		for _, field := range list.List {
			fields = append(fields, slices.Repeat([]*ast.Field{{Type: field.Type}}, max(len(field.Names), 1))...)
		}
		list.List = fields
	}
	ast.Inspect(expr, func(node ast.Node) bool {
		if function, ok := node.(*ast.FuncType); ok {
			unnamed(function.Params)
			unnamed(function.Results)
		}
		return true
	})
	return types.ExprString(expr)
}
