package console

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/wanderlock/wanderlock/cmd/demo/internal/session"
	"github.com/wanderlock/wanderlock/faults"
)

const choicesShown = 40

// complete extends the last word of a line as far as is certain. If that is nowhere, it lists the choices.
func (c *Console) complete(line string) (longer, choices string) {
	start := strings.LastIndexAny(line, " ;") + 1
	if strings.Count(line, `"`)%2 == 1 {
		start = strings.LastIndex(line, `"`)
	}
	head, word := line[:start], line[start:]
	options := c.options(strings.Fields(strings.ToLower(head[strings.LastIndex(head, ";")+1:])))
	options = slices.DeleteFunc(options, func(o string) bool { return !strings.HasPrefix(o, word) })
	switch len(options) {
	case 0:
		return line, ""
	case 1:
		return head + options[0] + " ", ""
	}
	common := options[0]
	for _, o := range options {
		for !strings.HasPrefix(o, common) {
			_, size := utf8.DecodeLastRuneInString(common)
			common = common[:len(common)-size]
		}
	}
	if common != word {
		return head + common, ""
	}
	if more := len(options) - choicesShown; more > 0 {
		options = append(options[:choicesShown], fmt.Sprintf("and %d more", more))
	}
	return line, strings.Join(options, "  ")
}

// options returns what may follow the words of a command.
func (c *Console) options(words []string) (options []string) {
	if len(words) == 0 || words[0] == "help" {
		return session.Names(c.commands)
	}
	var usages []string
	for _, command := range c.commands {
		usages = append(usages, command.Usage)
	}
	for _, command := range faults.Commands() {
		usages = append(usages, command.Usage)
	}
	for _, usage := range usages {
		parts := strings.Fields(strings.NewReplacer("[", "", "]", "").Replace(usage))
		if parts[0] != words[0] || len(words) >= len(parts) && !strings.HasSuffix(parts[len(parts)-1], "...") {
			continue
		}
		switch part := parts[min(len(words), len(parts)-1)]; {
		case slices.Contains([]string{"NODE", "NODE...", "A", "B", "C", "..."}, part):
			for _, n := range c.session.Frame().Nodes {
				options = append(options, faults.Quote(n.Name))
			}
			options = append(options, faults.Holder)
		case part[0] >= 'a' && part[0] <= 'z':
			options = append(options, slices.DeleteFunc(strings.Split(part, "|"), func(word string) bool { return word[0] < 'a' })...)
		}
	}
	return options
}
