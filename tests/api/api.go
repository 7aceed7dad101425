package main

import (
	"bytes"
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
)

// describe lists what a program can use of the packages under a checkout's pkg/, one fact a line.
// An edit that breaks such a program changes or removes a line, and one that does not only adds lines.
func describe(checkout string) ([]string, error) {
	public, err := loadPublic(checkout)
	if err != nil {
		return nil, err
	}
	d := description{aliases: map[*types.TypeName]string{}, described: map[*types.TypeName]bool{}}
	var objects []types.Object
	for _, pkg := range public {
		for _, name := range pkg.Scope().Names() {
			if token.IsExported(name) {
				objects = append(objects, pkg.Scope().Lookup(name))
			}
		}
	}
	for _, object := range objects {
		if alias, ok := object.Type().(*types.Alias); ok && alias.Obj() == object {
			if named, ok := types.Unalias(alias).(*types.Named); ok && isInternal(named.Obj().Pkg()) {
				d.aliases[named.Obj()] = qualified(object)
			}
		}
	}
	for _, object := range objects {
		d.object(object)
	}
	slices.Sort(d.lines)
	return slices.Compact(d.lines), nil
}

// loadPublic reads the types of the importable packages from the compiler's output.
func loadPublic(checkout string) ([]*types.Package, error) {
	list := exec.Command("go", "list", "-export", "-deps", "-f", "{{.ImportPath}}\t{{.Export}}\t{{.Name}}\t{{.DepOnly}}", "./pkg/...")
	var complaint bytes.Buffer
	list.Dir, list.Stderr = checkout, &complaint
	out, err := list.Output()
	if err != nil {
		return nil, fmt.Errorf("compiling %s: %w\n%s", checkout, err, &complaint)
	}
	compiled := map[string]string{}
	reader := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) { return os.Open(compiled[path]) })
	var public []*types.Package
	for line := range strings.Lines(string(out)) {
		fields := strings.Split(strings.TrimSpace(line), "\t")
		path, file, name, dependency := fields[0], fields[1], fields[2], fields[3] == "true"
		compiled[path] = file
		if dependency || name == "main" {
			continue
		}
		pkg, err := reader.Import(path)
		if err != nil {
			return nil, err
		}
		if !isInternal(pkg) {
			public = append(public, pkg)
		}
	}
	return public, nil
}

type description struct {
	lines []string
	// aliases has the public names of internal types.
	aliases   map[*types.TypeName]string
	described map[*types.TypeName]bool
}

func (d *description) add(format string, args ...any) {
	d.lines = append(d.lines, fmt.Sprintf(format, args...))
}

func (d *description) object(object types.Object) {
	switch object := object.(type) {
	case *types.Const:
		d.add("const %s %s = %s", qualified(object), d.spell(object.Type()), object.Val().ExactString())
	case *types.Var:
		d.add("var %s %s", qualified(object), d.spell(object.Type()))
	case *types.Func:
		d.function("func "+qualified(object), object.Signature())
	case *types.TypeName:
		if named, ok := types.Unalias(object.Type()).(*types.Named); ok {
			d.named(named)
		}
		if name := d.spell(object.Type()); name != qualified(object) {
			d.add("type %s = %s", qualified(object), name)
		}
	}
}

// function leaves out what no outside program can call, because it cannot build an argument.
func (d *description) function(name string, signature *types.Signature) {
	for parameter := range signature.Params().Variables() {
		named, ok := types.Unalias(parameter.Type()).(*types.Named)
		if !ok || !isInternal(named.Obj().Pkg()) || d.aliases[named.Obj()] != "" {
			continue
		}
		if _, isStruct := named.Underlying().(*types.Struct); isStruct {
			return
		}
	}
	d.add("%s%s", name, d.signature(signature))
}

func (d *description) named(named *types.Named) {
	if d.described[named.Obj()] {
		return
	}
	d.described[named.Obj()] = true
	name := d.spell(named)
	switch underlying := named.Underlying().(type) {
	case *types.Struct:
		d.add("type %s struct", name)
		for field := range underlying.Fields() {
			if field.Exported() {
				d.add("type %s has field %s %s", name, field.Name(), d.spell(field.Type()))
			}
		}
		if types.Comparable(named) {
			d.add("type %s is comparable", name)
		}
	case *types.Interface:
		// One line for all, as a new method breaks every implementation. No program can name an unexported one.
		var methods []string
		for method := range underlying.Methods() {
			if method.Exported() {
				methods = append(methods, method.Name()+d.signature(method.Signature()))
			}
		}
		if len(methods) < underlying.NumMethods() {
			methods = append(methods, "sealed")
		}
		d.add("type %s interface{%s}", name, strings.Join(methods, "; "))
		return
	default:
		d.add("type %s %s", name, d.spell(underlying))
	}
	for _, receiver := range []types.Type{named, types.NewPointer(named)} {
		for method := range types.NewMethodSet(receiver).Methods() {
			if function := method.Obj().(*types.Func); function.Exported() {
				d.function("method ("+d.spell(receiver)+") "+function.Name(), function.Signature())
			}
		}
	}
}

// spell writes a type without the names of parameters. It describes each internal type that it meets,
// because a program can use the fields and methods of a value whose type it cannot name.
func (d *description) spell(t types.Type) string {
	switch t := types.Unalias(t).(type) {
	case *types.Named:
		if isInternal(t.Obj().Pkg()) {
			d.named(t)
		}
		if alias, ok := d.aliases[t.Obj()]; ok {
			return alias
		}
	case *types.Pointer:
		return "*" + d.spell(t.Elem())
	case *types.Slice:
		return "[]" + d.spell(t.Elem())
	case *types.Map:
		return "map[" + d.spell(t.Key()) + "]" + d.spell(t.Elem())
	case *types.Signature:
		return "func" + d.signature(t)
	}
	return types.TypeString(types.Unalias(t), (*types.Package).Name)
}

func (d *description) signature(s *types.Signature) string {
	spellAll := func(tuple *types.Tuple) (spelled []string) {
		for v := range tuple.Variables() {
			spelled = append(spelled, d.spell(v.Type()))
		}
		return spelled
	}
	parameters := spellAll(s.Params())
	if last := len(parameters) - 1; s.Variadic() {
		parameters[last] = "..." + strings.TrimPrefix(parameters[last], "[]")
	}
	return fmt.Sprintf("(%s) (%s)", strings.Join(parameters, ", "), strings.Join(spellAll(s.Results()), ", "))
}

func qualified(object types.Object) string { return object.Pkg().Name() + "." + object.Name() }

func isInternal(pkg *types.Package) bool {
	return pkg != nil && strings.Contains(pkg.Path(), "/internal/")
}
