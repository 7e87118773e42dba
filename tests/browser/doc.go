// Package browser tests the demo's page in headless Chromium, against the binary that it builds.
//
// It is a module of its own, so that the library does not depend on a browser driver. It runs the
// chromium that is on PATH, or the browser that CHROMIUM names, and never downloads one.
package browser
