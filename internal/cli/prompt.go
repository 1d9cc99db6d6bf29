package cli

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"strings"

	"golang.org/x/term"

	"github.com/sirene/sirene/internal/textfile"
)

var (
	answers     = bufio.NewScanner(os.Stdin)
	errNoAnswer = errors.New("there is nobody to answer")
)

// ask reads a line from the person, or from a pipe.
func ask(question string) (string, error) {
	fmt.Fprint(os.Stderr, question)
	if !answers.Scan() {
		fmt.Fprintln(os.Stderr)
		return "", errNoAnswer
	}
	if !isTerminal(os.Stdin) {
		fmt.Fprintln(os.Stderr)
	}
	answer, err := textfile.Decode(answers.Bytes())
	return strings.TrimRight(answer, "\n"), err
}

func confirm(question string, alreadyYes bool) error {
	if alreadyYes {
		return nil
	}
	answer, _ := ask(question + " [y/N] ") // no answer is a no
	switch strings.ToLower(strings.TrimSpace(answer)) {
	case "y", "yes", "j", "ja":
		return nil
	}
	return errors.New("not confirmed, so nothing was done; --yes skips the question")
}

// askPassword prefers the environment variable, and shows nothing of what is typed.
func askPassword(variable, question string, twice bool) (string, error) {
	if password := os.Getenv(variable); password != "" {
		return password, nil
	}
	if !isTerminal(os.Stdin) {
		password, err := ask("")
		if err != nil {
			return "", fmt.Errorf("a password is needed; type it at a terminal, or put it in %s", variable)
		}
		return password, nil
	}
	read := func(question string) (string, error) {
		fmt.Fprint(os.Stderr, question)
		defer fmt.Fprintln(os.Stderr)
		password, err := term.ReadPassword(int(os.Stdin.Fd()))
		return string(password), err
	}
	password, err := read(question)
	if err != nil || !twice {
		return password, err
	}
	if again, err := read("The same again: "); err != nil || again != password {
		return "", errors.New("the two passwords differ; try again")
	}
	return password, nil
}
