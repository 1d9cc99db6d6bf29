package tetra_test

import (
	"flag"
	"log"
	"testing"
)

// TestMain seeds the property tests. A -rapid.seed on the command line still overrides it.
func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		log.Fatal(err)
	}
	m.Run()
}
