package expr

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// function is an operator or a scalar function.
type function struct {
	// names has DuckDB's name, or else ClickHouse's, and then any others, between commas.
	names string
	// usage lists the arguments for an error. By default the forms do.
	usage string
	// bind, if it is set, is tried first. It rewrites the call or checks its
	// arguments, and returns nil to leave the call to the forms.
	bind  func(r request) (Expr, error)
	forms []form
}

// form is a function on arguments of certain types.
type form struct {
	takes []table.Type
	// optional is how many of the last arguments may be left out.
	optional int
	// variadic lets the last argument repeat.
	variadic bool
	gives    table.Type
	kernel   kernel
	// lazy, in place of a kernel, evaluates the arguments itself.
	lazy func(c *Call, b *Batch) (table.Vector, error)
	// seesNulls says that a null argument does not make the result null by itself.
	seesNulls bool
	// makesNulls says that the result can be null although no argument is.
	makesNulls bool
	// bound bounds the result, given bounds of the arguments. Unless the form
	// sees nulls, they all have values, and their nulls are accounted for.
	bound func(c *Call, in []Interval) Interval
	// monotone says whether the result only rises or only falls with one
	// argument, and is never null, when the others are finite constants.
	monotone func(c *Call, arg int) bool
	// readsClock says that the result depends on the kind of time that it is given.
	readsClock bool
	// clock is the kind of time that it gives.
	clock func(c *Call) clock
}

// Types as forms list them. Arguments that are alike are converted to one type,
// and printed ones to text.
const (
	integer            = table.Int
	float              = table.Float
	text               = table.Text
	boolean            = table.Bool
	moment             = table.Time
	alike   table.Type = "value"
	printed table.Type = "any"
)

func types(list ...table.Type) []table.Type { return list }

func always(*Call, int) bool { return true }

// functions is the table, by every name in lower case.
var functions = map[string]*function{}

func init() {
	for _, entry := range slices.Concat(
		arithmetic(), numberFunctions(), comparisons(), conditionals(), conversions(),
		textFunctions(), patternFunctions(), timeFunctions(), bucketFunctions(), spanFunctions(),
	) {
		for name := range strings.SplitSeq(strings.ToLower(entry.names), ", ") {
			if functions[name] != nil {
				panic("expr: two functions are named " + name)
			}
			functions[name] = &entry
		}
	}
}

func (fn *function) name() string {
	name, _, _ := strings.Cut(fn.names, ", ")
	return name
}

// Known reports whether Apply knows a name.
func Known(name string) bool { return functions[strings.ToLower(name)] != nil }

// Names lists all that Apply knows, in lower case, each with its function's first name.
func Names() map[string]string {
	names := map[string]string{}
	for name, fn := range functions {
		names[name] = fn.name()
	}
	return names
}

// Apply calls an operator or a scalar function.
func Apply(env Env, name string, args ...Expr) (Expr, error) {
	fn := functions[strings.ToLower(name)]
	if fn == nil {
		return nil, errUnknown(name)
	}
	r := request{env: env, fn: fn, name: name, args: args}
	if fn.bind != nil {
		e, err := fn.bind(r)
		if err != nil {
			return nil, err
		}
		if e != nil {
			return e, nil
		}
	}
	return r.call()
}

func errUnknown(name string) error {
	wanted := strings.ToLower(fmt.Sprintf("%.80s", name))
	nearest, best := "", max(len(wanted)/3, 1)+1
	for _, candidate := range slices.Sorted(maps.Keys(functions)) {
		if distance := levenshtein.ComputeDistance(wanted, candidate); distance < best && plainName.MatchString(candidate) {
			nearest, best = candidate, distance
		}
	}
	if nearest == "" {
		return table.Invalidf("unknown function %.80q: docs/functions.md lists those that there are", name)
	}
	for spelled := range strings.SplitSeq(functions[nearest].names, ", ") {
		if strings.EqualFold(spelled, nearest) {
			nearest = spelled
		}
	}
	return table.Invalidf("unknown function %.80q: did you mean %q?", name, nearest)
}

// request is a call that is being bound.
type request struct {
	env  Env
	fn   *function
	name string
	args []Expr
}

// with returns the request for other arguments.
func (r request) with(args ...Expr) request {
	r.args = args
	return r
}

// call binds the request to the nearest of its function's forms.
func (r request) call() (Expr, error) {
	c, err := r.resolve()
	if err != nil {
		return nil, err
	}
	return c.simplified(), nil
}

func (r request) resolve() (*Call, error) {
	// Each of these holds a vector while the call runs.
	const mostVarying = 256
	if len(slices.DeleteFunc(slices.Clone(r.args), isConstant)) > mostVarying {
		return nil, table.Invalidf("%s has more than %d arguments that are not constants: split it up", r.name, mostVarying)
	}
	var best *Call
	var reason error
	lowest, candidates := math.MaxInt, 0
	for i := range r.fn.forms {
		f := &r.fn.forms[i]
		if len(r.args) < len(f.takes)-f.optional || len(r.args) > len(f.takes) && !f.variadic {
			continue
		}
		candidates++
		args, cost, err := f.convert(r.env, r.args)
		if err != nil {
			reason = err
		} else if cost < lowest {
			best, lowest = newCall(r.env, r.fn, f, args), cost
		}
	}
	switch {
	case best != nil:
		return best, nil
	case candidates == 1:
		return nil, fmt.Errorf("in %s: %w", r.name, reason)
	}
	return nil, r.errUsage()
}

func (f *form) convert(env Env, args []Expr) (converted []Expr, cost int, err error) {
	if len(f.takes) > 0 && f.takes[0] == alike {
		converted, err = Unify(env, args...)
		return converted, 0, err
	}
	for i, arg := range args {
		steps := 0
		if kind := f.takes[min(i, len(f.takes)-1)]; kind == printed {
			arg = convert(env, arg, text)
		} else if arg, steps, err = coerce(env, arg, kind); err != nil {
			return nil, 0, err
		}
		converted, cost = append(converted, arg), cost+steps
	}
	return converted, cost, nil
}

func (r request) errUsage() error {
	given := make([]string, len(r.args))
	for i, arg := range r.args {
		given[i] = string(arg.Type())
	}
	var usages []string
	if r.fn.usage != "" {
		usages = append(usages, "("+r.fn.usage+")")
	} else {
		for _, f := range r.fn.forms {
			usages = append(usages, f.usage())
		}
	}
	if len(usages) == 0 {
		usages = append(usages, "()")
	}
	return table.Invalidf("%s does not take (%.200s): give it %s", r.name, strings.Join(given, ", "), strings.Join(usages, " or "))
}

func (f *form) usage() string {
	names := make([]string, len(f.takes))
	for i, kind := range f.takes {
		names[i] = string(kind)
		if i >= len(f.takes)-f.optional {
			names[i] = "[" + names[i] + "]"
		}
	}
	if f.variadic {
		names = append(names, "…")
	}
	return "(" + strings.Join(names, ", ") + ")"
}

// taking wraps a bind for a number of arguments.
func taking(least, most int, bind func(r request) (Expr, error)) func(request) (Expr, error) {
	return func(r request) (Expr, error) {
		if len(r.args) < least || len(r.args) > most {
			return nil, r.errUsage()
		}
		return bind(r)
	}
}

// arg converts one argument.
func (r request) arg(i int, kind table.Type) (Expr, error) {
	e, _, err := coerce(r.env, r.args[i], kind)
	if err != nil {
		return nil, fmt.Errorf("in %s: %w", r.name, err)
	}
	return e, nil
}

// word returns an argument that must be constant text, such as a unit or a zone.
func (r request) word(i int, what string) (string, error) {
	word, ok := constantOf[string](r.args[i])
	if !ok {
		return "", table.Invalidf("%s needs its %s as text in single quotes, not %s", r.name, what, describe(r.args[i]))
	}
	return word, nil
}
