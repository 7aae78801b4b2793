package logfmt

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
)

// layout is a compiled Squid logformat string: literal text and fields in turn.
type layout struct {
	lead   string
	fields []layoutField
}

type layoutField struct {
	code, argument string
	blanks         int    // how many the value itself holds
	follower       string // the literal text after it
}

var (
	// A code is %, then quoting, alignment and width, which do not matter when
	// reading, and a name with an optional {argument} on either side.
	layoutCode      = regexp.MustCompile(`^%["\['#/]?-?\d*(?:\.\d+)?(?:\{([^}]*)\})?(?:http::)?((?:\w+::)?[<>]*[A-Za-z_]+)(?:\{([^}]*)\})?`)
	layoutDirective = regexp.MustCompile(`^\s*logformat\s+\S+\s+`)

	strftimeToLayout = strings.NewReplacer("%Y", "2006", "%y", "06", "%m", "01", "%b", "Jan", "%d", "02", "%a", "Mon",
		"%H", "15", "%M", "04", "%S", "05", "%z", "-0700", "%Z", "MST", "%F", "2006-01-02", "%T", "15:04:05")
)

// layoutSetters has the codes that matter to a cache. Any other is read and dropped.
var layoutSetters = map[string]setter{
	"ts": setEpoch, "tS": setEpoch, "tu": addMillis, "tr": setElapsed,
	">a": setClient, ">A": setClient, "un": setUser, "ul": setUser,
	"Ss": setResult, "Sh": setHierarchy, "<a": setPeer, "<A": setPeer,
	">Hs": setStatus, "Hs": setStatus, "<st": setBytes, "st": setBytes, "mt": setContentType,
	"rm": setMethod, ">rm": setMethod, "ru": setURL, ">ru": setURL,
	">h": setRequestHeader, ">ha": setRequestHeader, "<h": setResponseHeader,
	">h{referer}": setReferer, ">h{user-agent}": setUserAgent, "<h{content-type}": setContentType,
}

func compileLayout(text string) (*layout, error) {
	compiled := &layout{}
	literal := &compiled.lead
	for rest := strings.TrimSpace(layoutDirective.ReplaceAllString(text, "")); rest != ""; {
		if rest[0] != '%' || strings.HasPrefix(rest, "%%") {
			*literal += rest[:1]
			rest = strings.TrimPrefix(rest, "%")[1:]
			continue
		}
		match := layoutCode.FindStringSubmatch(rest)
		if match == nil {
			return nil, fmt.Errorf("logformat: no code at %s", excerpt(rest))
		}
		if len(compiled.fields) > 0 && *literal == "" {
			return nil, fmt.Errorf("logformat: nothing separates %s from the code before it", match[0])
		}
		field := layoutField{code: match[2], argument: match[1] + match[3]}
		if field.isDate() {
			if strings.Contains(field.dateLayout(), "%") {
				return nil, fmt.Errorf("logformat: unsupported time format in %s", match[0])
			}
			field.blanks = strings.Count(field.dateLayout(), " ")
		}
		compiled.fields = append(compiled.fields, field)
		literal, rest = &compiled.fields[len(compiled.fields)-1].follower, rest[len(match[0]):]
	}
	return compiled, compiled.checkEssentials()
}

func (l *layout) checkEssentials() error {
	has := make(map[string]bool)
	for _, field := range l.fields {
		has[field.code] = true
	}
	if !has["ru"] && !has[">ru"] {
		return errors.New("logformat: there is no %ru, so objects cannot be told apart")
	}
	if !has["<st"] && !has["st"] {
		return errors.New("logformat: there is no %<st, so objects have no size")
	}
	return nil
}

func (f layoutField) isDate() bool { return f.code == "tl" || f.code == "tg" }

func (f layoutField) dateLayout() string {
	switch {
	case f.argument != "":
		return strftimeToLayout.Replace(f.argument)
	case f.code == "tg":
		return strings.TrimSuffix(commonLogTime, " -0700")
	}
	return commonLogTime
}

// newSetter returns nil for a field that is of no use.
func (f layoutField) newSetter() setter {
	switch {
	case f.isDate():
		return newTimeSetter(f.dateLayout())
	case f.argument != "":
		return layoutSetters[f.code+"{"+strings.ToLower(f.argument)+"}"]
	}
	return layoutSetters[f.code]
}

func (l *layout) newParser() lineParser {
	setters := make([]setter, len(l.fields))
	for i, field := range l.fields {
		setters[i] = field.newSetter()
	}
	return func(text string, e *Entry) error {
		rest, found := cutLiteral(text, l.lead)
		if !found {
			return fmt.Errorf("the line does not start with %q", l.lead)
		}
		assumePlainGet(e)
		for i, field := range l.fields {
			var value string
			if value, rest, found = field.cut(trimBlanks(rest)); !found {
				return fmt.Errorf("no %q after the %%%s field", field.follower, field.code)
			}
			if setters[i] == nil {
				continue
			}
			if err := setters[i](e, value); err != nil {
				return err
			}
		}
		return nil
	}
}

// cut splits off the field's value and the literal text after it.
func (f layoutField) cut(text string) (value, rest string, found bool) {
	if f.follower == "" {
		return text, "", true
	}
	for i, blanks := 0, 0; i < len(text); i++ {
		// Skipping the rest of a run of blanks keeps the search linear.
		if i > 0 && isBlank(text[i]) && isBlank(text[i-1]) {
			continue
		}
		if blanks >= f.blanks {
			if rest, found = cutLiteral(text[i:], f.follower); found {
				return strings.TrimRight(text[:i], " "), rest, true
			}
		}
		if isBlank(text[i]) {
			blanks++
		} else if text[i] == '\\' {
			i++
		}
	}
	return "", "", false
}

// cutLiteral matches literal text, in which blanks stand for any run of blanks.
func cutLiteral(text, literal string) (rest string, found bool) {
	for literal != "" {
		switch {
		case text == "":
			return "", false
		case isBlank(literal[0]) && isBlank(text[0]):
			text, literal = trimBlanks(text), trimBlanks(literal)
		case text[0] == literal[0]:
			text, literal = text[1:], literal[1:]
		default:
			return "", false
		}
	}
	return text, true
}

func addMillis(e *Entry, text string) error {
	millis, ok := parseDigits(text)
	if !ok || millis > 999 {
		return badField("millisecond count", text)
	}
	e.UnixMilli += millis
	return nil
}
