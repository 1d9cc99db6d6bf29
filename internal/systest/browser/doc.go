// Package browser tests the technician's page in Chromium, against the built binary. The tests skip where there is no browser.
//
// With SIRENE_SCREENSHOTS set to a folder, they leave a picture of each screen there, in both languages.
package browser
