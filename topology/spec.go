package topology

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/wanderlock/wanderlock/internal/suggest"
)

// Parse generates the connected graph that spec names. Its nodes are named "0", "1", and so on.
//
//	ring:N  path:N  star:N  complete:N
//	grid:WxH  torus:WxH                     numbered row by row
//	hypercube:D                             2^D nodes
//	tree:N,arity=2                          filled level by level
//	lollipop:N  lollipop:C+T                a clique of C nodes (by default 2N/3) with a tail of T
//	random:N,degree=4,seed=1                a random tree plus random links
//	geometric:N,degree=6,seed=1             points in a square, linked when they are near
//	small-world:N,degree=4,rewire=0.2,seed=1
//	scale-free:N,degree=4,seed=1
//
// Options may be left out, and then have the values shown, so a spec always names the same graph.
// The degree is the average to aim for. A graph past [MaxNodes] or [MaxEdges] is refused, with
// [ErrTooLarge], before it is built.
func Parse(spec string) (*Graph, error) {
	g, err := generate(spec)
	if err != nil {
		return nil, fmt.Errorf("topology %.80q: %w", spec, err)
	}
	return g, nil
}

// A generator checks its parameters and answers with a plan, so that size is known before any work.
type generator struct {
	name    string
	size    string // how the size is written: N, D, WxH
	options []string
	plan    func(params) (plan, error)
}

func generators() []generator {
	seeded := []string{"degree", "seed"}
	return []generator{
		{"ring", "N", nil, ring},
		{"path", "N", nil, path},
		{"star", "N", nil, star},
		{"grid", "WxH", nil, grid},
		{"torus", "WxH", nil, torus},
		{"tree", "N", []string{"arity"}, tree},
		{"complete", "N", nil, complete},
		{"hypercube", "D", nil, hypercube},
		{"lollipop", "N", nil, lollipop},
		{"random", "N", seeded, random},
		{"geometric", "N", seeded, geometric},
		{"small-world", "N", []string{"degree", "rewire", "seed"}, smallWorld},
		{"scale-free", "N", seeded, scaleFree},
	}
}

// params are the numbers in a spec. They are 64 bits wide so that products of sizes cannot overflow.
type params struct {
	n, second int64 // second is a height or a tail, and -1 if the size is one number
	arity     int64
	degree    int64 // 0 if not given
	rewire    float64
	seed      uint64
}

func generate(spec string) (*Graph, error) {
	name, rest, _ := strings.Cut(strings.ToLower(spec), ":")
	gen, err := findGenerator(strings.TrimSpace(name))
	if err != nil {
		return nil, err
	}
	fields := strings.Split(rest, ",")
	p := params{second: -1, arity: 2, rewire: 0.2, seed: 1}
	if err := p.setSize(gen, fields[0]); err != nil {
		return nil, err
	}
	var given []string
	for _, field := range fields[1:] {
		key, value, _ := strings.Cut(field, "=")
		key = strings.TrimSpace(key)
		if slices.Contains(given, key) {
			return nil, fmt.Errorf("%s is given twice", key)
		}
		given = append(given, key)
		if err := p.setOption(gen, key, strings.TrimSpace(value)); err != nil {
			return nil, err
		}
	}
	pl, err := gen.plan(p)
	if err != nil {
		return nil, err
	}
	return pl.build()
}

func findGenerator(name string) (generator, error) {
	var names, forms []string
	for _, gen := range generators() {
		if gen.name == name {
			return gen, nil
		}
		size, named := strings.CutPrefix(name, gen.name)
		if size = strings.TrimLeft(size, " =-_"); named && size != "" && strings.Trim(size, "0123456789x") == "" {
			return generator{}, fmt.Errorf("a colon goes before the size (did you mean %s:%.40s?)", gen.name, size)
		}
		names = append(names, gen.name)
		forms = append(forms, gen.name+":"+gen.size)
	}
	return generator{}, fmt.Errorf("unknown generator %.40q%s; the generators are %s",
		name, didYouMean(name, names), strings.Join(forms, ", "))
}

func didYouMean(word string, options []string) string {
	if option, ok := suggest.Closest(word, options); ok {
		return fmt.Sprintf(" (did you mean %s?)", option)
	}
	return ""
}

func (p *params) setSize(gen generator, size string) (err error) {
	if strings.TrimSpace(size) == "" {
		return fmt.Errorf("the size is missing: write %s:%s", gen.name, gen.size)
	}
	switch {
	case gen.size == "WxH":
		w, h, ok := strings.Cut(strings.ReplaceAll(size, "×", "x"), "x")
		if !ok {
			return fmt.Errorf("write the size as width and height, such as %s:8x8", gen.name)
		}
		if p.n, err = count("the width", w, 1); err == nil {
			p.second, err = count("the height", h, 1)
		}
	case gen.size == "D":
		p.n, err = count("the dimension", size, 0)
	case gen.name == "lollipop" && strings.Contains(size, "+"):
		clique, tail, _ := strings.Cut(size, "+")
		if p.n, err = count("the clique's size", clique, 1); err == nil {
			p.second, err = count("the tail's length", tail, 0)
		}
	default:
		p.n, err = count("the number of nodes", size, 1)
	}
	return err
}

func (p *params) setOption(gen generator, key, value string) (err error) {
	if len(gen.options) == 0 {
		return fmt.Errorf("%s takes no options: write %[1]s:%s", gen.name, gen.size)
	}
	if !slices.Contains(gen.options, key) {
		return fmt.Errorf("unknown option %.40q%s; %s takes %s, each as ,NAME=VALUE",
			key, didYouMean(key, gen.options), gen.name, strings.Join(gen.options, ", "))
	}
	switch key {
	case "arity":
		p.arity, err = count("the arity", value, 1)
	case "degree":
		p.degree, err = count("the degree", value, 2)
	case "rewire":
		if p.rewire, err = strconv.ParseFloat(value, 64); err != nil || !(p.rewire >= 0 && p.rewire <= 1) {
			return fmt.Errorf("rewire must be a probability from 0 to 1, not %.40q", value)
		}
	case "seed":
		if p.seed, err = strconv.ParseUint(value, 10, 64); err != nil {
			return fmt.Errorf("the seed must be a whole number from 0 to 2^64-1, not %.40q", value)
		}
	}
	return err
}

// count parses a whole number from least to MaxNodes.
func count(what, text string, least int64) (int64, error) {
	text = strings.TrimSpace(text)
	n, err := strconv.ParseInt(text, 10, 64)
	switch {
	case err != nil && !errors.Is(err, strconv.ErrRange):
		return 0, fmt.Errorf("%s must be a whole number, not %.40q", what, text)
	case n < least:
		return 0, fmt.Errorf("%s must be at least %d", what, least)
	case n > MaxNodes:
		return 0, fmt.Errorf("%s is %w: a graph has at most %d nodes", what, ErrTooLarge, MaxNodes)
	}
	return n, nil
}
