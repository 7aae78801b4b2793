package logfmt

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Format names a layout of input. The zero value means: detect it.
type Format struct {
	name   string
	custom *layout
}

const (
	oracleName = "oracleGeneral"
	formatHelp = "auto, squid, common, combined, id-size, csv, tsv, oracleGeneral, or a Squid logformat string"
)

// textFormat is a line format. Given the first lines of a file, prepare returns
// a parser and the lines that are left for it.
type textFormat struct {
	names   []string
	prepare func(sample []line) (lineParser, []line, error)
}

// textFormats is in order of preference when two read a sample equally well.
var textFormats = []textFormat{
	{[]string{"csv", "tsv"}, prepareTable},
	{[]string{"squid", "native"}, headless(func() lineParser { return parseNative })},
	{[]string{"common", "combined"}, headless(newCommonParser)},
	{[]string{"id-size", "txt"}, headless(func() lineParser { return parseIDSize })},
}

func headless(newParser func() lineParser) func([]line) (lineParser, []line, error) {
	return func(sample []line) (lineParser, []line, error) { return newParser(), sample, nil }
}

// ParseFormat reads a format's name, in any letter case: auto, squid, common,
// combined, id-size, csv, tsv or oracleGeneral. Text that holds a % is taken for
// the argument of Squid's logformat directive.
func ParseFormat(text string) (Format, error) {
	name := strings.ToLower(text)
	switch {
	case name == "" || name == "auto":
		return Format{}, nil
	case strings.EqualFold(name, oracleName):
		return Format{name: oracleName}, nil
	case strings.Contains(text, "%"):
		custom, err := compileLayout(text)
		return Format{name: "logformat", custom: custom}, err
	case slices.ContainsFunc(textFormats, func(f textFormat) bool { return slices.Contains(f.names, name) }):
		return Format{name: name}, nil
	}
	return Format{}, fmt.Errorf("unknown format %q: want %s", text, formatHelp)
}

// choose returns the parser for a file that starts with sample.
func (f Format) choose(sample []line) (lineParser, []line, error) {
	if f.custom != nil {
		return f.custom.newParser(), sample, nil
	}
	for _, candidate := range textFormats {
		if slices.Contains(candidate.names, f.name) {
			return candidate.prepare(sample)
		}
	}
	return detectFormat(sample)
}

// detectFormat picks the format that reads the most lines of the sample.
func detectFormat(sample []line) (best lineParser, bestBody []line, err error) {
	bestScore := 0
	for _, candidate := range textFormats {
		parse, body, problem := candidate.prepare(sample)
		if problem != nil {
			if !errors.Is(problem, errNoHeading) {
				err = problem
			}
			continue
		}
		// A heading settles it, so that bad rows under it are reported rather than
		// read as something else. One in a comment may be chance, and must win on its rows.
		if heading := len(sample) - len(body) - 1; heading >= 0 && !sample[heading].ignorable() {
			return parse, body, nil
		}
		score := 0
		for _, l := range body {
			if parse.line(l, new(Entry)) == nil && !l.ignorable() {
				score++
			}
		}
		if score > bestScore {
			best, bestBody, bestScore = parse, body, score
		}
	}
	if best != nil {
		return best, bestBody, nil
	}
	if err == nil {
		err = unknownFormat(sample[slices.IndexFunc(sample, func(l line) bool { return !l.ignorable() })])
	}
	return nil, nil, err
}

func unknownFormat(first line) error {
	if first.tooLong {
		return fmt.Errorf("line %d: %w", first.number, errLineTooLong)
	}
	return fmt.Errorf("unreadable: no line is in a known format (Squid native, common, combined, \"time id size\", "+
		"CSV or TSV with a heading, oracleGeneral); line %d is %s; for a custom layout, give Squid's logformat string as the format",
		first.number, excerpt(first.text))
}
