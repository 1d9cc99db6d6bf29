package failsafe

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestGuardReleasesAndLetsThePanicGoOn(t *testing.T) {
	released := 0
	Arm(func() { released++ })
	defer release.Store(nil)
	func() { defer Guard() }()
	defer func() {
		if cause := recover(); cause != "cause" || released != 1 {
			t.Errorf("the panic is %v after %d releases, want its own cause after one", cause, released)
		}
	}()
	defer Guard()
	panic("cause")
}

func TestWithinGivesUp(t *testing.T) {
	never, ran := make(chan struct{}), false
	defer close(never)
	Within(time.Millisecond, func() { <-never })
	if Within(time.Hour, func() { ran = true }); !ran {
		t.Error("Within has not waited")
	}
}

// A panic in a goroutine that has no guard would end the daemon with its relay closed.
func TestEveryGoroutineOfTheDaemonIsGuarded(t *testing.T) {
	const format = `{{if and .Module .Module.Main}}{{range .GoFiles}}{{$.Dir}}/{{.}}{{"\n"}}{{end}}{{end}}`
	list, err := exec.Command("go", "list", "-deps", "-f", format, "../cabinet/daemon").Output()
	if err != nil {
		t.Fatal(err)
	}
	files, starts := token.NewFileSet(), 0
	for path := range strings.Lines(string(list)) {
		file, err := parser.ParseFile(files, strings.TrimSpace(path), nil, 0)
		if err != nil {
			t.Fatal(err)
		}
		for node := range ast.Preorder(file) {
			if body := goroutineOf(node); body != nil {
				if starts++; !isGuarded(body) {
					t.Errorf("%v starts a goroutine with no guard; use failsafe.Go", files.Position(node.Pos()))
				}
			}
		}
	}
	if starts == 0 {
		t.Error("not even this package's own goroutines were found")
	}
}

// goroutineOf returns the function that a node runs in a new goroutine, if it does.
func goroutineOf(node ast.Node) ast.Expr {
	switch node := node.(type) {
	case *ast.GoStmt:
		return node.Call.Fun
	case *ast.CallExpr:
		if name := types.ExprString(node.Fun); strings.HasSuffix(name, ".AfterFunc") || strings.HasSuffix(name, ".Go") && name != "failsafe.Go" {
			return node.Args[len(node.Args)-1]
		}
	}
	return nil
}

func isGuarded(f ast.Expr) bool {
	literal, ok := f.(*ast.FuncLit)
	if !ok {
		return false
	}
	first, ok := literal.Body.List[0].(*ast.DeferStmt)
	return ok && slices.Contains([]string{"Guard", "failsafe.Guard"}, types.ExprString(first.Call.Fun))
}
