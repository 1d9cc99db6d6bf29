// Package browser tests the technician's page and the monitor's board in Chromium, against the built binary.
// The tests need the build tag browser, as in make browser-test, and skip where there is no browser.
//
// With SIRENE_SCREENSHOTS set to a folder, they leave a picture of each screen there, in both languages.
package browser
