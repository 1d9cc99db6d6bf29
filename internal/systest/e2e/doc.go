// Package e2e tests the built binary: its commands, and the daemon on pseudo-terminals.
package e2e
